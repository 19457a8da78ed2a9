"""The session Reject, and the header of any message that refers to one received."""

from typing import Final

from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message
from protocol.codec.validation import RejectError
from protocol.codec.writer import Writer, field
from protocol.session.session import FixSession

_ROUTES: Final = (
    (tags.OnBehalfOfCompID, tags.DeliverToCompID),
    (tags.OnBehalfOfSubID, tags.DeliverToSubID),
    (tags.OnBehalfOfLocationID, tags.DeliverToLocationID),
)
_ROUTES_BACK: Final = [*_ROUTES, *[(ours, theirs) for theirs, ours in _ROUTES]]


def start_reply(
    session: FixSession, message: Message, msg_type: bytes, sub_id: bytes = b""
) -> Writer:
    """`sub_id` is a TargetSubID, in place of the Logon's."""
    writer = session.start_routed(msg_type, field(tags.TargetSubID, sub_id))
    for theirs, ours in _ROUTES_BACK:
        writer.put(ours, message.get(theirs)[:MAX_ID])
    writer.number(tags.RefSeqNum, max(0, message.count(tags.MsgSeqNum)))
    return writer


def reject(session: FixSession, message: Message, fault: RejectError) -> None:
    layer = session.layer
    layer.traffic.rejects[fault.reason] = layer.traffic.rejects.get(fault.reason, 0) + 1
    layer.log("rejected", session.key, "", fault.text)
    writer = start_reply(session, message, msg_types.Reject)
    if fault.tag is not None:
        writer.number(tags.RefTagID, fault.tag)
    writer.put(tags.RefMsgType, message.get(tags.MsgType)[:MAX_ID])
    if fault.reason <= session.dictionary.last_reject_reason:
        writer.number(tags.SessionRejectReason, fault.reason)
    elif session.manners.other_reject_reason >= 0:
        writer.number(tags.SessionRejectReason, session.manners.other_reject_reason)
    writer.text(tags.Text, session.fitted(fault.text, msg_types.Reject))
    if session.manners.tells_next_expected:
        writer.number(tags.NextExpectedMsgSeqNum, session.next_in)
    session.send()
