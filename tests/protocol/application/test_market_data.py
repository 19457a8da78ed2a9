"""Snapshots, increments and trades; lists of series and their states."""

import random

import pytest
from support.fix import A, B, expect, order, quote, spread

from protocol.application.market_data.reference_data import FRAGMENT
from protocol.application.market_data.subscriptions import MAX_REPEATS, MAX_SUBSCRIPTIONS
from server import commands
from server.commands import AddSeries, AppointLmm, ApproveLmm, SetState


def request(kind, depth=0, types="01", symbol=A, more=""):
    entries = "".join(f"|269={entry}" for entry in types)
    head = f"35=V|262=m{kind}|263={kind}|264={depth}{more}"
    return f"{head}|267={len(types)}{entries}|146=1|55={symbol}"


def levels(book):
    return list(zip(book.all(269), book.all(270), book.all(271), strict=True))


@pytest.fixture
def trader(desk):
    return desk.log_on("FIRM2")


def test_an_empty_book_is_a_snapshot_with_no_entries(firm):
    expect(firm.send(request(0)), f"35=W|262=m0|55={A}|268=0")


def test_a_snapshot_has_each_side_best_first_and_no_hidden_size(firm, trader):
    trader.send(order("a"), order("b", price="1.01") + "|111=2", order("c"), order("d") + "|18=G")
    trader.send(order("e", 2, price="1.30"), order("f", 2, price="1.20"))
    bids, offers = [("0", "1.01", "2"), ("0", "1.00", "20")], [("1", "1.20", "10")]
    assert levels(firm.send(request(0))[0]) == [*bids, *offers, ("1", "1.30", "10")]
    assert levels(firm.send(request(0, depth=1))[0]) == [bids[0], *offers]
    assert levels(firm.send(request(0, types="0"))[0]) == bids


def test_a_subscription_gets_changes_and_trades_until_it_ends(firm, trader):
    firm.send(request(1, types="012"))
    trader.send(order("a"), order("b"), order("c", 2, 20))
    expect(
        firm.take(),
        f"35=X|262=m1|279=0|269=0|55={A}|270=1.00|271=10",
        "279=1|271=20",
        "269=2|270=1.00|271=10",
        "269=2|270=1.00|271=10",
        "279=2|269=0|270=1.00",
    )
    assert levels(firm.send(request(0, types="2"))[0]) == [("2", "1.00", "10")]
    assert firm.send("35=V|262=m1|263=2") == []
    trader.send(order("d"))
    assert firm.take() == []


def test_a_full_refresh_subscription_gets_snapshots(firm, trader):
    firm.send(request(1, more="|265=0"))
    trader.send(order("a"))
    expect(firm.take(), "35=W|268=1|270=1.00")


def test_a_subscription_ends_with_its_connection(desk, firm, trader):
    firm.send(request(1))
    firm.drop()
    trader.send(order("a"))
    assert desk.numbers() == (3, 3)


@pytest.mark.parametrize("depth", [0, 1, 3])
def test_increments_always_add_up_to_the_book(desk, trader, depth):
    watcher, maker, pick = desk.log_on(), desk.log_on("MM1"), random.Random(depth)
    watcher.send(request(1, depth))
    book = {}
    for n in range(150):
        side, size, cents = pick.choice([1, 2]), pick.randint(1, 9), pick.randint(95, 105)
        symbol = pick.choice([A, A, B])
        if n % 10 == 0:
            maker.send(quote("q", "0.97", "1.03", size, symbol))
        texts = [order(n, side, size, cents / 100, symbol) + pick.choice(["", "|111=2", "|18=G"])]
        texts += [spread(n, side, size, (cents - 100) / 100), f"35=F|11=c{n}|41={n - size}"]
        trader.send(pick.choice(texts))
        *changes, snapshot = watcher.send(request(0, depth))
        for change in changes:
            for action, (kind, price, left) in zip(change.all(279), levels(change), strict=True):
                assert ((kind, price) in book) == (action != "0")
                book[kind, price] = left
                if action == "2":
                    del book[kind, price]
        assert book == {(kind, price): left for kind, price, left in levels(snapshot)}


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        (request(0, symbol="NOPE"), "281=0|58~no series"),
        (request(1), "281=1|58~is in use"),
        (request(0, depth=-1), "281=5"),
        (request(0, more="|266=N"), "281=7|58~by price level"),
        (request(0, types="4"), "281=8|58~0 bid, 1 offer or 2 trade"),
        ("35=V|262=other|263=2", "58~no subscription other"),
    ],
)
def test_a_bad_request_is_refused(firm, text, refusal):
    firm.send(request(1))
    expect(firm.send(text), f"35=Y|{refusal}")


def list_more(desk, strikes):
    more = [str(100 + number) for number in range(strikes)]
    desk.run(AddSeries(root="XYZ", expiries=["2030-12-20"], strikes=more))


def test_there_is_a_limit_to_what_a_session_follows(desk):
    list_more(desk, 498)
    roots = MAX_SUBSCRIPTIONS // 1000 + 1
    text = f"35=V|262=m|263=1|146={roots}" + "|55=XYZ" * roots
    expect(desk.log_on().send(text), f"35=Y|281=2|58~{MAX_SUBSCRIPTIONS}")


