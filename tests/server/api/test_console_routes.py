"""The routes behind the console."""

import json
from datetime import date
from urllib.parse import quote

import pytest
from support.venues import build, option_class, session

from server.api.console_messages import SEARCHED
from strikepit import ApiError, Exchange, StrikepitError

VENUE = build(
    session("LOCKED", password="open sesame"),
    option_class(
        "XYZ", [date(2030, 2, 15), date(2030, 3, 15)], range(20, 81), market_makers=["MM1"]
    ),
)
CALL, HIGHER = "XYZ300215C00050000", "XYZ300215C00055000"


@pytest.fixture
def x():
    with Exchange(VENUE) as exchange:
        yield exchange


def get(x, route):
    return x.api("GET", f"/api/console/{route}")


def ticket(x, route="orders", **terms):
    return x.api("POST", f"/api/console/{route}", terms)


def transcript(x, name, query=""):
    return get(x, f"sessions/{quote(name, '')}/messages?{query}")


def test_the_page_and_only_its_own_files_are_served(x):
    assert 'src="console/main.js"' in x.api("GET", "/")
    assert "export function h(" in x.api("GET", "/console/dom.js")
    for path in ("/console/none.js", "/console/..%2Fapp.py"):
        with pytest.raises(ApiError, match="404"):
            x.api("GET", path)


def test_a_chain_is_a_window_on_one_expiry(x):
    x.client("MM1").quote(CALL, "1.00", 10, "1.20", 20)
    x.client("FIRM1").order("buy", 5, CALL)
    chain = get(x, "chains/xyz?limit=3")
    assert (chain["expiry"], chain["strikes"], chain["underlying"]) == ("2030-02-15", 61, None)
    assert [row["strike"] for row in chain["rows"]] == ["49", "50", "51"]
    assert chain["rows"][1]["call"] == {
        "symbol": CALL,
        "bid": {"price": "1.00", "size": 10},
        "ask": {"price": "1.20", "size": 15},
        "last": "1.20",
        "auction": False,
    }
    last = get(x, "chains/XYZ?limit=2&offset=999&expiry=2030-03-15")["rows"]
    assert [row["put"]["symbol"] for row in last] == ["XYZ300315P00079000", "XYZ300315P00080000"]


def test_a_chain_follows_listings_and_expiries(x):
    assert get(x, "chains/XYZ")["strikes"] == 61
    x.api("POST", "/api/classes/XYZ/series", {"expiries": ["2030-02-15"], "strikes": [50.5]})
    assert get(x, "chains/XYZ")["strikes"] == 62
    x.advance(45 * 86_400_000)
    assert get(x, "chains/XYZ?expiry=2030-02-15")["expiry"] == "2030-03-15"
    x.advance(45 * 86_400_000)
    assert (get(x, "chains/XYZ")["expiry"], get(x, "chains/XYZ")["rows"]) == (None, [])


def test_the_ticket_trades_with_a_client_and_its_orders_survive_a_crash(x):
    client = x.client("FIRM1")
    client.order("sell", 4, CALL, "1.10")
    reports = ticket(x, symbol=CALL.lower(), side="buy", size=10, price="1.10")
    assert [r["summary"].partition(" · ")[0] for r in reports] == [
        f"new buy 10 {CALL} @ 1.10",
        f"trade buy 4 {CALL} @ 1.10",
    ]
    assert [fill.last_qty for fill in client.fills()] == [4]
    x.kill()
    x.start()
    [order] = get(x, "orders")
    assert order["leaves"] == 6
    [cancelled] = x.api("DELETE", f"/api/console/orders/{order['ref']}")
    assert cancelled["summary"].startswith("canceled")
    assert get(x, "orders") == []


def test_the_ticket_says_what_is_wrong(x):
    order = {"side": "buy", "size": 1}
    for terms, why in [
        ({"symbol": f"{CALL}\x0138=5"}, "there is no series"),
        ({}, "either a symbol or legs"),
        ({"symbol": CALL, "price": "1.005"}, "whole cents"),
        ({"symbol": CALL, "size": 0}, "whole number from 1"),
    ]:
        with pytest.raises(ApiError, match=why):
            ticket(x, **order | terms)
    assert ticket(x, **order, symbol=CALL, price="-1")[0]["text"].startswith("price_range")
    x.set_state("XYZ", "halted")
    [report] = ticket(x, **order, symbol=CALL)
    assert report["refusal"] and "XYZ is halted" in report["text"]


