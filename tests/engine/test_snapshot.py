"""Each mechanism, stopped half way and restored. The audit does the same at random moments."""

import pytest
from support.audit.episode import summaries
from support.pit import DAY, HOUR, MARKET, A, B, Pit
from support.snapshots import stored

from engine import snapshot
from engine.lmm import appointments
from engine.model.events import Report
from engine.model.orders import QuoteRequest
from engine.model.terms import BUY, SELL

# Each yields where the market is stopped. Orders are named again afterwards, by session and id.


def book(pit):
    pit.sell("BD1", 30, 120, display=5)
    pit.quote("LMM", 100, 120, 10)
    pit.sell("BD2", 8, 120, all_or_none=True)
    pit.sell("BD3", 10, 120, tif="gtd", expires=pit.market.now + 10**9)
    pit.buy("TAKER", 14, 120)
    yield
    pit.buy("TAKER", 14, 120)
    pit.advance(1000)
    pit.buy("TAKER", 50, MARKET)


def auctions(pit):
    pit.away(100, 120)
    pit.improve(SELL, 100, 110, auto_match=True, limit=112)
    pit.respond("MM1", 20, 113)
    pit.respond("MM2", 20, 112)
    pit.away(100, 120, B)
    pit.buy("CUST", 5, 120, B)
    pit.respond("MM1", 2, 119)
    pit.exchange.request_quote(QuoteRequest(pit.who("BD"), b"r", b"", A), pit.xyz.series[A], 0, 0)
    pit.advance(100)
    yield
    pit.advance(400)


def leg_orders(pit):
    for symbol in (A, B):
        pit.quote("MM1", 100, 120, 100, symbol)
    pit.package("BD1", BUY, 10, 5, {B: -1, A: 1})
    pit.package("BD2", SELL, 10, -225, {A: -1, B: -1})
    pit.sell("TAKER", 4, 105)
    yield
    pit.sell("TAKER", 12, 105)


def floor(pit):
    order = pit.represent(BUY, 200, 120)
    for name, price in (("MM2", 120), ("MM1", 119), ("MM1", 120)):
        pit.respond(name, 60, price)
    pit.outcry(order, 60, 119)
    yield
    pit.exchange.trade_on_floor(pit.who("BROKER"), order.cl_ord_id, 70, 120)


def programme(pit):
    pit.quote("LMM", 100, 700)
    appointments.allow_width(pit.market, pit.xyz, 2, 2 * HOUR, "fast market")
    appointments.excuse(pit.market, "MM1", [pit.xyz], 2 * HOUR, "a fault")
    appointments.call(pit.market, [pit.xyz.series[B]], 0, "no market")
    appointments.withdraw(pit.market, pit.xyz, 0)
    pit.advance(HOUR)
    yield
    pit.quote("LMM", 100, 120, symbol=B)
    pit.advance(DAY)
    pit.buy("TAKER", 1, 120, B)


def finished_orders(pit):
    order = pit.sell("BD", 5, 120)
    pit.buy("TAKER", 5, 120)
    pit.reconfigure(strikes=[55_000])
    yield
    with pit.refused("duplicate_id"):
        pit.sell("BD", 5, 120, B, cl_ord_id=order.cl_ord_id)
    pit.exchange.amend_trade(1, 0, None)


def stops(pit):
    pit.quote("MM1", 100, 120)
    for name, stop in (("BD1", 115), ("BD2", 105), ("BD3", 150)):
        pit.buy(name, 10, MARKET, stop=stop)
    pit.sell(
        "BD1", 10, 95, stop=100, tif="ioc", min_size=5, self_trade="cancel_both", match_id=b"x"
    )
    pit.buy("BD1", 1, 100, post_only=True, match_id=b"x")
    yield
    pit.buy("TAKER", 1, 120)
    pit.sell("TAKER", 95, 100)


def routing(pit):
    pit.reconfigure(routing=True, exposure_ms=150, protections=["drill_through"])
    pit.away(100, 115, size=4)
    for price in (130, 131):
        pit.sell("BD", 1, price)
    pit.buy("CUST", 10, MARKET)
    yield
    pit.advance(150)


def play(story, restart):
    pit = Pit(lmm="LMM", exposure_ms=150)
    steps = story(pit)
    next(steps)
    pit.forget()
    if restart:
        pit.restart()
    next(steps, None)
    assert pit.events(Report)
    return summaries(pit.market.events), stored(snapshot.dump(pit.market))


@pytest.mark.parametrize(
    "story", [book, auctions, leg_orders, floor, programme, finished_orders, stops, routing]
)
def test_a_restored_market_continues_identically(story):
    assert play(story, restart=True) == play(story, restart=False)
