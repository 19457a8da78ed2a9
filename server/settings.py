"""Turns a venue file into the command that puts it in force."""

from dataclasses import asdict
from typing import Final

from msgspec import structs

from config.rules import class_rules, market_rules
from config.schema import GuestTable, SessionTable, Venue
from config.shards import Shard
from config.values import seconds
from protocol.application.member import SessionRules
from server.commands import HOUSE, Configure
from server.dialect_files import Files
from server.errors import ServeError
from server.simulator import participants

TICKET: Final = "console.ticket"  # the session that the console's orders go through


def settings_of(venue: Venue, shard: Shard, dialects: Files | None = None) -> Configure:
    market = market_rules(venue, shard)
    sessions = {table.comp_id: _session_rules(table) for table in venue.sessions}
    open_to_guests = venue.exchange.unknown_sessions == "accept"
    settings = Configure(
        comp_id=venue.exchange.comp_id,
        market=asdict(market),
        classes=[asdict(class_rules(t)) for t in venue.classes if t.root not in market.elsewhere],
        sessions={name: asdict(rules) for name, rules in sessions.items()},
        guest=asdict(_session_rules(venue.guest)) if open_to_guests else None,
        dialects=dialects or {},
    )
    own = participants.enlist(settings, venue) | {
        TICKET: SessionRules(floor=True, internal=True),
        HOUSE: SessionRules(capacity="firm", internal=True, muted=True),
    }
    for name, rules in own.items():
        if name in sessions:
            raise ServeError(f"the exchange uses the comp_id {name} itself; choose another")
        settings.sessions[name] = asdict(rules)
    return settings


def _session_rules(table: GuestTable) -> SessionRules:
    rules = SessionRules(
        capacity=table.capacity,
        strict=table.validation == "strict",
        reset_on_logon=table.reset_on_logon,
        cancel_on_disconnect=table.cancel_on_disconnect,
        auctions=table.auctions,
        floor=table.floor,
        self_trade=table.self_trade_prevention,
        max_messages_per_second=table.max_messages_per_second,
        max_order_size=table.max_order_size,
        max_open_orders=table.max_open_orders,
        risk=None if table.risk is None else structs.asdict(table.risk),
        dialect=table.dialect or "",
        reset_at=None if table.reset_at is None else seconds(table.reset_at),
        max_text_length=table.max_text_length,
        pending_reports=table.pending_reports,
        done_for_day=table.done_for_day,
    )
    if isinstance(table, SessionTable):
        rules.firm = table.firm or ""
        rules.drop_copy = table.role == "drop_copy"
        rules.copies = table.copies
    return rules
