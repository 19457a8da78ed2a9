"""RiskReset (7692), on a quote or an order: S lifts a trip in its class, and F in all."""

from engine.exchange import Exchange
from engine.model.controls import EVERY_CLASS
from protocol.application.session import Session
from protocol.application.values import unsupported
from protocol.codec import tags
from protocol.codec.message import Message


def apply(exchange: Exchange, session: Session, message: Message, root: str) -> None:
    if message.get(tags.MsgType) not in session.dialect.table.resets_risk_on:
        return
    letters = message.text(tags.RiskReset)
    if letters.strip("SF"):
        raise unsupported(message, tags.RiskReset, "S (the class) or F (the firm)")
    exchange.reset_risk(session.participant.firm, EVERY_CLASS if "F" in letters else root)
