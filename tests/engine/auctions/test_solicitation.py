"""Solicitation: a pair of 500 at 1.10, in a market of 1.00 - 1.20."""

import pytest
from support.pit import MARKET, Pit

from engine.model.terms import BUY, SELL

# what comes during the auction, as it would for an agency buy; then who sells, or why nobody does
OUTCOMES = {
    "nothing": ("", "BROKER=500@110"),
    "better_responses_fill_it": (
        "respond:MM1=300@108 respond:MM2=300@109", "MM1=300@108 MM2=200@109"),
    "better_with_the_book": ("book:BD=200@109 respond:MM1=300@109", "BD=200@109 MM1=300@109"),
    "better_but_too_small": ("respond:MM1=499@108", "BROKER=500@110"),
    "enough_but_no_better": ("respond:MM1=500@110 book:PRO=500@110", "BROKER=500@110"),
    "customer_and_enough": (
        "respond:MM1=400@110 book:CUST=10@110 respond:MM2=100@109",
        "MM2=100@109 CUST=10@110 MM1=390@110"),
    "customer_and_too_little": ("book:CUST=10@110 respond:MM1=489@110", "customer_priority"),
    "customer_at_a_better_price": ("book:CUST=10@109", "customer_priority"),
    "customer_at_a_worse_price": ("book:CUST=10@111", "BROKER=500@110"),
    "customer_on_its_own_side": ("join:CUST=10@110", "customer_priority"),
    "away_moves_to_the_price": ("away:=0@110", "BROKER=500@110"),
    "away_moves_through": ("away:=0@108 respond:MM1=500@109", "away_market"),
    "away_moves_and_is_matched": ("away:=0@108 respond:MM1=500@108", "MM1=500@108"),
}  # fmt: skip


def market():
    pit = Pit()
    pit.away(100, 120)
    return pit


def interest(text, side):
    """Name, size and price, mirrored about 1.10 for an agency sell."""
    name, size, price = text.replace("@", "=").split("=")
    return name, int(size), 110 + side * (int(price) - 110)


@pytest.mark.parametrize("side", [BUY, SELL])
@pytest.mark.parametrize("case", OUTCOMES)
def test_outcome(case, side):
    moves, expected = OUTCOMES[case]
    pit = market()
    agency, solicited = pit.solicit(side, 500, 110)
    for move in moves.split():
        kind, _, terms = move.partition(":")
        name, size, price = interest(terms, side)
        if kind == "respond":
            pit.respond(name, size, price)
        elif kind == "away":
            pit.away(*((100, price) if side == BUY else (price, 120)))
        else:
            pit.submit(pit.draft(name, side if kind == "join" else -side, size, price))
    pit.advance(500)
    fills = [interest(text, side) for text in expected.split() if "=" in text]
    assert [trade[:3] for trade in pit.trades()] == fills
    assert agency.status == ("filled" if fills else "cancelled")
    assert solicited.status == ("filled" if "BROKER" in expected else "cancelled")
    assert fills or pit.last_text(agency).startswith(expected)


def test_it_is_announced_for_500_ms_and_no_order_ends_it_early():
    pit = market()
    agency, _ = pit.solicit(BUY, 500, 110)
    assert (pit.auction().kind, pit.auction().size, pit.bids()) == ("solicitation", 500, [])
    pit.sell("CUST", 10, MARKET)
    pit.advance(499)
    assert agency.filled == 0
    pit.advance(1)
    assert agency.filled == 500


@pytest.mark.parametrize(
    ("size", "price", "reason", "text"),
    [
        (499, 110, "solicitation_size", "send 500 or more"),
        (500, 121, "outside_nbbo", "1.00 - 1.20"),
        (500, 99, "outside_nbbo", "1.00 - 1.20"),
        (500, MARKET, "start_price", "needs a price"),
    ],
)
def test_a_bad_pair_is_refused(size, price, reason, text):
    pit = market()
    with pit.refused(reason, text):
        pit.solicit(BUY, size, price)


def test_it_is_the_series_one_auction_and_its_pair_stands():
    pit = market()
    pair = pit.solicit(BUY, 500, 120)
    with pit.refused("auction_running"):
        pit.improve(BUY, 100, 110)
    for order in pair:
        with pit.refused("in_auction"):
            pit.cancel(order)
