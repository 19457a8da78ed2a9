"""Reads an order's terms from its FIX fields."""

from typing import Final

from engine.complex_orders import strategies
from engine.model.instruments import Leg
from engine.model.orders import ComplexOrder, Order
from engine.model.terms import BUY, SELL, UNLIMITED, Capacity, RefusalError, TimeInForce
from protocol.application.acceptor import Acceptor
from protocol.codec.fields import describe
from protocol.codec.message import Message
from protocol.session.session import Session

CAPACITIES: Final[dict[int, Capacity]] = {
    0: "customer",
    1: "firm",
    2: "broker_dealer",
    4: "market_maker",
    5: "away_market_maker",
    8: "professional",
}
CBOE_CAPACITIES: Final[dict[str, Capacity]] = {
    "C": "customer",
    "F": "firm",
    "L": "firm",
    "B": "broker_dealer",
    "J": "broker_dealer",
    "M": "market_maker",
    "N": "away_market_maker",
    "U": "professional",
}
TIMES_IN_FORCE: Final[dict[int, TimeInForce]] = {
    ord("0"): "day",
    ord("1"): "gtc",
    ord("3"): "ioc",
    ord("4"): "fok",
    ord("6"): "gtd",
    ord("9"): "auction",
}
LAST_EXPIRY: Final = 4_000_000_000_000_000_000  # in 2096: later than any series, and within 63 bits
PACKAGE: Final = b"442=3\x01"
LEG: Final = b"442=2\x01"


def unsupported(message: Message, tag: int, choices: str) -> RefusalError:
    return RefusalError("unsupported", f"{describe(tag)} is {message.text(tag)}; use {choices}")


def side_of(message: Message, tag: int = 54) -> int:
    side = message.char(tag)
    if side == ord("1"):
        return BUY
    if side == ord("2"):
        return SELL
    raise unsupported(message, tag, "1 to buy or 2 to sell")


def capacity_of(message: Message, unstated: Capacity) -> Capacity:
    if message.has(204):
        capacity = CAPACITIES.get(message.count(204))
        if capacity is None:
            choices = ", ".join([f"{code} ({name})" for code, name in CAPACITIES.items()])
            raise unsupported(message, 204, choices)
        return capacity
    # The standard's other letters, such as A for agency, say nothing about priority.
    return CBOE_CAPACITIES.get(message.text(47), unstated) if message.has(47) else unstated


def price_of(message: Message, side: int) -> int:
    kind = message.char(40)
    if kind == ord("2"):
        return message.number(44, 2)
    if kind == ord("1"):
        return side * UNLIMITED
    raise unsupported(message, 40, "1 (market) or 2 (limit)")


def extras(message: Message) -> bytes:
    """The fields, besides the series, that every report of an order repeats."""
    if not (message.has(1) or message.has(77) or message.has(432) or message.has(126)):
        return b""
    tags = [tag for tag in (1, 77, 432, 126) if message.has(tag)]
    return b"".join([b"%d=%b\x01" % (tag, message.name(tag)) for tag in tags])


def simple_order(acceptor: Acceptor, session: Session, message: Message) -> Order:
    named = acceptor.names.series(message)
    side = side_of(message)
    size, price = message.number(38, 0), price_of(message, side)
    order = Order(session.participant, message.name(11), named.series, side, size, price)
    repeated = extras(message)
    order.memo = named.echo + repeated if repeated else named.echo
    _read_conditions(acceptor, message, order)
    return order


def complex_order(acceptor: Acceptor, session: Session, message: Message) -> ComplexOrder:
    repeated = extras(message)
    legs: list[Leg] = []
    memos: list[bytes] = []
    for entry in message.entries(555, 600):
        named = acceptor.names.leg(entry, session.version)
        ratio = entry.number(623, 0) if entry.has(623) else 1
        if not entry.has(624):
            raise RefusalError("missing_field", f"leg {entry.text(600)} needs LegSide (624)")
        legs.append(Leg(named.series, side_of(entry, 624), ratio))
        memos.append(named.echo + repeated + LEG)
    side = {ord("B"): BUY, ord("C"): SELL}.get(message.char(54)) or side_of(message)
    size, net = message.number(38, 0), price_of(message, side)
    order = strategies.complex_order(
        session.participant, message.name(11), legs, memos, side, size, net
    )
    root = order.series.option_class.root
    if message.text(55) not in ("", "[N/A]") and acceptor.names.class_of(message).root != root:
        raise RefusalError(
            "leg_class", f"Symbol (55) is {message.text(55)}; the legs' root is {root}"
        )
    order.memo = b"55=%b\x01%b%b" % (message.get(55) or root.encode(), repeated, PACKAGE)
    _read_conditions(acceptor, message, order)
    return order


def like(
    model: ComplexOrder, session: Session, ref: bytes, side: int, size: int, net: int
) -> Order:
    """A response in a complex auction that names no legs, in the terms that were announced."""
    flip, strategy = model.flip, model.strategy
    order = ComplexOrder(session.participant, ref, strategy, side * flip, size, net * flip)
    order.flip = flip
    order.memo = b"55=%b\x01%b" % (strategy.option_class.root.encode(), PACKAGE)
    order.leg_memos = [b"55=%b\x01%b" % (leg.series.symbol.encode(), LEG) for leg in strategy.legs]
    return order


def _read_conditions(acceptor: Acceptor, message: Message, order: Order) -> None:
    order.capacity = capacity_of(message, order.capacity)
    code = message.char(59)
    if code and code != ord("0"):
        tif = TIMES_IN_FORCE.get(code)
        if tif is None:
            choices = [f"{chr(key)} ({name})" for key, name in TIMES_IN_FORCE.items()]
            raise unsupported(message, 59, ", ".join(choices))
        order.tif = tif
        if tif == "gtd":
            order.expires = _expiry(acceptor, message)
    if message.has(18):
        instructions = message.get(18).split(b" ")
        if any(word not in (b"G", b"f", b"1", b"5", b"") for word in instructions):
            raise unsupported(message, 18, "G (all-or-none) or f (intermarket sweep)")
        order.all_or_none = b"G" in instructions
        order.sweep = b"f" in instructions
    if message.has(111):
        order.display = message.number(111, 0)
    if message.has(110) and message.number(110, 0) > 1:
        if message.number(110, 0) != order.size:
            raise unsupported(message, 110, "the whole size, for all-or-none, or leave it out")
        order.all_or_none = True


def _expiry(acceptor: Acceptor, message: Message) -> int:
    if message.has(126):
        return max(1, min(message.nanoseconds(126), LAST_EXPIRY))
    if not message.has(432):
        raise RefusalError("expire_time", "59=6 needs ExpireTime (126) or ExpireDate (432)")
    year = message.count(432) // 10_000
    if not 1970 < year < 2096:
        return LAST_EXPIRY if year > 1970 else 1
    return acceptor.market.calendar.end_of(message.day(432))
