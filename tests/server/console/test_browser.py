"""The console in a real browser, against a real exchange."""

import re
from datetime import date

import pytest
from support.venues import build, option_class

from strikepit import Exchange, StrikepitError

VENUE = build(
    option_class("XYZ", [date(2030, 2, 15)], [45, 50, 55], lmm="LMM", market_makers=["MM1"])
)
CALL, HIGHER = "XYZ300215C00050000", "XYZ300215C00055000"
VIEWS = ("Market", "Auctions", "Complex book", "Sessions", "Obligations", "Activity")


def expect(target):
    from playwright import sync_api  # the `browser` fixture says what to do if it is missing

    return sync_api.expect(target)


@pytest.fixture
def x(browser):
    with Exchange(VENUE) as exchange:
        yield exchange


@pytest.fixture
def console(x, open_console):
    return open_console(x.url)


def inject(console, label, **number):
    session = console.panel("Session")
    session.get_by_label("Fault", exact=True).select_option(label=label)
    for name, value in number.items():
        session.get_by_label(f"Fault {name}").fill(str(value))
    console.press("Inflict")
    expect(console.page.get_by_role("status")).to_contain_text(f"{label}: done")


def test_an_order_from_the_ticket_trades_with_a_client_and_the_rest_is_cancelled(x, console):
    client = x.client("FIRM1")
    client.order("sell", 4, CALL, "1.25")
    console.press("XYZ 15 Feb 30 50 C ask 1.25")
    console.press("Buy 10")
    expect(console.panel("Reports")).to_contain_text("filled Buy 4 at 1.25")
    expect(console.panel("Trades").get_by_role("row").nth(1)).to_contain_text("FIRM1")
    expect(console.panel("Price").locator("circle")).to_have_count(1)
    assert [fill.last_qty for fill in client.fills()] == [4]
    expect(console.panel("Open orders")).to_contain_text("Buy 6 at 1.25")
    console.press("Cancel")
    expect(console.panel("Depth")).to_contain_text("The book is empty")


def test_an_auction_is_watched_to_its_end(x, console):
    maker = x.client("MM1")
    console.press("Auction")
    console.page.get_by_label("Size").fill("100")
    console.page.get_by_label("Start price").fill("1.10")
    console.press("Start auction to buy 100")
    maker.respond(maker.expect("R"), 100, "1.10")
    console.go("Auctions")
    expect(console.panel("Auctions")).to_contain_text("500 ms left, 1 response")
    console.press("+500 ms")
    expect(console.panel("Auctions")).to_contain_text("ended on its timer")
    expect(console.panel("Auction").locator("tbody tr")).to_have_text(
        ["console.ticket501.10Auction initiator · 50% of 100", "MM1501.10Price time"]
    )


def test_the_ticket_responds_in_a_clients_auction(x, console):
    client = x.client("FIRM1")
    agency, _ = client.start_auction("buy", 60, CALL, "1.10")
    console.go("Auctions")
    console.press("Respond from the ticket")
    console.panel("Ticket").get_by_label("Price").fill("1.07")
    console.press("Respond to sell 60")
    expect(console.panel("Auction")).to_contain_text("console.ticket")
    x.advance(500)
    assert [(f.last_qty, str(f.last_px)) for f in client.fills(agency)] == [(60, "1.07")]
    expect(console.panel("Auction")).to_contain_text("3¢ a contract")


def test_a_halted_class_refuses_orders_until_it_is_opened(x, console):
    client = x.client("FIRM1")
    console.press("Halt")
    expect(console.panel("Class")).to_contain_text("halted")
    with pytest.raises(StrikepitError, match="halted"):
        client.order("buy", 1, CALL, "1.00")
    console.press("Buy 10")
    expect(console.panel("Reports")).to_contain_text("class XYZ is halted")
    console.press("Open")
    expect(console.panel("Class")).not_to_contain_text("halted")
    assert client.order("buy", 1, CALL, "1.00")[150] == "0"


def test_a_spread_shows_in_the_complex_book_and_its_leg_order_is_marked(x, console):
    maker = x.client("MM1")
    maker.quote(CALL, "1.00", 50, "1.20", 50)
    maker.quote(HIGHER, "0.40", 50, "0.50", 50)
    console.press("Spread")
    console.press("XYZ 15 Feb 30 55 C bid 0.40")
    console.press("XYZ 15 Feb 30 50 C ask 1.20")
    console.page.get_by_label("Net price").fill("0.65")
    console.press("Buy 10")
    expect(console.panel("Depth").locator("tbody tr").first).to_contain_text("leg 10 101.05")
    console.go("Complex book")
    expect(console.panel("Complex book")).to_contain_text("shown Buy 10 at 1.05")
    console.press("0.65")
    console.press("Sell 10")
    expect(console.panel("Complex book")).to_contain_text("No complex orders")


def test_the_away_market_is_set_and_a_bad_one_is_explained(x, console):
    console.page.get_by_label("Away bid").fill("1.00")
    console.page.get_by_label("Away ask").fill("1.20")
    console.press("Set")
    expect(console.panel("Depth")).to_contain_text("1.00 \N{MULTIPLICATION SIGN} 1.20")
    console.page.get_by_label("Away ask").fill("0.90")
    console.press("Set")
    expect(console.page.get_by_role("status")).to_contain_text("must not be above ask 0.90")
    assert "400" in console.errors.pop()


