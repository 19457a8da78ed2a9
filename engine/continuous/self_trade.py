"""Self-trade prevention, as an order or else its session asks."""

from collections.abc import Callable
from typing import Final, final

from engine.allocation import Share, total
from engine.continuous import legging
from engine.market import Market
from engine.model.book import Level
from engine.model.orders import Order
from engine.model.terms import SelfTrade

Plan = Callable[[], list[Share]]  # who would trade with an order, in turn, as the books now stand
_BY_TIME: Final = ("customer_priority", "price_time")
_DECREMENTED: Final = "self_trade_prevention: decrement"


def _mode_of(order: Order) -> SelfTrade:
    asked = order.instructions.self_trade
    return order.owner.self_trade if asked == "off" else asked


def _forbids(order: Order, other: Order, is_response: bool = False) -> bool:
    if other.owner.firm != order.owner.firm or _mode_of(order) == "off":
        return False
    ours, theirs = order.instructions, other.instructions
    apart = ours.match_group and theirs.match_group and ours.match_group != theirs.match_group
    is_unrelated = theirs.id_is_for_responses and not is_response
    return not ours.match_id or (ours.match_id == theirs.match_id and not (apart or is_unrelated))


def keeps_apart(auctioned: Order, newcomer: Order, is_response: bool = False) -> bool:
    return _forbids(newcomer, auctioned, is_response) or _forbids(auctioned, newcomer)


def _incoming(taker: Order, maker: Order) -> Order | None:
    """The one whose setting keeps the two apart, if either's does.

    It is the taker's, unless the taker has waited and the other has come since.
    """
    auction = taker.auction
    if auction is not None and maker in auction.contras:
        return None
    is_ours = _forbids(taker, maker)
    has_come_since = maker.sequence > taker.sequence and not (taker.all_or_none and is_ours)
    if has_come_since and _forbids(maker, taker):
        return maker
    return taker if is_ours else None


def may_apply(order: Order, shares: list[Share]) -> bool:
    """A quick no, for most orders that have only just arrived."""
    if order.level is not None or order.auction is not None or _mode_of(order) != "off":
        return True
    return any(share.leg is not None for share in shares)


@final
class Passed:
    """An order that is out of a plan's way, until it is cancelled or put back."""

    def __init__(self, order: Order, mode: SelfTrade) -> None:
        self.order = order
        self.mode: SelfTrade = mode
        self.is_booked = order.level is not None
        self.leaves, self.shown, self.earlier = order.leaves, order.shown, order.earlier
        if self.is_booked:
            order.book(order.side).resize(order, 0, 0)
        order.leaves = 0


