"""The console does only what its user meant, shows only what is so, and hides nothing."""

import re
import socket
from datetime import date

import pytest
from support.browser import expect
from support.venues import START, build, option_class

from strikepit import Exchange

VENUE = build(
    option_class("XYZ", [date(2030, 2, 15)], [45, 50, 55], market_makers=["MM1"], exposure_ms=100),
    option_class("ABC", [START.date(), date(2030, 2, 15)], range(1, 13)),
)
CALL, HIGHER = "XYZ300215C00050000", "XYZ300215C00055000"


@pytest.fixture
def x(browser):
    with Exchange(VENUE) as exchange:
        yield exchange


@pytest.fixture
def console(x, open_console):
    return open_console(x.url, 1024, 700)


def test_the_ticket_keeps_nothing_of_a_class_or_an_auction_that_is_off_screen(x, console):
    ticket, series = console.panel("Ticket"), console.page.get_by_label("Series", exact=True)
    for name in ("Sell", "Spread", "XYZ 15 Feb 30 50 C ask none", "XYZ 15 Feb 30 55 C bid none"):
        console.press(name)
    expect(ticket.locator(".send")).to_have_text("Buy 10")
    console.press("ABC")
    expect(ticket.locator(".leg-row")).to_have_count(0)
    console.press("Order")
    expect(series).to_have_value(re.compile("^ABC"))
    x.client("FIRM1").start_auction("buy", 60, CALL, "1.10")
    console.go("Auctions")
    console.press("Respond from the ticket")
    console.press("Respond to sell 60")
    expect(series).to_have_value(re.compile("^ABC"))
    console.press("Respond from the ticket")
    console.go("Market")
    expect(ticket.locator(".send")).to_have_text("Buy 60")


def test_a_double_click_acts_once(x, console):
    client, page = x.client("FIRM1"), console.page
    client.order("sell", 9, HIGHER, "2.00")
    console.panel("Ticket").get_by_label("Price").fill("0.50")
    console.press("Buy 10")
    expect(console.panel("Open orders").get_by_role("button")).to_have_count(1)
    page.get_by_role("button", name="Buy 10").dblclick(delay=100)
    expect(console.panel("Open orders").get_by_role("button")).to_have_count(2)
    page.get_by_role("button", name="Cancel").first.dblclick(delay=100)
    console.go("Sessions")
    console.panel("Session orders").locator("tbody tr").click()
    page.get_by_label("Fill size").fill("2")
    page.get_by_role("button", name="Fill", exact=True).dblclick(delay=100)
    expect(console.panel("Session orders")).to_contain_text("partly filled")
    assert [fill.last_qty for fill in client.fills()] == [2]
    assert len(x.open_orders("console.ticket")) == 1


def test_a_correction_never_busts_and_keeps_the_rule(x, console):
    x.client("FIRM1").order("buy", 5, CALL, "1.00")
    x.house_order("sell", 5, CALL)
    console.panel("Trades").locator("tbody tr").click()
    console.page.get_by_label("Corrected size").fill("0")
    console.press("Correct")
    expect(console.page.get_by_role("status")).to_contain_text("needs a size of 1 or more")
    console.page.get_by_label("Corrected size").fill("3")
    console.press("Correct")
    expect(console.panel("Trades").locator("td.wide")).to_have_text("corrected Price time")


def test_a_close_warns_of_delisting_and_stays_in_its_class(x, console):
    console.press("ABC")
    expect(console.panel("Depth")).to_contain_text("ABC")
    console.press("Close")
    expect(console.page.get_by_role("dialog")).to_contain_text("24 series that expire today")
    console.press("Close ABC")
    expect(console.panel("Depth")).to_contain_text("ABC 15 Feb 30")
    console.errors[:] = [error for error in console.errors if "404" not in error]


def test_an_auctions_totals_leave_out_earlier_and_busted_trades(x, console):
    x.set_away(CALL, None, "1.00")
    x.house_order("sell", 3, CALL, "1.00")
    x.client("FIRM1").order("buy", 10, CALL, "1.00", capacity="customer")
    maker = x.client("MM1")
    [auction] = x.api("GET", "/api/console/auctions")
    for size in (2, 1):
        maker.order("sell", size, CALL, "1.00", TimeInForce=9, AuctionID=auction["id"])
    x.advance(100)
    console.go("Auctions")
    expect(console.panel("Auction")).to_contain_text("Filled3 at 1.00")
    x.bust(x.api("GET", "/api/trades")[0]["id"])
    expect(console.panel("Auction")).to_contain_text("Filled2 at 1.00")


