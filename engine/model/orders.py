"""Orders, complex orders, quotes and requests for quote."""

from __future__ import annotations

from collections.abc import Container
from functools import lru_cache
from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i32, i64, mypyc_attr

from engine.model.terms import (
    BUY,
    MAX_PRICE,
    UNLIMITED,
    Capacity,
    Overlap,
    Repricing,
    Rerouted,
    SelfTrade,
    Status,
    TimeInForce,
)

if TYPE_CHECKING:
    from engine.model.auctions import Auction
    from engine.model.book import BookSide, Level
    from engine.model.changes import Changes
    from engine.model.instruments import Series
    from engine.model.participants import Participant
    from engine.model.strategies import Leg, Strategy

ROUND_LOT: Final = 100
_SCATTER: Final = 2_654_435_761


@final
@mypyc_attr(acyclic=True)
class Instructions:
    """The terms that few orders have. All the others share `NO_INSTRUCTIONS`."""

    def __init__(self) -> None:
        self.stop = 0
        self.unelected = False  # a stop that is still waiting for its price
        self.needs_trade = False  # to elect it; our best price does not
        self.display_range = 0  # how much more or less a reserve order may show at a refresh
        self.post_only = False
        self.min_size = 0
        self.routes_ioc = False
        self.rerouted: Rerouted = "never"
        self.offsets_imbalance = False  # it takes only what the opening cross leaves
        self.refreshes_at_once = False  # a reserve order, after any trade
        self.redisplays_in_place = False  # a replace of what it displays keeps its place
        self.restops_in_place = False  # and so does one of its stop price
        self.ends_at_halt = False  # or whenever else its class stops trading
        self.ends_at_outage = False  # when the exchange stops or fails
        self.asks_auction = False  # so it has one though it is an IOC, or prevents self-trades
        self.book_only = False
        self.no_auction = False
        self.complex_only = False  # a complex order never trades with its legs' books
        self.awaits_opening = False  # a complex market order, if its legs are not open
        self.within_away = False  # nor any leg of it through the away market
        self.max_net = MAX_PRICE  # how far from zero its net price may be
        self.max_share = 100  # of an agency order, in percent, that its initiator takes by right
        # Hundredths of a cent that a contra order adds to its pair's net price; None for no more
        # than the nearest cent.
        self.fraction: int | None = None
        self.keeps_to_nbbo = False  # a pair of packages, whose legs may then be at a bid or offer
        self.is_withdrawable = False  # a pair, during its auction
        self.overlap: Overlap = "none"  # which other auctions may run beside its own
        self.max_ticks = -1  # how far past the NBBO it may trade on arrival; -1 for any distance
        self.cancel_on_disconnect = False
        self.self_trade: SelfTrade = "off"  # in place of its session's
        self.decrements_by_consent = False  # a larger order that does not decrement is cancelled
        # With a match id, its own orders are only those of its firm's that have the same.
        self.match_id = b""
        self.match_group = b""
        self.id_is_for_responses = False  # an agency order's, which any other order may meet
        self.repricing: Repricing | None = None  # in place of its session's
        self.reprices_once = False  # so it never moves past the price that it first locked
        self.moves_once = False  # as it rests; it is cancelled rather than advance again
        self.has_moved = False
        self.stays_put = False  # at the price that it is first repriced to
        self.steps_back = False  # a post-only order rests short of our own best price
        self.is_directed = False  # whether the firm that it names was at the best price on receipt
        self.changes_capacity = False  # a replace, which otherwise keeps its order's
        self.taken_back = 0  # of its size, by busts and corrections
        self.disclosure = 0  # the caller's bits for what its auction's announcement hides or adds
        self.notes = b""  # the caller's fields that only some reports of it give back
        # What it had filled before today, the value of that, and then the value in each leg.
        self.carried: list[int] | None = None
        # Its echo and its legs' before each replace that changed them, by the last trade's id then.
        self.former_echoes: dict[int, list[bytes]] | None = None
        self.filled_before = 0  # at the latest of those

    def limits_legging(self) -> bool:
        """No leg order may stand for such an order."""
        return self.post_only or self.complex_only or self.within_away


NO_INSTRUCTIONS: Final = Instructions()


@final
@mypyc_attr(acyclic=True)
class Clearing:
    """The parties that an order names. Orders share these, so none is ever changed."""

    def __init__(
        self, account: bytes, clearing_firm: bytes, mpid: bytes, open_close: bytes, directed_to: str
    ) -> None:
        self.account = account
        self.clearing_firm = clearing_firm
        self.mpid = mpid
        self.open_close = open_close
        self.directed_to = directed_to  # a market maker


shared_clearing: Final = lru_cache(maxsize=16_384)(Clearing)
NO_CLEARING: Final = Clearing(b"", b"", b"", b"", "")


