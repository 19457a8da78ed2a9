"""All that this folder's handlers are given."""

from typing import final

from engine.market import Market
from protocol.application.counters import Counters
from protocol.application.market_data.subscriptions import Feed
from protocol.application.reception import Reception
from protocol.application.strategies import DefinedStrategies
from protocol.application.symbology import Symbology


@final
class MarketDataContext:
    def __init__(
        self,
        market: Market,
        symbology: Symbology,
        strategies: DefinedStrategies,
        reception: Reception,
        counters: Counters,
    ) -> None:
        self.market = market
        self.feed = Feed(market)
        self.symbology = symbology
        self.strategies = strategies
        self.reception = reception
        self.counters = counters
