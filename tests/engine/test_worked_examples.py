"""Plays worked examples. Each names the page that has its table of trades, or gives the table."""

import pytest
from support.pages import assert_table
from support.pit import HOUR, MARKET, MINUTE, A, B, Pit

from engine.lmm import appointments, standings
from engine.model.events import Trade
from engine.model.prices import dollars
from engine.model.terms import BUY, SELL

BOTH = {A: 1, B: 1}
EXAMPLES = []


def example(table, **rules):
    def register(play):
        EXAMPLES.append(pytest.param(table, rules, play, id=play.__name__))
        return play

    return register


@example("rules", algorithm="pro_rata")
def one_price(pit):
    pit.sell("BD1", 30, 120, display=10)
    pit.sell("BD2", 20, 120)
    pit.quote("MM1", 100, 120, 15)
    pit.sell("CUST", 5, 120)
    pit.buy("TAKER", 30, 120)


@example(
    [
        "| BD2 | 10 | 1.20 | `price_time` |",
        "| BD3 | 5 | 1.20 | `price_time` |",
        "| BD2 | 10 | 1.20 | `hidden_size` |",
    ]
)
def hidden_size(pit):
    pit.sell("BD1", 50, 120, all_or_none=True)
    pit.sell("BD2", 30, 120, display=10)
    pit.sell("BD3", 5, 120)
    pit.buy("TAKER", 25, 120)
    assert pit.offers() == [(120, 10)]


@example(
    [
        "| BD1 | 10 | 1.18 | `price_time` |",
        "| LMM | 10 | 1.20 | `lmm_entitlement 50% of 20` |",
        "| MM1 | 10 | 1.20 | `price_time` |",
    ],
    ticks="standard",
    price_improving_orders=True,
    lmm="LMM",
)
def price_improving_order(pit):
    pit.quote("MM1", 100, 120, 50)
    pit.quote("LMM", 100, 120, 50)
    pit.sell("BD1", 10, 118)
    assert pit.offers() == [(120, 110)]
    pit.buy("TAKER", 30, 120)


@example("rules")
def opening(pit):
    pit.state("pre_open")
    pit.away(100, 120)
    pit.buy("CUST", 30, 115)
    pit.buy("BD1", 20, 105)
    pit.sell("BD2", 10, 100)
    pit.sell("BD3", 25, 108)
    pit.state("open")


@example("lmm", algorithm="pro_rata", lmm="LMM")
def entitlement(pit):
    for name, size in (("LMM", 100), ("MM1", 100), ("MM2", 200)):
        pit.quote(name, 100, 120, size)
    pit.sell("CUST", 10, 120)
    pit.buy("TAKER", 110, 120)


@example("auctions", algorithm="pro_rata")
def single_price(pit):
    pit.away(100, 120)
    pit.improve(SELL, 100, 110)
    pit.respond("MM1", 20, 112)
    pit.respond("MM2", 60, 110)
    pit.respond("MM3", 20, 110)
    pit.advance(500)


@example(
    [
        "| MM1 | 20 | 1.02 | `auction_better_price all fill before the final price` |",
        "| BROKER | 20 | 1.02 | `auction_auto_match of 20` |",
        "| MM2 | 20 | 1.01 | `auction_better_price all fill before the final price` |",
        "| BROKER | 20 | 1.01 | `auction_auto_match of 20` |",
        "| CUST | 10 | 1.00 | `customer_priority` |",
        "| BROKER | 5 | 1.00 | `auction_initiator 50% of 10` |",
        "| MM3 | 5 | 1.00 | `pro_rata 20/20 of 5` |",
    ],
    algorithm="pro_rata",
)
def auto_match(pit):
    pit.away(100, 120)
    pit.buy("CUST", 10, 100)
    pit.improve(SELL, 100, 100, auto_match=True)
    for name, price in (("MM1", 102), ("MM2", 101), ("MM3", 100)):
        pit.respond(name, 20, price)
    pit.advance(500)


@example(["| MM1 | 100 | 1.09 | `price_time` |"])
def a_response_behind_a_customer(pit):
    pit.improve(BUY, 100, 110)
    pit.respond("MM1", 100, 105)
    pit.buy("CUST", 30, 108)
    pit.advance(500)


@example(
    [
        "| CUST | 60 | 1.18 | `auction_midpoint of 1.15 and 1.20` |",
        "| MM1 | 40 | 1.15 | `price_time` |",
    ]
)
def early_end(pit):
    pit.away(100, 120)
    pit.improve(SELL, 100, 110)
    pit.respond("MM1", 100, 115)
    pit.buy("CUST", 60, 120)


