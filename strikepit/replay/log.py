"""Reads a log: which side sent each message, and the order in which the exchange acted."""

import gzip
import sys
import zlib
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path
from typing import Final

from config.encodings import decode
from strikepit.client import pasted
from strikepit.client.dialects import BEGIN_STRINGS
from strikepit.client.message import Message
from strikepit.client.names import MSG_TYPE, SECRETS
from strikepit.errors import StrikepitError

MAX_LOG: Final = 256 * 1_048_576
MAX_SESSIONS: Final = 500
PENDING: Final = ("A", "6", "E")  # ExecTypes and OrdStatuses
_REQUESTS: Final = (
    "D", "F", "G", "H", "AB", "AC", "AF", "E", "q", "s", "i", "Z", "V", "x", "c", "e",
)  # fmt: skip
_ANSWERS: Final = ("8", "9", "r", "b", "AI", "W", "X", "Y", "y", "d", "f", "UCC")
_SESSION_LEVEL: Final = ("0", "1", "2", "4", "5", "A", "BE", "BF")
_REFERENCES: Final = (11, 117, 131, 262, 320, 324, 584, 693)
_YEARS: Final = range(2000, 2088)  # that both an OSI symbol and the manual clock can be in
_UNSAID: Final = {*SECRETS, 90, 95}  # and the lengths of two of them


@dataclass(eq=False)
class Entry:
    """`answer` is a request's first, pending reports aside."""

    line: int
    client: str
    from_client: bool
    message: Message
    answer: "Entry | None" = None


@dataclass
class Log:
    entries: list[Entry] = field(default_factory=list)  # a request comes just before its answer
    sessions: dict[str, tuple[str, str]] = field(default_factory=dict)  # BeginString, TargetCompID
    faults: list[tuple[int, str]] = field(default_factory=list)  # of messages that are left out
    pending_reports: int = 0


def read(path: Path, clients: Iterable[str]) -> Log:
    """With no `clients`, each session's is the side that sends orders, or else logs on first."""
    log, found = Log(), list[tuple[int, Message]]()
    for line, fields, fault in pasted.messages(_text(path)):
        message = Message(field for field in fields if field[0] not in _UNSAID)
        lacked = [tag for tag in (35, 49, 56) if not message.get(tag)]
        if fault or lacked:
            log.faults.append((line, fault or f"it has no tag {lacked[0]}"))
        elif not MSG_TYPE.fullmatch(message.type):
            log.faults.append((line, "its MsgType (35) is malformed"))
        elif message[8] not in BEGIN_STRINGS.values():
            log.faults.append((line, f"it is in {message[8]}, which the exchange does not speak"))
        else:
            found.append((line, message))
    if not found:
        first = "".join(f"; at line {line}, {fault}" for line, fault in log.faults[:1])
        raise StrikepitError(f"it has no whole FIX message, from 8=FIX to its CheckSum{first}")
    entries = list(_once_each(_sided(found, _pairs(found, set(clients)), log)))
    if len(log.sessions) > MAX_SESSIONS:
        raise StrikepitError(f"it has over {MAX_SESSIONS} sessions; choose some with --client")
    final = [e for e in entries if e.from_client or e.message.get(150) not in PENDING]
    log.pending_reports, log.entries = len(entries) - len(final), list(_as_acted_on(final))
    if not any(entry.from_client for entry in final):
        senders = ", ".join(sorted({message[49] for _, message in found})[:10])
        raise StrikepitError(f"it has no request from a client; its senders are {senders}")
    return log


def _text(path: Path) -> str:
    try:
        with nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as file:
            raw = file.read(MAX_LOG + 1)
        if raw.startswith(b"\x1f\x8b") and len(raw) <= MAX_LOG:
            with gzip.open(BytesIO(raw)) as zipped:
                raw = zipped.read(MAX_LOG + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise StrikepitError(
            f"it cannot be read ({getattr(error, 'strerror', None) or error})"
        ) from None
    if len(raw) > MAX_LOG:
        raise StrikepitError(f"it is over the limit of {MAX_LOG // 1_048_576} MiB; split it")
    return decode(raw)


def _pairs(found: list[tuple[int, Message]], clients: set[str]) -> set[tuple[str, str]]:
    """Each client, with its exchange."""
    votes = Counter[tuple[str, str]]()
    for _, message in found:
        pair = message[49], message[56]
        is_first_logon = message.type == "A" and pair not in votes
        vote = 2 * ((message.type in _REQUESTS) - (message.type in _ANSWERS)) + is_first_logon
        votes[pair] += vote
        votes[pair[::-1]] -= vote
    return {pair for pair, count in votes.items() if (pair[0] in clients if clients else count > 0)}


def _sided(
    found: list[tuple[int, Message]], pairs: set[tuple[str, str]], log: Log
) -> Iterator[Entry]:
    for line, message in found:
        from_client = (message[49], message[56]) in pairs
        client, other = (message[49], message[56])[:: 1 if from_client else -1]
        if (client, other) not in pairs:
            continue
        if log.sessions.setdefault(client, (message[8], other)) == (message[8], other):
            yield Entry(line, client, from_client, message)
        else:
            log.faults.append((line, f"{client} has another version or counterparty here"))


def _once_each(entries: Iterable[Entry]) -> Iterator[Entry]:
    """Without the session layer's messages, or a second copy of any: resent, or logged twice."""
    numbered: defaultdict[tuple[str, bool], dict[str | None, Message]] = defaultdict(dict)
    for entry in entries:
        message, known = entry.message, numbered[entry.client, entry.from_client]
        number = message.get(34)
        if message.type == "A" and number == "1":
            known.clear()
        first = known.get(number)
        is_copy = number and first and (message.get(43) == "Y" or message.fields == first.fields)
        known[number] = message
        is_complaint = entry.from_client and message.type == "3"
        if not (is_copy or is_complaint or message.type in _SESSION_LEVEL):
            yield entry


def _as_acted_on(entries: list[Entry]) -> Iterator[Entry]:
    """A client's log has a cancel before the fill that beat it; the exchange had it after."""
    _link(entries)
    waiting: defaultdict[str, deque[Entry]] = defaultdict(deque)
    answered = {entry.answer: entry for entry in entries if entry.answer}
    played: set[Entry] = set()
    for entry in entries:
        queue, request = waiting[entry.client], answered.get(entry)
        if entry.from_client:
            queue.append(entry)
        while queue and (queue[0].answer is None or (request and request not in played)):
            played.add(queue[0])
            yield queue.popleft()
        if not entry.from_client:
            yield entry
    for queue in waiting.values():
        yield from queue


def _link(entries: list[Entry]) -> None:
    unanswered: defaultdict[tuple[str, int, str], deque[Entry]] = defaultdict(deque)
    for entry in entries:
        message = entry.message
        names = [(tag, value) for tag, value in message.fields if tag in _REFERENCES]
        if entry.from_client:
            for name in [*names, (45, message.get(34) or "")]:
                unanswered[entry.client, *name].append(entry)
            continue
        for name in [(45, message.get(45) or "none"), *names]:
            requests = unanswered.get((entry.client, *name), deque())
            while requests and requests[0].answer:
                requests.popleft()
            if requests:
                requests[0].answer = entry
                break


def moment(message: Message, tag: int) -> datetime | None:
    try:
        found = datetime.fromisoformat((message.get(tag) or "").replace("-", "T", 1))
    except ValueError:
        return None
    return found.replace(tzinfo=UTC) if found.year in _YEARS else None
