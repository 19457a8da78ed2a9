"""The trading day: class states, the schedule's bells, the close and midnight."""

from datetime import date, timedelta

from engine.auctions import lifecycle
from engine.entry import quotes
from engine.market import Market, Timer
from engine.model.events import DayEnded, StateChanged
from engine.model.instruments import OptionClass, in_order
from engine.model.orders import ComplexOrder, Order
from engine.model.terms import RENEWED, State
from engine.trading_day import listing, opening


def set_state(market: Market, classes: list[OptionClass], state: State) -> None:
    changing = {c.root: c for c in classes if c.state != state}
    if state != "open":
        for auction in list(market.auctions.values()):
            # A floor order waits out a halt: it has no timer, and trades only at the broker's word.
            if auction.order.series.option_class.root in changing and auction.kind != "floor":
                lifecycle.end(market, auction, "halt")
    _restate_carried(market, [root for root, c in changing.items() if c.state == "closed"])
    for option_class in changing.values():
        option_class.state = state
        market.obligations.restart_clocks(option_class, market.now)
        market.events.append(StateChanged(option_class, state))
        if state == "open":
            for series in in_order(option_class.series.values()):
                opening.open_series(market, series)
        elif option_class.rules.protections:
            _suspend(market, option_class)
    for strategy in market.strategies.values():
        if strategy.option_class.root in changing:
            market.touch_strategy(strategy)
    if state == "closed":
        _close(market, changing)


def _restate_carried(market: Market, roots: list[str]) -> None:
    for owner in market.participants.values():
        if roots and owner.done_for_day:
            for order in owner.open.values():
                if order.series.option_class.root in roots:
                    market.report("restated", order, "carried: it is open today").reason = RENEWED


def _suspend(market: Market, option_class: OptionClass) -> None:
    halted = option_class.state == "halted" and "halts" in option_class.rules.protections
    for series in in_order(option_class.series.values()):
        series.unopened = False
        if halted:
            for quote in series.quotes.values():
                quotes.end(market, quote, "halt: quote again for the reopening", False)


def _close(market: Market, classes: dict[str, OptionClass]) -> None:
    text = "day_ended: the class has closed"
    midnight = market.calendar.end_of(market.today)
    for owner in market.participants.values():
        for order in list(owner.open.values()):
            closing = order.series.option_class.root in classes
            if closing and order.leaves and _ends_today(order, midnight):
                auction = order.auction
                report = market.cancel(order, text, True)
                report.kind = "done_for_day" if owner.done_for_day else report.kind
                if auction is not None:
                    lifecycle.end(market, auction, "halt")
            elif closing and order.leaves and owner.done_for_day and is_carried(market, order):
                market.report("done_for_day", order, "carried: it is open again tomorrow")
    everything = [series for c in classes.values() for series in in_order(c.series.values())]
    for series in everything:
        for quote in series.quotes.values():
            quotes.end(market, quote, text, True)
    listing.expire(market, list(classes.values()), everything, market.today + timedelta(days=1))


def is_carried(market: Market, order: Order) -> bool:
    """Whether it would still be open after a close today."""
    today = market.today
    return not _ends_today(order, market.calendar.end_of(today)) and _outlasts(order, today)


def _ends_today(order: Order, midnight: int) -> bool:
    """An order good till a date expires at that date's midnight, unless a close comes first."""
    queued = order.is_market() and not order.instructions.unelected
    return order.tif not in ("gtc", "gtd", "auction") or queued or order.expires == midnight


def _outlasts(order: Order, day: date) -> bool:
    legs = order.strategy.legs if isinstance(order, ComplexOrder) else []
    return all([series.expiry > day for series in [order.series, *[leg.series for leg in legs]]])


def set_clocks(market: Market) -> None:
    """Sets the timers for midnight and the next bell, in place of any that there were."""
    market.keep_timers([timer for timer in market.timers if _is_due_to_fire(market, timer)])
    market.set_timer(market.calendar.end_of(market.today), "midnight")
    if market.rules.bells:
        market.set_timer(market.calendar.next_bell(market.now - 1), "bell")


def _is_due_to_fire(market: Market, timer: Timer) -> bool:
    if timer[2] == "expiry":  # an order that finished early leaves its timer behind
        return timer[4] in market.participants[timer[3]].open
    return timer[2] not in ("midnight", "bell")


def ring_bell(market: Market) -> None:
    """A halt outlasts the opening bells; only an operator or the close ends it."""
    state = market.calendar.scheduled_state(market.now)
    classes = [c for c in market.classes.values() if c.state != "halted" or state == "closed"]
    set_state(market, classes, state)
    market.set_timer(market.calendar.next_bell(market.now), "bell")


def end_day(market: Market) -> None:
    """Forgets the day's finished orders, which is what bounds memory."""
    for owner in market.participants.values():
        owner.forget_finished(market.last_id)
    market.events.append(DayEnded())


def pass_midnight(market: Market) -> None:
    classes = list(market.classes.values())
    end_day(market)
    market.obligations.close_day(classes, market.now, market.today)
    market.today = market.calendar.date_of(market.now)
    listing.expire(market, classes, list(market.series.values()), market.today)
    for option_class in classes:
        listing.relist(market, option_class)
    set_clocks(market)
