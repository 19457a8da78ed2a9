"""Strategies, their legs, and the leg orders that stand for their best complex orders."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64

from engine.model.book import BookSide
from engine.model.instruments import Series, better
from engine.model.terms import BUY, MAX_PRICE, MAX_SIZE, SELL, UNLIMITED, RefusalError

if TYPE_CHECKING:
    from engine.model.auctions import Auction

MAX_LEG_SIZE: Final = 50 * MAX_SIZE  # so that the value of an order's leg fits in 63 bits


@final
class Leg:
    def __init__(self, series: Series, side: int, ratio: int) -> None:
        self.series = series
        self.side = side  # when the strategy is bought
        self.ratio = ratio  # for stock, in shares

    def worth(self, price: int) -> int:
        return self.side * self.series.worth(self.ratio, price)


@final
class Strategy:
    """Legs in symbol order with the first one bought, so that each package has one book.

    Any stock comes last.
    """

    def __init__(self, legs: list[Leg]) -> None:
        self.legs = legs
        self.key = " ".join([f"{leg.side * leg.ratio:+d} {leg.series.symbol}" for leg in legs])
        self.leg_orders: list[LegOrder | None] = [None] * (2 * len(legs))  # its bid's, then offer's
        self.option_class = legs[0].series.option_class  # whose rules it follows
        self.roots = sorted({leg.series.option_class.root for leg in legs})
        self.bids = BookSide(BUY)
        self.offers = BookSide(SELL)
        self.has_stock = legs[-1].series.is_stock()
        self.may_leg = not self.has_stock and len(self.roots) == 1  # and so trade with their books
        self.minds_away = False  # whether any order of its has kept within the away market
        self.auctions: list[Auction] = []
        self.open_orders = 0
        self.stale = False
        self.is_deep = False  # whether it is among its legs' deep strategies
        self.is_repricing = False
        self.is_opening = False  # its legs have just opened, and its booked orders are trading
        self.reauction_at = 0

    def book(self, side: int) -> BookSide:
        return self.bids if side == BUY else self.offers

    def is_open(self) -> bool:
        for leg in self.legs:  # noqa: SIM110 - a generator would be made at each quote in a leg
            if not leg.series.is_open():
                return False
        return True

    def check_size(self, size: int) -> None:
        largest = max([leg.ratio for leg in self.legs if not leg.series.is_stock()])
        if size * largest > MAX_LEG_SIZE:
            most = MAX_LEG_SIZE // largest
            raise RefusalError("order_size", f"size {size} must be at most {most} at these ratios")

    def slot(self, side: int, index: int) -> int:
        """Where in `leg_orders` one side of its book has its leg order in that leg."""
        return index if side == BUY else len(self.legs) + index

    def wanted(self, side: int) -> list[LegOrder]:
        """The leg orders that one side of its book calls for, generated or not."""
        first = self.slot(side, 0)
        return [one for one in self.leg_orders[first : first + len(self.legs)] if one is not None]

    def derived(self, side: i64) -> int | None:
        """The derived net bid or offer: the legs' best interest, leg orders left out."""
        net = 0
        for leg in self.legs:
            level = leg.series.book(side * leg.side).top()
            if level is not None:
                net += i64(leg.side) * leg.ratio * level.price
            elif leg.series.is_stock():
                net += leg.worth(leg.series.away_bid)
            else:
                return None
        return net

    def net_price(self, prices: list[int]) -> int:
        net = 0
        for index, leg in enumerate(self.legs):
            net += leg.worth(prices[index])
        return net

    def inside_by(self, side: i64, price: int) -> tuple[i64, i64]:
        """How far a net price is past its own side of the derived market, and short of the other.

        It goes by the legs' tops. A side that the market lacks is without limit.
        """
        past: i64 = side * price
        short = -past
        has_near = has_far = True
        for leg in self.legs:
            book, own = leg.series.leg_book, side * leg.side
            near, far = book.top(own).price, book.top(-own).price
            past -= own * leg.ratio * near
            short += own * leg.ratio * far
            has_near, has_far = has_near and near > 0, has_far and far > 0
        return past if has_near else i64(UNLIMITED), short if has_far else i64(UNLIMITED)


@final
class LegOrder:
    """Stands, in one leg, for all the complex orders at the top of one side of a strategy."""

    def __init__(self, strategy: Strategy, strategy_side: int, index: int) -> None:
        self.strategy = strategy
        self.strategy_side: i64 = strategy_side
        self.index = index
        self.series = strategy.legs[index].series
        self.side: i64 = strategy_side * strategy.legs[index].side
        self.net: i64 = 0  # the price of those complex orders
        self.units = 0  # and their size
        self.price = 0
        self.size = 0  # 0 once it is no longer wanted
        self.prices = [0] * len(strategy.legs)  # of every leg, this one included
        self.customer = False
        self.sequence = 0  # of the earliest complex order that it stands for
        self.generated = 0  # when, at this price; 0 while a rule holds it back
        self.displayed = False
        self.is_placed = False  # in its leg book's bids or offers, and not held
        self.is_moved = False

    def reprice(self) -> bool:
        """Takes its price and size from the other legs' tops; returns whether any has changed."""
        legs, prices = self.strategy.legs, self.prices
        rest, size, is_changed = self.net, self.units, False
        for index, leg in enumerate(legs):
            if index != self.index:
                facing = leg.series.leg_book.top(-self.strategy_side * leg.side)
                rest -= i64(leg.side) * leg.ratio * facing.price
                size = min(size, facing.shown // leg.ratio)
                if prices[index] != facing.price:
                    prices[index], is_changed = facing.price, True
        exact = rest * legs[self.index].side
        price = self.series.shown_price(self.side, exact) if exact > 0 else 0
        size = size if 0 < price <= MAX_PRICE else 0
        is_changed = is_changed or price != self.price or size != self.size
        self.price = prices[self.index] = price
        self.size = size
        return is_changed

    def is_at_best(self) -> bool:
        """Whether it matches or improves its side of the BBO."""
        return better(self.side, self.series.shown_top(self.side), self.price) == self.price
