"""Who is trading, and their orders by their own names for them.

A finished order is remembered for the day as a few packed bytes, not as an object.
"""

from __future__ import annotations

from typing import Final, final

from librt.strings import BytesWriter, read_i32_le, read_i64_le, write_i32_le, write_i64_le
from mypy_extensions import i64

from engine.model.instruments import NO_SERIES
from engine.model.orders import Order
from engine.model.terms import (
    MAX_SIZE,
    Capacity,
    RefusalError,
    Repricing,
    SelfTrade,
    Status,
    TimeInForce,
)

# One dictionary of millions would stall trading each time that it doubled.
PARTS: Final = 256
SPLIT_AT: Final = 16_384  # below this one is enough, which keeps a thousand sessions small
RENAMED: Final = 255  # first byte of a record that only points to the order's next name
REQUEST: Final = 254  # likewise, from the id of a request that may be used again
SHORT_CHAIN: Final = 32  # of renames; a longer one is walked once, and then points to its end
STATUSES: Final[list[Status]] = ["filled", "cancelled", "expired", "refused"]
TIFS: Final[list[TimeInForce]] = ["day", "gtc", "gtd", "ioc", "fok", "auction", "opening", "close"]
HAS_STOP: Final = 128  # added to the time in force; the stop price then precedes the echo
ECHO_AT: Final = 35


def _pack(order: Order) -> bytes:
    flip = order.orientation()
    record = BytesWriter()
    record.append(STATUSES.index(order.status))
    stop = order.instructions.stop
    record.append(TIFS.index(order.tif) + (HAS_STOP if stop else 0))
    record.append(order.side * flip + 1)
    write_i64_le(record, order.id)
    write_i64_le(record, order.limit() * flip)
    write_i64_le(record, order.notional * flip)
    write_i32_le(record, order.size)
    write_i32_le(record, order.filled)
    if stop:
        write_i32_le(record, stop)
    record.write(order.echo)
    return record.getvalue()


def _unpack(owner: Participant, cl_ord_id: bytes, record: bytes) -> Order:
    size, price = int(read_i32_le(record, 27)), int(read_i64_le(record, 11))
    order = Order(owner, cl_ord_id, NO_SERIES, record[2] - 1, size, price)
    order.status = STATUSES[record[0]]
    order.tif = TIFS[record[1] % HAS_STOP]
    order.id = read_i64_le(record, 3)
    order.notional = read_i64_le(record, 19)
    order.filled = read_i32_le(record, 31)
    order.leaves = 0
    order.echo = record[ECHO_AT:]
    if record[1] >= HAS_STOP:
        order.instruct().stop = read_i32_le(record, ECHO_AT)
        order.echo = record[ECHO_AT + 4 :]
    return order


def _is_higher(name: bytes, other: bytes) -> bool:
    """As numbers are ordered: by length, and then digit by digit."""
    size: i64 = len(name)
    if size != len(other):
        return size > len(other)
    at: i64 = 0
    while at < size and name[at] == other[at]:
        at += 1
    return at < size and name[at] > other[at]


