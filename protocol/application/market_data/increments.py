"""Gathers changes of many series into few incremental refreshes, as after a mass quote."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from protocol.application.market_data.request import Request
from protocol.codec.level_changes import Brief
from protocol.session.shared import Body

MAX_INCREMENT: Final = 32_768  # bytes of entries in one, unless its session asks for fewer
_ENTRY_BYTES: Final = 80  # at most, in an entry besides the series


def tell(requests: list[Request], msg_type: bytes, fields: bytes) -> None:
    _send(requests, requests[0].session.layer.share(msg_type, fields))


def _send(requests: list[Request], body: Body) -> None:
    for request in requests:
        request.session.send_shared(request.label, body)


@final
class Batch:
    """Entries on their way to the same requests."""

    def __init__(self, requests: list[Request]) -> None:
        self.requests, room = requests, requests[0].room
        self._room: i64 = min(room or MAX_INCREMENT, MAX_INCREMENT)
        self._brief = Brief()
        self._size: i64 = 0  # of its entries, at most

    def make_room(self, echo: bytes, entries: i64) -> None:
        """So that they go in one message, if any can hold them. `echo` is their series'."""
        if self._size + entries * (i64(len(echo)) + _ENTRY_BYTES) > self._room:
            self.send()

    def entry(self, echo: bytes) -> Brief:
        """Where to add the next."""
        self.make_room(echo, 1)
        self._size += i64(len(echo)) + _ENTRY_BYTES
        return self._brief

    def send(self) -> None:
        if self._size:
            self._size = 0
            _send(self.requests, self.requests[0].session.layer.share_changes(self._brief.take()))


@final
class Increments:
    def __init__(self) -> None:
        self._waiting: dict[Request, Batch] = {}  # by its first
        self._last: Batch | None = None

    def batch_for(self, requests: list[Request]) -> Batch:
        """They are of one style."""
        batch = self._last
        if batch is not None and batch.requests is requests:
            return batch
        batch = self._waiting.get(requests[0])
        if batch is None:
            batch = self._waiting[requests[0]] = Batch(requests)
        elif batch.requests != requests:
            batch.send()
        self._last, batch.requests = batch, requests
        return batch

    def send(self) -> None:
        if self._last is not None:
            for batch in self._waiting.values():
                batch.send()
            self._waiting, self._last = {}, None