def test_a_cancel_shows_what_was_left_and_the_away_form_what_is_so(x, console):
    x.client("FIRM1").order("sell", 4, CALL, "1.25")
    console.press("XYZ 15 Feb 30 50 C ask 1.25")
    console.press("Buy 10")
    console.press("Cancel")
    expect(console.panel("Reports")).to_contain_text("Buy 6 at 1.25")
    x.set_away(CALL, "1.00", "1.30")
    expect(console.page.get_by_label("Away ask")).to_have_value("1.30")
    console.press("XYZ 15 Feb 30 55 C ask none")
    expect(console.page.get_by_label("Away ask")).to_have_value("")


def test_a_list_that_is_cut_short_says_so(x, console):
    client = x.client("FIRM1")
    for low in range(1, 12):
        for high in range(low + 1, 13):
            legs = [
                (side, 1, f"ABC300215C{k:05d}000") for side, k in (("buy", low), ("sell", high))
            ]
            client.complex_order("buy", 1, legs, "0.10")
    console.go("Complex book")
    expect(console.panel("Complex book")).to_contain_text("Strategies 1\u201350 of 66")
    console.press("Older")
    expect(console.panel("Complex book").locator("tbody tr")).to_have_count(16)
    console.go("Sessions")
    console.page.get_by_label("Refusals only").check()
    expect(console.panel("Messages")).to_contain_text("Only the last 100 messages")


def test_a_reset_is_confirmed_and_ends_the_messages_before_it(x, console):
    client = x.client("FIRM1", password="s3cret")
    client.order("buy", 1, CALL, "1.00", ClOrdID="注文é")
    console.go("Sessions")
    expect(console.panel("Session orders")).to_contain_text("注文é")
    console.panel("Messages").locator("tbody tr").last.click()
    expect(console.panel("Fields")).to_contain_text("BodyLength***")
    console.page.get_by_label("Find a ClOrdID").fill("注文é")
    expect(console.panel("Messages").locator("tbody tr")).to_have_count(2)
    console.page.get_by_label("Find a ClOrdID").fill("")
    console.press("Reset sequence numbers")
    assert x.session("FIRM1")["online"]
    console.press("Reset FIRM1")
    expect(console.panel("Session")).to_contain_text("logged off")
    client.logon()
    expect(console.panel("Messages").locator("tbody tr")).to_have_count(2)


def test_a_search_stays_with_a_reject_which_can_be_read_beside_held_orders(x, console):
    client = x.client("FIRM1")
    x.client("FIRM2").order("buy", 1, CALL, "1.00", ClOrdID="mine")
    client.send("D", {11: "mine", 55: CALL, 54: 1, 38: "ten", 40: 1})
    for _ in range(9):
        client.order("buy", 1, CALL, "0.50")
    x.fault("FIRM1", "hold", count=2)
    client.send("D", {11: "waits", 55: CALL, 54: 1, 38: 7, 40: 1})
    console.go("Sessions")
    expect(console.panel("Session orders")).to_contain_text(re.compile("id waits.*held"))
    console.page.get_by_label("Find a ClOrdID").fill("mine")
    expect(console.panel("Messages").locator("tr.choice")).to_contain_text(["Reject", "NewOrder"])
    expect(console.panel("Session")).to_contain_text("FIRM1")
    console.panel("Messages").locator("tbody tr").first.click()
    console.page.get_by_label("Find a ClOrdID").fill("")
    console.panel("Session orders").locator("tbody tr.choice").nth(1).click()
    console.page.get_by_label("Refusals only").check()
    for why in ("Fields", "Messages"):
        reason = console.panel(why).locator(".why")
        expect(reason).to_be_in_viewport(ratio=0.99)
        assert reason.bounding_box()["width"] > 250


@pytest.mark.parametrize("pieces", [1, 2])
def test_a_logon_with_too_long_a_body_length_leaves_a_trace(x, console, pieces):
    logon = b"8=FIX.4.4|9=99|35=A|49=ME|56=EXCHANGE|34=1|10=000|".replace(b"|", b"\x01")
    with socket.create_connection((x.host, x.fix_port), 30) as line:
        for piece in (logon[:20], logon[20:]) if pieces == 2 else [logon]:
            line.sendall(piece)
            x.api("GET", "/api/clock")
        assert line.recv(1) == b""
    console.go("Sessions")
    expect(console.panel("Events")).to_contain_text("BodyLength (9) is too large by 71")


def test_a_reload_keeps_the_class_the_series_and_the_session(x, console):
    x.client("FIRM1"), x.client("FIRM2")
    for name in ("ABC", "15 Feb 30", "ABC 15 Feb 30 3 P bid none"):
        console.press(name)
    console.go("Sessions")
    console.panel("Sessions").get_by_text("FIRM2").click()
    console.page.reload()
    expect(console.panel("Session")).to_contain_text("FIRM2")
    console.go("Market")
    expect(console.panel("Depth")).to_contain_text("ABC 15 Feb 30 3 P")
