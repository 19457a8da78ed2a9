"""The market: commands and a time in, events out. No I/O, no clock, no FIX."""
