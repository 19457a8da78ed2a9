"""After every command: what it made possible trades, leg orders follow, and then repriced orders
and elected stops arrive.

Only the strategies that a changed series is part of are looked at, and only if its best interest
moved. Series are taken in symbol order, so that no outcome depends on which are being watched.
"""

from mypy_extensions import i64

from engine.complex_orders import complex_auction, complex_matching, leg_orders
from engine.continuous import matching, repricing, rerouting
from engine.entry import kinds, order_entry
from engine.market import Market
from engine.model.book import Level
from engine.model.events import BookChanged
from engine.model.instruments import Series, by_symbol
from engine.model.orders import by_sequence
from engine.model.pacing import BATCH, Steps, letting_go
from engine.model.strategies import Strategy
from engine.model.terms import BUY, SELL
from engine.removal import Removal


def reevaluate(market: Market) -> Steps:
    reevaluate_books(market)
    while market.to_pull or market.to_reprice or market.elected:
        if market.to_pull:
            yield from _pull(market)
        elif market.to_reprice:
            yield from _reprice(market, market.to_reprice.pop(min(market.to_reprice)))
        else:
            yield from _bring_elected(market)


def _pull(market: Market) -> Steps:
    to_pull, market.to_pull = market.to_pull, []
    for text, quotes in to_pull:
        removal = Removal(market, text)
        for start in range(0, len(quotes), BATCH):
            if market.is_step_full(BATCH):
                yield
            for quote in quotes[start : start + BATCH]:
                removal.add_quote(quote)
            reevaluate_books(market)
        removal.report()


def _reprice(market: Market, series: Series) -> Steps:
    for order in repricing.waiting(series):
        if market.is_step_full():
            yield
        if repricing.may_advance(order):
            if repricing.release(market, order):
                kinds.meet_book(market, order, False)
            reevaluate_books(market)
    for order in rerouting.waiting(series) if market.may_reroute(series) else []:
        if market.is_step_full():
            yield
        if rerouting.is_due(order):
            market.lift(order)
            order.price, order.repriced = order.limit(), None  # an opening may have repriced it
            order.sequence = market.new_sequence()
            kinds.meet_book(market, order, False)
            reevaluate_books(market)


def _bring_elected(market: Market) -> Steps:
    elected, market.elected = sorted(market.elected, key=by_sequence), []
    for order in letting_go(elected):
        if market.is_step_full():
            yield
        if order.leaves and order.instructions.unelected:
            order_entry.arrive_elected(market, order)
            reevaluate_books(market)
        if market.to_pull:  # or the next could reach them
            yield from _pull(market)


def needs_steps(market: Market) -> bool:
    """Does the part that is always short. Returns whether any more is left."""
    reevaluate_books(market)
    return (
        len(market.to_pull) + len(market.to_reprice) + len(market.elected) + len(market.may_open)
        > 0
    )


def reevaluate_books(market: Market) -> None:
    if market.spent:
        market.replenish()
    if not market.changes.series and not market.changes.strategies:
        return
    if (
        len(market.changes.series) == 1
        and not market.changes.strategies
        and _is_only_watched(market.changes.series[0])
    ):
        series = market.changes.series.pop()
        series.changed = False
        market.events.append(BookChanged(series))
        return
    watched: list[Series] = []
    while market.changes.series or market.changes.strategies:
        review: list[Series] = []
        moved: list[Series] = []  # those whose leg orders may have to change
        for strategy in _trade_strategies(market, review, moved):
            strategy.is_repricing = False
            leg_orders.reprice(strategy, moved)
            _keep_or_drop(market, strategy)
        for series in _generate(market, moved):
            _review(series, review)
        may_trade = False
        for series in review:
            series.is_reviewed = series.is_moved = False
            market.changes.show(series)
            if series.watchers:
                watched.append(series)
            may_trade = may_trade or series.may_trade()
        if may_trade:
            _retry_booked(market, sorted(review, key=by_symbol))
        if market.spent:
            market.replenish()
    for series in watched:
        market.events.append(BookChanged(series))


def _review(series: Series, review: list[Series]) -> None:
    if not series.is_reviewed:
        series.is_reviewed = True
        review.append(series)


def _is_only_watched(series: Series) -> bool:
    """As most are that get here: nothing in the market depends on it."""
    return series.watchers > 0 and not (
        series.leg_book.strategies
        or series.unopened
        or series.option_class.over_cap
        or series.may_trade()
    )


def _retry_booked(market: Market, review: list[Series]) -> None:
    for series in review:
        if market.changes.series or market.changes.strategies:
            market.changes.touch(series)  # its leg orders may be out of date: look next time round
        elif series.may_trade() and series.is_open():
            matching.retry_booked(market, series)