def test_an_order_is_routed_to_an_away_market_with_a_size(x, console):
    x.api("POST", "/api/classes", {"root": "AAA", "expiries": "+1m", "strikes": 5, "routing": True})
    console.press("AAA")
    console.press("AAA 15 Feb 30 5 C ask none")
    console.page.get_by_label("Away ask").fill("1.20")
    console.page.get_by_label("Away amount").fill("14")
    console.press("Set")
    expect(console.panel("Depth")).to_contain_text("1.20 (14)")
    console.press("Buy 10")
    expect(console.panel("Reports")).to_contain_text("Routed to the away market")
    expect(console.panel("Depth")).to_contain_text("1.20 (4)")


def test_a_bust_reinstates_the_resting_order(x, console):
    client = x.client("FIRM1")
    client.order("sell", 10, CALL, "1.25")
    x.client("FIRM2").order("buy", 10, CALL)
    client.fills()
    console.panel("Trades").get_by_role("row").nth(1).click()
    console.press("Reinstate")
    assert client.expect("8", ExecType="H")["LeavesQty"] == "10"


def test_a_trade_is_corrected_and_then_busted(x, console):
    client = x.client("FIRM1")
    client.order("sell", 10, CALL, "1.25")
    x.client("FIRM2").order("buy", 10, CALL)
    client.fills()
    trade = console.panel("Trades").get_by_role("row").nth(1)
    trade.click()
    console.page.get_by_label("Corrected price").fill("1.20")
    console.press("Correct")
    assert client.expect("8", ExecType="G")[31] == "1.20"
    expect(trade).to_contain_text("corrected")
    expect(console.page.get_by_label("Corrected price")).to_be_hidden()
    trade.click()
    console.press("Bust")
    assert client.expect("8", ExecType="H")[14] == "0"
    expect(trade).to_contain_text("busted")


def test_a_fault_refuses_one_sessions_order_and_the_refusal_is_explained(x, console):
    other, client = x.client("FIRM1"), x.client("FIRM2")
    console.go("Sessions")
    console.panel("Sessions").get_by_text("FIRM2").click()
    expect(console.panel("Session")).to_contain_text("FIRM2")
    inject(console, "Refuse the next orders", count=1)
    expect(console.panel("Session")).to_contain_text("1 order to refuse")
    other.order("buy", 1, CALL, "1.00")
    with pytest.raises(StrikepitError, match="an operator asked"):
        client.order("buy", 1, CALL, "1.00")
    refusal = console.panel("Messages").locator("tr.refusal")
    expect(refusal).to_contain_text("an operator asked for this order to be refused")
    refusal.click()
    expect(console.panel("Fields")).to_contain_text("ExecType8 rejected")


def test_every_other_fault_and_control_reaches_the_session(x, console):
    def session():
        return x.api("GET", "/api/sessions/FIRM1")

    client = x.client("FIRM1")
    client.order("buy", 1, CALL, "1.00")
    console.go("Sessions")
    inject(console, "Resend as duplicates", count=1)
    assert "strikepit_resent_messages_total 1.0" in x.api("GET", "/metrics")
    before = session()["next_out"]
    inject(console, "Skip sequence numbers", count=50)
    assert session()["next_out"] >= before + 50
    inject(console, "Delay replies", ms=300)
    inject(console, "Corrupt checksums", count=9)
    inject(console, "Go silent", ms=0)
    expect(console.panel("Session")).to_contain_text("delayed 300 ms 9 checksums to spoil silent")
    console.press("Clear faults")
    expect(console.panel("Session")).not_to_contain_text("delayed")
    inject(console, "Drop the connection")
    assert not session()["online"]
    x.client("FIRM1")
    console.press("Disconnect")
    expect(console.panel("Events")).to_contain_text("an operator ended the session")
    console.press("Reset sequence numbers")
    expect(console.panel("Session")).to_contain_text("Next in1Next out1")


def test_markup_in_a_comp_id_or_a_cl_ord_id_stays_text(x, console):
    name, ref = '<img src=x onerror="alert(1)">', "</td><script>alert(2)</script><b>{x}"
    with pytest.raises(StrikepitError):
        x.client(ref, target=name)
    client = x.client(name)
    client.start_auction("buy", 60, HIGHER, "1.10")
    client.order("sell", 1, CALL, "1.00")
    client.order("buy", 1, CALL, "1.00", ClOrdID=ref)
    expect(console.panel("Trades")).to_contain_text(name)
    planted = console.page.locator("main").locator("img, script, b")
    expect(planted).to_have_count(0)
    console.go("Auctions")
    expect(console.panel("Auctions")).to_contain_text(name)
    expect(planted).to_have_count(0)
    console.go("Sessions")
    expect(console.panel("Sessions")).to_contain_text(name)
    expect(console.panel("Events")).to_contain_text(f"logon refused {ref}")
    expect(console.panel("Events")).to_contain_text(f"TargetCompID (56) is {name}")
    console.panel("Messages").get_by_role("row").filter(has_text=ref).first.click()
    expect(console.panel("Fields")).to_contain_text(f"ClOrdID{ref}")
    expect(planted).to_have_count(0)