@final
@mypyc_attr(acyclic=True)
class Repriced:
    """What an order asked for, while the away market keeps it at a worse price."""

    def __init__(self, limit: int, furthest: int, is_slid: bool) -> None:
        self.limit = limit
        self.furthest = furthest  # that it may move to
        self.is_slid = is_slid  # displayed a tick worse than it is ranked


@final
@mypyc_attr(acyclic=True)
class Unusual:
    """What most orders have none of, and so need no memory for. `Order` has a property for each."""

    def __init__(self) -> None:
        self.instructions = NO_INSTRUCTIONS
        self.expires = 0
        self.display = 0  # a reserve order shows this much at a time
        self.all_or_none = False
        self.sweep = False
        self.repriced: Repriced | None = None
        self.hidden_sequence = 0  # time priority of what is not displayed, which a refresh keeps
        self.auction: Auction | None = None  # the one it is the subject of, or responds to


_PLAIN: Final = Unusual()


@final
@mypyc_attr(acyclic=True)
class OrderLeg:
    """One leg of one complex order, and its progress."""

    def __init__(self, leg: Leg) -> None:
        self.series = leg.series
        self.side = leg.side
        self.ratio = leg.ratio
        self.echo = b""
        self.open_close = b""
        self.best_on_receipt = 0
        self.is_directed = False
        self.filled = 0
        self.notional = 0

    def receive(self, order: Order, best: int) -> None:
        self.best_on_receipt = best
        self.is_directed = order.is_directed_at(self.series, -order.side * self.side, best)


_NO_LEGS: Final[list[OrderLeg]] = []