@example(["| MM1 | 300 | 1.08 | `price_time` |", "| MM2 | 200 | 1.09 | `price_time` |"])
def solicitation(pit):
    _, solicited = pit.solicit(BUY, 500, 110)
    pit.respond("MM1", 300, 108)
    pit.respond("MM2", 300, 109)
    pit.advance(500)
    assert solicited.status == "cancelled"


@example(["| MM2 | 20 | 1.15 | `price_time` |"], exposure_ms=150)
def exposure(pit):
    pit.away(100, 115)
    pit.quote("MM1", 100, 120)
    order = pit.buy("CUST", 30, MARKET)
    pit.respond("MM2", 20, 115)
    pit.advance(150)
    assert pit.last_text(order).startswith("away_market")


def quote_both_legs(pit):
    for symbol in BOTH:
        pit.quote("MM1", 100, 120, 100, symbol)


@example("complex-orders")
def complex_book(pit):
    quote_both_legs(pit)
    pit.package("BD1", SELL, 10, 230, BOTH)
    pit.package("CUST", BUY, 15, 240, BOTH)


@example("complex-orders")
def leg_order(pit):
    quote_both_legs(pit)
    pit.package("CUST", BUY, 10, 225, BOTH)
    assert pit.bids(A)[0] == pit.bids(B)[0] == (105, 10)
    pit.buy("BD1", 5, 105)
    pit.sell("TAKER", 8, 105)
    assert pit.bids(A)[0] == pit.bids(B)[0] == (105, 7)


@example(
    [
        "| A | MM2 | 6 | 1.13 | `complex_book by price_time` |",
        "| B | MM2 | 6 | 1.13 | `complex_book by price_time` |",
    ],
    complex_auction_ms=100,
)
def complex_auction(pit):
    quote_both_legs(pit)
    pit.package("CUST", BUY, 10, 230, BOTH)
    pit.exchange.respond(pit.auction().id, pit.draft_package("MM2", SELL, 6, 226, BOTH))
    pit.advance(100)
    assert pit.bids(A)[0] == (110, 4)


@example(
    [
        "| MM1 | 250 | 1.15 | `crowd` |",
        "| MM1 | 250 | 1.20 | `split_price_overriding 250/250 of 250` |",
    ],
    ticks="standard",
)
def split_price(pit):
    pit.buy("BD1", 300, 100)
    pit.sell("CUST", 300, 120)
    order = pit.represent(BUY, 500, 120)
    pit.respond("MM2", 250, 120)
    pit.respond("MM1", 250, 115)
    pit.respond("MM1", 250, 120)
    pit.outcry(order, 250, 115)
    pit.outcry(order, 250, 120)


@example("floor", ticks="standard")
def ordinary_split_price(pit):
    pit.sell("CUST", 5, 120)
    order = pit.represent(BUY, 50, 120)
    pit.respond("MM2", 30, 120)
    pit.respond("MM1", 20, 115)
    pit.respond("MM1", 30, 120)
    pit.outcry(order, 20, 115)
    pit.outcry(order, 30, 120)


@pytest.mark.parametrize(("table", "rules", "play"), EXAMPLES)
def test_the_table_has_the_trades_that_the_engine_makes(table, rules, play):
    pit = Pit(**rules)
    play(pit)
    is_complex = any(t.series.symbol == B for t in pit.events(Trade))
    legs = {A: ["A"], B: ["B"]} if is_complex else {A: []}
    rows = [
        (*legs[t.series.symbol], t.maker.owner.name, t.size, dollars(t.price), f"`{t.text}`")
        for t in pit.events(Trade)
    ]
    assert_table(table, rows)


def test_the_standings_that_the_engine_measures():
    pit = Pit(strikes=[50_000], lmm="LMM", market_makers=["MM1"])
    call, put = pit.market.series
    for name in ("LMM", "MM1"):
        pit.quote(name, 100, 120, symbol=call)
    pit.quote("LMM", 100, 700, symbol=put)
    pit.advance(10 * MINUTE)
    appointments.allow_width(pit.market, pit.xyz, 2, HOUR, "earnings")
    pit.advance(50 * MINUTE)
    rows = [
        (s.firm, s.quoted_ms // MINUTE, s.owed_ms // MINUTE, f"{s.required_percent}%", verdict)
        for s in standings.standings(pit.market, False)
        for verdict in ["passes" if s.passes() else "falls short"]
    ]
    assert_table(
        ["| LMM | 110 | 120 | 90% | passes |", "| MM1 | 60 | 120 | 60% | falls short |"], rows
    )
