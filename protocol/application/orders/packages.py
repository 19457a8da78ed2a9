"""Reads a complex order: from its legs, a defined strategy, or the order that it is like."""

from math import gcd
from typing import Final, final

from engine.complex_orders import strategies
from engine.model.orders import ComplexOrder, Order
from engine.model.prices import cent_within
from engine.model.strategies import Leg
from engine.model.symbols import OSI_TAIL
from engine.model.terms import BUY, MAX_PRICE, SELL, RefusalError
from engine.trading_day import lookup
from protocol.application import echo, symbology, values
from protocol.application.orders import ids, terms
from protocol.application.orders.context import OrderContext
from protocol.application.session import Session
from protocol.application.strategies import SHORT_SALES, as_defined, limits_on, read_legs
from protocol.application.symbology import is_stock_leg
from protocol.application.values import fine_price, quantity, unsupported
from protocol.codec import tags
from protocol.codec.message import MAX_ID, Message
from protocol.codec.writer import field
from protocol.dialects.dialect import Dialect

_AS_DEFINED: Final = {ord("B"): BUY, ord("C"): SELL}


def _side_of(message: Message) -> int:
    """With none, the legs are as they are written."""
    if not message.has(tags.Side):
        return BUY
    return _AS_DEFINED.get(message.char(tags.Side)) or values.side_of(message)


def _defined_legs(context: OrderContext, dialect: Dialect, symbol: str) -> list[tuple[Leg, bytes]]:
    defined, market = context.strategies.legs[symbol], context.market
    options = {s: lookup.find_series(market, s) for s, _, _ in defined if len(s) > OSI_TAIL}
    option_class = options[min(options)].option_class
    legs = [
        Leg(options.get(written) or context.symbology.stock(option_class, written), side, ratio)
        for written, side, ratio in defined
    ]
    return [(leg, symbology.name(leg.series, dialect)) for leg in legs]


