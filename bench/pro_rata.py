"""Pro rata and cancels at a crowded price, against the same at a price with ten orders."""

from functools import partial
from typing import Final

from bench.figures import Finding, Run, Scale, alternate, medians, require
from bench.flood import BUY, MIDDLE, SELL, Request, cancel, flood, new_ref, order
from bench.venue import GUESTS, listing, settle, symbols
from strikepit import Exchange

VENUE: Final = GUESTS + listing("XYZ", 1, 'algorithm = "pro_rata"')
SIZE: Final = 500_000  # of a resting order: more than all the rounds take from it
IN_LINE: Final = 1.5  # times the cost with ten orders; to walk a thousand would cost far more
ROUNDS: Final = 5


class Crowd:
    """Offers at one price, oldest first."""

    def __init__(self, exchange: Exchange, symbol: bytes, orders: int) -> None:
        self.exchange = exchange
        self.symbol = symbol
        self.refs: list[bytes] = []
        flood(exchange, [[self._join() for _ in range(orders)]])

    def _join(self) -> Request:
        self.refs.append(new_ref())
        return order(self.refs[-1], self.symbol, SELL, SIZE + len(self.refs) % 1000, MIDDLE)

    def take(self, size: int, fills: int) -> Run:
        """The orders are much alike and large, so a buy makes about one fill a contract."""
        settle(self.exchange)
        buys = [order(new_ref(), self.symbol, BUY, size, MIDDLE, 3) for _ in range(fills // size)]
        run = flood(self.exchange, [buys])
        require(run["trades"] >= fills / 2, "the buys were not shared out")
        return run | {"us": 1e6 * run["seconds"] / run["trades"]}

    def cancel_middle(self, times: int) -> Run:
        settle(self.exchange)
        script = []
        for _ in range(times):
            script += [cancel(self.refs.pop(len(self.refs) // 2)), self._join()]
        run = flood(self.exchange, [script])
        return run | {"us": 1e6 * run["seconds"] / times}


def pro_rata(scale: Scale) -> list[Finding]:
    fills, cancels, most = max(1000, scale.size(30_000)), scale.size(20_000), scale.size(100_000)
    with Exchange(VENUE) as exchange:
        ten, thousand, throng = (
            Crowd(exchange, symbol, orders)
            for symbol, orders in zip(symbols("XYZ", 0), (10, 1000, most), strict=False)
        )
        takes = {
            "5 from 10": partial(ten.take, 5, fills),
            "5 from 1,000": partial(thousand.take, 5, fills),
            "1,000 from 1,000": partial(thousand.take, 1000, fills),
        }
        taken = alternate(scale.rounds(ROUNDS), takes)
        crowds = {f"{len(c.refs):,}": c for c in (ten, thousand, throng)}
        pulls = {name: partial(crowd.cancel_middle, cancels) for name, crowd in crowds.items()}
        pulled = alternate(scale.rounds(ROUNDS), pulls)
    findings = []
    for what, runs in (("a fill, buying", taken), ("a cancel and a new order, among", pulled)):
        costs = medians(runs, "us")
        figure = ", ".join(f"{name}: {us:.1f} us" for name, us in zip(runs, costs, strict=True))
        target = f"each at most {IN_LINE} times the first"
        findings.append(Finding(what, figure, target, max(costs) <= IN_LINE * costs[0], runs))
    return findings
