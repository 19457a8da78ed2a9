"""What a venue does with an order or a trade that outlasts its day, or the exchange itself."""

import pytest
from support.dialects import FIX44, parts
from support.fix import A, expect, order, quote
from support.snapshots import stored
from support.speaker import Speaker

from protocol.application import snapshot
from server.commands import AmendTrade, EndDay, SetEveryState, SetOutage

DAY = 86_400
STEADY = "108=0"
GTC = f"50=FIRM|{parts(A)}|54=1|38=10|40=2|44=0.50|59=1|204=0|77=O"
NYSE_COPY = '[[session]]\ncomp_id = "COPY"\nrole = "drop_copy"\ncopies = ["*"]\ndialect = "nyse"'


def on(day):
    return f"60=203001{day:02}-15:00:00"


@pytest.fixture
def phlx(open_desk):
    """Orders 1, 2 and 3 are open, from the 7th, the 8th and today, all with the id r."""
    client = Speaker(open_desk, "phlx", STEADY)
    for days in range(3):
        open_desk.wait(DAY if days else 0)
        sent = f"35=D|{GTC}|11=r|{on(7 + days)}"
        expect(client.peer.send(sent), f"150=0|11=r|37={days + 1}")
    return client


def cancel(client, ref, time):
    return client.peer.send(f"35=F|50=FIRM|11={ref}|41=r|{time}".rstrip("|"))


@pytest.mark.parametrize(("time", "order_id"), [(on(7), 1), (on(8), 2), (on(9), 3), ("", 3)])
def test_at_phlx_the_date_tells_orders_with_one_id_apart(phlx, time, order_id):
    expect(cancel(phlx, "c", time), "150=6|41=r", f"150=4|11=c|41=r|37={order_id}")


def test_at_phlx_an_id_is_still_unique_within_its_day(phlx):
    expect(phlx.send("D", {11: "r"}), "150=8|11=r|103=6|37=3")


def test_at_phlx_an_id_with_no_order_today_reaches_the_oldest_that_is_open(open_desk, phlx):
    open_desk.wait(DAY)
    assert [cancel(phlx, f"c{n}", on(10))[-1][37] for n in range(3)] == ["1", "2", "3"]
    expect(cancel(phlx, "late", on(10)), "35=9|58=TARGET CANCELLED")
    expect(phlx.send("D", {11: "r"}), "150=0|37=4")


def test_at_phlx_orders_with_one_id_fill_under_it_and_outlast_a_snapshot(open_desk, phlx):
    again = snapshot.load(stored(snapshot.dump(open_desk.trading)))
    sessions = [one.sessions.by_name[b"GUEST"] for one in (again, open_desk.trading)]
    assert sessions[0].carried == sessions[1].carried != {}
    open_desk.log_on("FIRM2").send(order("all", 2, 30, "0.50"))
    expect(phlx.peer.take(), *[f"150=2|11=r|37={order_id}" for order_id in (1, 2, 3)])


@pytest.mark.parametrize(("name", "left"), [("cboe", 1), ("miax", 0)])
def test_at_cboe_a_disconnect_after_the_close_cancels_nothing(make_desk, name, left):
    desk = make_desk(more="[guest]\ncancel_on_disconnect = true", unknown_sessions="accept")
    client = Speaker(desk, name)
    client.send("D", {59: 1})
    desk.run(EndDay())
    client.peer.drop()
    assert len(desk.trading.market.orders_of("GUEST")) == left


def test_at_ise_an_order_may_ask_to_end_with_the_exchange(open_desk):
    ise = Speaker(open_desk, "ise")
    for terms in ({}, {18: "H"}, {18: "Q"}, {18: "Q"}):
        ise.send("D", terms)
    ise.send("G", {41: "o4", 38: 5})
    open_desk.run(SetOutage(outage=True))
    expect(ise.peer.take(), "150=4|11=o3|58~outage", "150=4|11=o5")


@pytest.mark.parametrize(("name", "told"), [("ise", "9730=16"), ("cboe", "9730=C|9882=OO")])
def test_packages_that_trade_as_their_legs_open_are_reported_so(open_desk, name, told):
    open_desk.run(SetEveryState(state="pre_open"))
    client, other = Speaker(open_desk, name), open_desk.log_on("FIRM2")
    client.send("AB", {38: 20}), other.send(FIX44.spread("early", 2))
    open_desk.run(SetEveryState(state="open"))
    replies = client.peer.take()
    expect(replies, *[told] * (2 + (name == "cboe")))
    other.send(FIX44.spread("late", 2))
    assert [reply[9730] for reply in client.peer.take()[-2:]] in (["12", "12"], ["A", "A"])


