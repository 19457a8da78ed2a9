"""Plays the examples of order kinds and protections, and finds each one's reports on its page."""

from contextlib import contextmanager

import pytest
from support.pages import assert_table
from support.pit import MARKET, A, B, Pit

from engine.model.events import Report
from engine.model.prices import dollars
from engine.model.terms import BUY, SELL, RefusalError

EXAMPLES = []


def example(page, told="CUST", **rules):
    def register(play):
        EXAMPLES.append(pytest.param(page, told, rules, play, id=play.__name__))
        return play

    return register


@contextmanager
def refusal(pit):
    """Puts the refusal among the events, where the table has it."""
    with pytest.raises(RefusalError) as caught:
        yield
    pit.market.events.append(caught.value)


@example("order-kinds")
def stop(pit):
    pit.buy("CUST", 10, 125, stop=120)
    assert (pit.bids(), pit.offers()) == ([(100, 50)], [(120, 50)])
    pit.buy("BD1", 1, 120)


@example("order-kinds")
def post_only(pit):
    pit.buy("CUST", 10, 120, post_only=True)
    pit.buy("CUST", 10, 119, post_only=True)


@example("order-kinds")
def minimum_quantity(pit):
    pit.buy("CUST", 80, 120, tif="ioc", min_size=60)
    assert pit.buy("BD1", 80, 120, tif="ioc", min_size=50).filled == 50


@example("order-kinds")
def at_the_opening(pit):
    pit.state("pre_open")
    pit.buy("CUST", 10, 110, tif="opening")
    pit.sell("BD1", 4, 110)
    pit.state("open")


@example("order-kinds")
def self_trade_prevention(pit):
    pit.sell("BD1", 4, 114)
    pit.sell("CUST", 5, 115)
    pit.buy("CUST", 10, 120, self_trade="cancel_newest")


@example("order-kinds", "CUST9")
def customer_cross(pit):
    pit.cross(5, 120)


@example("order-kinds", "CUST9")
def contingent_cross(pit):
    pit.buy("CUST2", 1, 110)
    with refusal(pit):
        pit.cross(1000, 110, "BD1", contingent=True)
    pit.cross(1000, 111, "BD1", contingent=True)


@example("order-kinds", routing=True)
def routing(pit):
    pit.away(0, 115, size=4)
    pit.buy("CUST", 10, 120)
    assert pit.market.series[A].away(SELL) == 0


@example("protections", protections=["limit_check"])
def limit_check(pit):
    with refusal(pit):
        pit.buy("CUST", 10, 171)
    pit.buy("CUST", 10, 170)


@example("protections", protections=["market_width"])
def market_width(pit):
    pit.quote("MM1", 100, 605)
    with refusal(pit):
        pit.buy("CUST", 1, MARKET)


@example("protections", protections=["drill_through"])
def drill_through(pit):
    pit.sell("BD1", 1, 135)
    pit.sell("BD1", 100, 136)
    pit.buy("CUST", 60, MARKET)


@example("protections", protections=["spreads"])
def spreads(pit):
    with refusal(pit):
        pit.package("CUST", BUY, 1, 551, {A: 1, B: -1})


@example("protections", protections=["opening"])
def opening(pit):
    pit.state("pre_open")
    pit.quote("MM1", 0, 0)
    pit.buy("CUST", 10, 110)
    pit.sell("BD1", 10, 110)
    pit.state("open")
    with refusal(pit):
        pit.buy("CUST", 1, 110, tif="ioc")
    pit.quote("MM1", 100, 120, 50)


@example("protections", "MM1", protections=["halts"])
def halts(pit):
    pit.state("halted")
    pit.quote("MM1", 100, 120, 50)
    pit.buy("CUST", 10, 120)
    pit.state("open")


@example("protections", "MM1")
def risk(pit):
    pit.limit_risk("MM1", percent=150)
    pit.buy("BD1", 30, 120, B)
    pit.buy("BD1", 50, 120)
    assert pit.bids(B) == pit.offers(B) == []


@example("protections")
def kill_switch(pit):
    pit.buy("CUST", 10, 105)
    pit.exchange.set_kill_switch("CUST", True)
    with refusal(pit):
        pit.buy("CUST", 10, 105)


def rows(pit, told):
    for event in pit.events(Report | RefusalError):
        if isinstance(event, RefusalError):
            yield "refused", "", "", f"`{event}`"
        elif (event.order.owner.name, event.order.series.symbol) == (told, A):
            if event.kind == "fill":
                yield "fill", event.last_size, dollars(event.last_price), f"`{event.text}`"
            elif event.kind != "new":
                yield event.kind, "", "", f"`{event.text}`"


@pytest.mark.parametrize(("page", "told", "rules", "play"), EXAMPLES)
def test_the_page_has_the_reports_that_the_engine_makes(page, told, rules, play):
    pit = Pit(**rules)
    for symbol in (A, B):
        pit.quote("MM1", 100, 120, 50, symbol)
    play(pit)
    assert_table(page, list(rows(pit, told)))
