"""Faults on one connection's way out. They come after the journal, which stays true."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Final

from protocol.codec.framing import split

MAX_DELAYED: Final = 4 * 1_048_576  # bytes; more waits in the outbox, as for a slow reader


class FaultyTransport:
    def __init__(self, transport: asyncio.Transport, wake: Callable[[], None]) -> None:
        """`wake` has the connection look at its outbox again."""
        self.delay_ms = 0
        self.spoil = 0  # how many more messages get a wrong CheckSum
        self.silent = False
        self._transport = transport
        self._wake = wake
        self._loop = asyncio.get_running_loop()
        self._delayed: deque[tuple[float, bytes]] = deque()
        self._delayed_bytes = 0
        self._silence: asyncio.TimerHandle | None = None
        self._release_timer: asyncio.TimerHandle | None = None

    def is_holding(self) -> bool:
        return self.silent or self._delayed_bytes > MAX_DELAYED

    def is_empty(self) -> bool:
        return not self._delayed

    def go_silent(self, duration_ms: int) -> None:
        """0 lasts as long as the connection."""
        self.speak()
        self.silent = True
        if duration_ms:
            self._silence = self._loop.call_later(duration_ms / 1000, self.speak)

    def speak(self) -> None:
        if self._silence is not None:
            self._silence.cancel()
        self.silent = False
        self._release()

    def set_delay(self, delay_ms: int) -> None:
        self.delay_ms = delay_ms
        self._release()

    def write(self, data: bytes) -> None:
        if self.spoil:
            messages = split(data)
            spoiled = [_with_wrong_checksum(message) for message in messages[: self.spoil]]
            self.spoil -= len(spoiled)
            data = b"".join(spoiled + messages[len(spoiled) :])
        if not self.delay_ms and not self._delayed:
            self._transport.write(data)
            return
        self._delayed.append((self._loop.time(), data))
        self._delayed_bytes += len(data)
        if len(self._delayed) == 1:
            self._await_next()

    def _await_next(self) -> None:
        wait = self._delayed[0][0] + self.delay_ms / 1000 - self._loop.time()
        self._release_timer = self._loop.call_later(wait + 0.001, self._release)

    def _release(self) -> None:
        if self._release_timer is not None:
            self._release_timer.cancel()
        if self.silent or self._transport.is_closing():
            return
        due = self._loop.time() - self.delay_ms / 1000
        while self._delayed and self._delayed[0][0] <= due:
            data = self._delayed.popleft()[1]
            self._delayed_bytes -= len(data)
            self._transport.write(data)
        if self._delayed:
            self._await_next()
        self._wake()


def _with_wrong_checksum(message: bytes) -> bytes:
    return b"%b%03d\x01" % (message[:-4], (int(message[-4:-1]) + 1) % 256)