@pytest.fixture
def nyse(make_desk):
    """A session with a fill, that fill, and a drop copy."""
    desk = make_desk(more=NYSE_COPY, unknown_sessions="accept")
    client = Speaker(desk, "nyse", STEADY)
    client.send("D", {59: 1})
    desk.log_on("FIRM2", terms=STEADY).send(order("x", 2, 4, "0.50"))
    copy = Speaker(desk, "nyse", STEADY, "COPY").peer
    return desk, client, expect(client.peer.take(), "150=1"), copy


def own(copy):
    return [reply for reply in copy.take() if reply.get(50) == "GUEST"]


def test_at_nyse_a_drop_copy_gets_allocations_for_an_amended_trade(nyse):
    desk, client, fill, copy = nyse
    deal, allocated = fill[9483], f"30003=Y|30006={fill[9483]}"
    desk.run(AmendTrade(id=int(deal), action="correct", size=3, price="0.45"))
    corrected = expect(client.peer.take(), "20=2|!30003")
    new = expect(
        own(copy),
        "20=2|!30003",
        f"20=1|19={fill[17]}|32=4|31=0.50|9483={deal}|{allocated}",
        f"20=0|!19|32=3|31=0.45|9483={corrected[9483]}|337=FIRM2|{allocated}",
    )
    desk.run(AmendTrade(id=int(deal), action="bust"))
    gone = expect(own(copy), "20=1|!30003", f"20=1|19={new[17]}|32=3|31=0.45|{allocated}")
    assert len({fill[17], corrected[17], new[17], gone[17]}) == 4


def test_at_nyse_a_bust_on_a_later_day_is_only_an_allocation(nyse):
    desk, client, fill, copy = nyse
    desk.wait(DAY), client.peer.take(), copy.take()
    desk.run(AmendTrade(id=int(fill[9483]), action="bust"))
    expect(client.peer.take())
    expect(own(copy), "20=1|30003=Y")


def test_at_nyse_only_a_drop_copy_has_442_for_an_unknown_symbol(nyse):
    _, client, _, copy = nyse
    expect(client.send("D", {55: "NOPE"}), "150=8|!442")
    expect(own(copy), "150=8|442=1")


def test_at_phlx_the_date_of_an_order_that_is_gone_reaches_no_other(open_desk, phlx):
    cancel(phlx, "first", on(8))
    open_desk.wait(DAY)
    expect(cancel(phlx, "again", on(8)), "35=9|58=TARGET NOT FOUND")


def test_at_phlx_the_date_is_the_client_s_own_and_outlasts_a_replace(open_desk):
    client, first = Speaker(open_desk, "phlx", STEADY), "60=20200101-15:00:00"
    client.peer.send(f"35=D|{GTC}|11=q|{first}")
    open_desk.wait(DAY)
    expect(client.peer.send(f"35=G|{GTC}|11=r|41=q|{first}"), "150=E", "150=5|37=1")
    open_desk.wait(DAY)
    client.peer.send(f"35=D|{GTC}|11=r|60=20200103-15:00:00")
    expect(cancel(client, "neither", "60=20200102-15:00:00"), "35=9|58=TARGET NOT FOUND")
    expect(cancel(client, "c", first), "150=6", "150=4|37=1")


def test_at_phlx_a_gtc_order_that_ends_at_the_close_has_no_leaves(open_desk):
    open_desk.run(SetEveryState(state="pre_open"))
    client = Speaker(open_desk, "phlx")
    client.send("D", {40: 1, 44: None, 59: 1})
    open_desk.run(EndDay())
    expect(client.peer.take(), "150=3|151=0")


def test_what_a_disconnect_has_spared_outlasts_a_restart(make_desk):
    desk = make_desk(more="[guest]\ncancel_on_disconnect = true", unknown_sessions="accept")
    cboe = Speaker(desk, "cboe")
    cboe.send("D", {59: 1})
    desk.run(EndDay()), cboe.peer.drop(), desk.run(SetEveryState(state="open"))
    again = snapshot.load(stored(snapshot.dump(desk.trading)))
    again.dispatcher.dropped(again.sessions.by_name[b"GUEST"])
    assert len(again.market.orders_of("GUEST")) == 1