def _trade_strategies(market: Market, review: list[Series], moved: list[Series]) -> list[Strategy]:
    """Lets booked complex orders trade until none can; returns the strategies looked at."""
    looked_at: list[Strategy] = []
    while market.changes.series or market.changes.strategies:
        for series in market.changes.series:
            series.changed = False
            _review(series, review)
            if series.unopened:
                market.may_open.append(series)
            over_cap = series.option_class.over_cap
            if _touch_strategies(market, series) or (over_cap and series.symbol in over_cap):
                leg_orders.note_moved(series, moved)
        market.changes.series.clear()
        if not market.changes.strategies:
            break
        stale, market.changes.strategies = market.changes.strategies, []
        active: list[Strategy] = []
        for strategy in stale:
            if _is_idle(strategy):
                _note(strategy, looked_at)
            else:
                active.append(strategy)
        for strategy in sorted(active, key=_priority) if len(active) > 1 else active:
            while complex_matching.retry(market, strategy):
                market.replenish()
            watch_depth(strategy)
            _note(strategy, looked_at)
    return looked_at


def _note(strategy: Strategy, looked_at: list[Strategy]) -> None:
    strategy.stale = strategy.is_opening = False
    if not strategy.is_repricing:
        strategy.is_repricing = True
        looked_at.append(strategy)


def _is_idle(strategy: Strategy) -> bool:
    """Whether it can neither trade nor set a timer, so that its place in line is no matter."""
    bid, offer = strategy.bids.top(), strategy.offers.top()
    if strategy.is_deep or strategy.bids.all_or_none or strategy.offers.all_or_none:
        return False
    if bid is not None and offer is not None and bid.price >= offer.price:
        return False
    may_set_timer = strategy.option_class.rules.complex_auction_ms > 0 and not strategy.reauction_at
    return not (
        (may_set_timer and strategy.option_class.rules.complex_reauction_ms)
        or _reaches_legs(strategy, BUY, bid)
        or _reaches_legs(strategy, SELL, offer)
    )


def _reaches_legs(strategy: Strategy, side: i64, top: Level | None) -> bool:
    return top is not None and strategy.inside_by(side, top.price)[1] <= 0


def _touch_strategies(market: Market, series: Series) -> bool:
    """Returns whether the best interest has moved since they last looked."""
    book = series.leg_book
    if not book.strategies:
        return False
    moved = book.is_under_review or series.has_moved()
    for strategy in (book.strategies if moved else book.deep).values():
        market.changes.touch_strategy(strategy)
    if moved:
        series.read_tops()
        book.is_under_review = False
    return moved


def watch_depth(strategy: Strategy) -> None:
    deep = strategy.is_deep = complex_matching.needs_depth(strategy)
    for leg in strategy.legs:
        if deep:
            leg.series.leg_book.deep[strategy.key] = strategy
        elif leg.series.leg_book.deep:
            leg.series.leg_book.deep.pop(strategy.key, None)


def _priority(strategy: Strategy) -> tuple[bool, int, str]:
    """Strategies that want the same leg's size get it with customers first, then by time."""
    priority = (True, 0, strategy.key)
    for side in (BUY, SELL):
        top = strategy.book(side).top()
        if top is not None and _reaches_legs(strategy, side, top):
            priority = (not top.customers.size, top.earliest().sequence, strategy.key)
    return priority


def _keep_or_drop(market: Market, strategy: Strategy) -> None:
    if strategy.open_orders:
        complex_auction.schedule_reauction(market, strategy)
    elif market.strategies.get(strategy.key) is strategy:
        del market.strategies[strategy.key]
        for leg in strategy.legs:
            del leg.series.leg_book.strategies[strategy.key]


def _generate(market: Market, moved: list[Series]) -> list[Series]:
    """Returns the series that it looked at, in turn."""
    in_turn = _by_symbol(moved)
    for series in in_turn:
        book = series.leg_book
        if book.moved or book.held or book.bids or book.offers:
            leg_orders.generate(market, series)
    for at in range(len(in_turn)):
        option_class = in_turn[at].option_class
        while option_class.over_cap and option_class.leg_orders < option_class.rules.max_leg_orders:
            waiting = option_class.over_cap[min(option_class.over_cap)]
            leg_orders.generate(market, waiting)
            in_turn.append(waiting)
    return in_turn


def _by_symbol(among: list[Series]) -> list[Series]:
    if len(among) > 2:
        among.sort(key=by_symbol)
    elif len(among) == 2 and among[1].symbol < among[0].symbol:  # as most are, with no sort's cost
        among.reverse()
    return among
