"""Rebuilds an acceptor from a snapshot and the journal, and checks a replay against it."""

from array import array
from collections.abc import Callable
from dataclasses import asdict
from sys import byteorder
from typing import Any, Final

from engine import snapshot
from engine.exchange import Exchange
from protocol.application import dispatch
from protocol.application.acceptor import Acceptor
from protocol.codec.fields import TAG_LIMIT
from protocol.codec.framing import split
from protocol.codec.message import Message
from protocol.dialect import IN_BODY, LAYOUTS, NOWHERE
from protocol.session import records
from protocol.session.session import Session, SessionRules

_HEADER_PLACES: Final = LAYOUTS[44][b"8"].places
_REPORTS: Final = (b"8", b"9", b"r", b"AI", b"b")


def replay(acceptor: Acceptor, payload: bytes, position: int, run: Callable[[bytes], None]) -> None:
    """Does again what one record did, sending nothing. `run` carries out an operator's command."""
    acceptor.muted = True
    _apply(acceptor, records.entries(payload), position, run)
    acceptor.record.take()
    acceptor.muted = False


def _apply(
    acceptor: Acceptor, entries: list[records.Entry], position: int, run: Callable[[bytes], None]
) -> None:
    message = acceptor.message
    for entry in entries:
        kind = entry.kind
        if kind == records.APPLIED:
            message.scan(entry.data, 0, len(entry.data))
            dispatch.apply(acceptor, acceptor.session(entry.name), message, message.get(35))
        elif kind == records.CLOCK:
            wall, now = entry.pair()
            dispatch.tick(acceptor, wall, 0, now)
        elif kind == records.NUMBERS:
            session = acceptor.session(entry.name)
            session.index(session.next_out, position)
            session.next_in, session.next_out = entry.pair()
        elif kind == records.COMMAND:
            run(entry.data)
            dispatch.publish(acceptor)
        elif kind == records.LOGON:
            acceptor.session(entry.name).address(entry.data[0], b"")
        elif kind == records.RESET:
            acceptor.session(entry.name).reset()
        elif kind == records.DROPPED:
            dispatch.dropped(acceptor, acceptor.session(entry.name))
    acceptor.notices.clear()
    acceptor.notes.clear()


def verify(
    acceptor: Acceptor, payload: bytes, position: int, run: Callable[[bytes], None]
) -> tuple[int, str]:
    """Replays a record aloud; returns how many reports it holds, and how the replay differs."""
    entries = records.entries(payload)
    _apply(acceptor, entries, position, run)
    again = _reports(acceptor.message, records.entries(acceptor.seal(position)))
    for entry in entries:
        if entry.kind == records.NUMBERS:
            session = acceptor.session(entry.name)
            session.next_in, session.next_out = entry.pair()
    stored = _reports(acceptor.message, entries)
    count = sum([len(bodies) for bodies in stored.values()])
    for name in sorted({*stored, *again}):
        told, retold = [*stored.get(name, []), "nothing"], [*again.get(name, []), "nothing"]
        for first, second in zip(told, retold, strict=False):
            if first != second:
                return (
                    count,
                    f"{name.decode('latin-1')} was sent {first} but a replay gives {second}",
                )
    return count, ""


def _reports(message: Message, entries: list[records.Entry]) -> dict[bytes, list[str]]:
    """The bodies of the answers to orders and quotes, by session."""
    bodies: dict[bytes, list[str]] = {}
    for entry in entries:
        for raw in split(entry.data) if entry.kind == records.SENT else []:
            message.scan(raw, 0, len(raw))
            if message.get(35) in _REPORTS:
                body = [
                    f"{tag}={v.decode('latin-1')}" for tag, v in message.pairs() if _is_body(tag)
                ]
                bodies.setdefault(entry.name, []).append("|".join(body))
    return bodies


def _is_body(tag: int) -> bool:
    return tag >= TAG_LIMIT or _HEADER_PLACES[tag] in (NOWHERE, IN_BODY)


def dump(acceptor: Acceptor) -> dict[str, Any]:
    guest_rules = acceptor.guest_rules
    return {
        "market": snapshot.dump(acceptor.market),
        "comp_id": acceptor.comp_id,
        "session_rules": {name: asdict(rules) for name, rules in acceptor.session_rules.items()},
        "guest_rules": None if guest_rules is None else asdict(guest_rules),
        "sessions": [_dump_session(session) for session in acceptor.sessions.values()],
    }


def _dump_session(s: Session) -> list[Any]:
    counts = [s.version, s.next_in, s.next_out, s.refuse_next, s.rate_second, s.rate_count]
    return [
        s.name,
        counts,
        _little_endian(s.firsts).tobytes(),
        _little_endian(s.positions).tobytes(),
    ]


def _little_endian(numbers: "array[int]") -> "array[int]":
    copy = array("q", numbers)
    if byteorder == "big":
        copy.byteswap()
    return copy


def load(state: dict[str, Any]) -> Acceptor:
    acceptor = Acceptor(Exchange(snapshot.load(state["market"])))
    guest_rules = None if state["guest_rules"] is None else SessionRules(**state["guest_rules"])
    acceptor.session_rules = {name: SessionRules(**r) for name, r in state["session_rules"].items()}
    acceptor.guest_rules = guest_rules
    for name, counts, firsts, positions in state["sessions"]:
        s = acceptor.session(name)
        s.version, s.next_in, s.next_out, s.refuse_next, s.rate_second, s.rate_count = counts
        s.firsts = _little_endian(array("q", firsts))
        s.positions = _little_endian(array("q", positions))
    acceptor.configure(state["comp_id"], acceptor.session_rules, guest_rules)
    return acceptor
