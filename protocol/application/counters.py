"""Trading counted, for Prometheus to read at scrape time. No key comes from a client's input."""

from typing import final


@final
class Counters:
    def __init__(self) -> None:
        self.orders = 0
        self.quotes = 0
        self.trades = 0
        self.improvement_cents = 0
        self.improved_contracts = 0
        self.refusals: dict[str, int] = {}
        self.contracts: dict[str, int] = {}
        self.auctions: dict[tuple[str, str], int] = {}

    def count_refusal(self, reason: str) -> None:
        self.refusals[reason] = self.refusals.get(reason, 0) + 1
