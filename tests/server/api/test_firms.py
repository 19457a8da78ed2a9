"""The kill switch, risk, routing, calls and reinstatement over HTTP, and through a crash."""

import pytest
from support.journals import require_same_replay
from support.venues import CALL, NEXT_CALL, PUT, lmm_venue, session

from server.commands import MAX_CALLED
from strikepit import ApiError, Exchange, RefusedError

MINUTE = 60_000
VENUE = "\n".join(
    [
        lmm_venue(routing=True, protection=True),
        session("MM1", risk={"contracts": 5}),
        session("MM1B", firm="MM1"),
    ]
)


@pytest.fixture
def x():
    with Exchange(VENUE) as exchange:
        yield exchange


@pytest.fixture(params=["kill", "stop"])
def restart(x, request):
    """From the journal after a kill, and from the snapshot after a stop."""

    def come_back():
        getattr(x, request.param)()
        require_same_replay(x.data)
        x.start()

    return come_back


def book(x, side):
    return [(level["price"], level["size"]) for level in x.api("GET", f"/api/books/{CALL}")[side]]


def test_the_kill_switch_holds_every_session_of_the_firm_until_it_is_lifted(x, restart):
    maker, other = x.client("MM1"), x.client("MM1B")
    maker.quote(CALL, "1.00", 10, "1.20", 10)
    order = other.order("buy", 1, CALL, "0.90")
    x.set_kill_switch("MM1")
    texts = [report.text.split(":")[0] for report in maker.drain() + other.drain()]
    assert (texts, book(x, "bids")) == (["kill_switch"] * 3, [])
    restart()
    other.reconnect()
    firm = x.firm("MM1")
    assert (firm["sessions"], firm["kill_switch"]) == (["MM1", "MM1B"], True)
    with pytest.raises(RefusedError, match="kill_switch"):
        other.order("buy", 1, CALL, "0.90")
    other.send("H", {11: order[11], 55: CALL, 54: 1})
    other.expect("8", OrdStatus="canceled")
    x.set_kill_switch("MM1", False)
    assert other.order("buy", 1, CALL, "0.90")[39] == "0"


def test_a_risk_window_and_a_trip_last_until_a_reset(x, restart):
    x.client("MM1B").quote(CALL, "1.00", 10, "1.20", 10)
    x.client("TAKER").order("buy", 4, CALL)
    restart()
    x.client("TAKER").order("buy", 1, CALL)
    restart()
    assert "contracts traded in XYZ reached 5" in x.firm("MM1")["tripped"]["XYZ"]
    maker = x.client("MM1")
    with pytest.raises(RefusedError, match="risk"):
        maker.quote(CALL, "1.00", 10, "1.20", 10)
    assert book(x, "bids") == []
    x.reset_risk("MM1", "xyz")
    restart()
    x.client("MM1").quote(CALL, "1.00", 10, "1.20", 10)
    assert (x.firm("MM1")["tripped"], book(x, "bids")) == ({}, [("1.00", 10)])


def test_a_guest_has_its_table_s_risk_limits_after_a_restart_too():
    with Exchange("protected", clock="manual") as x:
        call = x.symbol()
        x.client("ANYONE").quote(call, "1.00", 500, "1.20", 500)
        x.kill()
        x.start()
        x.client("TAKER").order("buy", 500, call)
        assert list(x.firm("ANYONE")["tripped"]) == ["XYZ"]


def test_the_away_size_is_used_up(x, restart):
    x.set_away(CALL, "1.00", "1.15", ask_size=4)
    x.client("TAKER").order("buy", 3, CALL, "1.15")
    restart()
    assert x.api("GET", f"/api/books/{CALL}")["away"] == {
        "bid": "1.00",
        "ask": "1.15",
        "ask_size": 1,
    }
    x.client("TAKER").order("buy", 3, CALL, "1.15")
    assert x.api("GET", f"/api/books/{CALL}")["away"] == {"bid": "1.00", "ask": None}
    assert (book(x, "bids"), x.api("GET", "/api/trades")) == ([("1.15", 2)], [])


def test_an_away_side_with_a_size_of_zero_has_no_quote(x):
    x.set_away(CALL, "1.00", "1.15", bid_size=0)
    assert x.api("GET", f"/api/books/{CALL}")["away"]["bid"] is None


def test_a_series_that_waits_for_a_market_is_shown_as_pre_open(x, restart):
    x.set_state("XYZ", "pre_open")
    for side in ("buy", "sell"):
        x.client(side).order(side, 1, CALL, "1.10")
    x.set_state("XYZ", "open")
    restart()
    assert [x.api("GET", f"/api/books/{s}")["state"] for s in (CALL, PUT)] == ["pre_open", "open"]
    x.set_away(CALL, "1.00", "1.20")
    assert [trade["rule"] for trade in x.api("GET", "/api/trades")] == ["opening_cross"]


def test_a_call_to_keep_quoting_is_announced_and_measured(x, restart):
    lmm = x.client("LMM")
    x.call_to_quote(CALL.lower(), NEXT_CALL.lower(), CALL, ms=10 * MINUTE)
    assert [request[55] for request in lmm.drain()] == [CALL, NEXT_CALL]
    x.advance(MINUTE)
    lmm.quote(CALL, "1.00", 10, "1.20", 10)
    restart()
    x.advance(20 * MINUTE)
    calls = [r for r in x.api("GET", "/api/obligations")["records"] if r["kind"] == "call"]
    assert [(c["symbol"], c["quoted_ms"], c["owed_ms"]) for c in calls] == [
        (CALL, 9 * MINUTE, 10 * MINUTE),
        (NEXT_CALL, 0, 10 * MINUTE),
    ]


def test_a_bust_can_reinstate_the_resting_order(x, restart):
    seller = x.client("SELLER")
    seller.order("sell", 10, CALL, "1.20")
    x.client("BUYER").order("buy", 10, CALL)
    trade = seller.expect("fill")["SecondaryExecID"]
    restart()
    x.bust(trade, reinstate=True)
    seller.reconnect()
    seller.expect("8", ExecType="H", OrdStatus="new", OrderQty=10, CumQty=0, LeavesQty=10)
    restart()
    assert book(x, "asks") == [("1.20", 10)]


@pytest.fixture(scope="module")
def untouched():
    with Exchange(VENUE) as exchange:
        yield exchange


@pytest.mark.parametrize(
    ("call", "status", "error"),
    [
        (lambda x: x.firm("NOBODY"), 404, "unknown_firm"),
        (lambda x: x.set_kill_switch("NOBODY"), 404, "unknown_firm"),
        (lambda x: x.api("PUT", "/api/firms/MM1/kill-switch", {}), 400, "bad_request"),
        (lambda x: x.reset_risk("MM1", "ABC"), 404, "unknown_symbol"),
        (lambda x: x.set_away(CALL, None, "1.15", bid_size=1), 400, "missing_field"),
        (lambda x: x.set_away(CALL, None, "1.15", ask_size=10_000_001), 400, "bad_request"),
        (lambda x: x.call_to_quote(CALL, "NONE", ms=1), 404, "unknown_symbol"),
        (lambda x: x.call_to_quote(CALL, *[PUT] * (MAX_CALLED + 1)), 400, "bad_request"),
    ],
)
def test_a_bad_call_changes_nothing(untouched, call, status, error):
    before = untouched.api("GET", "/api/obligations")
    with pytest.raises(ApiError) as refusal:
        call(untouched)
    assert (refusal.value.status, refusal.value.error) == (status, error)
    assert untouched.api("GET", "/api/obligations") == before
