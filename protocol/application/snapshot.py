"""The whole acceptor as plain data, and back: the market, the settings and the sessions."""

from array import array
from dataclasses import asdict
from sys import byteorder
from typing import Any

from engine import snapshot
from engine.exchange import Exchange
from protocol.application.acceptor import Acceptor
from protocol.application.member import HeldRequest, Member, SessionRules
from protocol.dialects.catalog import name_in_format_1


def dump(acceptor: Acceptor) -> dict[str, Any]:
    return stream(acceptor) | {"market": snapshot.dump(acceptor.market)}


def stream(acceptor: Acceptor) -> dict[str, Any]:
    """With iterators in place of its long lists. No job may be unfinished."""
    guest_rules = acceptor.guest_rules
    return {
        "market": snapshot.stream(acceptor.market),
        "shared_positions": _little_endian(acceptor.shared_positions).tobytes(),
        "comp_id": acceptor.comp_id,
        "session_rules": {name: asdict(rules) for name, rules in acceptor.session_rules.items()},
        "guest_rules": None if guest_rules is None else asdict(guest_rules),
        "dialects": acceptor.dialects.files,
        "offered_dialects": acceptor.dialects.offered,
        "strategies": list(acceptor.strategies.legs.values()),
        "sessions": [_dump_session(session) for session in acceptor.sessions.values()],
    }


def _dump_session(s: Member) -> list[Any]:
    counts = [s.dictionary.name, s.next_in, s.next_out, s.refuse_next, s.rate_second, s.rate_count]
    index = [_little_endian(numbers).tobytes() for numbers in (s.index.firsts, s.index.positions)]
    cancels = [s.asked_to_cancel, s.has_orders_to_cancel]
    return [
        s.name,
        counts,
        *index,
        s.comp_id,
        s.last_logon,
        *cancels,
        s.first_id_scope,
        list(s.quote_ids),
        [s.refuse_next_cancels, s.hold_next, [[h.raw, h.kind, h.ids] for h in s.held]],
        bytes(s.index.spans),
    ]


def _load_session(acceptor: Acceptor, row: list[Any]) -> None:
    s, counts = acceptor.session(row[0]), row[1]
    dialect = counts[0] if isinstance(counts[0], str) else name_in_format_1(counts[0])
    s.next_in, s.next_out, s.refuse_next, s.rate_second, s.rate_count = counts[1:6]
    s.index.firsts, s.index.positions = [_little_endian(array("q", data)) for data in row[2:4]]
    s.index.spans = bytearray(row[11]) if row[4:] else bytearray(len(s.index.firsts))
    if row[4:]:
        s.comp_id, s.last_logon, s.asked_to_cancel, s.has_orders_to_cancel = row[4:8]
        s.first_id_scope, s.quote_ids = row[8], dict.fromkeys(row[9])
        s.refuse_next_cancels, s.hold_next, held = row[10]
        for raw, kind, ids in held:
            s.hold(HeldRequest(raw, kind, ids))
    s.speak(acceptor.dialects.named(dialect), s.comp_id)


def _little_endian(numbers: "array[int]") -> "array[int]":
    copy = array("q", numbers)
    if byteorder == "big":
        copy.byteswap()
    return copy


def load(state: dict[str, Any]) -> Acceptor:
    acceptor = Acceptor(Exchange(snapshot.load(state["market"])))
    acceptor.shared_positions.extend(_little_endian(array("q", state.get("shared_positions", b""))))
    guest_rules = None if state["guest_rules"] is None else SessionRules(**state["guest_rules"])
    acceptor.session_rules = {name: SessionRules(**r) for name, r in state["session_rules"].items()}
    acceptor.guest_rules = guest_rules
    acceptor.dialects.define(state.get("dialects", {}), state.get("offered_dialects", []))
    for legs in state.get("strategies", []):
        acceptor.strategies.define([(leg[0], leg[1], leg[2]) for leg in legs])
    for row in state["sessions"]:
        _load_session(acceptor, row)
    acceptor.configure(state["comp_id"], acceptor.session_rules, guest_rules)
    return acceptor
