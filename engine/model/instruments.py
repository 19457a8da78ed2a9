"""Classes and series, and the best prices in them."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64

from engine.model.away import Outside
from engine.model.book import BookSide
from engine.model.calendar import resolve_expiry
from engine.model.chain import Chain
from engine.model.ladder import Ladder
from engine.model.leg_book import NO_LEG_BOOK, LegBook
from engine.model.prices import WIDEST_TICK, dollars, round_away
from engine.model.rules import ClassRules
from engine.model.stops import Stops
from engine.model.symbols import osi_symbol
from engine.model.terms import BUY, MAX_PRICE, SELL, UNLIMITED, RefusalError, State, quote_name

if TYPE_CHECKING:
    from engine.model.auctions import Auction
    from engine.model.obligations import Tally
    from engine.model.orders import Quote
    from engine.model.strategies import LegOrder, Strategy

SHARES: Final = 100  # of stock count as one contract in a net price
_NO_AUCTIONS: Final[list[Auction]] = []  # shared, as `NO_LEG_BOOK` is
_NO_SIBLINGS: Final[list[Series]] = []
_ladder: Final = Ladder()


@final
class OptionClass:
    def __init__(self, rules: ClassRules, state: State) -> None:
        self.rules = rules
        self.root = rules.root
        self.state: State = state
        self.holidays: set[date] = set()  # the market's
        self.added = False  # by an operator, so a venue file that omits it does not remove it
        self.series: dict[str, Series] = {}  # those with a book
        self.chain = Chain({})  # the rest
        self.stocks: dict[str, Series] = {}  # by name: what stands for its underlying in a leg
        self.has_file = False  # whether a symbol file has ever listed any
        self.lmm = ""
        self.lmm_until = 0
        self.tallies: dict[str, Tally] = {}  # one for each market maker, by firm
        self.counted = 0  # series that count toward the quoting obligation today
        self.relief = 1
        self.relief_until = 0
        self.leg_orders = 0
        self.over_cap: dict[str, Series] = {}  # series waiting for room under the leg order cap

    def size(self) -> int:
        return len(self.series) + self.chain.size

    def expiries(self, texts: list[str], today: date) -> list[date]:
        return [resolve_expiry(text, today, self.holidays) for text in texts]

    def underlying(self) -> str:
        return self.rules.underlying or self.root

    def is_queueing(self) -> bool:
        halt_queues = self.state == "halted" and "halts" in self.rules.protections
        return self.state == "pre_open" or halt_queues

    def require_state(self, queueing: bool) -> None:
        """Refuses unless the class is open, or awaits an opening and `queueing` is allowed."""
        if self.state != "open" and not (queueing and self.is_queueing()):
            raise RefusalError(
                "class_state", f"class {self.root} is {self.state}; send this when it is open"
            )


@final
class Series:
    def __init__(self, option_class: OptionClass, expiry: date, call: bool, strike: int) -> None:
        # What a requote reads comes first, in few cache lines.
        self.option_class = option_class
        self.bids = BookSide(BUY)
        self.offers = BookSide(SELL)
        self.quotes: dict[str, Quote] = {}
        self._last_firm = ""  # whose quote was looked for
        self._last_quote: Quote | None = None
        self.away_bid = 0  # a simple price of 0 means that there is none
        self.away_offer = 0
        self.stops: Stops | None = None  # while there are any
        self.auctions = _NO_AUCTIONS
        self.leg_book = NO_LEG_BOOK
        self.watchers = 0
        self.strike = strike
        self.call = call
        self.listed = True
        self.counted = False
        self.unopened = False  # its class is open, but its own opening cross waits for a market
        self.changed = False
        self.is_reviewed = False  # these two while `reevaluate` has it in a list
        self.is_moved = False
        self.has_opening_orders = False
        self.symbol = osi_symbol(option_class.root, expiry, call, strike)
        self.expiry = expiry
        # Or "rolling" from a relative expiry, "operator" from the API, "client" by being named.
        self.origin = "venue"
        self.away_bid_size = 0  # 0 where no size was given
        self.away_offer_size = 0
        self.adjusted = False
        self.quarterly = False
        # Only in a national market.
        self.is_to_show = False
        self.shown_bid = 0  # as the other venues last saw it
        self.shown_offer = 0
        self.siblings = _NO_SIBLINGS  # the same series at each venue, and last on the tape
        self.outside: Outside | None = None

    def mark(self, today: date) -> None:
        """Flags it as its class's rules flag its expiry."""
        option_class, rules = self.option_class, self.option_class.rules
        self.quarterly = self.expiry in option_class.expiries(rules.quarterly, today)
        self.adjusted = self.expiry in option_class.expiries(rules.adjusted, today)

    def counts_before(self, horizon: date) -> bool:
        """Whether market makers are obliged to quote it."""
        return not self.adjusted and not self.quarterly and self.expiry < horizon

    def is_stock(self) -> bool:
        """Stock has no book. Its price is its away bid, and its away offer."""
        return not self.strike

    def worth(self, ratio: int, price: int) -> int:
        """As part of a net price, to the nearest cent."""
        return (ratio * price + SHARES // 2) // SHARES if self.is_stock() else ratio * price

    def highest_bid(self) -> int:
        """The limit check bars a bid for all that a put can be worth."""
        is_checked = not self.call and "limit_check" in self.option_class.rules.protections
        return min((self.strike - 1) // 10, MAX_PRICE) if is_checked else MAX_PRICE

    def may_pay(self, side: int, price: int) -> bool:
        return side != BUY or price <= self.highest_bid()

    def is_open(self) -> bool:
        return self.option_class.state == "open" and not self.unopened

    def state(self) -> State:
        return "pre_open" if self.unopened else self.option_class.state

    def is_occupied(self) -> bool:
        """Only these count toward a step: a mere look can make an empty book, and a replay not."""
        has_orders = self.bids.size > 0 or self.offers.size > 0 or self.stops is not None
        return has_orders or len(self.quotes) > 0 or len(self.leg_book.strategies) > 0

    def require_state(self, queueing: bool) -> None:
        self.option_class.require_state(queueing)
        if self.unopened and not queueing:
            raise RefusalError(
                "not_opened",
                f"{self.symbol} opens once it has a two-sided quote or an away market; send this"
                " then",
            )

    def quote_of(self, firm: str) -> Quote | None:
        if self._last_quote is None or self._last_firm != firm:
            self._last_firm, self._last_quote = firm, self.quotes.get(firm)
        return self._last_quote

    def pop_quote(self, firm: str) -> Quote:
        self._last_quote = None
        return self.quotes.pop(firm)

    def clear_quotes(self) -> None:
        self._last_quote = None
        self.quotes.clear()

    def book(self, side: int) -> BookSide:
        return self.bids if side == BUY else self.offers

    def legs(self, side: int) -> list[LegOrder]:
        return self.leg_book.orders(side)

    def join(self, strategy: Strategy) -> None:
        if self.leg_book is NO_LEG_BOOK:
            self.leg_book = LegBook()
        if not self.leg_book.strategies:
            self.read_tops()
        self.leg_book.strategies[strategy.key] = strategy

    def has_moved(self) -> bool:
        """Since its tops were read."""
        bid, offer = self.leg_book.bid_top, self.leg_book.offer_top
        return not (bid.matches(self.bids.top()) and offer.matches(self.offers.top()))

    def read_tops(self) -> None:
        self.leg_book.bid_top.read(self.bids.top())
        self.leg_book.offer_top.read(self.offers.top())

    def shown_top(self, side: int) -> int:
        """As `best_without_legs` was when its tops were read."""
        return self.shown_price(side, self.leg_book.top(side).price)

    def add_auction(self, auction: Auction) -> None:
        self.auctions = [*self.auctions, auction]

    def away(self, side: int) -> int:
        return self.away_bid if side == BUY else self.away_offer

    def shown(self, side: int) -> int:
        return self.shown_bid if side == BUY else self.shown_offer

    def shown_size(self, side: int) -> int:
        return self.displayed_at(side, self.shown(side)) if self.shown(side) else 0

    def held_stops(self) -> Stops:
        if self.stops is None:
            self.stops = Stops()
        return self.stops

    def away_size(self, side: int) -> int:
        return self.away_bid_size if side == BUY else self.away_offer_size

    def put_away(self, side: int, price: int, size: int) -> None:
        if side == BUY:
            self.away_bid, self.away_bid_size = price, size
        else:
            self.away_offer, self.away_offer_size = price, size

    def trading_price(self, side: i64, price: int) -> int:
        """Where displayed interest ranked at `price` trades.

        A price improving order that the away market has moved through trades at the away price,
        or at the tick where it is displayed if that is better.
        """
        away = self.away(-side)
        if not away or side * price <= side * away:
            return price
        return better(side, away, self.shown_price(side, price))

    def best_ranked(self, side: int) -> int:
        """One side of the BBO, counting a price improving order at the price where it trades."""
        level = self.book(side).top()
        ranked = 0 if level is None else self.trading_price(side, level.price)
        return better(side, self.best(side), ranked)

    def is_crossed(self) -> bool:
        bid, offer = self.bids.top(), self.offers.top()
        return bid is not None and offer is not None and bid.price >= offer.price

    def is_reached_by_away(self, side: int, price: int) -> bool:
        """Whether the away market locks or crosses that price."""
        away = self.away(-side)
        return away > 0 and side * away <= side * price

    def may_trade(self) -> bool:
        """Whether a booked order could come to trade with no new one arriving."""
        has_all_or_none = self.bids.all_or_none is not None or self.offers.all_or_none is not None
        return has_all_or_none or self.is_crossed()

    def shown_price(self, side: int, price: int) -> int:
        """Where a price is displayed: a price improving order shows at the next worse tick."""
        return round_away(self.option_class.rules.ticks, side, price)

    def best_without_legs(self, side: int) -> int:
        level = self.book(side).top()
        if level is None:
            return 0
        return self.shown_price(side, level.price - side * (level.slid == level.shown))

    def best(self, side: int) -> int:
        """One side of the BBO."""
        legs = self.legs(side)
        return legs[0].price if legs and legs[0].displayed else self.best_without_legs(side)

    def national(self, side: int) -> int:
        """One side of the NBBO."""
        return better(side, self.best(side), self.away(side))

    def require_within_nbbo(self, what: str, price: int) -> None:
        bid, offer = self.national(BUY), self.national(SELL)
        if price < bid or 0 < offer < price:
            market = (
                f"{dollars(bid) if bid else 'no bid'} - {dollars(offer) if offer else 'no offer'}"
            )
            raise RefusalError(
                "outside_nbbo", f"{what} {dollars(price)} must be within the NBBO, {market}"
            )

    def require_behind_booked(self, side: int, what: str, price: int) -> None:
        """Refuses a price through what is booked, which may be ranked ahead of the BBO."""
        top = self.book(side).top()
        if top is not None and side * top.price > side * price:
            raise RefusalError(
                "outside_nbbo",
                f"{what} {dollars(price)} is through a booked {quote_name(side)} of"
                f" {dollars(top.price)}; go no further than that",
            )

    def has_maker_at(self, side: int, price: int, firm: str) -> bool:
        level = self.book(side).at(price)
        return level is not None and level.size_of_maker(firm) > 0

    def depth(self, side: int, limit: int = 0) -> list[tuple[int, int]]:
        """Displayed (price, size), best first; at most `limit` of them unless that is 0."""
        self.display(side, UNLIMITED, -UNLIMITED, limit, _ladder)
        return [
            (int(side * _ladder.rank(at)), int(_ladder.size(at))) for at in range(_ladder.count)
        ]

    def displayed_at(self, side: int, price: int) -> int:
        self.display(side, side * price, side * price, 0, _ladder)
        return int(_ladder.size(0)) if _ladder.count else 0

    def display(self, side: i64, best: i64, worst: i64, limit: i64, ladder: Ladder) -> None:
        """Fills a ladder with what is displayed from one rank to another, the best first."""
        book, legs, ladder.count = self.book(side), self.legs(side), 0
        if legs and legs[0].displayed and worst <= side * legs[0].price <= best:
            ladder.add(side * legs[0].price, legs[0].size)
        ticks, levels = self.option_class.rules.ticks, book.levels
        is_exact = ticks == "penny"
        at = book.index(side * (best + WIDEST_TICK + 1))  # an order may be displayed a tick worse
        while at and not 0 < limit < ladder.count:
            at -= 1
            level = levels[at]
            price: i64 = level.price
            if side * price < worst:
                break
            shown = price if is_exact else i64(round_away(ticks, side, price))
            if level.shown > level.slid and shown > 0 and worst <= side * shown <= best:
                ladder.add(side * shown, level.shown - level.slid)
            shown = i64(round_away(ticks, side, price - side)) if level.slid else i64(0)
            if shown > 0 and worst <= side * shown <= best:
                ladder.add(side * shown, level.slid)
        if 0 < limit < ladder.count:
            ladder.count = limit


def in_order(among: Iterable[Series]) -> list[Series]:
    """As they were listed, and then by symbol those whose books a mere look may have made."""
    return sorted(among, key=_rank)


def quoted_by(firm: str, among: Iterable[Series]) -> list[Quote]:
    """Its quotes there, some of which may have no side left."""
    return [series.quotes[firm] for series in in_order([s for s in among if firm in s.quotes])]


def by_symbol(series: Series) -> str:
    return series.symbol


def _rank(series: Series) -> str:
    return series.symbol if series.option_class.has_file else ""


def better(side: i64, one: int, other: int) -> int:
    """The higher of two bids or the lower of two offers, where 0 is none."""
    return one if not other or (one and side * one > side * other) else other


# Stands in for the series of an order recalled after it finished, which may be delisted by then.
NO_SERIES: Final = Series(OptionClass(ClassRules(""), "closed"), date(2000, 1, 1), True, 0)
