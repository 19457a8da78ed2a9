"""All that this folder's handlers are given."""

from typing import final

from engine.exchange import Exchange
from protocol.application.counters import Counters
from protocol.application.jobs import Jobs
from protocol.application.symbology import Symbology


@final
class QuoteContext:
    def __init__(
        self, exchange: Exchange, symbology: Symbology, jobs: Jobs, counters: Counters
    ) -> None:
        self.exchange = exchange
        self.market = exchange.market
        self.symbology = symbology
        self.jobs = jobs
        self.counters = counters
