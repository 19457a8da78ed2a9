"""The fills that make up the client's positions, and which of them explain a wrong one."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Final
from urllib.parse import quote

from strikepit.certify.orders import AMENDMENTS
from strikepit.certify.tap import Seen
from strikepit.client.message import Message, amendment_of
from strikepit.client.series import osi_parts, symbols_in
from strikepit.harness.remote import RemoteExchange
from strikepit.harness.watch import message_in

MAX_NAMED: Final = 12  # fills in one explanation
_TOGETHER: Final = 3  # mistakes that are tried at once


@dataclass(eq=False)
class Fill:
    """`size` and `cumulative` are negative for a sale."""

    report: Message
    symbol: str
    size: int
    cumulative: int
    bust: Message | None = None
    is_recovered: bool = False  # it first reached the client in a resend
    is_delivered: bool = False
    duplicates: int = 0
    is_raced: bool = False  # a cancel or a replace of its order was on its way

    @property
    def is_busted(self) -> bool:
        return self.bust is not None

    @property
    def standing(self) -> int:
        return 0 if self.is_busted else self.size

    def __str__(self) -> str:
        what = f"{'bought' if self.size > 0 else 'sold'} {abs(self.size)} at {self.report.get(31)}"
        return f"ExecID {self.report.get(17)} ({what}{', busted' * self.is_busted})"


# What each mistake adds to the position that the client shows, for one fill.
_MISTAKES: Final[dict[str, Callable[[Fill], int]]] = {
    "never received a fill": lambda f: -f.standing * (not f.is_delivered),
    "ignores busts": lambda f: f.size * f.is_busted,
    "counts a bust as another fill": lambda f: 2 * f.size * f.is_busted,
    "drops fills that are resent with 43=Y": lambda f: -f.standing * f.is_recovered,
    "counts a duplicate fill again": lambda f: f.standing * f.duplicates,
    "drops a fill that crosses its cancel or replace": lambda f: -f.standing * f.is_raced,
    "ignores the fills of a spread's legs": lambda f: -f.standing * (f.report.get(442) == "2"),
    "ignores partial fills": lambda f: -f.standing * (f.report.get(151) != "0"),
    "ignores an order's last fill": lambda f: -f.standing * (f.report.get(151) == "0"),
    "adds up CumQty (14), not LastQty (32)": lambda f: f.cumulative - f.size,
    "counts a sale as a purchase": lambda f: -2 * min(f.standing, 0),
}


class Ledger:
    """Fills come from the journal, since the wire lacks those made while the client was away."""

    def __init__(self, exchange: RemoteExchange) -> None:
        self._exchange = exchange
        self._after = ""
        self._by_exec_id: dict[str | None, Fill] = {}
        self.by_symbol: dict[str, list[Fill]] = {}  # unpadded OSI symbols

    def read(self, session: str, wire: Iterable[Seen]) -> None:
        """`wire` is all of the session's messages."""
        path, has_more = f"/api/sessions/{quote(session, '')}/messages?limit=1000", True
        while has_more:
            page = self._exchange.api("GET", path + (self._after and f"&after={self._after}"))
            self._after, has_more = page["next"], page["more"]
            for line in page["messages"]:
                if line["direction"] == "out":
                    self._book(message_in(line))
        self._trace(wire)

    def _book(self, report: Message) -> None:
        earlier, symbol = self._by_exec_id.get(report.get(19)), "".join(symbols_in(report.fields))
        if earlier and amendment_of(report) == "H":
            earlier.bust = report
        elif earlier and amendment_of(report) == "G":
            size = int(report.get(6655) or report.last_qty)
            earlier.size, self._by_exec_id[report[17]] = (
                size if earlier.size > 0 else -size,
                earlier,
            )
        elif report.is_fill and report.get(442) != "3" and osi_parts(symbol):
            sign = 1 if report.get(54) == "1" else -1
            cumulative = int(report.get(14) or report.last_qty)
            fill = Fill(report, symbol, sign * report.last_qty, sign * cumulative)
            self._by_exec_id[report[17]] = fill
            self.by_symbol.setdefault(symbol, []).append(fill)

    def _trace(self, wire: Iterable[Seen]) -> None:
        deliveries, amending = Counter[Fill](), set[str]()
        for seen in wire:
            fill = self._by_exec_id.get(seen.get(17)) if seen.message.is_fill else None
            if seen.from_client and seen.type in AMENDMENTS:
                amending.add(seen.get(41))
            elif fill and not seen.is_lost:
                if not deliveries[fill]:
                    fill.is_recovered, fill.is_raced = seen.is_resent, seen.get(11) in amending
                fill.is_delivered, fill.duplicates = True, deliveries[fill]
                deliveries[fill] += 1
            elif seen.type == "9":
                amending.discard(seen.get(41))


def position(fills: Iterable[Fill]) -> int:
    return sum(fill.standing for fill in fills)


def difference(symbol: str, shown: int, fills: Sequence[Fill]) -> str:
    """What is wrong, if the client shows that position after these fills."""
    error = shown - position(fills)
    if not error:
        return ""
    what = f"it shows {_held(shown)} in {symbol}, but is {_held(position(fills))}"
    return f"{what}. {_explanation(error, fills)}"


def _held(size: int) -> str:
    return f"{'long' if size > 0 else 'short'} {abs(size)}" if size else "flat"


def _explanation(error: int, fills: Sequence[Fill]) -> str:
    sums = {name: sum(map(effect, fills)) for name, effect in _MISTAKES.items()}
    for count in range(1, _TOGETHER + 1):
        mixes = combinations([name for name in sums if sums[name]], count)
        if fitting := [mix for mix in mixes if sum(sums[name] for name in mix) == error]:
            told = [" and ".join(_blamed(name, fills) for name in mix) for mix in fitting[:3]]
            return f"That fits a client that {'; or that '.join(told)}"
        for verb, sign in (("missed", -1), ("counted twice", 1)):
            if lone := [fill for fill in fills if sign * fill.standing == error]:
                return f"That fits a client that {verb} {_named(lone, ' or ')}"
    return f"No common mistake fits its fills: {_named(fills)}" if fills else "It had no fill there"


def _blamed(mistake: str, fills: Sequence[Fill]) -> str:
    return f"{mistake}: {_named(list(filter(_MISTAKES[mistake], fills)))}"


def _named(fills: Sequence[Fill], between: str = ", ") -> str:
    more = f" and {len(fills) - MAX_NAMED:,} more" if fills[MAX_NAMED:] else ""
    return between.join(map(str, fills[:MAX_NAMED])) + more
