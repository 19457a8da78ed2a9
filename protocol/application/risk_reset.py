"""RiskReset (7692), on a quote or an order: it lifts a trip in its class, or in all."""

from collections.abc import Iterator
from contextlib import contextmanager

from engine.exchange import Exchange
from engine.model.controls import EVERY_CLASS
from engine.model.terms import RefusalError
from engine.trading_day import lookup
from protocol.application import echo
from protocol.application.session import Session
from protocol.application.values import choices, unsupported
from protocol.codec import tags
from protocol.codec.message import Message


def is_asked(session: Session, message: Message) -> bool:
    kinds = session.dialect.table.resets_risk_on
    return message.has(tags.RiskReset) and message.get(tags.MsgType) in kinds


@contextmanager
def unless_refused(
    exchange: Exchange, session: Session, message: Message, root: str
) -> Iterator[None]:
    """The reset comes before the quote or order, and falls with it."""
    codes, firm = session.dialect.table.risk_resets, session.participant.firm
    scopes = [codes.get(bytes([letter])) for letter in message.get(tags.RiskReset)]
    if None in scopes:
        named = [(code, f"the {scope}") for code, scope in codes.items() if scope != "nothing"]
        raise unsupported(message, tags.RiskReset, choices(named))
    controls = exchange.market.controls
    former = controls.get(firm)
    mpid = echo.mpid_in(session.dialect, message)
    if "firm" in scopes or "firm_level" in scopes:
        exchange.reset_risk(firm, EVERY_CLASS, mpid, "firm" not in scopes)
    if "class" in scopes:
        exchange.reset_risk(firm, root, mpid)
    if "underlying" in scopes:
        underlying = lookup.find_class(exchange.market, root).underlying()
        for found in lookup.classes_on(exchange.market, underlying):
            exchange.reset_risk(firm, found.root, mpid)
    try:
        yield
    except RefusalError:
        if former is not None:
            controls[firm] = former
        raise
