"""An order that would lock or cross the away market rests short of it, if it asks to."""

from engine.market import Market
from engine.model.events import Moved
from engine.model.instruments import Series
from engine.model.orders import Order, Repriced, by_sequence
from engine.model.prices import next_worse
from engine.model.terms import MAX_PRICE, Repricing


def _mode_of(order: Order) -> Repricing:
    return order.instructions.repricing or order.owner.repricing


def _short_of(order: Order, away: int) -> int:
    return next_worse(order.series.option_class.rules.ticks, order.side, away)


def applies(order: Order, away: int) -> bool:
    """For an order that reaches that away price."""
    may_rest = not (order.is_market() or order.is_immediate() or order.tif == "opening")
    return _mode_of(order) != "off" and may_rest and 0 < _short_of(order, away) <= MAX_PRICE


def _ranked_at(order: Order, away: int) -> int:
    return away if _mode_of(order) == "slide" else _short_of(order, away)


def rest(market: Market, order: Order, away: int) -> None:
    former, price = order.repriced, _ranked_at(order, away)
    given = order.instructions
    is_once = given.reprices_once or (given.repricing is None and order.owner.reprices_once)
    furthest = away if is_once else order.price
    is_slid = order.series.shown_price(order.side, price) == away
    furthest = furthest if former is None else former.furthest
    furthest = price if given.stays_put else furthest
    order.repriced, order.price = Repriced(order.limit(), furthest, is_slid), price
    market.rest(order)


def step_back(order: Order) -> None:
    """A post-only order that has just come moves for good to a tick short of our best price."""
    ours = order.series.best_ranked(-order.side)
    price = _short_of(order, ours) if ours and order.accepts(ours) else 0
    if 0 < price <= MAX_PRICE and order.repriced is None and _mode_of(order) != "off":
        order.repriced, order.price = Repriced(order.price, price, False), price


def _repriced_in(series: Series) -> list[Order]:
    orders = [*(series.bids.repriced or {}).values(), *(series.offers.repriced or {}).values()]
    return sorted(orders, key=by_sequence)


def retreat(market: Market, series: Series) -> None:
    """Where the away market has moved through an order's ranked price, it ranks as displayed."""
    for order in _repriced_in(series):
        former, away = order.repriced, series.away(-order.side)
        is_through = away > 0 and order.side * away < order.side * order.price
        if former is not None and former.is_slid and is_through:
            price = order.displayed_price()
            market.lift(order)
            order.repriced, order.price = Repriced(former.limit, former.furthest, False), price
            order.sequence = market.new_sequence()
            market.rest(order)
            market.events.append(Moved(order, False))


def waiting(series: Series) -> list[Order]:
    """Those that `may_advance`, in time order."""
    return [order for order in _repriced_in(series) if may_advance(order)]


def may_advance(order: Order) -> bool:
    repriced, side, away = order.repriced, order.side, order.series.away(-order.side)
    if repriced is None or order.level is None or not order.series.is_open():
        return False
    if away and side * away <= side * repriced.furthest:
        return side * _ranked_at(order, away) > side * order.price
    return repriced.is_slid or order.price != repriced.furthest


def release(market: Market, order: Order) -> bool:
    """Takes it off the book, to arrive again as far as it may go. False if it is cancelled."""
    former, given = order.repriced, order.instructions
    assert former is not None
    if given.moves_once:
        if given.has_moved:
            market.cancel(order, "away_market: it asked to follow that only once")
            return False
        given.has_moved = True
    market.lift(order)
    order.price, order.sequence = former.furthest, market.new_sequence()
    order.sweep = False  # it spoke for the away market as that was
    is_short = former.furthest != former.limit
    order.repriced = Repriced(former.limit, former.furthest, False) if is_short else None
    market.events.append(Moved(order, True))
    return True
