"""The one order of events. It stamps each input with a time, and journals before anyone is told.

Whatever touches the exchange calls `begin`, does its work, then calls `commit` or `commit_soon`.
"""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Callable
from time import monotonic_ns, time_ns
from typing import Final

import msgspec

from engine.model.events import DayEnded, Event
from engine.model.terms import RefusalError
from protocol.application.session import Session
from protocol.application.trading import Trading
from protocol.codec.validation import RejectError
from protocol.session import records
from protocol.session.session import SessionEvent, Sink
from server.clock import TradingClock
from server.commands import Command, carry_out
from server.histogram import Histogram
from server.logs import SessionLog
from server.pauses import Pauses
from server.store.journal import Journal
from server.store.snapshots import Snapshots

# Nanoseconds that one connection, or the jobs, may have before the others; and all together.
TURN: Final = 2_000_000
FIRST_TURN: Final = 500_000
SHORTEST_TURN: Final = 100_000
ROUND: Final = 10_000_000
OVERDUE: Final = 16  # times a segment's usual size
LONGEST_SLEEP: Final = 1.0  # seconds; the wall clock may step while the timer sleeps

POLL: Final = 0.002  # seconds

Listener = Callable[[Event | SessionEvent], None]


class StoppedError(Exception):
    """Trading has stopped, and what was asked may not have been written."""