def test_the_complex_book_shows_a_spread_and_its_leg_orders(x):
    maker = x.client("MM1")
    maker.quote(CALL, "1.00", 10, "1.20", 10)
    maker.quote(HIGHER, "0.40", 10, "0.50", 10)
    legs = [{"symbol": HIGHER, "side": "buy"}, {"symbol": CALL, "side": "sell"}]
    ticket(x, legs=legs, side="sell", size=5, price="-0.65")
    assert [(o["side"], o["price"]) for o in get(x, "orders")] == [("sell", "-0.65")]
    [strategy] = get(x, "strategies")["strategies"]
    assert strategy["bids"] == [{"price": "0.65", "size": 5}]
    assert (strategy["derived_bid"], strategy["derived_ask"]) == ("0.50", "0.80")
    assert strategy["leg_orders"] == [
        {"symbol": CALL, "side": "buy", "price": "1.05", "size": 5, "displayed": True},
        {"symbol": HIGHER, "side": "sell", "price": "0.55", "size": 5, "displayed": False},
    ]


def test_an_auction_shows_its_responses_and_then_who_got_what(x):
    maker = x.client("MM1")
    ticket(x, "auctions", symbol=CALL, side="buy", size=100, price="1.10")
    maker.respond(maker.expect("R"), 20, "1.08")
    [running] = get(x, "auctions")
    ticket(x, auction_id=running["id"], symbol=CALL, side="sell", size=5, price="1.09")
    assert get(x, f"auctions/{running['id']}")["responses"] == [
        {"comp_id": "MM1", "price": "1.08", "size": 20},
        {"comp_id": "console.ticket", "price": "1.09", "size": 5},
    ]
    x.advance(500)
    detail = get(x, f"auctions/{running['id']}")
    assert (running["cause"], detail["auction"]["cause"]) == (None, "timer")
    assert [(a["comp_id"], a["size"], a["price"], a["rule"]) for a in detail["allocations"]] == [
        ("MM1", 20, "1.08", "auction_better_price"),
        ("console.ticket", 5, "1.09", "auction_better_price"),
        ("console.ticket", 40, "1.10", "auction_initiator"),
        ("console.ticket", 35, "1.10", "auction_guarantee"),
    ]
    with pytest.raises(ApiError, match="404"):
        get(x, "auctions/999")


def test_messages_are_decoded_and_refusals_marked(x):
    name = "A/{b} <i>"
    client = x.client(name, "FIX.4.2")
    with pytest.raises(StrikepitError):
        client.order("buy", 1, "NOPE", "1.00", capacity="customer")
    lines = transcript(x, name)["messages"]
    assert [(m["direction"], m["message"]["name"], m["message"]["refusal"]) for m in lines] == [
        ("out", "ExecutionReport", True),
        ("in", "NewOrderSingle", False),
        ("out", "Logon", False),
        ("in", "Logon", False),
    ]
    assert "no series NOPE" in lines[0]["message"]["text"]
    capacity = {"tag": 204, "name": "CustomerOrFirm", "value": "0", "meaning": "customer"}
    assert capacity in lines[1]["message"]["fields"]
    x.api("POST", f"/api/sessions/{quote(name, '')}/disconnect")
    *_, logout = transcript(x, name, f"after={lines[0]['id']}")["messages"]  # and any answer
    assert (logout["message"]["name"], logout["message"]["refusal"]) == ("Logout", True)


def test_paging_gives_each_message_once_even_across_a_restart(x):
    client = x.client("FIRM1")
    for _ in range(12):
        client.order("buy", 1, CALL, "0.10")
    client.cancel_all()
    x.stop()
    x.start()
    whole = transcript(x, "FIRM1")["messages"]
    paged = transcript(x, "FIRM1", "limit=5")["messages"]
    while older := transcript(x, "FIRM1", f"limit=5&before={paged[-1]['id']}")["messages"]:
        paged += older
    assert paged == whole
    assert len(whole) >= 2 + 24 + 14
    newer = transcript(x, "FIRM1", f"after={whole[7]['id']}")
    assert (newer["messages"], newer["more"]) == (whole[:7], False)
    assert transcript(x, "FIRM1", f"after={whole[7]['id']}&limit=3")["more"]
    with pytest.raises(ApiError, match="use the id of a message"):
        transcript(x, "FIRM1", "after=soon")


