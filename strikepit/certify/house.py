"""The other side of the client's trades, and the operator."""

from typing import Any, Final
from urllib.parse import quote

from strikepit.certify.checklist import SkipError
from strikepit.certify.orders import Order
from strikepit.certify.tap import Seen
from strikepit.client.series import root_of
from strikepit.harness.remote import RemoteExchange

_AUCTION_MS: Final = 60_000  # longer than any auction that a venue is likely to have


class House:
    """It trades from the console's ticket, which every venue has."""

    def __init__(self, exchange: RemoteExchange) -> None:
        self.exchange = exchange
        self.symbol = exchange.symbol()

    def fill(self, order: Order, size: int) -> None:
        self.exchange.fill_order(order_id=order.id, size=size)

    def cancel(self, order_id: str) -> None:
        self.exchange.cancel_order(order_id=order_id)

    def bust(self, fill: Seen) -> None:
        for trade in self.exchange.api("GET", "/api/trades?limit=1000"):
            if fill.get(17) in map(str, trade["exec_ids"]):
                return self.exchange.bust(trade["id"])
        raise SkipError("its fill is not one trade that can be busted")

    def duplicate_from(self, first: Seen) -> None:
        count = self.exchange.session(first.session)["next_out"] - int(first.get(34))
        self.exchange.fault(first.session, "duplicate", count=count + 1)

    def test_request(self, session: str) -> str:
        """Returns its TestReqID."""
        path = f"/api/sessions/{quote(session, '')}/test-request"
        return str(self.exchange.api("POST", path)["id"])

    def log_out(self, session: str) -> None:
        self.exchange.api("POST", f"/api/sessions/{quote(session, '')}/disconnect")

    def order(self, side: str, size: int, price: str, **terms: object) -> None:
        self._send("orders", {"side": side, "size": size, "price": price, **terms})

    def start_auction(self, side: str, size: int, price: str) -> None:
        self._send("auctions", {"symbol": self.symbol, "side": side, "size": size, "price": price})

    def _send(self, route: str, body: dict[str, object]) -> None:
        for reply in self.exchange.api("POST", f"/api/console/{route}", body):
            if reply["refusal"]:
                raise SkipError(f"this venue refuses the other side's order: {reply['text']}")

    def withdraw(self, price: str | None = None) -> None:
        """Cancels its own orders: all, or those at one price."""
        for order in self.exchange.api("GET", "/api/console/orders"):
            if price in (None, order["price"]):
                self.exchange.api("DELETE", f"/api/console/orders/{order['ref']}")

    def clear(self, session: str, quotes_too: bool) -> None:
        """Takes its own orders off the book, and the session's."""
        exchange = self.exchange
        self.withdraw()
        for order in exchange.open_orders(session):
            self.cancel(order["order_id"])
        if quotes_too:  # an operator has no other way to them
            firm = exchange.session(session)["firm"]
            exchange.set_kill_switch(firm)
            exchange.set_kill_switch(firm, False)
            exchange.reset_risk(firm)

    def auction(self) -> dict[str, Any] | None:
        """The one that is running."""
        latest = self.exchange.api("GET", "/api/console/auctions?limit=1")
        return next((auction for auction in latest if not auction["cause"]), None)

    def end_auctions(self) -> None:
        if self.auction():
            self.exchange.advance(_AUCTION_MS)

    def best(self, symbol: str, side: str) -> dict[str, Any] | None:
        """The best level of the `bids` or the `asks`."""
        levels = self.exchange.api("GET", f"/api/books/{quote(symbol, '')}?depth=1")[side]
        return next(iter(levels), None)

    def next_strike(self) -> str:
        """The call above `symbol`, in its expiry."""
        listed = self.exchange.api("GET", f"/api/classes/{root_of(self.symbol)}/series?limit=10000")
        higher = [s["symbol"] for s in listed if s["symbol"][:-8] == self.symbol[:-8]]
        other = min((symbol for symbol in higher if symbol > self.symbol), default=None)
        if other is None:
            raise SkipError("this venue lists no two strikes to make a spread of")
        return str(other)
