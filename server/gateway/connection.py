"""One client's socket: turns at reading, back-pressure, and a clean close."""

from __future__ import annotations

import asyncio
import fcntl
import socket
import sys
import termios
from collections.abc import Callable
from contextlib import suppress
from typing import Final

from protocol.session.connection import SECOND, FixConnection
from server.gateway.faulty_transport import FaultyTransport
from server.sequencer import Sequencer

WRITE_BUFFER: Final = 262_144
STALL: Final = 10 * SECOND  # that a client far behind may go without reading a byte
LINGER: Final = 2 * SECOND  # for a peer to read our last words before the socket is reset
BREATHER: Final = 0.001  # seconds, after an overlong turn
# Bytes in one read. Such a client may send more only as it is answered, so it gets its first
# answers early, and works while we do. One that fills the buffer is not waiting for us.
BURST: Final = range(16_384, 200_000)
_SO_NWRITE: Final = 0x1024  # macOS has this for TIOCOUTQ


class Connection(asyncio.Protocol):
    transport: asyncio.Transport
    fix: FixConnection

    def __init__(
        self,
        sequencer: Sequencer,
        on_open: Callable[[Connection], None],
        on_close: Callable[[Connection], None],
    ) -> None:
        self.sequencer = sequencer
        self._on_open = on_open
        self._on_close = on_close
        self.faulty: FaultyTransport | None = None  # set while faults are asked for
        self._loop = asyncio.get_running_loop()
        self._unread = False  # the connection holds input that waits for its next turn
        self._turn_due = False
        self._paused = False
        self._peer_done = False
        self._blocked = False
        self._last_read = 0  # when the client was last seen to read
        self._left_to_read = 0  # at that time
        self._ended = 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = transport  # type: ignore[assignment]
        self.transport.set_write_buffer_limits(WRITE_BUFFER)
        address = transport.get_extra_info("peername") or ("?", 0)
        self.sequencer.guarded(self.sequencer.begin)
        self.fix = self.sequencer.trading.connect(f"{address[0]}:{address[1]}")
        self._on_open(self)
        self.sequencer.commit_soon()

    def data_received(self, data: bytes) -> None:
        sequencer = self.sequencer
        if sequencer.failure is not None:
            return
        try:
            sequencer.begin()
            if len(data) in BURST:
                sequencer.shorten_turn()
            self._unread = self.fix.receive(data)
        except Exception as error:
            sequencer.fail(error)
            return
        if self._unread or self._paused:
            sequencer.commit()
            self._regulate()
        elif len(sequencer.pumps) > 2 and not sequencer.has_fired:  # others may have input too
            sequencer.commit_soon()
        else:
            sequencer.commit()

    def _regulate(self) -> None:
        """Reads no more while input waits its turn, or the client is far behind on our answers."""
        behind = self.fix.outbox.is_behind() and not self.fix.closing
        if self._unread and not behind and not self._turn_due:
            self._turn_due = True
            self.sequencer.busy += 1
            if self.sequencer.has_overrun():  # others are read, and their commit queued, first
                self._loop.call_later(BREATHER, self._loop.call_soon, self._take_turn)
            else:
                self._loop.call_soon(self._take_turn)
        paused = self._unread or behind
        if paused != self._paused and not self.transport.is_closing():
            self._paused = paused
            (self.transport.pause_reading if paused else self.transport.resume_reading)()

    def _take_turn(self) -> None:
        self._turn_due = False
        self.sequencer.busy -= 1
        self.data_received(b"")

    def eof_received(self) -> bool:
        self._peer_done = True
        if self._ended:
            return False
        self._close("the client closed the connection")
        return self.transport.can_write_eof()  # what is already queued is still sent

    def connection_lost(self, error: Exception | None) -> None:
        self._on_close(self)
        self._close(f"the connection was lost ({error})" if error else "the connection was closed")

    def _close(self, why: str) -> None:
        self.sequencer.guarded(self.sequencer.begin)
        self.sequencer.guarded(lambda: self.fix.close(why))
        self.sequencer.commit_soon()

    def drop(self, why: str) -> None:
        """Ends the connection with no goodbye."""
        self._close(why)
        self.transport.abort()

    def pause_writing(self) -> None:
        self._blocked = True
        self._last_read, self._left_to_read = self.sequencer.layer.steady, self._unread_output()

    def resume_writing(self) -> None:
        self._blocked = False
        self.wake()

    def wake(self) -> None:
        self.sequencer.guarded(self.sequencer.begin)
        self.fix.outbox.wake()
        self.sequencer.commit_soon()

    def pump(self) -> None:
        """Moves the outbox to the socket. The sequencer calls it, once the journal is written."""
        outbox, transport, faulty = self.fix.outbox, self.transport, self.faulty
        while not outbox.is_empty() and not self._blocked and not transport.is_closing():
            if faulty is not None and faulty.is_holding():
                break
            stored = outbox.is_stored()
            if stored and self.sequencer.has_overrun():  # it goes first in the next round
                outbox.wake()
                self._loop.call_soon(self.wake)
                break
            data = outbox.pull(self.sequencer.journal.read)
            if outbox.has_lost:  # not now, as a commit may be under way
                why = "the journal no longer has what it had yet to read"
                self._loop.call_soon(self._drop_slow_reader, why)
                return
            if faulty is None:
                transport.write(data)
            else:
                faulty.write(data)
            if stored:  # one slice a turn, so that a long resend keeps nobody waiting
                self._loop.call_soon(self.wake)
                break
        if self._paused or not outbox.is_empty():
            self._regulate()
        if self.fix.closing and not self._ended:
            self._end_if_sent()

    def _end_if_sent(self) -> None:
        if self.faulty is not None and self.faulty.silent:
            self.transport.abort()
        elif self.fix.outbox.is_empty() and (self.faulty is None or self.faulty.is_empty()):
            self._ended = self.sequencer.layer.steady
            # A plain close with input unread resets the socket, and the Logout may be lost.
            half_closes = self.transport.can_write_eof()  # TLS cannot
            if self._peer_done or not (half_closes or self.fix.awaits_logout()):
                self.transport.close()
            elif half_closes and not self.transport.is_closing():
                self.transport.write_eof()

    def check_timeouts(self, steady: int, lost: int) -> None:
        """Called a few times a second, between `begin` and a commit.

        `lost` is for how long the exchange itself has just stood still, which is no client's fault.
        """
        fix = self.fix
        if lost:
            fix.excuse(lost)
            if self._last_read:
                self._last_read = min(steady, self._last_read + lost)
        if self._paused:  # its silence is of our making
            fix.last_received = steady
        # A silenced connection that we have stopped reading would never show us its end.
        if self._blocked or self._ended or (self._paused and self.faulty and self.faulty.silent):
            self._watch_writes(steady)
        if fix.is_due(steady):
            fix.keep_alive()

    def _unread_output(self) -> int:
        """With the kernel's, which may hold megabytes and takes no more until many have gone."""
        unread = self.transport.get_write_buffer_size()
        peer = self.transport.get_extra_info("socket")
        with suppress(OSError, ValueError, AttributeError):  # it may have just closed
            if sys.platform == "darwin":
                unread += peer.getsockopt(socket.SOL_SOCKET, _SO_NWRITE)
            else:
                queued = fcntl.ioctl(peer.fileno(), termios.TIOCOUTQ, bytes(4))
                unread += int.from_bytes(queued, sys.byteorder)
        return unread

    def _watch_writes(self, steady: int) -> None:
        fix, waiting = self.fix, self.transport.get_write_buffer_size()
        unread = self._unread_output()
        if unread != self._left_to_read or not self._last_read:
            self._last_read, self._left_to_read = steady, unread
        stalled = steady - self._last_read > STALL
        if self._ended and steady - self._ended > LINGER and not waiting:
            self.transport.close()
        elif stalled and fix.closing:
            self.transport.abort()
        elif stalled and fix.session is not None and fix.outbox.is_behind():
            why = f"it read nothing for {STALL // SECOND} s; it can recover the rest by resend"
            self._drop_slow_reader(why)

    def _drop_slow_reader(self, why: str) -> None:
        fix = self.fix
        if fix.session is not None:
            fix.layer.log("slow_reader", fix.session.key, fix.peer, why)
        self.drop(why)
