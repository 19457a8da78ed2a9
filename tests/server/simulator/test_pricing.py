import pytest

from server.simulator.pricing import black_scholes


@pytest.mark.parametrize(
    ("call", "spot", "strike", "years", "volatility", "expected"),
    [
        # At the money the value is spot * (2 N(volatility * sqrt(years) / 2) - 1).
        (True, 100, 100, 1, 0.2, 7.9656),
        (False, 100, 100, 0.25, 0.4, 7.9656),
        (True, 100, 110, 1, 0.2, 4.2920),
        (False, 100, 110, 1, 0.2, 14.2920),
        (True, 100, 1, 0.1, 0.3, 99),
        (False, 100, 1, 0.1, 0.3, 0),
    ],
)
def test_values(call, spot, strike, years, volatility, expected):
    assert black_scholes(call, spot, strike, years, volatility) == pytest.approx(expected, abs=1e-4)