def test_there_is_a_limit_to_following_one_series_over_and_over(desk):
    firm = desk.log_on()
    firm.send(f"35=V|262=many|263=1|146={MAX_REPEATS}" + f"|55={A}" * MAX_REPEATS)
    expect(firm.send(request(1)), f"35=Y|281=2|58~{MAX_REPEATS} times")
    expect(firm.send("35=V|262=many|263=2", request(1)), "35=W")


def test_a_list_of_series(firm, version):
    expiry = "200=203012|205=20" if version == 42 else "541=20301220"
    listed = expect(firm.send("35=x|320=l|559=4"), f"35=y|320=l|560=0|393=6|893=Y|{expiry}")
    assert listed.all(55)[0] == A and listed.all(202) == ["50", "50", "55", "55", "10", "10"]
    expect(firm.send("35=x|320=l|559=0|55=ABC"), "146=2")
    expect(firm.send("35=x|320=l|559=0|55=NOPE"), "35=y|560=2|!146")


def test_a_long_list_comes_in_fragments(desk):
    list_more(desk, FRAGMENT // 2)
    total = f"393={FRAGMENT + 6}"
    expect(desk.log_on().send("35=x|320=l"), f"{total}|146={FRAGMENT}|893=N", "146=6|893=Y")


def test_definitions_come_one_a_series(firm):
    replies = firm.send("35=c|320=l|321=3|55=ABC")
    expect(replies, "35=d|320=l|167=OPT|201=1|202=10", "35=d|201=0")
    expect(firm.send("35=c|320=l|321=3|55=NOPE"), "35=d|323=6|58~no series NOPE")


def test_a_state_can_be_asked_for_and_followed(desk, firm, version):
    expect(firm.send("35=e|324=once|263=0|55=XYZ"), "35=f|324=once|55=XYZ|325=N|326=17")
    expect(firm.send(f"35=e|324=s|263=1|55={A}"), "326=17")
    for state, code in [("halted", 2), ("closed", 18), ("pre_open", 18 if version == 42 else 21)]:
        desk.run(SetState(root="XYZ", state=state))
        expect(firm.take(), f"35=f|324=s|55={A}|325=Y|326={code}")
    firm.send("35=e|324=s|263=2")
    desk.run(SetState(root="XYZ", state="open"))
    expect(firm.send("35=e|324=s|263=0|55=NOPE"), "35=j|379=s|380=2")


def test_members_are_told_of_an_appointment(desk, firm):
    desk.run(ApproveLmm(firm="MM1"))
    desk.run(AppointLmm(root="XYZ", firm="MM1"))
    expect(firm.take(), "35=B|148~MM1")


def test_a_series_is_not_reported_open_until_its_own_opening(make_desk):
    desk = make_desk(xyz="protection = true")
    firm, watcher = desk.log_on(), desk.log_on("FIRM2")
    desk.run(commands.SetState(root="XYZ", state="halted"))
    firm.send(order("bid", 1), order("offer", 2))
    watcher.send(*[f"35=e|324={name}|263=1|55={name}" for name in ("XYZ", A, B)])
    desk.run(commands.SetState(root="XYZ", state="open"))
    expect(watcher.take(), "324=XYZ|326=17", f"324={A}|326=21", f"324={B}|326=17")
    expect(watcher.send(f"35=e|324=once|263=0|55={A}"), "326=21")
    desk.run(commands.SetAway(symbol=A, bid="0.50"))
    expect(watcher.take(), f"324={A}|326=17|325=Y")


def many_series(desk, strikes):
    desk.run(AddSeries(root="XYZ", expiries=["2031-01-17"], strikes=list(map(str, strikes))))
    return [f"XYZ310117C{strike * 1000:08}" for strike in strikes]


def test_a_mass_quote_s_changes_share_few_messages_and_can_be_resent(desk, firm):
    symbols = many_series(desk, range(1, 501))
    firm.send(request(1, symbol="XYZ"))
    entries = "|".join(f"299=e|55={symbol}|132=1.00|133=1.20|134=5|135=5" for symbol in symbols)
    desk.log_on("MM1").send(f"35=i|117=q|296=1|302=1|295={len(symbols)}|{entries}")
    told = firm.take()
    assert [symbol for one in told for symbol in one.all(55)[::2]] == symbols
    assert [int(one[268]) for one in told] == [len(one.all(279)) for one in told]
    assert len(told) == 4
    again = firm.send(f"35=2|7={told[0][34]}|16=0")
    assert [one.all(278) for one in again] == [one.all(278) for one in told]


def test_an_expired_series_is_no_longer_followed(desk, firm):
    firm.send(request(1, symbol="XYZ"))
    many_series(desk, [1])
    desk.run(commands.AdvanceClock(advance_ms=360 * 86_400_000))
    [followed] = desk.trading.feed.requests[b"FIRM1"].values()
    assert [series.symbol[:9] for series, _ in followed.followed] == ["XYZ310117"] * 2
    assert followed.size == 2
    firm.take()
    assert firm.send(request(2, symbol="XYZ").replace("m2", "m1")) == []