@final
class Prevention:
    """Plans again until no two orders meet that must not. `shares` are then those that trade."""

    def __init__(self, order: Order, plan: Plan, shares: list[Share], least: int) -> None:
        self.order = order
        self.shares = shares
        self.stopped: list[Order] = []  # the order itself, and any that it met and that goes too
        self._mode: SelfTrade = "off"
        self._met: Order | None = None  # that it stopped at
        self._passed: list[Passed] = []
        self._decrement = 0  # of the order, for the smaller ones that it has passed
        self._larger: Order | None = None  # which is decremented for stopping it
        while self._pass_others():
            self.shares = plan()
        _resize(order, self._decrement)
        if total(self.shares) < least:  # an order that cannot trade cancels no other
            self.put_back()
            self.shares, self.stopped, self._larger = [], self.stopped[:1], None

    def _pass_others(self) -> bool:
        """Cuts the shares where the order must stop. True if others have had to go before that."""
        order, firm = self.order, self.order.owner.firm
        losers: list[tuple[Order, SelfTrade]] = []
        gone: set[Order] = set()
        taken: dict[Level, int] = {}
        self.stopped, self._larger, traded = [], None, 0
        for index, share in enumerate(self.shares):
            is_near = share.leg is not None or share.order.owner.firm == firm
            for taker, maker in legging.meetings(order, share, taken) if is_near else []:
                incoming = _incoming(taker, maker)
                if incoming is None or maker in gone:
                    continue
                mode, left = _mode_of(incoming), order.leaves - traded
                is_spared = _spares(taker, maker, incoming)
                lost = [maker] if is_spared else _losers(taker, maker, incoming, left)
                is_decrement = mode == "decrement" and len(lost) == 1 and not is_spared
                if lost[0] is order:
                    self.stopped, self._mode, self._met = lost, mode, maker
                    self._larger = maker if is_decrement else None
                    break
                if is_decrement:
                    _resize(order, -maker.leaves)
                    self._decrement += maker.leaves
                losers += [(loser, mode) for loser in lost]
                gone.update(lost)
                if share.order in lost:
                    break
            if self.stopped:
                self.shares = self.shares[:index]
                break
            traded += 0 if share.order in gone else share.size
        if losers and not self.stopped and losers[-1] == (self.shares[-1].order, "cancel_oldest"):
            losers += [(own, "cancel_oldest") for own in _next_in_line(order, self.shares)]
        for loser, mode in losers:
            if loser.leaves:
                self._passed.append(Passed(loser, mode))
        return len(losers) > 0

    def put_back(self) -> None:
        self._decrement = 0
        while self._passed:
            passed = self._passed.pop()
            order = passed.order
            order.leaves = passed.leaves
            if passed.is_booked:
                order.book(order.side).put_back(order, passed.shown, passed.earlier)

    def cancel_passed(self, market: Market) -> None:
        for passed in self._passed:
            passed.order.touch(market.changes)
            market.cancel(passed.order, f"self_trade_prevention: {passed.mode}").contra = self.order
        if self._decrement:
            market.decrement(self.order, self._decrement, _DECREMENTED)

    def cancel_stopped(self, market: Market) -> None:
        left = self.order.leaves
        for order in self.stopped:
            if order.leaves:
                report = market.cancel(order, f"self_trade_prevention: {self._mode}")
                report.contra = self._met if order is self.order else self.order
        if self._larger is not None:
            market.decrement(self._larger, left, _DECREMENTED)


def _next_in_line(order: Order, shares: list[Share]) -> list[Order]:
    """The firm's own orders that each new plan would only come to, one after another."""
    last, found = shares[-1].order, list[Order]()
    level = last.level
    if (
        level is None
        or order.legs()
        or order.auction is not None
        or _mode_of(order) != "cancel_oldest"
    ):
        return found
    if any(share.rule not in _BY_TIME for share in shares):
        return found
    beside = (level.others if last.capacity == "market_maker" else level.makers).last
    if last.capacity != "customer" and beside is not None and beside.sequence > last.sequence:
        return found
    later = last.later
    while later is not None and _incoming(order, later) is order:
        found.append(later)
        later = later.later
    return found


def _resize(order: Order, change: int) -> None:
    """Only while it is planned for: its book is not told."""
    order.size += change
    order.leaves += change


def _spares(taker: Order, maker: Order, incoming: Order) -> bool:
    """An agency order cannot be cancelled, and a booked all-or-none order cancels no other."""
    return taker.is_paired() or (incoming is maker and maker.all_or_none)


def _losers(taker: Order, maker: Order, incoming: Order, left: int) -> list[Order]:
    """`left` is what the taker has when it comes to the maker."""
    mode = _mode_of(incoming)
    if mode == "cancel_newest" or mode == "cancel_oldest":
        return [taker if (mode == "cancel_newest") == (incoming is taker) else maker]
    # Packages cannot be measured against contracts.
    if mode == "cancel_both" or taker.instrument() != maker.instrument() or left == maker.leaves:
        return [taker, maker]
    smaller, larger = (taker, maker) if left < maker.leaves else (maker, taker)
    needs_consent = mode == "decrement" and incoming.instructions.decrements_by_consent
    return [taker, maker] if needs_consent and _mode_of(larger) != "decrement" else [smaller]