def test_a_search_reads_a_bounded_stretch_and_says_where_to_go_on(x):
    client = x.client("FIRM1")
    order = client.order("buy", 1, CALL, "0.10", ClOrdID="a")
    for number in range(SEARCHED):
        client.send("0", TestReqID=number)
    client.cancel(order)
    pages = [get(x, "sessions/FIRM1/search?cl_ord_id=a")]
    while pages[-1]["more"]:
        before = pages[-1]["oldest"]
        pages.append(get(x, f"sessions/FIRM1/search?cl_ord_id=a&limit=1&before={before}"))
    found = [[line["message"]["type"] for line in page["messages"]] for page in pages]
    assert [types for types in found if types] == [["8", "F"], ["8"], ["D"]]
    assert get(x, f"sessions/FIRM1/search?cl_ord_id=a&after={pages[0]['newest']}")["messages"] == []


@pytest.mark.parametrize(
    ("side", "size", "bid", "ask", "start"),
    [
        ("buy", 49, "1.00", "1.20", "1.19"),
        ("sell", 50, "1.00", "1.20", "1.00"),
        ("buy", 10, "2.00", None, "2.01"),
        ("sell", 10, None, "0.01", "0.01"),
        ("sell", 10, None, None, "1.00"),
    ],
)
def test_an_auction_with_no_price_starts_where_it_may(x, side, size, bid, ask, start):
    x.set_away(CALL, bid, ask)
    ticket(x, "auctions", symbol=CALL, side=side, size=size)
    assert [auction["price"] for auction in get(x, "auctions")] == [start]


def test_a_long_message_is_cut_short(x):
    client = x.client("MM1")
    entries = [pair for n in range(500) for pair in ((299, n), (55, CALL))]
    client.send("i", [(117, "x" * 5000), (296, 1), (302, 1), (295, 500), *entries])
    client.sync()
    lines = transcript(x, "MM1")["messages"]
    [message] = [line["message"] for line in lines if line["message"]["type"] == "i"]
    assert len(message["fields"]) == 150 < message["fields_left_out"]
    assert max(len(field["value"]) for field in message["fields"]) < 1000
    assert message["raw"].count(CALL) == 500


@pytest.mark.parametrize("version", ["FIX.4.2", "FIX.4.4"])
def test_a_failed_logon_is_explained_and_no_password_is_shown(x, version):
    with pytest.raises(StrikepitError):
        x.client("LOCKED", version, password="open barley")
    x.client("LOCKED", version, password="open sesame")
    [event] = get(x, "events?problems=true")
    assert (event["event"], event["comp_id"]) == ("logon_refused", "LOCKED")
    assert "password is wrong" in event["text"] and event["explanation"]
    shown = json.dumps([get(x, "events"), transcript(x, "LOCKED")])
    assert "***" in shown and "barley" not in shown and "sesame" not in shown
    assert get(x, "status")["problems"] == 1


def test_sessions_and_classes_are_searched_a_page_at_a_time(x):
    for name in ("DESK1", "DESK2", "OTHER"):
        x.client(name)
    page = get(x, "sessions?search=desk&limit=1")
    assert ([s["comp_id"] for s in page["sessions"]], page["more"]) == (["DESK1"], True)
    assert get(x, "sessions")["sessions"][-1]["comp_id"] == "LOCKED"
    assert get(x, "classes?search=x") == [{"root": "XYZ", "state": "open"}]
    assert get(x, "classes?search=y") == []


def test_activity_counts_traffic_and_not_the_consoles_own_reading(x):
    x.client("FIRM1").order("buy", 1, CALL, "0.10")
    first = get(x, "activity")
    get(x, "chains/XYZ")
    assert (first["messages_in"], first["messages_out"], first["orders"]) == (2, 2, 1)
    assert get(x, "activity") | {"time": ""} == first | {"time": ""}
