"""`--as-venue`: plays the venue's side of a log to the user's live client."""

import asyncio
import socket
from collections import deque
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Final

from server.signals import stop_signals
from strikepit.client import session as live
from strikepit.client.expectation import Expectation
from strikepit.client.message import OF_THE_SESSION, Message, Pairs
from strikepit.errors import StrikepitError
from strikepit.replay.acceptor import Acceptor, session_for
from strikepit.replay.dialogue import REFERENCES, dialogue
from strikepit.replay.log import Entry, Log, Session
from strikepit.replay.outcome import Outcome, named, side_by_side

_OWN_IDS: Final = (*REFERENCES, 66, 299, 302, 526, 548, 583, 654, 790)  # that a client makes up
_NAMING: Final = {*_OWN_IDS, 41, 379, 551}
_ASIDE: Final = {*OF_THE_SESSION, *live.HEADER, 60}
_LOGOUT_SECONDS: Final = 2


class Venue:
    def __init__(
        self,
        log: Log,
        outcome: Outcome,
        ignored: Collection[int],
        timeout: float,
        say: Callable[[str], None],
    ) -> None:
        self.log, self.outcome, self.timeout, self.say = log, outcome, timeout, say
        self.aside = {*_ASIDE, *ignored}
        self._parts = {session: Part(self, session) for session in log.sessions}

    async def play(self, listener: socket.socket) -> str:
        """Returns why it ended early, if it did."""
        loop = asyncio.get_running_loop()
        server = await loop.create_server(lambda: Acceptor(self._admit), sock=listener)
        parts = asyncio.gather(*(part.play() for part in self._parts.values()))
        for number in stop_signals():
            loop.add_signal_handler(number, parts.cancel)
        try:
            await parts
        except asyncio.CancelledError:
            return "it was interrupted"
        except StrikepitError as error:
            return str(error)
        finally:
            server.close()
        return ""

    def _admit(self, logon: Message) -> live.Session | str:
        """With one session in the log, a client may have CompIDs of its own."""
        first, *others = self._parts
        wanted = Session(logon[49], logon[56], logon[8])
        part = self._parts.get(wanted if others else first._replace(begin_string=logon[8]))
        if part is None or (part.line and part.line.transport):
            known = "; ".join(" ".join(session) for session in list(self._parts)[:5])
            why = "its session is logged on already" if part else f"the log has only {known}"
            self.say(f"The Logon of {' '.join(wanted)} was refused: {why}")
            return why
        part.line = part.line or session_for(logon)
        part.line.changed = part.changed
        return part.line


class Part:
    """One session's."""

    def __init__(self, venue: Venue, session: Session) -> None:
        self.venue, self.session, self.outcome = venue, session, venue.outcome
        self.line: live.Session | None = None
        self.changed = asyncio.Event()
        self._ids: dict[str, str] = {}  # the client's, by the log's
        self._named: dict[str, str] = {}  # the log's ClOrdIDs, by the client's
        self._numbers: dict[str, str] = {}  # likewise its MsgSeqNums

    async def play(self) -> None:
        """An answer waits for the requests before it, unless the client is owed one meanwhile."""
        log, awaited, owed = self.venue.log, deque[Entry](), set[Entry]()
        for entry in dialogue(log.entries([self.session]), log.set_aside):
            if entry.from_client:
                awaited.append(entry)
                continue
            while awaited and (not owed or any(request.answer is entry for request in awaited)):
                request = awaited.popleft()
                await self._receive(request)
                owed.update(filter(None, [request.answer]))
            owed.discard(entry)
            await self._send(entry)
        for request in awaited:
            await self._receive(request)
        await self._log_out()

    async def _until(self, is_done: Callable[[live.Session], object], what: str) -> live.Session:
        try:
            async with asyncio.timeout(self.venue.timeout):
                while not (self.line and is_done(self.line)):
                    self.changed.clear()
                    await self.changed.wait()
        except TimeoutError:
            what = what if self.line else "Logon"
            seconds = self.venue.timeout
            raise StrikepitError(f"{self.session.client} sent no {what} in {seconds:g} s") from None
        return self.line

    async def _receive(self, logged: Entry) -> None:
        where = self.venue.log.where(logged.place)
        while True:
            line = await self._until(lambda line: line.unread, f"request for {where}")
            sent = line.unread.popitem(last=False)[1]
            if sent.type == logged.message.type:
                break
            if sent.type != "5":
                self._stray(logged, sent, line)
        self.outcome.requests += 1
        self._numbers[logged.message.get(34) or ""] = sent[34]
        for own, its in zip(sent.all(11), logged.message.all(11), strict=False):
            if self._named.setdefault(own, its) != its:
                text = f"{self.session.client} used the ClOrdID {own} again; the log has a new one"
                self._differ(logged, ["a reused ClOrdID"], text)
        for tag in _OWN_IDS:
            self._ids.update(zip(logged.message.all(tag), sent.all(tag), strict=False))
        aside, fields = self.venue.aside, self._as_the_clients(logged.message)
        wanted = [(tag, value) for tag, value in fields if tag not in aside]
        wanted += [(tag, None) for tag in dict(sent.fields) if tag not in {*aside, *dict(fields)}]
        if rows := Expectation(sent.type, wanted, line.names).differing(sent):
            text = side_by_side(self.session.client, logged.message, rows, "sent")
            self._differ(logged, [row[1] for row in rows], text)

    def _stray(self, logged: Entry, sent: Message, line: live.Session) -> None:
        what = f"{named(sent)} where the log has {named(logged.message)}"
        self._differ(logged, [what], f"{self.session.client} sent {what}:\n  {sent}")
        if sent.type not in ("3", "j") and line.logged_on:
            text = f"the log's next request is {named(logged.message)}"
            line.send("j", [(45, sent[34]), (372, sent.type), (380, 0), (58, text)])

    def _differ(self, logged: Entry, kinds: list[str], text: str) -> None:
        self.outcome.differ(logged.place, kinds, text)
        if self.outcome.count <= self.outcome.shown:
            self.venue.say(f"{self.venue.log.where(logged.place)}: {text}\n")

    def _as_the_clients(self, message: Message) -> Pairs:
        """Values are bytes, so that none is taken for a value's name."""
        swaps = dict.fromkeys(_NAMING, self._ids) | {45: self._numbers}
        return [
            (tag, swaps.get(tag, {}).get(value, value).encode(errors="surrogateescape"))
            for tag, value in message.fields
            if tag not in OF_THE_SESSION
        ]

    async def _send(self, logged: Entry) -> None:
        line = await self._until(lambda line: line.logged_on and not line.leaving, "new Logon")
        line.send(logged.message.type, self._as_the_clients(logged.message))
        self.outcome.answers += 1
        await asyncio.sleep(0)

    async def _log_out(self) -> None:
        """Whatever else it sends before its own Logout is not in the log."""
        line = self.line
        if line and line.logged_on and not line.leaving:
            line.leaving = True
            line.send("5", [(58, "the log has ended")])
            with suppress(TimeoutError):
                async with asyncio.timeout(_LOGOUT_SECONDS):
                    await self._until(lambda line: line.logout or not line.transport, "Logout")
        for sent in (one for one in (line.unread.values() if line else ()) if one.type != "5"):
            what = f"{named(sent)} after the log's end"
            self.outcome.differ((0, 0), [what], what)
            self.venue.say(f"{self.session.client} sent {what}:\n  {sent}\n")
