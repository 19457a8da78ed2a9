"""What closing a class would end, for the console to say before it is done."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator
from typing import Final, TypeVar

from msgspec import Struct

from config.values import Root
from engine.model import chain
from engine.model.orders import Order
from engine.trading_day import lookup, schedule
from server.api.routing import Running, route

STEP: Final = 2_000  # orders or series counted before trading gets a turn
MAX_NAMED: Final = 5

Item = TypeVar("Item")


class CloseQuery(Struct):
    root: Root


class Closing(Struct):
    """`most` has how many of the expiring `orders` the sessions with the most of them have.

    `delisted` counts the series that expire today.
    """

    orders: int
    sessions: int
    most: dict[str, int]
    quotes: int
    carried: int
    delisted: int


async def _paced(items: list[Item]) -> AsyncIterator[Item]:
    for done, item in enumerate(items, 1):
        yield item
        if done % STEP == 0:
            await asyncio.sleep(0)


@route("GET", "/api/console/classes/{root}/close")
async def preview_close(running: Running, query: CloseQuery) -> Closing:
    """The orders and quotes that closing a class now would expire; it changes nothing"""
    market = running.market
    found = lookup.find_class(market, query.root)
    orders: list[Order] = []
    for owner in market.participants.values():
        orders += owner.open.values()
    expiring: Counter[str] = Counter()
    carried = quotes = 0
    async for order in _paced(orders):
        is_timed = order.auction is not None and order.auction.kind != "floor"  # it ends first
        if order.leaves and order.is_in([found.root]) and not is_timed:
            if schedule.is_carried(market, order):
                carried += 1
            else:
                expiring[order.owner.name] += 1
    async for series in _paced(list(found.series.values())):
        quotes += sum(bool(quote.bid or quote.offer) for quote in series.quotes.values())
    most = dict(expiring.most_common(MAX_NAMED))
    today = {day: keys for day, keys in lookup.grid(found).items() if day <= market.today}
    return Closing(expiring.total(), len(expiring), most, quotes, carried, chain.size_of(today))