def test_obligations_name_the_series_that_a_firm_missed(x, console):
    x.client("LMM").quote(CALL, "1.00", 10, "1.20", 10)
    x.call_to_quote(CALL, ms=30_000)
    x.advance(60_000)
    console.go("Obligations")
    expect(console.panel("Records")).to_contain_text("quoted 30 s of 30 s")
    row = console.panel("Standings").get_by_role("row").nth(1)
    expect(row).to_contain_text("LMMLMM90%16.66%failing")
    row.click()
    expect(console.panel("Shortfalls").locator("tbody tr")).to_have_count(5)


def test_it_works_from_the_keyboard_and_keeps_the_focus_as_prices_move(x, console):
    maker, keys = x.client("MM1"), console.page.keyboard
    console.page.get_by_role("button", name="XYZ 15 Feb 30 50 C bid none").focus()
    maker.quote(HIGHER, "0.40", 50, "0.50", 50)
    expect(console.panel("Chain")).to_contain_text("0.50")
    for key in ("ArrowDown", "ArrowRight", "Enter"):
        keys.press(key)
    expect(console.page.get_by_label("Series", exact=True)).to_have_value(HIGHER)
    console.page.get_by_label("Size").fill("")
    keys.type("3\n")
    expect(console.panel("Reports")).to_contain_text("filled Buy 3 at 0.50")
    console.page.get_by_label("Size").blur()
    keys.press("6")
    expect(console.page.get_by_text("Orders a second")).to_be_visible()


def test_it_shows_when_the_exchange_is_gone_and_when_it_is_back(x, console):
    expect(console.panel("Chain")).to_be_visible()
    x.kill()
    expect(console.page.get_by_role("alert")).to_contain_text("not answering")
    x.start()
    x.client("MM1").quote(CALL, "1.11", 5, "1.22", 5)
    expect(console.panel("Chain")).to_contain_text("1.11")
    expect(console.page.get_by_role("alert")).to_have_count(1)
    expect(console.page.get_by_role("alert")).to_be_empty()
    console.errors[:] = [e for e in console.errors if "Failed to load resource" not in e]


@pytest.fixture
def locked_demo(browser):
    env = {"STRIKEPIT_ADMIN_TOKEN": "a-long-enough-token"}
    with Exchange("demo", env=env, simulator=True) as exchange:
        yield exchange


def test_every_view_of_the_live_demo_fits_a_laptop_behind_the_admin_token(
    locked_demo, open_console
):
    password = {"username": "", "password": "a-long-enough-token"}
    console = open_console(locked_demo.url, http_credentials=password)
    expect(console.panel("Depth")).to_contain_text(re.compile(r"\d\.\d\d"))
    console.press("Buy 10")
    expect(console.panel("Reports")).to_contain_text("filled")
    for view in VIEWS:
        console.go(view)
        expect(
            console.page.locator(f".{view.split()[0].lower()}-view .panel").first
        ).to_be_visible()
        assert console.page.evaluate("document.documentElement.scrollWidth") <= 1280
        assert console.page.evaluate("document.documentElement.scrollHeight") <= 720


def test_a_session_is_shown_in_its_dialect_with_the_tags_that_changed_nothing(x, console):
    client = x.client("FIRM1", dialect="cboe")
    client.order("buy", 10, CALL, "1.05", post_only=True, **{"5999": "mine"})
    x.client("LATEST", "FIX.5.0SP2")
    console.go("Sessions")
    expect(console.panel("Sessions").locator("tbody tr")).to_contain_text(["cboe", "5.0 SP2"])
    expect(console.panel("Session")).to_contain_text("changed nothing: 5999")
    expect(console.panel("Messages")).to_contain_text("new buy 10 XYZ 20300215 50 call @ 1.05")
    console.panel("Messages").get_by_text("NewOrderSingle").click()
    expect(console.panel("Fields")).to_contain_text("RoutingInstP post only")


def test_a_class_of_a_large_file_is_found_by_typing_and_quoted(tmp_path, open_console):
    roots = [f"A{number}" for number in range(2000)] + ["BRKB", "BRKB1"]
    rows = [f"{root}300215P{strike:05d}000" for root in roots for strike in (490, 500, 510)]
    (tmp_path / "series.txt").write_text("\n".join(rows))
    with Exchange(build(symbols=str(tmp_path / "series.txt")), simulator=True) as x:
        console = open_console(x.url)
        search = console.page.get_by_label("Find a class")
        search.press_sequentially("brk.b")
        expect(console.panel("Class").locator(".root")).to_have_text("BRKB")
        console.page.get_by_role("button", name=re.compile(r"BRKB 15 Feb 30 500 P ask \d")).click()
        console.press("Buy 10")
        expect(console.panel("Reports")).to_contain_text("filled Buy 10")
        console.page.close()
