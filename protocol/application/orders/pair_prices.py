"""A pair's prices, read in hundredths of a cent, which some venues allow a package with stock.

The market moves in cents. So the start price is the nearest cent that the agency order accepts,
and the contra order carries the fraction that is left.
"""

from engine.model.orders import Order
from engine.model.prices import cent_within
from protocol.application.values import cents, fine_price
from protocol.codec.message import Message
from protocol.dialects.dialect import Dialect


def may_be_fine(dialect: Dialect, order: Order) -> bool:
    return dialect.table.fine_stock_prices and order.all_series()[-1].is_stock()


def read(dialect: Dialect, order: Order, message: Message, tag: int) -> int:
    return fine_price(message, tag) if may_be_fine(dialect, order) else 100 * cents(message, tag)


def start_at(dialect: Dialect, contras: list[Order], fine: int) -> int:
    """Gives them the fraction, and returns the start price."""
    start = cent_within(-contras[0].side, fine)
    for contra in contras if may_be_fine(dialect, contras[0]) else []:
        contra.instruct().fraction = fine - 100 * start
    return start


def auto_match_limit(contra: Order, start: int, fine: int) -> int:
    """One that is between the start price and the pair's own price matches nothing better."""
    limit, side = cent_within(contra.side, fine), int(contra.side)
    is_allowed = side * fine >= side * (100 * start + (contra.instructions.fraction or 0))
    return start if is_allowed and side * limit < side * start else limit
