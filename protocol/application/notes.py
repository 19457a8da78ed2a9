"""An order's notes: those of its fields that only some of its dialect's reports give back."""

from typing import Final, final

from mypy_extensions import i64

from engine.model.orders import Order
from protocol.application import echo
from protocol.application.session import ID_DAY
from protocol.codec import tags
from protocol.codec.message import MAX_ID, Message
from protocol.codec.writer import field
from protocol.dialects.dialect import Dialect
from protocol.dialects.templates import CROSS, LEG, Case

# Notes of our own stand under tags that no order's body has.
CHECKED_SIZE: Final = tags.BodyLength
SENT_ON: Final = tags.SendingTime
SET_NBBO: Final = tags.CheckSum


@final
class Echoed:
    """An echo and its notes, scanned. Orders share echoes, so most are the last one again."""

    def __init__(self) -> None:
        self._message = Message()
        self._echo = self._notes = b""

    def of(self, order: Order, echoed: bytes) -> Message:
        """`echoed` is the order's echo, or a leg's. A header field goes by its tag in a report."""
        notes = order.instructions.notes
        if echoed is not self._echo or notes is not self._notes:
            self._echo, self._notes = echoed, notes
            is_whole = not len(notes) and not (len(echoed) and echoed[0] == 0)
            data = echoed if is_whole else echo.fields_of(echoed) + echo.routing_of(echoed) + notes
            self._message.scan(data, 0, len(data))
        return self._message


own: Final = Echoed()
contras: Final = Echoed()


def take(
    dialect: Dialect, cases: list[Case], message: Message, order: Order, former: Order | None
) -> None:
    """Call it once the order has its echo. Most orders meet no case, and so keep nothing."""
    found: dict[int, bytes] | None = None
    for case in cases:
        if _may_hold(dialect, message, order, former, case):
            for tag in case.own_tags:
                value = b"" if dialect.repeated[tag] else _stated(dialect, message, former, tag)
                if len(value):
                    found = found or {}
                    found[tag] = price_as_kept(dialect, value) if tag == tags.Price else value
    if found is not None:
        order.instruct().notes = b"".join([field(tag, value) for tag, value in found.items()])


def price_as_kept(dialect: Dialect, price: bytes) -> bytes:
    whole, dot, decimals = price.partition(b".")
    return whole + dot + decimals[:4] if dialect.table.fine_stock_prices else price


def take_checked(dialect: Dialect, message: Message, order: Order, former: Order | None) -> None:
    """Adds the fields that a check may later compare a cancel or a replace with."""
    for tag in dialect.checked_tags:
        kept = CHECKED_SIZE if tag == tags.OrderQty else tag
        value = _stated(dialect, message, former, tag, kept)
        if len(value) and not noted(order, kept):
            order.instruct().notes += field(kept, value)


def take_date(message: Message, order: Order, former: Order | None) -> None:
    """That of its TransactTime, where that tells apart orders with one id. A replace keeps it."""
    date = b"" if former is None else noted(former, SENT_ON)
    if date or order.tif == "gtc" or order.tif == "gtd" or ID_DAY in order.cl_ord_id:
        time = message.get(tags.TransactTime) or message.get(tags.SendingTime)
        order.instruct().notes += field(SENT_ON, date or time[:8])


def is_cross(dialect: Dialect, order: Order) -> bool:
    return own.of(order, order.echo).has(dialect.table.crosses.type_tag)


def _may_hold(
    dialect: Dialect, message: Message, order: Order, former: Order | None, case: Case
) -> bool:
    if case.occasions & CROSS and not is_cross(dialect, order):
        return False
    if case.occasions & LEG and not order.legs():
        return False
    for condition in case.own_conditions:
        tag = condition.source.tag
        value = _stated(dialect, message, former, tag)
        if not condition.holds(value if len(value) else own.of(order, order.echo).get(tag)):
            return False
    return True


def _stated(
    dialect: Dialect, message: Message, former: Order | None, tag: i64, kept: i64 = 0
) -> bytes:
    """`kept` is the tag that it is noted under, if that is another."""
    if message.has(tag):
        return message.get(tag)[:MAX_ID]
    if former is None or tag in dialect.table.restated:
        return b""
    return b"" if tag == tags.Price and message.has(tags.OrdType) else noted(former, kept or tag)


def of_request(dialect: Dialect, message: Message, side: Message) -> bytes:
    """For an order that the engine does not have."""
    wanted = sorted({tags.Price, *dialect.copied_tags})
    return b"".join([field(tag, (side.get(tag) or message.get(tag))[:MAX_ID]) for tag in wanted])


def noted(order: Order, tag: i64) -> bytes:
    return echo.value_in(order.instructions.notes, tag)
