"""Logging on and off, sending, and waiting for what comes back."""

import asyncio
import ssl
from collections.abc import Callable
from contextlib import suppress
from itertools import count, islice
from typing import Final, Self, TypedDict

from strikepit.client import dialects, names, pasted
from strikepit.client.dialect import Version
from strikepit.client.expectation import FILL, Expectation
from strikepit.client.message import Fields, Message, Pairs, pairs
from strikepit.client.session import Connection, Session
from strikepit.client.wire import LOGON_TRIES, number_without_reset
from strikepit.errors import DisconnectedError, ExpectationError, RefusedError, StrikepitError

UNREAD_SHOWN: Final = 10


class Options(TypedDict, total=False):
    version: Version | None
    dialect: str | None
    target: str | None
    password: str | None
    tls: ssl.SSLContext | None
    heartbeat: int
    timeout: float


class Conversation:
    def __init__(
        self,
        comp_id: str,
        host: str = "127.0.0.1",
        port: int = 9878,
        *,
        version: Version | None = None,
        dialect: str | None = None,
        target: str | None = None,
        password: str | None = None,
        tls: ssl.SSLContext | None = None,
        heartbeat: int = 30,
        timeout: float = 10,
    ) -> None:
        """A venue's `dialect` gives the version and the `target`, and its `target` the dialect.

        Otherwise they are FIX.4.4 and EXCHANGE. `timeout` is how many seconds any wait may take.
        """
        spoken = self._dialect = dialects.choose(dialect, version, target)
        self.comp_id, self.timeout = comp_id, timeout
        self.version, self.dialect = spoken.version, spoken.name
        target = target or next(iter(spoken.targets), "EXCHANGE")
        self._host, self._port, self._password, self._tls = host, port, password, tls
        self._session = Session(spoken.begin_string, comp_id, target, heartbeat, spoken.names)
        self._barriers = count(1)

    async def __aenter__(self) -> Self:
        if not self.connected:
            await self.logon()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.logout()

    @property
    def connected(self) -> bool:
        return self._session.logged_on

    @property
    def history(self) -> list[tuple[str, Message]]:
        """The latest messages, session messages too, each after `"sent"` or `"received"`."""
        return list(self._session.history)

    async def logon(self, *, reset: bool = True) -> None:
        """With `reset=False` sequence numbers continue, and what either side missed is resent."""
        session, has_flag, number = self._session, reset, 1
        for _ in range(LOGON_TRIES):
            await self.disconnect()
            await self._connect()
            if reset:
                session.reset(number)
            terms: dict[int, object] = {98: 0, 108: session.heartbeat, 141: has_flag or None}
            terms |= self._dialect.logon_defaults(self.comp_id)
            session.send("A", pairs(terms | self._dialect.logon(self._password)))
            answered = await self._until(lambda: session.logged_on or session.transport is None)
            again = number_without_reset(session.history[-1][1].text)
            if session.logged_on or not reset or again is None:
                break
            has_flag, number = False, again
        if not session.logged_on:
            await self.disconnect()
            if session.logout is not None:
                raise self._refusal(session.logout)
            why = session.ended if answered else f"no answer came in {self.timeout:g} s"
            raise DisconnectedError(
                f"{self.comp_id} could not log on at {self._host}:{self._port}: {why}; is that"
                " the FIX port, and does it require TLS?"
            )
        if not reset:
            await self.sync()

    async def _connect(self) -> None:
        self._session.changed = asyncio.Event()  # of this loop, which may be a new one
        try:
            async with asyncio.timeout(self.timeout):
                await asyncio.get_running_loop().create_connection(
                    lambda: Connection(self._session), self._host, self._port, ssl=self._tls
                )
        except (OSError, UnicodeError) as error:
            raise DisconnectedError(
                f"cannot connect to {self._host}:{self._port} ({str(error) or 'timed out'}); is"
                " that the FIX port of a running exchange?"
            ) from None

    async def reconnect(self) -> None:
        """Logs on again with the same sequence numbers, and returns once any resend is complete."""
        await self.logon(reset=False)

    async def logout(self) -> None:
        session = self._session
        if session.logged_on and not session.leaving:
            session.leaving = True
            session.send("5", [])
            await self._until(lambda: session.transport is None or session.logout is not None)
        await self.disconnect()

    async def disconnect(self) -> None:
        """Drops the connection with no Logout, as a crash would."""
        self._session.detach("it has disconnected")
        await asyncio.sleep(0)  # the loop closes the socket on its next iteration

    async def send(self, /, msg_type: str, fields: Fields = (), **named: object) -> Message:
        """Sends just these fields, under a header, and waits for nothing."""
        return self._session.send(msg_type, self._pairs(msg_type, fields, named))

    def _pairs(self, msg_type: str, fields: Fields, named: dict[str, object]) -> Pairs:
        """A message that is pasted whole must be of this version and type."""
        stated = dict(reversed(pasted.whole(fields) or [])) if isinstance(fields, str) else {}
        kind = "8" if msg_type == FILL else names.OWN.code(35, msg_type)
        for tag, ours in ((8, self._session.begin_string), (35, kind)):
            if stated.get(tag, ours) != ours:
                raise ValueError(f"this message has {tag}={stated[tag]}, where {ours} is needed")
        return pairs(fields, named, self._dialect.names)

    async def send_bytes(self, data: bytes) -> None:
        """Sends bytes as they are, consuming no sequence number."""
        self._session.write(data)

    async def sync(self) -> None:
        """Returns once the exchange has handled all that was sent, and all its answers are here."""
        session, name = self._session, f"sync-{next(self._barriers)}"
        session.send("1", [(112, name)])
        session.barriers.add(name)
        if not await self._until(lambda: name not in session.barriers):
            raise ExpectationError(
                f"{self.comp_id} got no answer to a TestRequest in {self.timeout:g} s"
            )
        if session.transport is None:
            raise session.disconnected()

    async def receive(self, *, timeout: float | None = None) -> Message:
        """The oldest unread message. Of session messages, only Rejects and Logouts are kept."""
        return await self._take(lambda _: True, "message", timeout)

    async def expect(
        self,
        /,
        msg_type: str,
        fields: Fields = (),
        *,
        timeout: float | None = None,
        **named: object,
    ) -> Message:
        """The oldest unread message of this type, and ClOrdID if given, must have these fields.

        The type `"fill"` is an ExecutionReport of a trade, in any version of FIX.
        """
        expected = Expectation(msg_type, self._pairs(msg_type, fields, named), self._dialect.names)
        message = await self._take(expected.concerns, expected.name(), timeout)
        if difference := expected.difference(message):
            raise ExpectationError(f"{self.comp_id}'s {expected.name()} differs:\n{difference}")
        return message

    async def expect_nothing(self, msg_type: str | None = None) -> None:
        """There must be nothing unread or in flight: at all, or of one type."""
        await self._settle()
        unwanted = None if msg_type is None else Expectation(msg_type, [])
        if any(not unwanted or unwanted.concerns(m) for m in self._session.unread.values()):
            what = f"no {unwanted.name()}" if unwanted else "nothing"
            raise ExpectationError(f"{self.comp_id} expected {what}{self._unread()}")

    async def drain(self) -> list[Message]:
        """Takes all that is unread or in flight."""
        return await self._take_all(lambda _: True)

    async def forget(self) -> None:
        """Frees its history, and what it has sent, which a resend then covers with a gap fill."""
        self._session.forget()

    async def _settle(self) -> None:
        if self.connected:
            with suppress(DisconnectedError):
                await self.sync()

    async def _take_all(self, wanted: Callable[[Message], bool]) -> list[Message]:
        await self._settle()
        unread = self._session.unread
        return [unread.pop(at) for at, message in list(unread.items()) if wanted(message)]

    async def _take(
        self,
        wanted: Callable[[Message], bool],
        what: str,
        timeout: float | None = None,
        since: int = 0,
    ) -> Message:
        session, unread = self._session, self._session.unread

        def find() -> int:
            nonlocal since
            places = range(since + 1, session.arrivals + 1) if since else unread
            found = next((at for at in places if at in unread and wanted(unread[at])), 0)
            since = found - 1 if found else session.arrivals
            return found

        await self._until(lambda: find() > 0 or session.transport is None, timeout)
        if found := find():
            return unread.pop(found)
        if session.transport is None:
            raise session.disconnected()
        seconds = self.timeout if timeout is None else timeout
        raise ExpectationError(f"{self.comp_id} got no {what} in {seconds:g} s{self._unread()}")

    async def _until(self, is_done: Callable[[], bool], timeout: float | None = None) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(self.timeout if timeout is None else timeout):
                while not is_done():
                    self._session.changed.clear()
                    await self._session.changed.wait()
        return is_done()

    def _unread(self) -> str:
        unread = self._session.unread
        lines = "".join(f"\n  {message}" for message in islice(unread.values(), UNREAD_SHOWN))
        return f"; it has {len(unread)} unread:{lines}" if unread else "; it has nothing unread"

    def _refusal(self, reply: Message) -> StrikepitError:
        why = names.printable(reply.text) or str(reply)
        return RefusedError(f"{self.comp_id} was refused: {why}", reply)