@pytest.mark.parametrize("name", ["cboe", "miax", "ise", "phlx"])
def test_a_market_package_waits_for_its_legs_and_then_goes_first(open_desk, name):
    open_desk.run(SetEveryState(state="pre_open"))
    other, client = open_desk.log_on("FIRM2"), Speaker(open_desk, name)
    other.send(FIX44.spread("offer", 2, 4), FIX44.spread("bid", 1, 4))
    assert {reply[150] for reply in client.send("AB", {40: 1, 44: None})} == {"0"}
    again = snapshot.load(stored(snapshot.dump(open_desk.trading)))
    assert again.market.waiting.keys() == open_desk.trading.market.waiting.keys() != set()
    open_desk.run(SetEveryState(state="open"))
    expect(client.peer.take()[-1:], "150=4|14=4")
    assert not open_desk.trading.market.waiting


@pytest.mark.parametrize(("name", "target"), [("nyse", "ARCO"), ("nyse", "AMXO"), ("cboe", "CBOE")])
def test_copies_from_before_a_first_logon_are_resent_under_its_names(make_desk, name, target):
    desk = make_desk(more=NYSE_COPY.replace("nyse", name), unknown_sessions="accept")
    Speaker(desk, name).send("D", {115: "EFID"})
    copy = Speaker(desk, name, comp_id="COPY", target=target).peer
    told = "50=GUEST" if name == "nyse" else "50=TEST|57=0001|115=GUEST"
    expect(copy.send("35=2|7=1|16=1"), f"35=8|43=Y|49={target}|128=EFID|{told}")


def test_at_nyse_a_quote_s_fill_is_marked_on_a_drop_copy(nyse):
    desk, _, _, copy = nyse
    desk.log_on("MM1").send(quote("q", "0.30", "0.50", 6))
    fills = [reply for reply in copy.take() if reply.get(32, "0") != "0"]
    assert {(reply.get(9478), reply[77]) for reply in fills} == {("1", "O"), (None, "O")}
    marked = next(reply for reply in fills if 9478 in reply)
    expect([marked], "50=MM1|128=MM1|!115")
    desk.run(AmendTrade(id=int(marked[9483]), action="bust"))
    assert [reply[9478] for reply in copy.take() if reply[50] == "MM1"] == ["1", "1"]


def test_at_nyse_a_bust_has_both_orders_as_they_were_at_the_fill(nyse):
    desk, client, _, copy = nyse
    other = Speaker(desk, "nyse", STEADY, "OTHER")
    client.send("G", {41: "o1", 59: 1, 1: "A1", 439: 12, 204: 1})
    deal = other.send("D", {54: 2, 38: 1})[-1][9483]
    client.send("G", {41: "o2", 59: 1, 1: "A2", 439: 21, 204: 2, 77: "C"})
    client.send("G", {41: "o3", 59: 1, 1: "A3", 439: 21, 204: 2, 77: "C"}), copy.take()
    again = snapshot.load(stored(snapshot.dump(desk.trading)))
    kept = [one.market.orders_of("GUEST")[0].instructions for one in (again, desk.trading)]
    assert kept[0].former_echoes == kept[1].former_echoes and len(kept[0].former_echoes) == 2
    again.exchange.amend_trade(int(deal), 0, None)
    again.publisher.publish()
    assert b"\x011=A1\x01" in again.sessions.by_name[b"GUEST"].flush()
    desk.run(AmendTrade(id=int(deal), action="correct", price="0.45"))
    was = "1=A1|439=12|204=1|77=O"
    expect(client.peer.take(), f"20=2|11=o4|{was}")
    expect(other.peer.take(), "20=2|375=12|20016=1|20018=O")
    expect(own(copy), was, was, was)


def test_at_nyse_so_it_has_a_contra_in_another_dialect(nyse):
    desk, client, _, _ = nyse
    miax = Speaker(desk, "miax", STEADY, "OTHER")
    deal = miax.send("D", {54: 2, 439: 12})[-1][1003]
    miax.send("G", {41: "o1", 54: 2, 439: 21}), client.peer.take()
    desk.run(AmendTrade(id=int(deal), action="bust"))
    expect(client.peer.take(), "20=1|375=12")
