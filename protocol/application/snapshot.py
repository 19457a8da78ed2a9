"""The whole acceptor as plain data, and back: the market, the settings and the sessions."""

from array import array
from dataclasses import asdict
from sys import byteorder
from typing import Any

from engine import snapshot
from engine.exchange import Exchange
from protocol.application.acceptor import Acceptor
from protocol.application.member import Member, SessionRules
from protocol.dialects.catalog import DIALECTS, name_in_format_1


def dump(acceptor: Acceptor) -> dict[str, Any]:
    guest_rules = acceptor.guest_rules
    return {
        "market": snapshot.dump(acceptor.market),
        "comp_id": acceptor.comp_id,
        "session_rules": {name: asdict(rules) for name, rules in acceptor.session_rules.items()},
        "guest_rules": None if guest_rules is None else asdict(guest_rules),
        "sessions": [_dump_session(session) for session in acceptor.sessions.values()],
    }


def _dump_session(s: Member) -> list[Any]:
    counts = [s.dictionary.name, s.next_in, s.next_out, s.refuse_next, s.rate_second, s.rate_count]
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
        dialect = counts[0] if isinstance(counts[0], str) else name_in_format_1(counts[0])
        s.speak(DIALECTS[dialect], s.comp_id)
        s.next_in, s.next_out, s.refuse_next, s.rate_second, s.rate_count = counts[1:]
        s.firsts = _little_endian(array("q", firsts))
        s.positions = _little_endian(array("q", positions))
    acceptor.configure(state["comp_id"], acceptor.session_rules, guest_rules)
    return acceptor
