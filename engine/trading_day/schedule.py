"""The trading day: class states, the trading hours, the close and midnight."""

from datetime import date, timedelta
from typing import Final

from engine.auctions import lifecycle
from engine.entry import mass_cancels
from engine.market import Market, Timer
from engine.model.events import DayEnded, ReportKind, StateChanged
from engine.model.instruments import OptionClass, Series, in_order
from engine.model.orders import Order, Quote
from engine.model.pacing import MARKET, Steps
from engine.model.terms import RENEWED, State
from engine.removal import Removal
from engine.trading_day import listing, opening

_LIGHT: Final = 8  # records freed for the work of one order


def set_state(market: Market, classes: list[OptionClass], state: State) -> Steps:
    changing = {c.root: c for c in classes if c.state != state}
    if state != "open":
        for auction in list(market.auctions.values()):
            # A floor order waits out a halt: it has no timer, and trades only at the broker's word.
            if auction.order.is_in(changing) and auction.kind != "floor":
                lifecycle.end(market, auction, "halt")
    reopening = {root for root, found in changing.items() if found.state == "closed"}
    yield from _report_carried(market, reopening, "restated", "carried: it is open today")
    for option_class in changing.values():
        option_class.state = state
        market.obligations.restart_clocks(option_class, market.now)
        market.events.append(StateChanged(option_class, state, market.now))
        market.changes.show_all(option_class.series.values())
        if state == "open":
            yield from _open(market, option_class)
    for option_class in changing.values():
        if state != "open" and option_class.rules.protections:
            yield from _suspend(market, option_class)
        if state == "halted" or state == "pre_open":
            yield from _end_halted(market, option_class)
    yield from opening.open_market_packages(market)
    for strategy in list(market.strategies.values()):
        if any([root in changing for root in strategy.roots]):
            if market.is_step_full():
                yield
            opening.open_strategy(market, strategy)
    if state == "closed":
        yield from _close(market, changing)


def _occupied(option_class: OptionClass) -> list[Series]:
    return in_order([series for series in option_class.series.values() if series.is_occupied()])


def _quotes(option_class: OptionClass) -> list[Quote]:
    return [quote for series in _occupied(option_class) for quote in series.quotes.values()]


def _report_carried(market: Market, roots: set[str], kind: ReportKind, text: str) -> Steps:
    for owner in [one for one in market.participants.values() if roots and one.done_for_day]:
        for order in list(owner.open.values()):
            if market.is_step_full():
                yield
            if order.leaves and order.is_in(roots):
                market.report(kind, order, text).reason = RENEWED if kind == "restated" else -1


def _open(market: Market, option_class: OptionClass) -> Steps:
    waiting = _occupied(option_class)
    for series in waiting:
        series.unopened = True  # until its turn
    for series in waiting:
        if market.is_step_full():
            yield
        yield from opening.open_series(market, series)


def _suspend(market: Market, option_class: OptionClass) -> Steps:
    for series in option_class.series.values():
        series.unopened = False
    if option_class.state == "halted" and "halts" in option_class.rules.protections:
        removal = Removal(market, "halt: quote again for the reopening")
        yield from mass_cancels.remove_quotes(removal, _quotes(option_class))
        removal.report()


def _end_halted(market: Market, option_class: OptionClass) -> Steps:
    """Only a post-only order can ask for this, so no other is looked at."""
    orders = [
        order
        for series in _occupied(option_class)
        for level in series.bids.levels + series.offers.levels
        if level.limited
        for order in level.orders()
        if order.instructions.ends_at_halt and order.instructions.post_only
    ]
    removal = Removal(market, "halt: it asked to last only while its series trades")
    yield from mass_cancels.remove(removal, orders, mass_cancels.every)
    removal.report()


