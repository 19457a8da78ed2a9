"""Classes and series: from the venue's rules, from an operator, and when the rules change."""

import pytest
from support.pit import DAY, A, B, C, Pit, xyz

from engine.model.pacing import MARKET
from engine.model.rules import MarketRules
from engine.model.terms import BUY, MS
from engine.trading_day import lookup

ABC = A.replace("XYZ", "ABC")


def expiries(pit):
    return sorted({series.expiry.isoformat() for series in pit.market.series.values()})


def test_a_call_and_a_put_at_each_expiry_and_strike_by_osi_symbol():
    pit = Pit(expiries=["2030-12-20", "2030-06-02"], strikes=[52_500])
    assert list(pit.market.series) == ["XYZ301220C00052500", "XYZ301220P00052500"]
    assert lookup.find_series(pit.market, "XYZ   301220P00052500").call is False


def test_an_unknown_symbol_is_told_one_that_is_listed_or_the_right_shard():
    pit = Pit(MarketRules(shards=2, elsewhere={"ABC": 1}))
    with pit.refused("unknown_symbol", f"such as {A}"):
        lookup.find_series(pit.market, "XYZ301220C00051000")
    with pit.refused("wrong_shard", "connect to shard 1"):
        lookup.find_series(pit.market, ABC)


def test_ids_are_unique_across_shards():
    pits = [Pit(MarketRules(shard=shard, shards=3)) for shard in range(3)]
    assert len({pit.buy("BD", 1, 100).id for pit in pits for _ in range(5)}) == 15


def test_relative_expiries_roll_at_midnight_and_keep_what_is_still_to_expire():
    pit = Pit(now="2030-06-30 12:00", expiries=["+1m"])
    assert expiries(pit) == ["2030-07-19"]
    pit.advance(DAY)
    assert expiries(pit) == ["2030-07-19", "2030-08-16"]
    pit.until("2030-07-20")
    assert expiries(pit) == ["2030-08-16"]


def test_a_large_class_rolls_in_steps():
    pit = Pit(now="2030-06-30 12:00", expiries=["+1m"], strikes=list(range(1000, 6_001_000, 1000)))
    pit.exchange.advance(pit.market.now + DAY * MS)
    counts = {len(pit.market.series)}
    while pit.market.commands:
        pit.exchange.step(MARKET)
        counts.add(len(pit.market.series))
    assert max(counts) == 24_000 and counts - {12_000, 24_000}


def test_an_operator_adds_a_class_and_series_that_trade_at_once():
    pit = Pit()
    pit.add_class("ABC")
    added = pit.add_series("2030-12-20", [50_000, 65_000], adjusted=True)
    assert [(series.strike, series.adjusted) for series in added] == [(65_000, True)] * 2
    for symbol in (ABC, added[0].symbol):
        pit.sell("BD1", 1, 100, symbol)
        assert pit.buy("BD2", 1, 100, symbol).status == "filled"
    with pit.refused("already_listed", "class XYZ"):
        pit.add_class("XYZ")
    with pit.refused("expired", "use 2030-06-03 or later"):
        pit.add_series("2030-06-02", [50_000])
    with pit.refused("series_limit", "2000000"):
        pit.add_series("2030-12-20", list(range(1, 1_000_001)))


@pytest.mark.parametrize("changed", [{}, {"algorithm": "pro_rata"}])
def test_what_an_operator_did_survives_the_venue_s_rules(changed):
    pit = Pit(MarketRules(approved_lmms=["MM1"]), lmm="LMM")
    pit.add_class("ABC")
    added = pit.add_series("2031-01-17", [65_000])
    pit.exchange.appoint(pit.xyz, "MM1", 0, True)
    pit.reconfigure(lmm="LMM", **changed)
    assert {ABC, added[0].symbol} <= set(pit.market.series)
    assert pit.xyz.lmm == "MM1"
    pit.reconfigure(lmm="MM2")
    assert pit.xyz.lmm == "MM2"


def test_new_rules_apply_from_now_and_booked_orders_keep_their_places():
    pit = Pit()
    pit.sell("BD1", 10, 120)
    pit.sell("BD2", 30, 120)
    pit.reconfigure(algorithm="pro_rata")
    pit.buy("TAKER", 9, 120)
    assert pit.allocated() == {"BD1": 3, "BD2": 6}


def test_a_delisted_series_orders_are_cancelled_with_a_report():
    pit = Pit()
    gone = [
        pit.buy("BD", 1, 100, C),
        pit.package("BD", BUY, 1, 200, {B: 1, C: 1}),
        *pit.quote("MM1", 100, 120, symbol=C),
    ]
    kept = pit.buy("BD", 1, 100)
    pit.reconfigure(strikes=[50_000, 55_000])
    assert {(order.status, pit.last_text(order)[:8]) for order in gone} == {
        ("cancelled", "delisted")
    }
    assert (kept.status, pit.leg_orders(BUY, B), C in pit.market.series) == ("new", [], False)


def test_a_removed_class_s_auction_still_fills():
    pit = Pit()
    agency, _ = pit.improve(BUY, 100, 110)
    pit.exchange.configure(MarketRules(), [xyz("ABC")])
    assert (agency.status, list(pit.market.classes)) == ("filled", ["ABC"])


def test_a_firm_that_is_no_longer_a_market_maker_loses_its_quotes():
    pit = Pit()
    bid, _ = pit.quote("MM1", 100, 120)
    pit.reconfigure(market_makers=["MM2"])
    assert (pit.bids(), pit.last_text(bid)[:16]) == ([], "not_market_maker")
