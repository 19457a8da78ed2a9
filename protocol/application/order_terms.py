"""Reads an order's terms from its FIX fields."""

from typing import Final

from engine.complex_orders import strategies
from engine.model.instruments import Leg
from engine.model.orders import ComplexOrder, Order
from engine.model.terms import BUY, SELL, UNLIMITED, Capacity, RefusalError
from protocol.application.acceptor import Acceptor
from protocol.application.member import Member
from protocol.application.symbology import osi_echo
from protocol.application.values import cents, identifier, quantity, unsupported
from protocol.codec import tags
from protocol.codec.message import Message
from protocol.codec.writer import field

LAST_EXPIRY: Final = 4_000_000_000_000_000_000  # in 2096: later than any series, and within 63 bits
PACKAGE: Final = field(tags.MultiLegReportingType, b"3")
LEG: Final = field(tags.MultiLegReportingType, b"2")
_REPEATED: Final = (tags.Account, tags.PositionEffect, tags.ExpireDate, tags.ExpireTime)


def side_of(message: Message, tag: int = tags.Side) -> int:
    side = message.char(tag)
    if side == ord("1"):
        return BUY
    if side == ord("2"):
        return SELL
    raise unsupported(message, tag, "1 to buy or 2 to sell")


def capacity_of(session: Member, message: Message, unstated: Capacity) -> Capacity:
    table = session.dialect.table
    if message.has(tags.CustomerOrFirm):
        capacity = table.capacities.get(message.count(tags.CustomerOrFirm))
        if capacity is None:
            choices = ", ".join([f"{code} ({name})" for code, name in table.capacities.items()])
            raise unsupported(message, tags.CustomerOrFirm, choices)
        return capacity
    # The standard's other letters, such as A for agency, say nothing about priority.
    return (
        table.lettered_capacities.get(message.text(tags.Rule80A), unstated)
        if message.has(tags.Rule80A)
        else unstated
    )


def price_of(message: Message, side: int) -> int:
    kind = message.char(tags.OrdType)
    if kind == ord("2"):
        return cents(message, tags.Price)
    if kind == ord("1"):
        return side * UNLIMITED
    raise unsupported(message, tags.OrdType, "1 (market) or 2 (limit)")


def extras(message: Message) -> bytes:
    """The fields, besides the series, that every report of an order repeats."""
    if not (
        message.has(tags.Account)
        or message.has(tags.PositionEffect)
        or message.has(tags.ExpireDate)
        or message.has(tags.ExpireTime)
    ):
        return b""
    return b"".join([field(tag, identifier(message, tag)) for tag in _REPEATED])


def simple_order(acceptor: Acceptor, session: Member, message: Message) -> Order:
    named = acceptor.symbology.series(message)
    side = side_of(message)
    size, price = quantity(message, tags.OrderQty), price_of(message, side)
    order = Order(
        session.participant, identifier(message, tags.ClOrdID), named.series, side, size, price
    )
    repeated = extras(message)
    order.memo = named.echo + repeated if repeated else named.echo
    _read_conditions(acceptor, session, message, order)
    return order


def complex_order(acceptor: Acceptor, session: Member, message: Message) -> ComplexOrder:
    repeated = extras(message)
    legs: list[Leg] = []
    memos: list[bytes] = []
    for entry in message.entries(tags.NoLegs, tags.LegSymbol):
        named = acceptor.symbology.leg(entry, session.dialect)
        ratio = quantity(entry, tags.LegRatioQty) if entry.has(tags.LegRatioQty) else 1
        if not entry.has(tags.LegSide):
            raise RefusalError(
                "missing_field", f"leg {entry.text(tags.LegSymbol)} needs LegSide (624)"
            )
        legs.append(Leg(named.series, side_of(entry, tags.LegSide), ratio))
        memos.append(named.echo + repeated + LEG)
    side = {ord("B"): BUY, ord("C"): SELL}.get(message.char(tags.Side)) or side_of(message)
    size, net = quantity(message, tags.OrderQty), price_of(message, side)
    order = strategies.complex_order(
        session.participant, identifier(message, tags.ClOrdID), legs, memos, side, size, net
    )
    root = order.series.option_class.root
    if (
        message.text(tags.Symbol) not in ("", "[N/A]")
        and acceptor.symbology.class_of(message).root != root
    ):
        raise RefusalError(
            "leg_class", f"Symbol (55) is {message.text(tags.Symbol)}; the legs' root is {root}"
        )
    order.memo = field(tags.Symbol, message.get(tags.Symbol) or root.encode()) + repeated + PACKAGE
    _read_conditions(acceptor, session, message, order)
    return order


def like(
    model: ComplexOrder, session: Member, cl_ord_id: bytes, side: int, size: int, net: int
) -> Order:
    """A response in a complex auction that names no legs, in the terms that were announced."""
    flip, strategy = model.flip, model.strategy
    order = ComplexOrder(session.participant, cl_ord_id, strategy, side * flip, size, net * flip)
    order.flip = flip
    order.memo = field(tags.Symbol, strategy.option_class.root.encode()) + PACKAGE
    order.leg_memos = [osi_echo(leg.series) + LEG for leg in strategy.legs]
    return order


def _read_conditions(acceptor: Acceptor, session: Member, message: Message, order: Order) -> None:
    order.capacity = capacity_of(session, message, order.capacity)
    code = message.char(tags.TimeInForce)
    if code and code != ord("0"):
        tif = session.dialect.table.times_in_force.get(code)
        if tif is None:
            choices = [
                f"{chr(key)} ({name})" for key, name in session.dialect.table.times_in_force.items()
            ]
            raise unsupported(message, tags.TimeInForce, ", ".join(choices))
        order.tif = tif
        if tif == "gtd":
            order.expires = _expiry(acceptor, message)
    if message.has(tags.ExecInst):
        instructions = message.get(tags.ExecInst).split(b" ")
        if any(word not in (b"G", b"f", b"1", b"5", b"") for word in instructions):
            raise unsupported(message, tags.ExecInst, "G (all-or-none) or f (intermarket sweep)")
        order.all_or_none = b"G" in instructions
        order.sweep = b"f" in instructions
    if message.has(tags.MaxFloor):
        order.display = quantity(message, tags.MaxFloor)
    if message.has(tags.MinQty) and quantity(message, tags.MinQty) > 1:
        if quantity(message, tags.MinQty) != order.size:
            raise unsupported(
                message, tags.MinQty, "the whole size, for all-or-none, or leave it out"
            )
        order.all_or_none = True


def _expiry(acceptor: Acceptor, message: Message) -> int:
    if message.has(tags.ExpireTime):
        return max(1, min(message.nanoseconds(tags.ExpireTime), LAST_EXPIRY))
    if not message.has(tags.ExpireDate):
        raise RefusalError("expire_time", "59=6 needs ExpireTime (126) or ExpireDate (432)")
    year = message.count(tags.ExpireDate) // 10_000
    if not 1970 < year < 2096:
        return LAST_EXPIRY if year > 1970 else 1
    return acceptor.market.calendar.end_of(message.day(tags.ExpireDate))
