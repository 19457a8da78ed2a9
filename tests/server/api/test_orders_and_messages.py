"""A session's open orders and messages, and order states on demand across a restart."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from support.fix import A, expect, order, spread
from support.sockets import Peer, carry_on, read_journal
from support.venues import venue

from strikepit import ApiError, Exchange

SESSION = "/api/sessions/FIRM1"


@pytest.fixture
def exchange():
    with Exchange(venue(unknown_sessions="accept")) as running:
        yield running


def kinds(page):
    return " ".join(m["direction"] + dict(m["fields"])[35] for m in page["messages"])


def test_open_orders_are_listed_found_and_acted_on(exchange):
    firm = Peer(exchange).log_on()
    firm.ask(order("a"), spread("s", 2, net="-0.10"), order("gone"), "35=F|11=c|41=gone")
    firm.ask(f"35=G|11=b|41=a|55={A}|54=1|38=8")

    def listed(query=""):
        return [
            (o["cl_ord_id"], o["price"]) for o in exchange.api("GET", f"{SESSION}/orders{query}")
        ]

    assert listed() == [("s", "-0.10"), ("b", "1.00")]
    assert listed("?offset=1") == listed("?cl_ord_id=a") == [("b", "1.00")]
    assert listed("?cl_ord_id=gone") == []
    filled = exchange.api("POST", "/api/orders/1", {"action": "fill", "size": 3, "price": "0.95"})
    assert (filled["filled"], filled["leaves"], filled["status"]) == (3, 5, "partial")
    assert exchange.api("GET", "/api/trades")[0]["rule"] == "by_hand"
    with pytest.raises(ApiError, match="no open order has OrderID 3"):
        exchange.api("POST", "/api/orders/3", {"action": "cancel"})


@pytest.mark.parametrize("end", ["kill", "stop"])
def test_states_on_demand_survive_a_restart(exchange, end):
    firm = Peer(exchange).log_on()
    firm.ask(order("a"))
    exchange.api("POST", "/api/orders/1", {"action": "restate", "size": 8})
    exchange.api("POST", "/api/orders/1", {"action": "fill", "size": 1})
    exchange.fault("FIRM1", "hold", count=3)
    firm.ask("35=F|11=c|41=a", order("b"))
    exchange.fault("FIRM1", "refuse_cancels")
    getattr(exchange, end)()
    exchange.start()
    faults = exchange.session("FIRM1")["faults"]
    assert (faults["hold"], faults["held"], faults["refuse_cancels"]) == (1, 2, 1)
    assert exchange.api("GET", f"{SESSION}/orders")[0]["pending"] == "pending_cancel"
    firm = carry_on(exchange, "FIRM1")
    exchange.api("POST", f"{SESSION}/faults", {"fault": "release"})
    expect(firm.ask("35=H|11=a"), "35=9|11=c|39=1", "11=b|37=3|150=0", "38=8|14=1|39=1")
    assert "gives the same" in read_journal(exchange.data, "verify")


def test_messages_come_in_pages_across_a_reset_with_passwords_masked(exchange):
    firm = Peer(exchange).log_on("108=0|554=hush")
    firm.ask(order("a"))
    firm.number = 1
    firm.send("35=A|98=0|108=0|141=Y")
    firm.until("35=A")
    whole = exchange.api("GET", f"{SESSION}/messages")
    assert kinds(whole) == "inA outA inD in1 out8 out0 inA outA"
    assert "hush" not in str(whole) and not whole["more"]
    pages = [exchange.api("GET", f"{SESSION}/messages?limit=3")]
    while pages[-1]["more"]:
        pages.append(exchange.api("GET", f"{SESSION}/messages?limit=3&after={pages[-1]['next']}"))
    assert [message for page in pages for message in page["messages"]] == whole["messages"]
    assert (
        exchange.api("GET", f"{SESSION}/messages?after={whole['next']}&wait_ms=1")["messages"] == []
    )


def test_a_request_for_messages_can_wait_even_for_a_session_to_exist(exchange):
    with pytest.raises(ApiError, match="no session LATE"):
        exchange.api("GET", "/api/sessions/LATE/messages")
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(exchange.api, "GET", "/api/sessions/LATE/messages?wait_ms=20000")
        Peer(exchange, "OTHER").log_on().ask(order("a"))
        assert not waiting.done()
        Peer(exchange, "LATE").log_on()
        assert kinds(waiting.result()) == "inA outA"
