"""Accepts a port's connections, so that those still in a TLS handshake count toward its limit.

An event loop's own server shows a connection only after that, when it has long held a file.
"""

import asyncio
import resource
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import Final

from protocol.session.connection import LOGON_TIMEOUT, SECOND

MAX_FIX_CONNECTIONS: Final = 12_000
MAX_HTTP_CONNECTIONS: Final = 1_000
SPARE_FILES: Final = 96  # for the journal and snapshots, and for connections on their way out
_AT_ONCE: Final = 16  # one that makes way keeps its file until the loop's next pass
_RETRY_SECONDS: Final = 0.1


def per_port() -> tuple[int, int]:
    """For FIX and for HTTP. It raises the limit on open files as far as the system allows."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    needed = MAX_FIX_CONNECTIONS + MAX_HTTP_CONNECTIONS + SPARE_FILES
    wanted = needed if hard < 0 else min(needed, hard)
    while 0 <= soft < wanted:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            soft = wanted
        except (OSError, ValueError):  # macOS has a lower bound than the hard limit that it gives
            wanted = wanted * 3 // 4
    if not 0 <= soft < needed:
        return MAX_FIX_CONNECTIONS, MAX_HTTP_CONNECTIONS
    room = max(soft - SPARE_FILES, soft // 2)
    http = min(MAX_HTTP_CONNECTIONS, room // 5)
    return min(MAX_FIX_CONNECTIONS, room - http), http


class LimitedListener:
    """`make_room` is told of each arrival, and returns False to have a handshake end for it."""

    def __init__(
        self,
        listener: socket.socket,
        tls: ssl.SSLContext | None,
        protocol: Callable[[], asyncio.BaseProtocol],
        make_room: Callable[[int], bool],
    ) -> None:
        self._listener = listener
        self._tls = tls
        self._protocol = protocol
        self._make_room = make_room
        self._loop = asyncio.get_running_loop()
        self._arriving: dict[asyncio.Task[None], socket.socket] = {}  # oldest first
        self._retry: asyncio.TimerHandle | None = None
        listener.setblocking(False)
        self._listen()

    def _listen(self) -> None:
        self._loop.add_reader(self._listener, self._accept)

    def _accept(self) -> None:
        for _ in range(_AT_ONCE):
            try:
                peer, _ = self._listener.accept()
            except (BlockingIOError, ConnectionError):
                return
            except OSError:  # out of files or memory; the listener stays readable meanwhile
                self._loop.remove_reader(self._listener)
                self._retry = self._loop.call_later(_RETRY_SECONDS, self._listen)
                return
            task = self._loop.create_task(self._connect(peer))
            task.add_done_callback(self._arrived)
            self._arriving[task] = peer
            if not self._make_room(len(self._arriving)):
                self._turn_away(next(iter(self._arriving)))

    async def _connect(self, peer: socket.socket) -> None:
        timeout = LOGON_TIMEOUT / SECOND if self._tls else None
        with suppress(OSError):
            await self._loop.connect_accepted_socket(
                self._protocol, peer, ssl=self._tls, ssl_handshake_timeout=timeout
            )

    def _arrived(self, task: asyncio.Task[None]) -> None:
        self._arriving.pop(task, None)

    def _turn_away(self, task: asyncio.Task[None]) -> None:
        """The loop then sees the end of the connection, and closes it as any other."""
        with suppress(OSError):
            self._arriving.pop(task).shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        if self._retry is not None:
            self._retry.cancel()
        self._loop.remove_reader(self._listener)
        self._listener.close()
        for task in list(self._arriving):
            self._turn_away(task)