class Sequencer:
    def __init__(
        self, trading: Trading, journal: Journal, snapshots: Snapshots, manual: bool
    ) -> None:
        self.trading = trading
        self.market, self.layer = trading.market, trading.layer
        self.deadline = trading.exchange.clock.next_deadline
        self.journal = journal
        self.snapshots = snapshots
        self.manual = manual
        self.held = manual  # whether trading time stands still
        self.clock = TradingClock()
        self.busy = 0  # connections that wait for another turn
        self.session_log = SessionLog()
        self.commands: Counter[str] = Counter()
        self.handling = Histogram()
        self.lateness = Histogram()
        self.pauses: Pauses | None = None  # once it is serving
        self.pumps: dict[Sink, Callable[[], None]] = {}  # each moves an outbox to its socket
        # By venue. Each is called once the event is journaled.
        self.listeners: defaultdict[Trading, list[Listener]] = defaultdict(list)
        self.failure: BaseException | None = None
        self.failed = asyncio.Event()
        self._loop = asyncio.get_running_loop()
        self.has_fired = False  # a timer, whose reports wait for the next commit
        self._began = 0
        self._turn_began = self._turn_ends = 0
        self.layer.is_turn_over = self._is_turn_over
        self._is_working = False
        self._wants_snapshot = False
        self._recorded: asyncio.Event | None = None
        self._committing = False
        self._timer: asyncio.TimerHandle | None = None
        self._timer_for = 0

    def begin(self) -> None:
        now, wall, steady = self.trading.exchange.clock.time, time_ns(), monotonic_ns()
        if not self.held:
            now = self.clock.read(now, wall, steady)
            if (
                0 < self._timer_for <= now
                and 0 < self.deadline() <= now
                and not self.market.commands
            ):
                self.lateness.observe(now - self.deadline())
                self.has_fired = True
        if not self._began:
            self._began = steady
        self.trading.reset_overdue(now)
        self.trading.tick(wall, steady, now)
        # A turn is shorter when many want one, and ends when a timer is due.
        length = max(SHORTEST_TURN, min(TURN, ROUND // (self.busy + 1))) if self.busy else TURN
        if now < self._timer_for < now + length:
            length = self._timer_for - now
        self._turn_began, self._turn_ends = steady, steady + length

    def shorten_turn(self) -> None:
        self._turn_ends = min(self._turn_ends, self._turn_began + FIRST_TURN)

    def _is_turn_over(self) -> bool:
        return monotonic_ns() >= self._turn_ends

    def has_overrun(self) -> bool:
        """Whether this turn alone has been as long as all should be: a message is never split."""
        return monotonic_ns() - self._turn_began > ROUND

    def commit_soon(self) -> None:
        """Lets the other sockets that are ready share this turn's write."""
        if not self._committing:
            self._committing = True
            self._loop.call_soon(self.commit)

    def commit(self) -> None:
        self._committing = self.has_fired = False
        if self.failure is None:
            try:
                self._commit()
            except Exception as error:
                self.fail(error)

    def commit_untimed(self) -> None:
        """For the simulator's turns, which no client waits on and so are no part of latency."""
        self._began = 0
        self.commit()

    def _commit(self) -> None:
        trading, layer, journal = self.trading, self.layer, self.journal
        payload = trading.seal(journal.position)
        if payload:
            journal.append(payload)
            if self._recorded is not None:
                self._recorded.set()
                self._recorded = None
        if layer.ready:
            outboxes, layer.ready = layer.ready, []
            for outbox in outboxes:
                outbox.is_ready = False
                pump = self.pumps.get(outbox)
                if pump is not None:
                    pump()
        if payload and self._began:
            self.handling.observe(monotonic_ns() - self._began)
        self._began = 0
        if layer.session_events or trading.has_notices():
            self._notify()
        if trading.has_work():
            if not self._is_working:
                self._is_working = True
                self._loop.call_soon(self._work)
        elif self._wants_snapshot or journal.size > self.snapshots.due_at:
            self._wants_snapshot = not self.snapshots.begin(self.commit)
        if not self.held and self.deadline() != self._timer_for:
            self._set_timer()

    def _work(self) -> None:
        """The jobs' turn."""
        self._is_working = False
        self.guarded(self._take_steps)
        self.commit_untimed()

    def _take_steps(self) -> None:
        self.begin()
        # A snapshot waits for a moment with no job, and clients could keep that from ever coming.
        is_overdue = self.journal.size > OVERDUE * self.snapshots.due_at
        while self.trading.has_work():
            self.trading.step_next()
            if self._is_turn_over() and not is_overdue:
                break

    def finish_jobs(self) -> None:
        """With nobody else served meanwhile, as when the exchange starts or stops."""
        while self.trading.has_work() and self.failure is None:
            self._work()

    async def command_done(self) -> None:
        """Until the market has no command unfinished."""
        while self.market.commands and self.failure is None:
            await asyncio.sleep(POLL)

    async def jobs_done(self) -> None:
        """Until the last command is whole, and the sessions that it left a backlog have had it."""
        await self.command_done()
        behind = self.every_session()
        while (behind := [one for one in behind if one.backlog]) and self.failure is None:
            await asyncio.sleep(POLL)
        self.catch_up()

    def every_session(self) -> list[Session]:
        return [s for venue in self.trading.every for s in venue.sessions.by_name.values()]

    async def run_whole(self, command: Command, at: Trading | None = None) -> None:
        """For a command that may be long. Others are served until it has been reported."""
        self.run(command, at)
        await self.jobs_done()

    async def next_record(self) -> None:
        self._recorded = self._recorded or asyncio.Event()
        await self._recorded.wait()

    def _notify(self) -> None:
        layer = self.layer
        session_events, layer.session_events = layer.session_events, []
        for session_event in session_events:
            self.session_log.add(session_event, layer.wall)
        for venue in self.trading.every:
            notices, venue.publisher.notices = venue.publisher.notices, []
            self._wants_snapshot |= any(isinstance(notice, DayEnded) for notice in notices)
            own = [one for one in session_events if one.venue == venue.venue]
            every: list[Event | SessionEvent] = [*own, *notices]
            for listener in self.listeners[venue]:
                for news in every:
                    listener(news)

    def _set_timer(self) -> None:
        self.cancel_timer()
        self._timer_for = self.deadline()
        if self._timer_for:
            # The loop counts in milliseconds. Woken early, it finds nothing due and sleeps again.
            wait = (self._timer_for - self.clock.ahead - time_ns()) / 1e9
            self._timer = self._loop.call_later(min(max(wait, 0.001), LONGEST_SLEEP), self._wake)

    def cancel_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def _wake(self) -> None:
        self.guarded(self.begin)
        self._timer_for = 0
        self.commit()

    def guarded(self, work: Callable[[], object]) -> None:
        """A fault part-way through leaves a state that the journal would not give: stop there."""
        if self.failure is None:
            try:
                work()
            except Exception as error:
                self.fail(error)

    def fail(self, error: BaseException) -> None:
        self.failure = self.failure or error
        self.failed.set()

    def catch_up(self) -> None:
        """Brings time and the journal up to date, so that what is read next is true."""
        self.guarded(self.begin)
        self.commit()
        if self.failure is not None:
            raise StoppedError

    def apply(self, command: Command, at: Trading | None = None) -> None:
        """Between `begin` and a commit. Raises `RefusalError`, having changed nothing."""
        is_for_all = command.reach == "always all" or (command.reach == "all" and at is None)
        name = records.EVERY_VENUE if is_for_all and self.trading.venues else b""
        name = name or (at or self.trading).ending
        try:
            self.trading.finish_command()
            carry_out(command, self.trading, name)
            self.layer.record.add(records.COMMAND, name, msgspec.json.encode(command))
            self.trading.publisher.publish()
        except RefusalError:
            raise
        except Exception as error:
            self.fail(error)
            raise StoppedError from error
        self.commands[type(command).__name__] += 1

    def run(self, command: Command, at: Trading | None = None) -> None:
        """Returns once the command is journaled and its reports are on their way."""
        self.catch_up()
        self.apply(command, at)
        self.catch_up()

    def inject(self, session: Session, msg_type: bytes, fields: bytes) -> list[bytes]:
        """Between `begin` and a commit: a message of one of the exchange's own sessions."""
        try:
            return self.trading.at(session.key)[0].dispatcher.inject(session, msg_type, fields)
        except RejectError:
            raise
        except Exception as error:
            self.fail(error)
            raise StoppedError from error
