"""Reads a complex order: from its legs, a defined strategy, or the order that it is like."""

from typing import Final

from engine.complex_orders import strategies
from engine.model.orders import ComplexOrder, Order
from engine.model.strategies import Leg
from engine.model.terms import BUY, SELL, RefusalError
from engine.trading_day import lookup
from protocol.application import memos, order_ids, order_terms, symbology
from protocol.application.acceptor import Acceptor
from protocol.application.defined_strategies import Legs
from protocol.application.member import Member
from protocol.application.values import quantity, unsupported
from protocol.codec import tags
from protocol.codec.message import MAX_ID, Message
from protocol.codec.writer import field
from protocol.dialects.dialect import Dialect

_AS_DEFINED: Final = {ord("B"): BUY, ord("C"): SELL}
_MULTILEG: Final = field(tags.SecurityType, b"MLEG")


def side_of(message: Message) -> int:
    """With none, the legs are as they are written."""
    if not message.has(tags.Side):
        return BUY
    return _AS_DEFINED.get(message.char(tags.Side)) or order_terms.side_of(message)


def read_legs(
    acceptor: Acceptor, dialect: Dialect, entries: list[Message]
) -> list[tuple[Leg, bytes]]:
    """Each with the fields that name it."""
    legs: list[tuple[Leg, bytes]] = []
    for entry in entries:
        named = acceptor.symbology.leg(dialect, entry)
        ratio = quantity(entry, tags.LegRatioQty) if entry.has(tags.LegRatioQty) else 1
        if not entry.has(tags.LegSide):
            symbol = entry.text(tags.LegSymbol)
            raise RefusalError("missing_field", f"leg {symbol} needs LegSide (624)")
        legs.append(
            (Leg(named.series, order_terms.side_of(entry, tags.LegSide), ratio), named.echo)
        )
    return legs


def _defined_legs(acceptor: Acceptor, dialect: Dialect, symbol: str) -> list[tuple[Leg, bytes]]:
    legs = [
        Leg(lookup.find_series(acceptor.market, osi), side, ratio)
        for osi, side, ratio in acceptor.strategies.legs[symbol]
    ]
    return [(leg, symbology.name(leg.series, dialect)) for leg in legs]


def complex_order(
    acceptor: Acceptor, session: Member, message: Message, former: Order | None
) -> ComplexOrder:
    """Its instructions are left to `read_conditions`."""
    dialect, symbol = session.dialect, message.text(tags.Symbol)
    repeated = memos.repeated(dialect, message)
    entries = dialect.dictionary.entries(message, tags.NoLegs)
    is_defined = symbol in acceptor.strategies.legs
    is_by_symbol = is_defined and not any([entry.has(tags.LegSymbol) for entry in entries])
    legs = (
        _defined_legs(acceptor, dialect, symbol)
        if is_by_symbol
        else read_legs(acceptor, dialect, entries)
    )
    if is_by_symbol and len(entries) not in (0, len(legs)):
        raise RefusalError("leg_count", f"strategy {symbol} has {len(legs)} legs")
    leg_echoes: list[bytes] = []
    for at, leg in enumerate(legs):
        own = _leg_fields(dialect, entries[at], leg[0]) if entries else b""
        leg_echoes.append(memos.joined(message, leg[1] + own + repeated + memos.LEG))
    side, size = side_of(message), order_terms.size_of(dialect, message, former)
    kind = order_terms.ord_type(dialect, message, former)
    net = order_terms.price_of(dialect, message, kind, side, former)
    cl_ord_id, parts = order_ids.new(session, message), [leg for leg, _ in legs]
    order = strategies.complex_order(
        session.participant, cl_ord_id, parts, leg_echoes, side, size, net
    )
    root = order.series.option_class.root
    if is_defined:
        _require_defined_as(acceptor, symbol, parts)
    elif symbol not in ("", "[N/A]") and acceptor.symbology.class_of(message).root != root:
        raise RefusalError("leg_class", f"Symbol (55) is {symbol}; the legs' root is {root}")
    if dialect.table.checks_agreement:
        _require_a_package(message, entries, parts, size)
    named = _name(dialect, message.get(tags.Symbol) or root.encode())
    order.echo = memos.joined(message, named + repeated + memos.PACKAGE)
    order_terms.read_stop(dialect, message, order, kind, former)
    return order


