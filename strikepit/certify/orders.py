"""The client's orders, as the exchange's reports tell of them."""

from dataclasses import dataclass
from typing import Final

from strikepit.certify.tap import Seen

PENDING: Final = ("A", "6", "E")  # ExecTypes that answer nothing yet
CROSSES: Final = ("s", "As", "E", "EB")  # in one dialect or another
NEW_ORDERS: Final = ("D", "AB", *CROSSES)
AMENDMENTS: Final = ("F", "G", "AC")


@dataclass(eq=False)
class Order:
    id: str
    report: Seen  # the latest
    name: str = ""  # the ClOrdID that it goes by now
    fill: Seen | None = None  # the latest
    # Where a venue reports a package only by its legs, the first leg stands for it.
    leg: str | None = None
    ratio: int = 1

    @property
    def size(self) -> int:
        return int(self.report.get(38) or 0) // self.ratio

    @property
    def leaves(self) -> int:
        return int(self.report.get(151) or 0) // self.ratio

    @property
    def price(self) -> str:
        return self.report.get(44)


class Orders:
    def __init__(self) -> None:
        self.by_id: dict[str, Order] = {}
        self.by_name: dict[str, Order] = {}
        self._packages: dict[str, int] = {}  # how many were asked for, by ClOrdID

    def follow(self, seen: Seen) -> None:
        """`seen` is any of the session's messages."""
        if not seen.from_client and seen.type == "8" and not seen.is_resent:
            self.take(seen)
        elif seen.from_client and seen.get(555) and seen.get(38).isdecimal():
            self._packages |= dict.fromkeys(seen.message.all(11), int(seen.get(38)))

    def take(self, report: Seen) -> None:
        order_id, name = report.get(37), report.get(11)
        if not order_id.isdecimal() or report.get(150) in (*PENDING, "8"):
            return
        leg = report.get(654) if report.get(442) == "2" else None
        replaced = self.by_name.get(report.get(41)) if report.get(150) == "5" else None
        if replaced and replaced.id != order_id:  # some venues give it a new OrderID
            replaced.id = order_id
            self.by_id = {order.id: order for order in self.by_id.values()}
        if order_id not in self.by_id:
            size = int(report.get(38) or 0)
            ratio = 1 if leg is None else max(1, size // (self._packages.get(name) or size or 1))
            self.by_id[order_id] = Order(order_id, report, leg=leg, ratio=ratio)
        order = self.by_id[order_id]
        if leg in (None, order.leg):
            order.report, order.name, self.by_name[name] = report, name, order
            order.fill = report if report.message.is_fill else order.fill

    def named_by(self, request: Seen) -> Order | None:
        """The order that a cancel or a replace is for."""
        return self.by_name.get(request.get(41)) or self.by_id.get(request.get(37))
