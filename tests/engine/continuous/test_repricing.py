"""An order that would lock the away offer of 1.15."""

import pytest
from support.pit import MARKET

modes = pytest.mark.parametrize("mode", ["slide", "adjust"])


def locked(either, mode="slide", **rules):
    pit = either(**rules)
    pit.who("MM1").repricing = mode
    pit.away(100, 115)
    return pit


@pytest.mark.parametrize(("mode", "paid"), [("slide", 115), ("adjust", 114)])
@pytest.mark.parametrize("is_quote", [False, True])
def test_it_shows_a_tick_lower_and_then_moves_to_its_limit(either, mode, paid, is_quote):
    pit = locked(either, mode)
    pit.quote("MM1", 120, 140, 10) if is_quote else pit.buy("MM1", 10, 120)
    pit.restart()
    assert pit.bids() == [(114, 10)]
    pit.sell("BD", 4, 114), pit.away(100, 118)
    assert (pit.trades(), pit.bids()) == ([("MM1", 4, paid, "price_time")], [(117, 6)])
    pit.away(100, 130)
    assert pit.bids() == [(120, 6)]


@modes
def test_it_trades_when_the_away_market_lets_it(either, mode):
    pit = locked(either, mode)
    pit.sell("BD", 4, 118)
    order = pit.buy("MM1", 10, 120)
    pit.away(100, 119)
    assert (pit.fills(order), pit.bids()) == ({118: 4}, [(118, 6)])


@modes
def test_a_post_only_order_is_repriced_and_never_takes(either, mode):
    pit = locked(either, mode)
    pit.sell("BD", 4, 118)
    order = pit.buy("MM1", 10, 120, post_only=True)
    assert pit.bids() == [(114, 10)]
    pit.away(100, 130)
    assert pit.outcome(order) == (0, "post_only")


def test_it_does_not_trade_at_an_undisplayed_price_that_the_away_market_has_passed(either):
    pit = locked(either)
    pit.buy("MM1", 10, 120), pit.away(100, 110), pit.sell("BD", 4, 110)
    assert pit.trades() == [("MM1", 4, 114, "price_time")]


def test_once_goes_no_further_than_the_price_that_it_locked(either):
    pit = locked(either, "off")
    pit.buy("MM1", 10, 120, repricing="adjust", reprices_once=True), pit.away(100, 130)
    assert pit.bids() == [(115, 10)]


@modes
def test_a_smaller_replace_keeps_its_place_and_its_limit(either, mode):
    pit = locked(either, mode)
    first, _ = pit.buy("MM1", 10, 120), pit.buy("MM1", 10, 120)
    pit.replace(first, 5, 120), pit.sell("BD", 1, 114), pit.away(100, 130)
    assert (first.filled, pit.bids()) == (1, [(120, 14)])


def test_a_sweep_does_not_speak_for_a_later_away_market(either):
    pit = locked(either)
    pit.replace(pit.buy("MM1", 10, 120), 10, 120, sweep=True)
    pit.away(100, 117)
    assert pit.bids() == [(116, 10)]


def test_what_an_opening_leaves_is_repriced(either):
    pit = locked(either)
    pit.state("pre_open"), pit.buy("MM1", 10, 120), pit.state("open")
    assert pit.bids() == [(114, 10)]


@pytest.mark.parametrize(
    ("price", "terms"), [(MARKET, {}), (120, {"tif": "ioc"}), (120, {"repricing": "off"})]
)
def test_some_orders_are_still_cancelled(either, price, terms):
    pit = locked(either)
    assert pit.outcome(pit.buy("MM1", 10, price, **terms)) == (0, "away_market")
