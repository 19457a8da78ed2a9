"""Who subscribes to what. A subscription ends with its connection."""

from __future__ import annotations

from typing import Final, final

from engine.model.events import Trade
from engine.model.instruments import Series
from engine.model.terms import RefusalError
from protocol.application import symbology
from protocol.application.book_views import Request, View
from protocol.application.member import Member
from protocol.application.symbology import Instrument

MAX_SUBSCRIPTIONS: Final = 200_000  # series and states that one session follows
MAX_REPEATS: Final = 1_000  # to one series: every order there waits while they are all told


@final
class ListSubscription:
    """To the series that are listed later, in one class or with no root in all."""

    def __init__(self, session: Member, msg_type: bytes, req_id: bytes, root: str) -> None:
        self.session = session
        self.msg_type = msg_type
        self.req_id = req_id
        self.root = root


@final
class StatusSubscription:
    """A subscription to the state of one series, or of a whole class."""

    def __init__(self, session: Member, req_id: bytes, root: str, symbol: str, echo: bytes) -> None:
        self.session = session
        self.req_id = req_id
        self.root = root
        self.symbol = symbol
        self.echo = echo


@final
class Feed:
    def __init__(self) -> None:
        self.requests: dict[bytes, dict[bytes, Request]] = {}  # by session, then by id
        self.status_subscriptions: dict[bytes, dict[bytes, StatusSubscription]] = {}
        self.list_subscriptions: dict[bytes, dict[bytes, ListSubscription]] = {}
        self._views: dict[str, dict[View, None]] = {}  # ordered sets, by symbol
        self._counts: dict[bytes, int] = {}
        self._repeats: dict[bytes, dict[str, int]] = {}  # by session, then by symbol
        self._leg_prices: dict[str, list[int]] = {}  # each side's leg order, as last published

    def require_room(self, session: Member, more: int) -> None:
        held = self._counts.get(session.name, 0) + len(
            self.status_subscriptions.get(session.name, {})
        )
        held += len(self.list_subscriptions.get(session.name, {}))
        if held + more > MAX_SUBSCRIPTIONS:
            raise RefusalError(
                "subscription_limit", f"a session may follow {MAX_SUBSCRIPTIONS}; unsubscribe first"
            )

    def subscribe(self, request: Request) -> None:
        name = request.session.name
        held = self._repeats.setdefault(name, {})
        repeats: dict[str, int] = {}
        for view in request.views:
            symbol = view.series.symbol
            repeats[symbol] = repeats.get(symbol, held.get(symbol, 0)) + 1
            if repeats[symbol] > MAX_REPEATS:
                raise RefusalError(
                    "subscription_limit",
                    f"a session may follow {symbol} {MAX_REPEATS} times; unsubscribe first",
                )
        held.update(repeats)
        self.requests.setdefault(name, {})[request.req_id] = request
        self._counts[name] = self._counts.get(name, 0) + len(request.views)
        for view in request.views:
            self._watch(view)

    def _watch(self, view: View) -> None:
        series = view.series
        if not series.watchers:
            series.bids.touched = set()
            series.offers.touched = set()
            self._leg_prices[series.symbol] = _leg_prices(series)
        series.watchers += 1
        self._views.setdefault(series.symbol, {})[view] = None

    def unsubscribe(self, request: Request) -> None:
        del self.requests[request.session.name][request.req_id]
        self._counts[request.session.name] -= len(request.views)
        for view in request.views:
            series = view.series
            series.watchers -= 1
            self._repeats[request.session.name][series.symbol] -= 1
            del self._views[series.symbol][view]
            if not self._views[series.symbol]:
                del self._views[series.symbol], self._leg_prices[series.symbol]
                series.bids.touched = series.offers.touched = None

    def forget(self, session: Member) -> None:
        for request in list(self.requests.get(session.name, {}).values()):
            self.unsubscribe(request)
        self.status_subscriptions.pop(session.name, None)
        self.list_subscriptions.pop(session.name, None)
        self._repeats.pop(session.name, None)

    def book_changed(self, series: Series) -> None:
        views = self._views.get(series.symbol)
        if views is None:
            return
        legs = _leg_prices(series)
        touched: dict[int, list[int]] = {}
        for index, book in enumerate((series.bids, series.offers)):
            prices = {series.shown_price(book.side, price) for price in book.touched or ()}
            prices.update([legs[index], self._leg_prices[series.symbol][index]])
            touched[book.side] = [price for price in prices if price > 0]
            book.touched = set()
        self._leg_prices[series.symbol] = legs
        for view in views:
            view.send_changes(touched)

    def traded(self, action: int, trade: Trade, last: Trade | None) -> None:
        for view in self._views.get(trade.series.symbol, {}):
            if view.request.trades:
                view.send_trade(action, trade, last)

    def listed(self, new: list[Series]) -> None:
        """Adds series of one class to the subscriptions that are for all of it."""
        root = new[0].option_class.root
        for name, requests in self.requests.items():
            for request in [request for request in requests.values() if root in request.roots]:
                for series in new:
                    view = View(
                        request, Instrument(series, symbology.name(series, request.session.dialect))
                    )
                    request.views.append(view)
                    self._counts[name] += 1
                    self._repeats[name][series.symbol] = (
                        self._repeats[name].get(series.symbol, 0) + 1
                    )
                    self._watch(view)
                    view.send_snapshot()


def _leg_prices(series: Series) -> list[int]:
    return [legs[0].price if legs else 0 for legs in (series.leg_bids, series.leg_offers)]
