"""Terms of an order that only some venues' dialects can state."""

from support.pit import A, B, Pit

from engine.model.terms import BUY, SELL

SPREAD = {A: 1, B: -1}


def test_an_initiator_may_ask_for_less_than_its_share():
    pit = Pit()
    pit.quote("MM1", 100, 120)
    agency, contra = pit.pair(BUY, 100, 110)
    contra.instruct().max_share = 10
    pit.exchange.start_improvement(agency, contra, False, False)
    pit.respond("MM2", 100, 110)
    pit.advance(500)
    assert pit.allocated() == {"BROKER": 10, "MM2": 90}


def test_the_away_market_does_not_bind_a_cross_that_is_a_sweep():
    pit = Pit()
    pit.away(100, 105)
    with pit.refused("outside_nbbo"):
        pit.exchange.cross(*pit.pair(BUY, 1000, 110, 110), True)
    buyer, seller = pit.draft("CUST9", BUY, 10, 110), pit.draft("CUST8", SELL, 10, 110)
    buyer.sweep = seller.sweep = True
    pit.exchange.cross(buyer, seller, False)
    assert pit.fills(buyer) == {110: 10}


def test_a_reserve_order_may_refresh_after_every_fill():
    pit = Pit()
    pit.buy("BD1", 50, 100, display=10, refreshes_at_once=True)
    pit.buy("BD2", 50, 100, B, display=10)
    for symbol in (A, B):
        pit.sell("BD3", 4, 100, symbol)
    assert (pit.bids(A), pit.bids(B)) == ([(100, 10)], [(100, 6)])


def stack_offers(pit):
    pit.sell("BD1", 1, 100)
    pit.sell("BD1", 1, 110)
    pit.buy("BD2", 5, 50, B)


def test_a_complex_order_trades_no_further_than_its_own_amount():
    pit = Pit()
    stack_offers(pit)
    assert pit.outcome(pit.package("BD3", BUY, 2, 70, SPREAD, max_ticks=5)) == (1, "drill_through")


def test_that_amount_binds_it_at_the_opening_in_a_class_with_no_protections():
    pit = Pit()
    pit.state("pre_open")
    stack_offers(pit)
    spread = pit.package("BD3", BUY, 2, 70, SPREAD, max_ticks=5)
    pit.state("open")
    assert pit.outcome(spread) == (1, "drill_through")


def test_a_disconnect_may_spare_a_time_in_force():
    pit = Pit()
    day, gtc = pit.buy("BD1", 1, 100), pit.buy("BD1", 1, 100, tif="gtc")
    pit.exchange.disconnect(pit.who("BD1"), True, lambda order: order.tif != "gtc")
    assert (day.leaves, gtc.leaves) == (0, 1)
