"""The trading day: class states, the trading hours, the close and midnight."""

from datetime import date, timedelta
from typing import Final

from engine.auctions import lifecycle
from engine.entry import quotes
from engine.market import Market, Timer
from engine.model.events import DayEnded, StateChanged
from engine.model.instruments import OptionClass, Series, in_order
from engine.model.orders import Order
from engine.model.pacing import Job, letting_go
from engine.model.terms import RENEWED, State
from engine.trading_day import listing, opening

_LIGHT: Final = 8  # records freed, or strikes listed, for the work of one order


def set_state(market: Market, classes: list[OptionClass], state: State) -> Job:
    changing = {c.root: c for c in classes if c.state != state}
    if state != "open":
        for auction in list(market.auctions.values()):
            # A floor order waits out a halt: it has no timer, and trades only at the broker's word.
            if auction.order.series.option_class.root in changing and auction.kind != "floor":
                lifecycle.end(market, auction, "halt")
    yield from _restate_carried(market, {r for r, c in changing.items() if c.state == "closed"})
    for option_class in changing.values():
        option_class.state = state
        market.obligations.restart_clocks(option_class, market.now)
        market.events.append(StateChanged(option_class, state))
        if state == "open":
            yield from _open(market, option_class)
    for option_class in changing.values():
        if state != "open" and option_class.rules.protections:
            yield from _suspend(market, option_class)
    for strategy in list(market.strategies.values()):
        if strategy.option_class.root in changing:
            if market.is_step_full():
                yield
            market.changes.touch_strategy(strategy)
    if state == "closed":
        yield from _close(market, changing)


def _occupied(option_class: OptionClass) -> list[Series]:
    return in_order([series for series in option_class.series.values() if series.is_occupied()])


def _restate_carried(market: Market, roots: set[str]) -> Job:
    for owner in [one for one in market.participants.values() if roots and one.done_for_day]:
        for order in list(owner.open.values()):
            if market.is_step_full():
                yield
            if order.leaves and order.series.option_class.root in roots:
                market.report("restated", order, "carried: it is open today").reason = RENEWED


def _open(market: Market, option_class: OptionClass) -> Job:
    waiting = _occupied(option_class)
    for series in waiting:
        series.unopened = True  # until its turn
    for series in waiting:
        if market.is_step_full():
            yield
        if series.unopened:
            opening.open_series(market, series)


def _suspend(market: Market, option_class: OptionClass) -> Job:
    halted = option_class.state == "halted" and "halts" in option_class.rules.protections
    for series in option_class.series.values():
        series.unopened = False
    for series in _occupied(option_class) if halted else []:
        if market.is_step_full():
            yield
        for quote in series.quotes.values():
            quotes.end(market, quote, "halt: quote again for the reopening", False)


def _close(market: Market, classes: dict[str, OptionClass]) -> Job:
    text = "day_ended: the class has closed"
    midnight = market.calendar.end_of(market.today)
    for owner in list(market.participants.values()) if classes else []:
        for order in letting_go(list(owner.open.values())):
            if market.is_step_full():
                yield
            closing = order.series.option_class.root in classes
            if closing and order.leaves and _ends_today(order, midnight):
                auction = order.auction
                report = market.cancel(order, text, True)
                report.kind = "done_for_day" if owner.done_for_day else report.kind
                if auction is not None:
                    lifecycle.end(market, auction, "halt")
            elif closing and order.leaves and owner.done_for_day and is_carried(market, order):
                market.report("done_for_day", order, "carried: it is open again tomorrow")
    for option_class in classes.values():
        for series in _occupied(option_class):
            if market.is_step_full():
                yield
            for quote in series.quotes.values():
                quotes.end(market, quote, text, True)
    everything = [series for c in classes.values() for series in c.series.values()]
    tomorrow = market.today + timedelta(days=1)
    yield from listing.expire(market, list(classes.values()), everything, tomorrow)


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


def follow_hours(market: Market) -> None:
    """A halt outlasts the pre-open and the open; only an operator or the close ends it."""
    state = market.calendar.scheduled_state(market.now)
    classes = [c for c in market.classes.values() if c.state != "halted" or state == "closed"]
    market.start(set_state(market, classes, state))
    market.set_timer(market.calendar.next_state_change(market.now), "hours")


def close_and_end_day(market: Market) -> Job:
    yield from set_state(market, list(market.classes.values()), "closed")
    yield from _free(market, _end_day(market))


def _end_day(market: Market) -> list[list[dict[bytes, bytes]]]:
    """Forgets the day's finished orders, which is what bounds memory; returns them to be freed."""
    market.events.append(DayEnded())
    return [owner.forget_finished(market.last_id) for owner in market.participants.values()]


def _free(market: Market, forgotten: list[list[dict[bytes, bytes]]]) -> Job:
    for parts in forgotten:
        # Their mean size, as each one's own depends on this process's hashes.
        cost = sum([len(part) for part in parts]) // len(parts) // _LIGHT
        while parts:
            if market.is_step_full(cost):
                yield
            parts.pop()


def pass_midnight(market: Market) -> None:
    classes, forgotten = list(market.classes.values()), _end_day(market)
    market.obligations.close_day(classes, market.now, market.today)
    market.today = market.calendar.date_of(market.now)
    set_clocks(market)
    market.start(_begin_day(market, classes))
    market.start(_free(market, forgotten))


def _begin_day(market: Market, classes: list[OptionClass]) -> Job:
    yield from listing.expire(market, classes, list(market.series.values()), market.today)
    for option_class in classes:
        rules = option_class.rules
        if market.is_step_full(len(rules.expiries) * len(rules.strikes) // _LIGHT):
            yield
        listing.relist(market, option_class, True)
