"""Who is trading, and their orders by their own names for them.

A finished order is remembered for the day as a few packed bytes, not as an object.
"""

from __future__ import annotations

from typing import Final, final

from librt.strings import BytesWriter, read_i32_le, read_i64_le, write_i32_le, write_i64_le

from engine.instruments import NO_SERIES
from engine.orders import Order
from engine.terms import MAX_SIZE, Capacity, RefusalError, SelfTrade, Status, TimeInForce

# One dictionary of millions would stall trading each time that it doubled.
PARTS: Final = 256
SPLIT_AT: Final = 16_384  # below this one is enough, which keeps a thousand sessions small
RENAMED: Final = 255  # first byte of a record that only points to the order's next name
STATUSES: Final[list[Status]] = ["filled", "cancelled", "expired", "refused"]
TIFS: Final[list[TimeInForce]] = ["day", "gtc", "gtd", "ioc", "fok", "auction"]
MEMO_AT: Final = 35


def _pack(order: Order) -> bytes:
    flip = order.orientation()
    record = BytesWriter()
    record.append(STATUSES.index(order.status))
    record.append(TIFS.index(order.tif))
    record.append(order.side * flip + 1)
    write_i64_le(record, order.id)
    write_i64_le(record, order.price * flip)
    write_i64_le(record, order.notional * flip)
    write_i32_le(record, order.size)
    write_i32_le(record, order.filled)
    record.write(order.memo)
    return record.getvalue()


def _unpack(owner: Participant, ref: bytes, record: bytes) -> Order:
    size, price = int(read_i32_le(record, 27)), int(read_i64_le(record, 11))
    order = Order(owner, ref, NO_SERIES, record[2] - 1, size, price)
    order.status = STATUSES[record[0]]
    order.tif = TIFS[record[1]]
    order.id = read_i64_le(record, 3)
    order.notional = read_i64_le(record, 19)
    order.filled = read_i32_le(record, 31)
    order.leaves = 0
    order.memo = record[MEMO_AT:]
    return order


@final
class Participant:
    """One session's standing in the market. Several may belong to one firm."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.firm = name
        self.capacity: Capacity = "broker_dealer"
        self.floor = False
        self.self_trade: SelfTrade = "off"
        self.max_order_size = MAX_SIZE
        self.max_open_orders = 0  # 0: no limit
        self.open: dict[bytes, Order] = {}
        self.finished: list[dict[bytes, bytes]] = [{}]

    def part(self, ref: bytes) -> dict[bytes, bytes]:
        return self.finished[hash(ref) & (len(self.finished) - 1)]

    def keep(self, ref: bytes, record: bytes) -> None:
        part = self.part(ref)
        part[ref] = record
        if len(part) == SPLIT_AT and len(self.finished) == 1:
            self.finished = [{} for _ in range(PARTS)]
            for name, kept in part.items():
                self.part(name)[name] = kept

    def remember(self, order: Order) -> None:
        self.keep(order.ref, _pack(order))

    def remember_refusal(self, ref: bytes, side: int, memo: bytes) -> None:
        """Keeps a refused order's name, unless a real order has it."""
        if not self.knows(ref):
            order = Order(self, ref, NO_SERIES, side, 0, 0)
            order.status = "refused"
            order.memo = memo
            self.remember(order)

    def rename(self, order: Order, ref: bytes) -> None:
        self.keep(order.ref, bytes([RENAMED]) + ref)
        del self.open[order.ref]
        order.ref = ref
        self.open[ref] = order

    def knows(self, ref: bytes) -> bool:
        return ref in self.open or ref in self.part(ref)

    def find(self, ref: bytes) -> Order | None:
        """The order that has, or once had, this name. A finished one comes back as a copy."""
        while True:
            order = self.open.get(ref)
            if order is not None:
                return order
            record = self.part(ref).get(ref)
            if record is None:
                return None
            if record[0] != RENAMED:
                return _unpack(self, ref, record)
            ref = record[1:]

    def require_unused(self, ref: bytes) -> None:
        if self.knows(ref):
            order = self.find(ref)
            if order is None or order.status != "refused":
                raise RefusalError(
                    "duplicate_id", f"id {ref.decode('latin-1')} was used today; send a new one"
                )

    def require_open(self, ref: bytes) -> Order:
        order = self.open.get(ref)
        if order is not None:
            return order
        name = ref.decode("latin-1")
        order = self.find(ref)
        if order is None:
            raise RefusalError(
                "unknown_order", f"this session has no order {name}; name one that it sent today"
            )
        if order.leaves:
            raise RefusalError(
                "stale_id", f"order {name} was replaced; name it {order.ref.decode('latin-1')}"
            )
        raise RefusalError("too_late", f"order {name} is already {order.status}")

    def forget_finished(self) -> None:
        self.finished = [{}]
