"""The routes for a test suite: a reset, the house's orders, and messages of the user's own."""

from datetime import date

import pytest
from support.journals import require_same_replay
from support.venues import build, option_class, session

from strikepit import ApiError, Exchange

VENUE = build(
    option_class("XYZ", [date(2030, 2, 15)], [50, 55], lmm="LMM", market_makers=["MM1"]),
    session("MM1", risk={"contracts": 5}),
)
CALL, HIGHER = "XYZ300215C00050000", "XYZ300215C00055000"
STATE = (
    "classes", "classes/XYZ/series", f"books/{CALL}", f"books/{HIGHER}", "trades", "lmms",
    "firms/MM1", "firms/FIRM1", "sessions/FIRM1/orders", "console/auctions", "console/strategies",
)  # fmt: skip


@pytest.fixture
def x():
    with Exchange(VENUE) as exchange:
        yield exchange
        exchange.kill()
        require_same_replay(exchange.data)


def state(x):
    return {path: x.api("GET", f"/api/{path}") for path in STATE}


def upset(x, client, maker):
    maker.quote(CALL, "1.00", 5, "1.20", 5)
    maker.quote(HIGHER, "0.50", 5, "0.60", 5)
    client.order("buy", 9, CALL, "1.20", ClOrdID="same")  # which trips the maker's risk
    client.order("buy", 1, CALL, "2.00", OrdType="stop_limit", StopPx="1.90")
    client.complex_order("buy", 2, [("buy", 1, CALL), ("sell", 1, HIGHER)], "0.10")
    client.start_auction("buy", 60, HIGHER, "0.55")
    x.set_away(CALL, "1.00", "1.30")
    x.api("POST", "/api/classes", {"root": "NEW", "expiries": ["+1m"], "strikes": [5]})
    x.api("POST", "/api/classes/XYZ/series", {"expiries": ["+3m"], "strikes": [60]})
    x.api("POST", "/api/lmms", {"firm": "MM1"})
    x.api("PUT", "/api/classes/XYZ/lmm", {"firm": "MM1", "transfer": True})
    x.set_kill_switch("MM1")
    x.fault("FIRM1", "refuse_orders", count=5)
    client.drain(), maker.drain()


@pytest.mark.parametrize("ending", ["kill", "stop"])
def test_a_reset_gives_the_first_state_and_tells_nobody(x, ending):
    client, maker = x.client("FIRM1"), x.client("MM1")
    first, order_ids = state(x), set()
    for _ in range(2):
        upset(x, client, maker)
        order_ids.add(x.open_orders("FIRM1")[0]["order_id"])
        x.reset()
        x.advance(1000)
        assert (state(x), client.drain(), maker.drain()) == (first, [], [])
    getattr(x, ending)()
    x.start()
    assert state(x) == first and len(order_ids) == 2


def test_a_reset_ends_a_halt_and_reports_to_those_who_ask(x):
    client, watcher = x.client("FIRM1"), x.client("WATCHER")
    client.order("buy", 1, CALL, "1.00")
    watcher.send("V", f"262=m|263=1|264=0|265=1|267=1|269=0|146=1|55={CALL}")
    x.set_state("XYZ", "halted")
    watcher.drain()
    x.reset(report=True)
    assert client.expect("8", ExecType="4").text.startswith("reset:")
    assert [update[279] for update in watcher.drain() if update.type == "X"] == ["2"]
    client.order("buy", 1, CALL, "1.00")


def test_after_a_reset_the_simulated_market_starts_again():
    with Exchange("demo", clock="manual", simulator=True) as x:
        symbol = x.symbol("XYZ")
        first = x.api("GET", f"/api/books/{symbol}")
        x.set_underlying("XYZ", 70)
        x.advance(5000)
        x.reset()
        assert x.api("GET", f"/api/books/{symbol}") == first and first["bids"]
        x.advance(5000)
        x.kill()
        require_same_replay(x.data)


def test_the_house_trades_in_its_own_name_or_a_firms(x):
    client = x.client("FIRM1")
    order = client.order("buy", 10, CALL, "1.00")
    taken = x.house_order("sell", 14, CALL, "1.00")
    assert (taken["leaves"], [(t["size"], t["buyer"]) for t in taken["fills"]]) == (
        4,
        [(10, "FIRM1")],
    )
    assert [fill.last_qty for fill in client.fills(order)] == [10]
    x.cancel_order(order_id=taken["order_id"])
    x.house_order("sell", 3, CALL, "1.10", firm="LMM", capacity="market_maker")
    x.stop()
    x.start()
    assert x.house_order("buy", 1, CALL)["fills"][0]["price"] == "1.10"
    x.set_kill_switch("LMM")
    assert x.api("GET", f"/api/books/{CALL}")["asks"] == []
    with pytest.raises(ApiError, match="kill switch"):
        x.house_order("sell", 3, CALL, "1.10", firm="LMM")


@pytest.mark.parametrize(
    "message", ["35=8|11=é|9999=", "35=j|58=no 372", "35=U100|1=a|1=b", "35=8|43=Y|122=x|11=a"]
)
def test_a_message_is_sent_as_it_stands_and_resent(x, message):
    client = x.client("FIRM1")
    number = x.send_to("FIRM1", f"8=FIX.4.2|9=1|34=99|49=ME|{message}|10=000|")
    sent = client.receive()
    assert (sent[49], str(sent)) == ("EXCHANGE", message.replace("|", f"|34={number}|", 1))
    client.send("2", {7: number, 16: number})
    client.sync()
    [again] = [
        m
        for _, m in client.history
        if m is not sent and m.get(34) == str(number) and m.type == sent.type
    ]
    assert (again.all(43), again.all(122), again.fields[-2]) == (["Y"], [sent[52]], sent.fields[-2])


@pytest.mark.parametrize(
    ("message", "why"),
    [("11=a", "give one MsgType"), ("35=8|oops", "not tag=value"), ("35=A|554=x", "Password")],
)
def test_a_message_that_cannot_be_sent_says_why(x, message, why):
    x.client("FIRM1")
    with pytest.raises(ApiError, match=why):
        x.send_to("FIRM1", message)