# Acyclic keeps a million orders out of the garbage collector's walk; links are cut by hand.
@mypyc_attr(acyclic=True)
class Order:
    """An order's terms, as the caller fills them in, and then its progress."""

    def __init__(
        self, owner: Participant, cl_ord_id: bytes, series: Series, side: int, size: int, price: int
    ) -> None:
        # A neighbour's move writes only these two, so they share a cache line with the header.
        self.earlier: Order | None = None
        self.later: Order | None = None
        self.owner = owner
        self.cl_ord_id = cl_ord_id
        self.echo = b""  # the caller's fields that every report of it repeats
        self.clearing = NO_CLEARING
        self.series = series
        self.size = size
        self.price = price
        self.capacity: Capacity = owner.capacity
        self.tif: TimeInForce = "day"
        self._unusual = _PLAIN

        self.id = 0
        self.status: Status = "new"
        self.leaves = size
        self.notional = 0
        self.sequence = 0  # time priority
        # These take half the room. Properties widen them, as 32-bit arithmetic could overflow.
        self._side: i32 = side
        self._filled: i32 = 0
        self._shown: i32 = 0
        self._best_on_receipt: i32 = 0
        self.level: Level | None = None
        self.quote: Quote | None = None

    @property
    def side(self) -> i64:  # a plain int, when negative, multiplies by way of an object
        return i64(self._side)

    @property
    def filled(self) -> int:
        return int(self._filled)

    @filled.setter
    def filled(self, value: int) -> None:
        self._filled = value

    @property
    def shown(self) -> int:
        return int(self._shown)

    @shown.setter
    def shown(self, value: int) -> None:
        self._shown = value

    @property
    def best_on_receipt(self) -> int:
        """Our best price against it: the only one with an entitlement."""
        return int(self._best_on_receipt)

    @best_on_receipt.setter
    def best_on_receipt(self, value: int) -> None:
        self._best_on_receipt = value

    def _own(self) -> Unusual:
        if self._unusual is _PLAIN:
            self._unusual = Unusual()
        return self._unusual

    @property
    def instructions(self) -> Instructions:
        return self._unusual.instructions

    @instructions.setter
    def instructions(self, value: Instructions) -> None:
        if value is not self._unusual.instructions:
            self._own().instructions = value

    @property
    def expires(self) -> int:
        return self._unusual.expires

    @expires.setter
    def expires(self, value: int) -> None:
        if value != self._unusual.expires:
            self._own().expires = value

    @property
    def display(self) -> int:
        return self._unusual.display

    @display.setter
    def display(self, value: int) -> None:
        if value != self._unusual.display:
            self._own().display = value

    @property
    def all_or_none(self) -> bool:
        return self._unusual.all_or_none

    @all_or_none.setter
    def all_or_none(self, value: bool) -> None:
        if value != self._unusual.all_or_none:
            self._own().all_or_none = value

    @property
    def sweep(self) -> bool:
        return self._unusual.sweep

    @sweep.setter
    def sweep(self, value: bool) -> None:
        if value != self._unusual.sweep:
            self._own().sweep = value

    @property
    def repriced(self) -> Repriced | None:
        return self._unusual.repriced

    @repriced.setter
    def repriced(self, value: Repriced | None) -> None:
        if value is not self._unusual.repriced:
            self._own().repriced = value

    @property
    def hidden_sequence(self) -> int:
        return self._unusual.hidden_sequence

    @hidden_sequence.setter
    def hidden_sequence(self, value: int) -> None:
        if value != self._unusual.hidden_sequence:
            self._own().hidden_sequence = value

    @property
    def auction(self) -> Auction | None:
        return self._unusual.auction

    @auction.setter
    def auction(self, value: Auction | None) -> None:
        if value is not self._unusual.auction:
            self._own().auction = value

    def instruct(self) -> Instructions:
        """Instructions of its own, to fill in."""
        if self.instructions is NO_INSTRUCTIONS:
            self.instructions = Instructions()
        return self.instructions

    def twin(self, cl_ord_id: bytes) -> Order:
        """A copy under that name, which is on no book."""
        twin = self.alike(self.owner, cl_ord_id, self.side, self.size, self.price)
        twin.take_terms(self)
        twin.capacity, twin.id, twin.status, twin.sweep = self.capacity, self.id, self.status, False
        twin.leaves, twin.filled, twin.notional = self.leaves, self.filled, self.notional
        return twin

    def limit(self) -> int:
        """Its price as its owner gave it."""
        return self.price if self.repriced is None else self.repriced.limit

    def next_display(self) -> int:
        """A range is drawn from by its id and its fills, so that a replay draws the same."""
        spread = self.instructions.display_range
        if not spread or not self.filled:
            return self.display
        lot = 1 if spread % ROUND_LOT else ROUND_LOT
        drawn = ((self.id * 31 + self.filled) * _SCATTER >> 16) % (2 * spread // lot + 1)
        return max(1, self.display - spread + drawn * lot)

    def is_slid(self) -> bool:
        return self.repriced is not None and self.repriced.is_slid

    def position_effect(self, series: Series) -> bytes:
        for leg in self.legs():
            if leg.series.symbol == series.symbol and leg.open_close:
                return leg.open_close
        return self.clearing.open_close

    def is_directed_at(self, series: Series, side: int, price: int) -> bool:
        firm = self.clearing.directed_to
        is_asked = len(firm) > 0 and series.option_class.rules.directed_orders
        return is_asked and series.has_maker_at(side, price, firm)

    def is_market(self) -> bool:
        return self.side * self.price == UNLIMITED

    def is_contingent(self) -> bool:
        """Whether it must fill whole or not at all."""
        return self.all_or_none or self.tif == "fok"

    def is_immediate(self) -> bool:
        return self.tif == "ioc" or self.tif == "fok"

    def least(self) -> int:
        """The fewest contracts that it may trade at once."""
        return self.leaves if self.is_contingent() else self.instructions.min_size

    def accepts(self, price: int) -> bool:
        return self.side * price <= self.side * self.price

    def is_paired(self) -> bool:
        """Whether it is one of the two that started an auction, which stand until that ends."""
        auction = self.auction
        return not (auction is None or auction.contra is None or self.id in auction.responses)

    def is_withdrawable_pair(self) -> bool:
        auction = self.auction
        return (
            self.is_paired() and auction is not None and auction.order.instructions.is_withdrawable
        )

    def all_series(self) -> list[Series]:
        return [leg.series for leg in self.legs()] or [self.series]

    # A complex order answers the rest in its own way.

    def is_in(self, roots: Container[str]) -> bool:
        """Whether any of those classes has it, or a leg of it."""
        return self.series.option_class.root in roots

    def legs(self) -> list[OrderLeg]:
        return _NO_LEGS

    def alike(
        self, owner: Participant, cl_ord_id: bytes, side: int, size: int, price: int
    ) -> Order:
        """Another order in the same instrument, which names it the same way round."""
        return Order(owner, cl_ord_id, self.series, side, size, price)

    def take_terms(self, new: Order) -> None:
        self.size, self.price, self.repriced, self.echo = new.size, new.limit(), None, new.echo
        self.tif, self.expires, self.sweep = new.tif, new.expires, new.sweep
        self.display, self.all_or_none = new.display, new.all_or_none
        self.instructions, self.clearing = new.instructions, new.clearing

    def orientation(self) -> int:
        """-1 if the owner's side and prices are the reverse of those held here."""
        return 1

    def instrument(self) -> str:
        return self.series.symbol

    def symbol(self) -> str:
        """What a message has in its Symbol."""
        return self.series.symbol

    def book(self, side: int) -> BookSide:
        return self.series.book(side)

    def displayed_price(self) -> int:
        """Its price in its series' market; 0 for none."""
        return self.series.shown_price(self.side, self.price - self.side * self.is_slid())

    def trading_price(self, level: Level) -> int:
        """Where it would trade with a level that faces it."""
        return self.series.trading_price(-self.side, level.price)

    def receive(self) -> None:
        """It arrives or, having rested, begins to take."""
        series = self.series
        self.best_on_receipt = series.best(-self.side) if series.option_class.lmm else 0
        if self.clearing.directed_to:
            best = self.best_on_receipt = series.best(-self.side)
            self.instruct().is_directed = self.is_directed_at(series, -self.side, best)
        elif self.instructions.is_directed:
            self.instructions.is_directed = False

    def touch(self, changes: Changes) -> None:
        changes.touch(self.series)

    def join(self, strategies: dict[str, Strategy]) -> None:
        """It has become an open order."""

    def leave(self, changes: Changes) -> None:
        """It is no longer one."""


@final
@mypyc_attr(acyclic=True)
class ComplexOrder(Order):
    """Side and price are in the strategy's terms; `series` is its first leg."""

    def __init__(
        self,
        owner: Participant,
        cl_ord_id: bytes,
        strategy: Strategy,
        side: int,
        size: int,
        price: int,
    ) -> None:
        super().__init__(owner, cl_ord_id, strategy.legs[0].series, side, size, price)
        self.strategy = strategy
        self.flip = 1
        self.package_exec_id = 0  # of its latest fill, while that one's legs trade
        self._legs = [OrderLeg(leg) for leg in strategy.legs]

    def is_in(self, roots: Container[str]) -> bool:
        return any([root in roots for root in self.strategy.roots])

    def legs(self) -> list[OrderLeg]:
        return self._legs

    def may_leg(self) -> bool:
        return self.strategy.may_leg and not self.instructions.complex_only

    def tell_strategy(self) -> None:
        """Once it has its instructions."""
        if self.instructions.within_away:
            self.strategy.minds_away = True

    def alike(
        self, owner: Participant, cl_ord_id: bytes, side: int, size: int, price: int
    ) -> Order:
        order = ComplexOrder(owner, cl_ord_id, self.strategy, side, size, price)
        order.flip = self.flip
        return order

    def take_terms(self, new: Order) -> None:
        super().take_terms(new)
        self.flip = new.orientation()
        self.tell_strategy()
        for leg, other in zip(self._legs, new.legs(), strict=True):
            leg.echo, leg.open_close = other.echo, other.open_close

    def orientation(self) -> int:
        return self.flip

    def instrument(self) -> str:
        return self.strategy.key

    def symbol(self) -> str:
        return self.strategy.option_class.root

    def book(self, side: int) -> BookSide:
        return self.strategy.book(side)

    def displayed_price(self) -> int:
        return 0

    def trading_price(self, level: Level) -> int:
        return level.price

    def receive(self) -> None:
        for leg in self._legs:
            leg.receive(self, leg.series.best_without_legs(-self.side * leg.side))

    def touch(self, changes: Changes) -> None:
        changes.touch_strategy(self.strategy)

    def join(self, strategies: dict[str, Strategy]) -> None:
        strategy = self.strategy = strategies.setdefault(self.strategy.key, self.strategy)
        strategy.open_orders += 1
        self.tell_strategy()
        for leg in strategy.legs:
            leg.series.join(strategy)

    def leave(self, changes: Changes) -> None:
        self.strategy.open_orders -= 1
        self.touch(changes)


@final
@mypyc_attr(acyclic=True)
class Quote:
    """A firm's bid and offer in one series, and for how long they met its obligation today."""

    def __init__(self, firm: str, series: Series) -> None:
        self.firm = firm
        self.series = series
        self.bid: Order | None = None
        self.offer: Order | None = None
        self.is_untraded = False  # so no trade holds its orders, and a requote may reuse them
        self.good = False
        self.good_since = 0
        self.good_ms = 0

    def get(self, side: int) -> Order | None:
        return self.bid if side == BUY else self.offer

    def put(self, side: int, order: Order | None) -> None:
        if side == BUY:
            self.bid = order
        else:
            self.offer = order

    def is_of(self, owner: Participant) -> bool:
        order = self.bid or self.offer
        return order is not None and order.owner is owner


@final
class QuoteEntry:
    """A new two-sided quote. The caller may fill in the same one again and again."""

    def __init__(self) -> None:
        self.quote_id = b""
        self.echo = b""
        self.clearing = NO_CLEARING
        self.bid: i64 = 0
        self.bid_size: i64 = 0
        self.offer: i64 = 0
        self.offer_size: i64 = 0


@final
class QuoteRequest:
    def __init__(self, owner: Participant, quote_req_id: bytes, echo: bytes, symbol: str) -> None:
        self.owner = owner
        self.quote_req_id = quote_req_id
        self.echo = echo
        self.symbol = symbol


def by_sequence(order: Order) -> int:
    return order.sequence
