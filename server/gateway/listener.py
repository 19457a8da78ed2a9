"""The FIX port: accepts connections, keeps their heartbeats, and sees them out."""

import asyncio
import resource
import socket
import ssl
from contextlib import suppress
from typing import Final

from protocol.application.member import Member
from protocol.session.connection import LOGON_TIMEOUT, SECOND
from protocol.session.session import Sink
from server.gateway.connection import Connection
from server.sequencer import Sequencer

MAX_CONNECTIONS: Final = 12_000
MAX_PENDING_LOGONS: Final = 2_000  # connections that have not logged on; the oldest makes way
SPARE_FILES: Final = 128  # for the journal and HTTP, whatever FIX clients do
MONITOR_EVERY: Final = 0.1  # seconds
LOGOUT_TIMEOUT: Final = 2.0  # seconds for clients to answer our Logout


def _connection_limit() -> int:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 2 * MAX_CONNECTIONS
    if 0 <= soft < wanted:
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, hard % 2**63), hard))
        soft = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        return min(MAX_CONNECTIONS, max(soft - SPARE_FILES, soft // 2))
    return MAX_CONNECTIONS


class Gateway:
    def __init__(self, sequencer: Sequencer) -> None:
        self.sequencer = sequencer
        self.connections: dict[Sink | None, Connection] = {}  # by outbox
        self.limit = _connection_limit()
        self._pending_logons: dict[Connection, None] = {}  # oldest first
        self._server: asyncio.Server | None = None
        self._monitor_task: asyncio.Task[None] | None = None

    async def open(self, listener: socket.socket, tls: ssl.SSLContext | None) -> None:
        self._server = await asyncio.get_running_loop().create_server(
            lambda: Connection(self.sequencer, self.admit, self.forget),
            sock=listener,
            backlog=socket.SOMAXCONN,
            ssl=tls,
            ssl_handshake_timeout=LOGON_TIMEOUT / SECOND if tls else None,
        )
        self._monitor_task = asyncio.create_task(self._monitor())

    def connection_of(self, session: Member) -> Connection | None:
        return self.connections.get(session.sink)

    def admit(self, connection: Connection) -> None:
        self.connections[connection.fix.outbox] = connection
        self.sequencer.pumps[connection.fix.outbox] = connection.pump
        self._pending_logons[connection] = None
        while len(self._pending_logons) > MAX_PENDING_LOGONS or len(self.connections) > self.limit:
            oldest = next(iter(self._pending_logons))
            del self._pending_logons[oldest]
            if oldest.fix.session is None:
                why = f"the limit is {self.limit} connections, {MAX_PENDING_LOGONS} before Logon"
                self.sequencer.acceptor.log("connection_limit", b"", oldest.fix.peer, why)
                self.forget(oldest)
                oldest.drop(why)

    def forget(self, connection: Connection) -> None:
        self.connections.pop(connection.fix.outbox, None)
        self.sequencer.pumps.pop(connection.fix.outbox, None)
        self._pending_logons.pop(connection, None)

    async def _monitor(self) -> None:
        while True:
            await asyncio.sleep(MONITOR_EVERY)
            if self.connections:
                self.sequencer.guarded(self._check_connections)
                self.sequencer.commit()

    def _check_connections(self) -> None:
        self.sequencer.begin()
        steady = self.sequencer.acceptor.steady
        for connection in list(self.connections.values()):
            connection.check_timeouts(steady)

    async def close(self) -> None:
        """Logs everyone out, unless the journal has failed: then nothing more may be said."""
        if self._server is not None:
            self._server.close()
        self.sequencer.guarded(self._send_logouts)
        self.sequencer.commit()
        deadline = asyncio.get_running_loop().time() + LOGOUT_TIMEOUT
        while self.sequencer.acceptor.online and self.sequencer.failure is None:
            if asyncio.get_running_loop().time() > deadline:
                break
            await asyncio.sleep(0.01)
        if self._monitor_task is not None:
            self._monitor_task.cancel()
        for connection in list(self.connections.values()):
            connection.drop("the exchange is stopping")
        self.sequencer.commit()
        await asyncio.sleep(0)

    def _send_logouts(self) -> None:
        self.sequencer.begin()
        for connection in self.connections.values():
            connection.fix.send_logout("the exchange is stopping")
