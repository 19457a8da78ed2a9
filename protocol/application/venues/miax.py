"""MIAX's mass cancel."""

from typing import Final

from protocol.application import amendments, inquiries, memos, possible_resends
from protocol.application.acceptor import Acceptor
from protocol.application.member import Member
from protocol.application.values import unsupported
from protocol.codec import tags
from protocol.codec.message import Message

# RequestType
_SINGLE: Final = 0
_ALL: Final = 31
_GOOD_TILL_CANCEL: Final = 32


def cancel(acceptor: Acceptor, session: Member, message: Message) -> None:
    tag = tags.AltRequestType if message.has(tags.AltRequestType) else tags.RequestType
    kind = message.count(tag) if message.has(tag) else _SINGLE
    if kind == _SINGLE:
        amendments.cancel(acceptor, session, message)
        return
    if kind not in (_ALL, _GOOD_TILL_CANCEL) or message.has(tags.OrigClOrdID):
        raise unsupported(message, tag, "0 with 41, or with no 41 either 31 (all) or 32 (GTC)")
    mpid, firm = message.get(tags.SenderSubID), session.participant.firm
    sessions = (
        [s for s in acceptor.sessions.values() if s.participant.firm == firm] if mpid else [session]
    )
    orders = [
        order
        for one in sessions
        for order in one.participant.open.values()
        if (not mpid or memos.value_in(memos.routing_of(order.memo), tags.TargetSubID) == mpid)
        and (kind == _ALL or order.tif == "gtc")
    ]
    if message.has(tags.Symbol):
        orders = inquiries.in_class(orders, acceptor.symbology.class_of(message))
    possible_resends.remember_request(session, message, None)
    acceptor.exchange.cancel_all(orders, "mass_cancel")
