"""The whole application as plain data, and back: the market, the settings and the sessions."""

from array import array
from dataclasses import asdict
from sys import byteorder
from typing import Final

from engine import snapshot
from engine.exchange import Exchange
from engine.national import snapshot as national_snapshot
from engine.snapshot import Row, names, restore, saved
from protocol.application.session import HeldRequest, Session, SessionRules
from protocol.application.trading import Trading

_SESSION: Final = names("""next_in next_out comp_id last_logon refuse_next refuse_next_cancels
    hold_next rate_second rate_count asked_to_cancel logon_effects has_orders_to_cancel
    first_id_scope has_shared_ids trade_request_id mpids has_left""")


def dump(trading: Trading) -> Row:
    """No job may be unfinished."""
    national = trading.national
    return _dump_venue(trading) | {
        "shared_positions": _little_endian(trading.layer.shared_positions).tobytes(),
        "venues": {name.decode(): _dump_venue(venue) for name, venue in trading.venues.items()},
        "national": None if national is None else national_snapshot.dump(national),
    }


def _dump_venue(trading: Trading) -> Row:
    sessions = trading.sessions
    return {
        "market": snapshot.dump(trading.market),
        "comp_id": sessions.comp_id,
        "session_rules": ({"name": name} | asdict(r) for name, r in sessions.rules.items()),
        "guest_rules": None if sessions.guest_rules is None else asdict(sessions.guest_rules),
        "dialects": sessions.dialects.files,
        "offered_dialects": sessions.dialects.offered,
        "strategies": ({"legs": legs} for legs in trading.strategies.legs.values()),
        "sessions": map(_dump_session, sessions.by_name.values()),
        "held": (
            {"session": name, "raw": held.raw, "kind": held.kind, "ids": held.ids}
            for name, session in sessions.by_name.items()
            for held in session.held
        ),
    }


def _dump_session(session: Session) -> Row:
    return saved(session, _SESSION) | {
        "name": session.name,
        "dialect": session.dictionary.name,
        "quote_ids": list(session.quote_ids),
        "carried": session.carried_days(),
        "firsts": _little_endian(session.index.firsts).tobytes(),
        "positions": _little_endian(session.index.positions).tobytes(),
        "spans": bytes(session.index.spans),
    }


def load(state: Row) -> Trading:
    trading = _load_venue(state, None, b"")
    trading.layer.shared_positions.extend(_little_endian(array("q", state["shared_positions"])))
    if state["venues"]:
        trading.link(
            [_load_venue(one, trading, one["comp_id"]) for one in state["venues"].values()]
        )
    if trading.national is not None:
        national_snapshot.load(trading.national, state["national"])
    return trading


def _load_venue(state: Row, tape: Trading | None, venue: bytes) -> Trading:
    trading = Trading(Exchange(snapshot.load(state["market"])), tape, venue)
    sessions, guest = trading.sessions, state["guest_rules"]
    for row in state["session_rules"]:
        name = row.pop("name")
        sessions.rules[name] = SessionRules(**row)
    sessions.guest_rules = None if guest is None else SessionRules(**guest)
    sessions.dialects.define(state["dialects"], state["offered_dialects"])
    for row in state["strategies"]:
        trading.strategies.define([(leg[0], leg[1], leg[2]) for leg in row["legs"]])
    for row in state["sessions"]:
        session = sessions.named(row["name"])
        restore(session, row, _SESSION)
        sessions.capture_trades(session, session.trade_request_id)
        session.carry(row["carried"])
        session.quote_ids = dict.fromkeys(row["quote_ids"])
        session.index.firsts = _little_endian(array("q", row["firsts"]))
        session.index.positions = _little_endian(array("q", row["positions"]))
        session.index.spans = bytearray(row["spans"])
        session.speak(sessions.dialects.named(row["dialect"]), session.comp_id)
    for row in state["held"]:
        sessions.named(row["session"]).hold(HeldRequest(row["raw"], row["kind"], row["ids"]))
    sessions.configure(state["comp_id"], sessions.rules, sessions.guest_rules)
    return trading


def _little_endian(numbers: "array[int]") -> "array[int]":
    copy = array("q", numbers)
    if byteorder == "big":
        copy.byteswap()
    return copy