def _leg_fields(dialect: Dialect, entry: Message, leg: Leg) -> bytes:
    effect, ref_id = entry.get(tags.LegPositionEffect), entry.get(tags.LegRefID)[:MAX_ID]
    return memos.leg_fields(dialect, leg.series.symbol.encode(), effect, ref_id)


def _name(dialect: Dialect, symbol: bytes) -> bytes:
    return field(tags.Symbol, symbol) + (_MULTILEG if dialect.table.series_tags else b"")


def as_defined(legs: list[Leg]) -> Legs:
    return [(leg.series.symbol, leg.side, leg.ratio) for leg in legs]


def _require_defined_as(acceptor: Acceptor, symbol: str, legs: list[Leg]) -> None:
    if sorted(as_defined(legs)) != sorted(acceptor.strategies.legs[symbol]):
        raise RefusalError("series_terms", f"strategy {symbol} has other legs than these")


def _require_a_package(
    message: Message, entries: list[Message], legs: list[Leg], size: int
) -> None:
    if message.get(tags.SecurityType) not in (b"", b"MLEG", b"OPT"):
        raise unsupported(message, tags.SecurityType, "MLEG")
    for at, entry in enumerate(entries):
        if entry.has(tags.LegQty) and quantity(entry, tags.LegQty) != size * legs[at].ratio:
            raise unsupported(entry, tags.LegQty, f"{size * legs[at].ratio}: 38 times its ratio")


def like(model: Order, session: Member, cl_ord_id: bytes, side: int, size: int, net: int) -> Order:
    """An order that names no legs, in the terms of another."""
    flip, dialect = model.orientation(), session.dialect
    order = model.alike(session.participant, cl_ord_id, side * flip, size, net * flip)
    message = session.layer.message
    repeated = memos.repeated(dialect, message) if message.has(tags.ClOrdID) else b""
    named = _name(dialect, model.symbol().encode())
    order.echo = memos.joined(message, named + repeated + memos.PACKAGE)
    for leg in order.legs():
        leg.echo = memos.joined(message, symbology.name(leg.series, dialect) + repeated + memos.LEG)
    return order


def without_legs(session: Member, message: Message, model: Order, former: Order | None) -> Order:
    """A response to `model`, or its replacement, from a message that has no legs."""
    dialect = session.dialect
    is_stated = former is None or message.has(tags.Side)
    side = order_terms.side_of(message) if is_stated else int(model.side) * model.orientation()
    size, kind = (
        order_terms.size_of(dialect, message, former),
        order_terms.ord_type(dialect, message, former),
    )
    net = order_terms.price_of(dialect, message, kind, side, former)
    order = like(model, session, order_ids.new(session, message), side, size, net)
    order_terms.read_stop(dialect, message, order, kind, former)
    return order


def keep_leg_fields(dialect: Dialect, message: Message, new: Order, former: Order) -> None:
    """Gives a replacement's legs what they keep of the order's."""
    if new.instrument() != former.instrument():
        return
    for leg, old in zip(new.legs(), former.legs(), strict=True):
        fields, own = memos.fields_of(old.echo), leg.echo
        if not message.has(tags.NoLegs):
            effect = memos.value_in(fields, tags.LegPositionEffect)
            symbol = leg.series.symbol.encode()
            own += memos.leg_fields(dialect, symbol, effect, memos.value_in(fields, tags.LegRefID))
        leg.echo = memos.kept(dialect, message, own, old.echo, new.expires > 0)
