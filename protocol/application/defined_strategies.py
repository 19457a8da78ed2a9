"""Strategies that members have defined, so that an order can name one by a symbol."""

from typing import Final, final

from engine.model.terms import RefusalError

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