@final
class Participant:
    """One session's standing in the market. Several may belong to one firm."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.firm = name
        self.capacity: Capacity = "broker_dealer"
        self.floor = False
        self.done_for_day = False  # whether the close and the morning report each of its orders
        self.self_trade: SelfTrade = "off"
        self.repricing: Repricing = "off"
        self.reprices_once = False  # an order that has no repricing of its own
        self.must_ask_exposure = False  # or its orders have none
        self.max_order_size = MAX_SIZE
        self.max_open_orders = 0  # 0: no limit
        self.reuses_ids = False  # whether an id need differ only from those of live orders
        self.names_by_id: dict[int, bytes] | None = None  # kept once an order is sought by its id
        self.open: dict[bytes, Order] = {}  # and those in `gone`, which have no leaves
        # Filing costs ten times what ending does, so batches of orders that have ended wait here.
        # Whatever looks for an order by its name files them first.
        self.gone: list[list[Order]] = []
        self._forgotten = 0  # how many of those batches are of a day that is over
        self.finished: list[dict[bytes, bytes]] = [{}]
        self._highest = b""  # of all the names that it has had
        self.last_old_id = 0  # the market's last id when the previous day ended

    def part(self, cl_ord_id: bytes) -> dict[bytes, bytes]:
        return self.finished[hash(cl_ord_id) & (len(self.finished) - 1)]

    def keep(self, cl_ord_id: bytes, record: bytes) -> None:
        self._note(cl_ord_id)
        part = self.part(cl_ord_id)
        part[cl_ord_id] = record
        if len(part) == SPLIT_AT and len(self.finished) == 1:
            self.finished = [{} for _ in range(PARTS)]
            for name, kept in part.items():
                self.part(name)[name] = kept

    def file(self, order: Order, is_remembered: bool = True) -> None:
        """An order has finished. A quote's side was never among the open ones."""
        if self.open.get(order.cl_ord_id) is order:
            del self.open[order.cl_ord_id]
            if is_remembered:
                self.remember(order)

    def file_batch(self) -> None:
        """The oldest that is `gone`, if any is."""
        for order in self.gone.pop(0) if self.gone else []:
            self.file(order, not self._forgotten)
        self._forgotten = max(0, self._forgotten - 1)

    def file_all(self) -> None:
        while self.gone:
            self.file_batch()

    def remember(self, order: Order) -> None:
        self.keep(order.cl_ord_id, _pack(order))

    def remember_refusal(self, cl_ord_id: bytes, side: int, echo: bytes) -> None:
        """Keeps a refused order's name, unless a real order has it."""
        if not self.knows(cl_ord_id) or self.is_request(cl_ord_id):
            order = Order(self, cl_ord_id, NO_SERIES, side, 0, 0)
            order.status = "refused"
            order.echo = echo
            self.remember(order)

    def remember_request(self, cl_ord_id: bytes, order: Order | None) -> None:
        """Keeps the id of a request that gave no order its name, and the order that it was for."""
        if not self.knows(cl_ord_id):
            self.keep(cl_ord_id, bytes([REQUEST]) + (b"" if order is None else order.cl_ord_id))

    def is_request(self, cl_ord_id: bytes) -> bool:
        record = self.part(cl_ord_id).get(cl_ord_id)
        return record is not None and record[0] == REQUEST and cl_ord_id not in self.open

    def admit(self, order: Order) -> None:
        self._note(order.cl_ord_id)
        self.open[order.cl_ord_id] = order
        if self.names_by_id is not None:
            self.names_by_id[order.id] = order.cl_ord_id

    def rename(self, order: Order, cl_ord_id: bytes) -> None:
        self.keep(order.cl_ord_id, bytes([RENAMED]) + cl_ord_id)
        del self.open[order.cl_ord_id]
        order.cl_ord_id = cl_ord_id
        self.admit(order)

    def _note(self, cl_ord_id: bytes) -> None:
        if _is_higher(cl_ord_id, self._highest):
            self._highest = cl_ord_id

    def knows(self, cl_ord_id: bytes) -> bool:
        self.file_all()
        if _is_higher(cl_ord_id, self._highest):  # most clients count up, so no search is needed
            return False
        return cl_ord_id in self.open or cl_ord_id in self.part(cl_ord_id)

    def find(self, cl_ord_id: bytes) -> Order | None:
        """The order that has, or once had, this name. A finished one comes back as a copy."""
        self.file_all()
        former: list[bytes] = []
        record = self.part(cl_ord_id).get(cl_ord_id)
        while cl_ord_id not in self.open and record is not None and record[0] >= REQUEST:
            if record[0] == RENAMED:
                former.append(cl_ord_id)
            cl_ord_id = record[1:]
            record = self.part(cl_ord_id).get(cl_ord_id) if cl_ord_id else None
        if len(former) > SHORT_CHAIN:
            for name in former:
                self.keep(name, bytes([RENAMED]) + cl_ord_id)
        order = self.open.get(cl_ord_id)
        return order if order is not None or record is None else _unpack(self, cl_ord_id, record)

    def find_by_id(self, order_id: int) -> Order | None:
        self.file_all()
        if self.names_by_id is None:
            self.names_by_id = {
                int(read_i64_le(record, 3)): name
                for part in self.finished
                for name, record in part.items()
                if record[0] < REQUEST
            } | {order.id: name for name, order in self.open.items()}
        order = self.find(self.names_by_id.get(order_id, b"")) if order_id else None
        return order if order is not None and order.id == order_id else None

    def require_unused(self, cl_ord_id: bytes) -> None:
        if self.knows(cl_ord_id) and not self.is_request(cl_ord_id):
            order = self.find(cl_ord_id)
            reusable = self.reuses_ids and cl_ord_id not in self.open
            if not reusable and (order is None or order.status != "refused"):
                raise RefusalError("duplicate_id", self.why_taken(cl_ord_id))

    def why_taken(self, cl_ord_id: bytes) -> str:
        name, live = cl_ord_id.decode("latin-1"), self.open.get(cl_ord_id)
        if live is None:
            return f"id {name} was used today; send a new one"
        if live.id > self.last_old_id:
            return f"id {name} was used today, by live order {live.id}; send a new one"
        return f"id {name} belongs to a live order from an earlier day, {live.id}; send a new one"

    def require_open(self, cl_ord_id: bytes) -> Order:
        order = self.open.get(cl_ord_id)
        if order is not None and order.leaves:
            return order
        name = cl_ord_id.decode("latin-1")
        order = self.find(cl_ord_id)
        if order is None:
            raise RefusalError(
                "unknown_order", f"this session has no order {name}; name one that it sent today"
            )
        if order.leaves:
            raise RefusalError(
                "stale_id",
                f"order {name} was replaced; name it {order.cl_ord_id.decode('latin-1')}",
            )
        raise RefusalError("too_late", f"order {name} is already {order.status}")

    def forget_finished(self, last_id: int) -> list[dict[bytes, bytes]]:
        self.last_old_id, self._forgotten = last_id, len(self.gone)
        self.names_by_id = None
        forgotten, self.finished = self.finished, [{}]
        return forgotten
