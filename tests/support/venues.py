"""A small venue on the manual clock, for tests of the running exchange."""

CALL, PUT, NEXT_CALL = "XYZ300315C00050000", "XYZ300315P00050000", "XYZ300315C00055000"
PIT = """
[exchange]
clock = "manual"
start_time = 2030-01-07T09:30:00-05:00
unknown_sessions = "accept"

[[class]]
root = "XYZ"
expiries = [2030-03-15]
strikes = [50, 55]
lmm = "LMM"
market_makers = ["MM1"]
"""
