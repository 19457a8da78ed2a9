"""The day that the build learns from, which would teach it nothing if it were refused."""

from server.rehearsal import Rehearsal


def test_it_trades_and_publishes_with_nothing_refused():
    rehearsal = Rehearsal()
    rehearsal.play(3)
    answers = {kind.decode() for kind in rehearsal.answers}
    assert {"150=0", "150=2", "150=F", "150=4", "150=5", "35=X"} <= answers
    assert not answers & {"150=8", "35=3", "35=5", "35=9", "35=j"}
    assert rehearsal.trading.counters.quotes == 3 * 11 * 100
