"""What the market knows of a running auction. Its rules are in `engine.auctions`."""

from engine.model.orders import Order


class Auction:
    def __init__(self, kind: str, order: Order, price: int) -> None:
        self.kind = kind
        self.order = order
        # The initiator's own orders, or the solicited ones. The first has the terms of them all.
        self.contras: list[Order] = []
        self.price = price
        self.reach = order.price  # the furthest that a protection lets the order trade
        self.size = order.leaves
        self.id = 0
        self.started = 0
        self.ends = 0
        self.responses: dict[int, Order] = {}

    @property
    def contra(self) -> Order | None:
        return self.contras[0] if self.contras else None

    def parties(self) -> list[Order]:
        return [self.order, *self.contras, *self.responses.values()]

    def is_simple(self) -> bool:
        """Whether it holds back leg orders in its series."""
        return self.kind != "floor" and not self.order.legs()