@final
class Package:
    """The strategy that a message names, from which its one or two orders are made."""

    def __init__(
        self, context: OrderContext, session: Session, message: Message, side: Message | None = None
    ) -> None:
        """A side of a cross may have the legs, and a header field, of its own."""
        dialect, symbol = session.dialect, message.text(tags.Symbol)
        self.context, self.session, self.message, self.side = context, session, message, side
        holder = side if side is not None and side.has(tags.NoLegs) else message
        self.entries = entries = dialect.dictionary.entries(holder, tags.NoLegs)
        self.is_defined = symbol in context.strategies.legs
        is_by_symbol = self.is_defined and not any([e.has(tags.LegSymbol) for e in entries])
        self.legs = (
            _defined_legs(context, dialect, symbol)
            if is_by_symbol
            else read_legs(context.symbology, dialect, entries)
        )
        self.scale = 1  # of the size, where the ratios are brought to lowest terms
        if dialect.table.reduces_ratios:
            self._reduce()
        if is_by_symbol and len(entries) not in (0, len(self.legs)):
            raise RefusalError("leg_count", f"strategy {symbol} has {len(self.legs)} legs")

    def _reduce(self) -> None:
        ratios = [leg.ratio for leg, _ in self.legs]
        if len(ratios) > 1 and min(ratios) > 0:
            self.scale = gcd(*ratios)
            self.legs = [
                (Leg(leg.series, leg.side, leg.ratio // self.scale), fields)
                for leg, fields in self.legs
            ]

    def _limits(self) -> strategies.Limits:
        dialect, message = self.session.dialect, self.message
        is_response = dialect.table.times_in_force.get(message.get(tags.TimeInForce)) == "auction"
        return limits_on(dialect, message.get(tags.MsgType), is_response)

    def position_effects(self, tag: int) -> list[bytes]:
        return [entry.get(tag) for entry in self.entries]

    def order(
        self,
        cl_ord_id: bytes,
        side: int,
        size: int,
        net: int,
        repeated: bytes,
        effects: list[bytes],
        short_sale: bytes,
    ) -> ComplexOrder:
        """`effects` are its legs' position effects, if any, and `short_sale` its stock's Side."""
        context, session, message = self.context, self.session, self.message
        dialect, symbol = session.dialect, message.text(tags.Symbol)
        parts, size = [leg for leg, _ in self.legs], size * self.scale
        order = strategies.complex_order(
            session.participant, cl_ord_id, parts, side, size, net, self._limits()
        )
        _allow_net(dialect, order)
        root = order.series.option_class.root
        if self.is_defined:
            _require_defined_as(context, symbol, parts)
        elif symbol not in ("", "[N/A]") and not order.is_in(
            [context.symbology.class_of(message).root]
        ):
            raise RefusalError("leg_class", f"Symbol (55) is {symbol}; the legs' root is {root}")
        _require_a_package(message, self.entries, parts, size)
        named = echo.package_name(dialect, message.get(tags.Symbol) or root.encode())
        echo.attach(session, order, self._joined(named + repeated + echo.PACKAGE))
        own = {leg.series: leg for leg in order.legs()}
        for at, (leg, fields) in enumerate(self.legs):
            ref_id = self.entries[at].get(tags.LegRefID)[:MAX_ID] if self.entries else b""
            effect = effects[at] if effects else b""
            fields += echo.leg_fields(dialect, leg.series.symbol.encode(), effect, ref_id)
            if leg.series.is_stock() and short_sale in SHORT_SALES and side * leg.side == SELL:
                fields += field(tags.Side, short_sale)
            echo.attach_to_leg(own[leg.series], self._joined(fields + repeated + echo.LEG))
        return order

    def _joined(self, fields: bytes) -> bytes:
        return echo.joined(self.session.dialect, self.message, fields, self.side)

    def short_sale(self) -> bytes:
        """The stock's Side, as its leg or a field of the message gives it."""
        stated = [entry.get(tags.LegSide) for entry in self.entries if is_stock_leg(entry)]
        return self.message.get(self.session.dialect.table.short_sale_tag) or b"".join(stated)


def require_same_legs(
    context: OrderContext, session: Session, message: Message, order: Order
) -> None:
    legs = [leg for leg, _ in Package(context, session, message).legs]
    named = strategies.complex_order(session.participant, b"", legs, BUY, 1, 0, strategies.WIDEST)
    if named.instrument() != order.instrument():
        raise RefusalError("wrong_series", f"the order is in {order.instrument()}, not these legs")


def complex_order(
    context: OrderContext, session: Session, message: Message, former: Order | None
) -> ComplexOrder:
    """Its instructions are left to `read_conditions`."""
    dialect, repeated = session.dialect, echo.repeated(session.dialect, message)
    package = Package(context, session, message)
    side, size = _side_of(message), terms.size_of(dialect, message, former)
    kind = terms.ord_type(dialect, message, former)
    has_stock = any([leg.series.is_stock() for leg, _ in package.legs])
    if (
        has_stock
        and dialect.table.fine_stock_prices
        and kind == "limit"
        and message.has(tags.Price)
    ):
        net = cent_within(side, fine_price(message, tags.Price))
    else:
        net = terms.price_of(dialect, message, kind, side, former)
    effects = package.position_effects(tags.LegPositionEffect)
    name = ids.new(session, message)
    order = package.order(name, side, size, net, repeated, effects, package.short_sale())
    terms.read_stop(dialect, message, order, kind, former)
    return order


def _allow_net(dialect: Dialect, order: Order) -> None:
    if dialect.table.max_net_cents != MAX_PRICE:
        order.instruct().max_net = dialect.table.max_net_cents


def _require_defined_as(context: OrderContext, symbol: str, legs: list[Leg]) -> None:
    if sorted(as_defined(legs)) != sorted(context.strategies.legs[symbol]):
        raise RefusalError("series_terms", f"strategy {symbol} has other legs than these")


def _require_a_package(
    message: Message, entries: list[Message], legs: list[Leg], size: int
) -> None:
    if message.get(tags.SecurityType) not in (b"", b"MLEG", b"OPT"):
        raise unsupported(message, tags.SecurityType, "MLEG")
    for at, entry in enumerate(entries):
        if entry.has(tags.LegQty) and quantity(entry, tags.LegQty) != size * legs[at].ratio:
            raise unsupported(entry, tags.LegQty, f"{size * legs[at].ratio}: 38 times its ratio")


def without_legs(session: Session, message: Message, model: Order, former: Order | None) -> Order:
    """A response to `model`, or its replacement, from a message that has no legs."""
    dialect = session.dialect
    is_stated = former is None or message.has(tags.Side)
    side = values.side_of(message) if is_stated else int(model.side) * model.orientation()
    size, kind = (terms.size_of(dialect, message, former), terms.ord_type(dialect, message, former))
    net = terms.price_of(dialect, message, kind, side, former)
    order = echo.package_like(model, session, ids.new(session, message), side, size, net)
    _allow_net(dialect, order)
    terms.read_stop(dialect, message, order, kind, former)
    return order


def keep_leg_fields(dialect: Dialect, message: Message, new: Order, former: Order) -> None:
    """Gives a replacement's legs what they keep of the order's."""
    if new.instrument() != former.instrument():
        return
    for leg, old in zip(new.legs(), former.legs(), strict=True):
        fields, own = echo.fields_of(old.echo), leg.echo
        if not message.has(tags.NoLegs):
            effect = echo.value_in(fields, tags.LegPositionEffect)
            symbol = leg.series.symbol.encode()
            own += echo.leg_fields(dialect, symbol, effect, echo.value_in(fields, tags.LegRefID))
        echo.attach_to_leg(leg, echo.kept(dialect, message, own, old.echo, new.expires > 0))