def _close(market: Market, classes: dict[str, OptionClass]) -> Steps:
    if not classes:
        return
    text, midnight = "day_ended: the class has closed", market.calendar.end_of(market.today)

    def is_ended(order: Order) -> bool:
        return order.is_in(classes) and _ends_today(order, midnight)

    market.bar_reinstating(is_ended, "its class has closed")
    removal = Removal(market, text, "done_for_day")
    for owner in list(market.participants.values()):
        yield from mass_cancels.remove(removal, list(owner.open.values()), is_ended)
    mass_cancels.conclude(removal, "halt")
    removal = Removal(market, text, "expired")
    for option_class in classes.values():
        yield from mass_cancels.remove_quotes(removal, _quotes(option_class))
    removal.report()
    everything = [series for c in classes.values() for series in c.series.values()]
    tomorrow = market.today + timedelta(days=1)
    yield from listing.expire(market, list(classes.values()), everything, tomorrow)
    text = "carried: it is open again tomorrow"
    yield from _report_carried(market, set(classes), "done_for_day", text)


def is_carried(market: Market, order: Order) -> bool:
    """Whether it would still be open after a close today."""
    today = market.today
    return not _ends_today(order, market.calendar.end_of(today)) and _outlasts(order, today)


def _ends_today(order: Order, midnight: int) -> bool:
    """An order good till a date expires at that date's midnight, unless a close comes first."""
    queued = order.is_market() and not order.instructions.unelected
    return order.tif not in ("gtc", "gtd", "auction") or queued or order.expires == midnight


def _outlasts(order: Order, day: date) -> bool:
    return all([series.expiry > day for series in order.all_series()])


def set_clocks(market: Market) -> None:
    """Sets the timers for midnight and the next change of state, in place of any others."""
    market.keep_timers([timer for timer in market.timers if _is_due_to_fire(market, timer)])
    market.set_timer(market.calendar.end_of(market.today), "midnight")
    if market.rules.hours:
        market.set_timer(market.calendar.next_state_change(market.now - 1), "hours")


def _is_due_to_fire(market: Market, timer: Timer) -> bool:
    if timer[2] == "expiry":  # an order that finished early leaves its timer behind
        return timer[0] in market.expiring
    return timer[2] not in ("midnight", "hours")


def follow_hours(market: Market) -> Steps:
    """A halt outlasts the pre-open and the open; only an operator or the close ends it."""
    state = market.calendar.scheduled_state(market.now)
    classes = [c for c in market.classes.values() if c.state != "halted" or state == "closed"]
    yield from set_state(market, classes, state)
    market.set_timer(market.calendar.next_state_change(market.now), "hours")


def close_and_end_day(market: Market) -> Steps:
    yield from set_state(market, list(market.classes.values()), "closed")
    yield from _carry_fills(market)
    _end_day(market)


def _carry_fills(market: Market) -> Steps:
    """So that tomorrow's reports can tell its fills from those of earlier days."""
    for owner in list(market.participants.values()):
        for order in list(owner.open.values()):
            if market.is_step_full():
                yield
            if order.leaves and (order.filled or order.instructions.carried is not None):
                in_legs = [leg.notional for leg in order.legs()]
                order.instruct().carried = [order.filled, order.notional, *in_legs]


def _end_day(market: Market) -> None:
    """Forgets the day's finished orders, which is what bounds memory."""
    market.events.append(DayEnded(market.today))
    forgotten = [owner.forget_finished(market.last_id) for owner in market.participants.values()]
    market.jobs.add(MARKET, _free(market, forgotten))


def _free(market: Market, forgotten: list[list[dict[bytes, bytes]]]) -> Steps:
    for parts in forgotten:
        # Their mean size, as each one's own depends on this process's hashes.
        cost = sum([len(part) for part in parts]) // len(parts) // _LIGHT
        while parts:
            if market.is_step_full(cost):
                yield
            parts.pop()


def pass_midnight(market: Market) -> Steps:
    classes = list(market.classes.values())
    yield from _carry_fills(market)
    _end_day(market)
    market.obligations.close_day(classes, market.now, market.today)
    market.today = market.calendar.date_of(market.now)
    set_clocks(market)
    yield from listing.expire(market, classes, list(market.series.values()), market.today)
    for option_class in classes:
        if market.is_step_full():
            yield
        yield from listing.relist(market, option_class, True)
