"""Plays a log's requests, and compares our answers with the log's."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Final

from strikepit.client.expectation import Expectation, table
from strikepit.client.message import OF_THE_SESSION, Message, Pairs
from strikepit.client.names import MESSAGES
from strikepit.client.session import HEADER
from strikepit.replay import venue
from strikepit.replay.log import PENDING, Entry, Log, moment
from strikepit.replay.others import Others
from strikepit.replay.stage import Field, Stage

_IDS: Final = (17, 19, 37, 45, 198, 322, 527, 880, 1003, 1369)
_TIMES: Final = (60, 75, 779)
_WORDING: Final = (58, 354, 355)
_OF_THE_OTHER_SIDE: Final = (30, 337, 375, 382, 437, 438, 851, 9730, 9882)  # and who took liquidity
_ASIDE: Final = {*OF_THE_SESSION, *HEADER, *_IDS, *_TIMES, *_WORDING, *_OF_THE_OTHER_SIDE}
_OF_THE_MARKET: Final = ("B", "R", "S", "W", "X", "d", "f", "y")
_STEP: Final = timedelta(milliseconds=20)  # the clock is not moved by less
_LONGEST_STEP: Final = timedelta(days=366)
_NEAR: Final = 200  # messages; an order's first fills are looked for within these


@dataclass
class Outcome:
    caused: Counter[str]
    differences: list[tuple[int, str]] = field(default_factory=list)  # each with its line
    kinds: Counter[str] = field(default_factory=Counter)  # of difference
    requests: int = 0
    answers: int = 0
    not_compared: int = 0
    added: set[int] = field(default_factory=set)  # tags that only our answers have


class Replay:
    def __init__(self, log: Log, stage: Stage, ignored: Collection[int]) -> None:
        self.log, self.stage, self.others = log, stage, Others(log, stage)
        self.outcome = Outcome(self.others.caused)
        self._aside = {*_ASIDE, *ignored}
        self._now = venue.start_time(log)
        # Ours that nothing in the log has matched yet, by session and ClOrdID; with their lines.
        self._ours: defaultdict[tuple[str, str], list[tuple[int, Message]]] = defaultdict(list)
        self._answered = {entry.client for entry in log.entries if not entry.from_client}

    def play(self) -> Outcome:
        entries, targets = self.log.entries, venue.choosing_targets()
        for session, (begin_string, target) in self.log.sessions.items():
            self.stage.log_on(session, begin_string, target if target in targets else None)
        for at, entry in enumerate(entries):
            self._keep_time(entry)
            if entry.from_client:
                self._request(entry, entries[at + 1 : at + _NEAR])
            elif entry.message.type in _OF_THE_MARKET:
                self.outcome.not_compared += 1
            else:
                self._answer(entry)
        for session in self.log.sessions:
            self._collect(session, entries[-1].line)
        for (session, _), left in self._ours.items():
            for line, ours in left:
                if session in self._answered or ours.is_refusal:
                    what = f"{_name(ours)} that the log lacks"
                    self._differ(line, [what], f"we sent {session} {what}:\n  {_said(ours)}")
        self.outcome.differences.sort(key=lambda difference: difference[0])
        return self.outcome

    def _differ(self, line: int, kinds: list[str], text: str) -> None:
        self.outcome.differences.append((line, text))
        self.outcome.kinds.update(kinds)

    def _collect(self, session: str, line: int) -> None:
        self._keep(session, line, self.stage.clients[session].drain())

    def _keep(self, session: str, line: int, answers: list[Message]) -> None:
        for ours in answers:
            if ours.type not in _OF_THE_MARKET:
                self._ours[session, ours.get(11) or ""].append((line, ours))

    def _keep_time(self, entry: Entry) -> None:
        """By the exchange's clock, which a request takes from its answer."""
        told = entry.answer if entry.from_client else entry
        then = moment(told.message, 60) if told else None
        if entry.client not in self._answered:
            then = moment(entry.message, 52)
        if then and _STEP <= then - self._now <= _LONGEST_STEP:
            self.stage.advance((then - self._now) // timedelta(milliseconds=1))
            self._now = then

    def _request(self, entry: Entry, following: list[Entry]) -> None:
        fields: list[Field] = [
            (tag, self.others.orders.get(value, value) if tag == 37 else value)
            for tag, value in entry.message.fields
            if tag not in OF_THE_SESSION
        ]
        self.others.before(entry, following)
        answers = self.stage.send(entry.client, entry.message.type, fields)
        self._keep(entry.client, entry.line, answers)
        self.others.after()
        self.outcome.requests += 1

    def _answer(self, entry: Entry) -> None:
        theirs, session = entry.message, entry.client
        waiting = self._ours[session, theirs.get(11) or ""]

        def alike() -> int | None:
            return next(
                (at for at, one in enumerate(waiting) if _kind(one[1]) == _kind(theirs)), None
            )

        if alike() is None:
            self._collect(session, entry.line)
        if alike() is None:
            self.others.cause(theirs, not waiting)
            self._collect(session, entry.line)
        fields = [(tag, value) for tag, value in theirs.fields if tag not in self._aside]
        fields = [(tag, value) for tag, value in fields if tag != 39 or value not in PENDING]
        self.outcome.answers += 1
        if waiting:
            ours = waiting.pop(alike() or 0)[1]
            self.stage.expect(session, theirs.type, fields, *self._capture(theirs, ours))
            self.others.keep_trade(theirs, ours)
            self._compare(entry, fields, ours)
        else:
            self.stage.expect(session, theirs.type, fields)
            what = f"{_name(theirs)} that we did not send"
            self._differ(entry.line, [what], f"{session} has {what}:\n  {_said(theirs)}")

    def _capture(self, theirs: Message, ours: Message) -> list[str]:
        """Our OrderID for the log's, when that is first seen."""
        orders, order_id = self.others.orders, theirs.get(37)
        is_new = order_id not in orders and not theirs.is_refusal
        if not (order_id and is_new and (ours.get(37) or "").isdecimal()):
            return []
        orders[order_id] = self.stage.hold(ours[37], "ORDER")
        return [f"37->{orders[order_id].variable}"]

    def _compare(self, entry: Entry, fields: list[tuple[int, str]], ours: Message) -> None:
        theirs = entry.message
        wanted: Pairs = [(35, theirs.type), *((tag, value.encode()) for tag, value in fields)]
        rows = Expectation(theirs.type, wanted, ours.names).differing(ours)
        if not rows:
            self.outcome.added |= dict(ours.fields).keys() - dict(theirs.fields) - self._aside
            return
        about = f" for {theirs[11]}" if 11 in theirs else ""
        lines = [f"{entry.client}'s {MESSAGES.get(theirs.type, 'message')}{about} differs:"]
        lines += [table(rows, "the log", "ours")]
        lines += [
            f"  {who}: {m.text}" for who, m in (("the log", theirs), ("ours", ours)) if m.text
        ]
        self._differ(entry.line, [row[1] for row in rows], "\n".join(lines))


def _kind(message: Message) -> tuple[object, ...]:
    exec_type = "fill" if message.is_fill else message.get(150)
    return message.type, exec_type, message.get(20, "0"), message.get(442) == "2"


def _name(message: Message) -> str:
    name = MESSAGES.get(message.type, "message")
    return f"{'an' if name[0] in 'AEIOU' else 'a'} {name}"


def _said(message: Message) -> str:
    return str(message)[:2000]
