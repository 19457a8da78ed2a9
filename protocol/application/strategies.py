"""How a client names a strategy: by its legs, or by a symbol that it has had defined."""

from typing import Final, final

from engine.complex_orders.strategies import MAX_SPREAD, Limits
from engine.model.strategies import Leg
from engine.model.terms import SELL, RefusalError
from protocol.application import values
from protocol.application.symbology import Instrument, Symbology, is_stock_leg, name
from protocol.application.values import quantity
from protocol.codec import tags
from protocol.codec.fields import describe
from protocol.codec.message import MAX_ID, Message
from protocol.codec.writer import field
from protocol.dialects.dialect import Dialect

MAX_DEFINED: Final = 100_000
_PREFIX: Final = "c"  # in lower case, so that no root has it
_OF_AN_OPTION: Final = (tags.LegMaturityMonthYear, tags.LegMaturityDate, tags.LegStrikePrice)
SHORT_SALES: Final = (b"5", b"6")

Legs = list[tuple[str, int, int]]  # each one's symbol, side and ratio


@final
class DefinedStrategies:
    def __init__(self) -> None:
        self.legs: dict[str, Legs] = {}  # by symbol
        self._symbols: dict[str, str] = {}

    def define(self, legs: Legs) -> str:
        """The same legs in the same order always have the same symbol."""
        symbol = self._symbols.get(repr(legs))
        if symbol is None:
            if len(self.legs) >= MAX_DEFINED:
                raise RefusalError(
                    "strategy_limit",
                    f"{MAX_DEFINED} strategies are defined; send legs with the order",
                )
            symbol = self._symbols[repr(legs)] = f"{_PREFIX}{len(self.legs):05d}"
            self.legs[symbol] = legs
        return symbol


def read_legs(
    symbology: Symbology, dialect: Dialect, entries: list[Message]
) -> list[tuple[Leg, bytes]]:
    """Each with the fields that name it."""
    options = {at: symbology.leg(dialect, e) for at, e in enumerate(entries) if not is_stock_leg(e)}
    if entries and not options:
        raise RefusalError("leg_count", "no leg is an option; stock does not trade alone here")
    legs: list[tuple[Leg, bytes]] = []
    for at, entry in enumerate(entries):
        symbol, named = entry.text(tags.LegSymbol), options.get(at)
        if named is None:
            for tag in _OF_AN_OPTION:
                if entry.get(tag).strip(b"0."):
                    text = f"leg {symbol} is marked as stock, but has {describe(tag)}"
                    raise RefusalError("series_terms", text)
            option_class = options[min(options)].series.option_class
            if dialect.table.any_stock_symbol:
                stock = symbology.stock(option_class, option_class.underlying())
                written = field(tags.Symbol, entry.get(tags.LegSymbol)[:MAX_ID])
                named = Instrument(stock, written + dialect.stock_fields)
            else:
                stock = symbology.stock(option_class, symbol)
                named = Instrument(stock, name(stock, dialect))
        if not entry.has(tags.LegSide):
            raise RefusalError("missing_field", f"leg {symbol} needs LegSide (624)")
        if at not in options and not entry.has(tags.LegRatioQty):
            raise RefusalError(
                "missing_field", f"leg {symbol} needs its shares in LegRatioQty (623)"
            )
        ratio = quantity(entry, tags.LegRatioQty) if entry.has(tags.LegRatioQty) else 1
        is_short = at not in options and entry.get(tags.LegSide) in SHORT_SALES
        side = SELL if is_short else values.side_of(entry, tags.LegSide)
        legs.append((Leg(named.series, side, ratio), named.echo))
    return legs


def limits_on(dialect: Dialect, msg_type: bytes, is_response: bool = False) -> Limits:
    """A response has whatever ratios its auction has."""
    table = dialect.table
    is_free = msg_type in table.any_ratios_on or (is_response and len(table.any_ratios_on) > 0)
    return Limits(table.max_ratio if is_free else MAX_SPREAD, table.max_ratio, table.spans_classes)


def as_defined(legs: list[Leg]) -> Legs:
    return [(leg.series.symbol, leg.side, leg.ratio) for leg in legs]
