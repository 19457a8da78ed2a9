"""Trading time under a wall clock that steps."""

import pytest

from server.clock import TradingClock


def readings(steps):
    """Each is a second after the last, with the wall clock that far from the true time."""
    clock, now, found = TradingClock(), 0, []
    for true, step in enumerate(steps, 10_000):
        now = clock.read(now, true + step, true)
        found.append(now - true)
    return found


@pytest.mark.parametrize(
    "steps", [[0, -3600, -3600, 0, 0], [0, -3600, 0, -3600, 0], [0, -50, -3600, -10, 0]], ids=str
)
def test_a_clock_that_steps_back_and_is_put_right_leaves_no_trace(steps):
    assert readings(steps) == [0] * len(steps)


def test_time_follows_a_step_forward_and_then_never_runs_backward():
    assert readings([0, 60, 60, 0, 0]) == [0, 60, 60, 60, 60]
