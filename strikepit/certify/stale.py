"""Cancels and replaces of orders that the client had been told were done, or replaced."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import Final, NamedTuple

from strikepit.certify.orders import AMENDMENTS, Order, Orders
from strikepit.certify.tap import Seen

RACE_SECONDS: Final = 1  # a request this soon after a report may have crossed it


class Stale(NamedTuple):
    """`known_for` is the seconds since its engine proved that it had read `news`, if it has."""

    order: Order
    news: Seen
    request: Seen
    known_for: float | None

    @property
    def text(self) -> str:
        state = "replaced" if self.news.get(150) == "5" else "done"
        return f"{self.request.get(41) or self.request.get(37)} was {state}"


def stale_requests(seen: Iterable[Seen]) -> Iterator[Stale]:
    orders, lost, tests = Orders(), set[str](), dict[str, int]()
    replaced: dict[str, Seen] = {}  # by the ClOrdID that an order no longer has
    proofs: list[tuple[int, float]] = []  # it had read up to this message, at this time
    for one in seen:
        if one.from_client:
            if one.type == "0" and one.get(112) in tests:
                proofs.append((tests.pop(one.get(112)), one.steady))
            order = orders.named_by(one) if one.type in AMENDMENTS and not one.is_resent else None
            news = order and (replaced.get(one.get(41)) if order.leaves else order.report)
            if order and news:
                at = bisect_right(proofs, (news.number, 0))
                known_for = one.steady - proofs[at][1] if at < len(proofs) else None
                yield Stale(order, news, one, known_for)
        elif one.type == "1":
            tests[one.get(112)] = one.number
        elif one.type == "8" and one.is_lost:
            lost.add(one.get(17))
        elif one.type == "8" and (not one.is_resent or one.get(17) in lost):
            lost.discard(one.get(17))
            orders.take(one)
            if one.get(150) == "5" and one.get(41) != one.get(11):
                replaced[one.get(41)] = one
