"""An operator's actions on a session's orders, from the harness, in every dialect."""

import pytest
from support.venues import build, option_class, table

from strikepit import ApiError, Exchange

SPOKEN = {
    "4.2": {"version": "FIX.4.2"},
    "4.4": {},
    "5.0": {"version": "FIX.5.0SP2"},
    **{name: {"dialect": name} for name in ("cboe", "miax", "bx")},
}


@pytest.fixture(scope="module")
def x():
    with Exchange("demo", clock="manual") as exchange:
        yield exchange


@pytest.mark.parametrize("name", SPOKEN)
def test_an_order_is_filled_restated_and_cancelled(x, name):
    client = x.client(name, **SPOKEN[name])
    order_id = client.order("buy", 10, x.symbol(), "1.00", ClOrdID="a&b +%2F")["OrderID"]
    x.fill_order(name, "a&b +%2F", size=3, price=0.95)
    client.expect("fill", LastQty=3, LastPx="0.95", LeavesQty=7)
    x.restate_order(order_id=order_id, size=8, price="0.90")
    client.expect("8", ExecType="D", OrderQty=8, Price="0.90", LeavesQty=5)
    assert [(o["cl_ord_id"], o["leaves"]) for o in x.open_orders(name)] == [("a&b +%2F", 5)]
    x.cancel_order(name, "a&b +%2F")
    client.expect("8", ExecType="4", CumQty=3, LeavesQty=0)
    assert x.open_orders(name) == []


@pytest.mark.parametrize("name", SPOKEN)
def test_a_release_with_no_count_is_of_all_that_is_held(x, name):
    client = x.client(f"held {name}", **SPOKEN[name])
    orders = [client.order("buy", 1, x.symbol(), "0.50") for _ in range(3)]
    x.fault(client.comp_id, "hold", count=3)
    x.fault(client.comp_id, "refuse_cancels")
    assert [client.cancel(order)["ExecType"] for order in orders] == ["6"] * 3
    x.fault(client.comp_id, "release")
    assert [(reply.type, reply["OrdStatus"]) for reply in client.drain()] == [
        ("9", "0"),
        ("8", "4"),
        ("8", "4"),
    ]


def test_an_order_must_be_named_once_and_be_open(x):
    client = x.client("MPIDS", dialect="miax")
    for mpid in ("AAAA", "BBBB"):
        client.order("buy", 1, x.symbol(), "0.50", ClOrdID="same", SenderSubID=mpid)
    with pytest.raises(LookupError, match=r"has the OrderIDs \d+, \d+; name one"):
        x.cancel_order("MPIDS", "same")
    with pytest.raises(LookupError, match="MPIDS's ClOrdID other has no open order"):
        x.cancel_order("MPIDS", "other")
    with pytest.raises(ApiError, match="no open order has OrderID 999999"):
        x.fill_order(order_id=999_999)
    for names, by_id in [((), {}), (("MPIDS",), {}), (("MPIDS", "same"), {"order_id": 1})]:
        with pytest.raises(TypeError, match="name the order by"):
            x.cancel_order(*names, **by_id)


def test_no_order_is_restated_where_its_venue_has_no_report_of_that():
    venue = build(option_class(), table("[guest]", validation="venue"))
    with Exchange(venue) as x:
        x.client("HELD", dialect="miax").order("buy", 5, x.symbol(), "0.50", ClOrdID="a")
        with pytest.raises(ApiError, match="the miax dialect has no report of that"):
            x.restate_order("HELD", "a", size=3)
