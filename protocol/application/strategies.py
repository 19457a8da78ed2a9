"""How a client names a strategy: by its legs, or by a symbol that it has had defined."""

from typing import Final, final

from engine.model.strategies import Leg
from engine.model.terms import RefusalError
from protocol.application import values
from protocol.application.symbology import Symbology
from protocol.application.values import quantity
from protocol.codec import tags
from protocol.codec.message import Message
from protocol.dialects.dialect import Dialect

MAX_DEFINED: Final = 100_000
_PREFIX: Final = "c"  # in lower case, so that no root has it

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
    legs: list[tuple[Leg, bytes]] = []
    for entry in entries:
        named = symbology.leg(dialect, entry)
        ratio = quantity(entry, tags.LegRatioQty) if entry.has(tags.LegRatioQty) else 1
        if not entry.has(tags.LegSide):
            symbol = entry.text(tags.LegSymbol)
            raise RefusalError("missing_field", f"leg {symbol} needs LegSide (624)")
        legs.append((Leg(named.series, values.side_of(entry, tags.LegSide), ratio), named.echo))
    return legs


def as_defined(legs: list[Leg]) -> Legs:
    return [(leg.series.symbol, leg.side, leg.ratio) for leg in legs]
