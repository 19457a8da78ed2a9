"""What every refusal shares: its wording, and the reject for a message that has no other."""

from typing import Final, TypeVar

from engine.model.terms import RefusalError
from protocol.application.session import Session
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message
from protocol.codec.validation import INVALID_TYPE, RejectError
from protocol.codec.writer import Writer
from protocol.dialects.dialect import Dialect
from protocol.session.rejects import reject, start_reply

T = TypeVar("T")

_BUSINESS_CODES: Final = {"unknown_order": 1, "unknown_symbol": 2, "unsupported_message": 3}
_REQUEST_IDS: Final = (
    tags.QuoteRespID,
    tags.SecurityStatusReqID,
    tags.SecurityReqID,
    tags.MassStatusReqID,
    tags.CrossID,
    tags.AllocID,
    tags.ClOrdID,
)


def refuse_message(
    session: Session, message: Message, msg_type: bytes, refusal: RefusalError
) -> None:
    if refusal.reason == "unsupported_message" and not session.manners.has_business_rejects:
        reject(session, message, RejectError(INVALID_TYPE, tags.MsgType, refusal.text))
        return
    own = by_rule(session.dialect.table.business_rejects, str(refusal))
    sub_id = message.get(tags.SenderSubID)[:MAX_ID]
    writer = start_reply(session, message, msg_types.BusinessMessageReject, sub_id)
    writer.put(tags.RefMsgType, msg_type)
    unknown = session.dialect.table.unknown_request_id.encode()
    named = next((message.get(tag) for tag in _REQUEST_IDS if message.has(tag)), unknown)
    writer.put(tags.BusinessRejectRefID, named[:MAX_ID])
    writer.number(
        tags.BusinessRejectReason, _BUSINESS_CODES.get(refusal.reason, 0) if own is None else own
    )
    send(session, writer, refusal)


def code(writer: Writer, tag: int, codes: dict[str, int], refusal: RefusalError) -> None:
    if refusal.reason in codes:
        writer.number(tag, codes[refusal.reason])


def send(session: Session, writer: Writer, refusal: RefusalError) -> None:
    writer.text(tags.Text, worded(session.dialect, str(refusal)))
    session.send()


def by_rule(listed: dict[str, T], text: str) -> T | None:
    """The entry for a refusal's or a cancel's text, which starts with its rule."""
    rule = text.partition(":")[0]
    for key, value in listed.items():
        if key.startswith(f"{rule}: ") and key[len(rule) + 2 :] in text:
            return value
    return listed.get(rule, listed.get("*"))


def worded(dialect: Dialect, text: str) -> str:
    """Such a text as the dialect puts it."""
    table = dialect.table
    if not table.text_form:
        return text
    code = by_rule(table.text_codes, text) or ""
    fixed = by_rule(table.fixed_texts, text)
    return fixed or table.text_form.format(code=code, text=text, TEXT=text.upper())


def in_report(reader: Session, text: str, msg_type: bytes = msg_types.ExecutionReport) -> str:
    return reader.fitted(worded(reader.dialect, text), msg_type)
