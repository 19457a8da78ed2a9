"""What every refusal shares: its wording, and the reject for a message that has no other."""

from typing import Final

from engine.model.terms import RefusalError
from protocol.application.session import Session
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message
from protocol.codec.writer import Writer
from protocol.dialects.dialect import Dialect
from protocol.session.rejects import start_reply

_BUSINESS_CODES: Final = {"unknown_order": 1, "unknown_symbol": 2, "unsupported_message": 3}
_REQUEST_IDS: Final = (
    tags.QuoteRespID,
    tags.SecurityStatusReqID,
    tags.SecurityReqID,
    tags.MassStatusReqID,
    tags.CrossID,
    tags.ClOrdID,
)


def refuse_message(
    session: Session, message: Message, msg_type: bytes, refusal: RefusalError
) -> None:
    writer = start_reply(session, message, msg_types.BusinessMessageReject)
    writer.put(tags.RefMsgType, msg_type)
    named = next((message.get(tag) for tag in _REQUEST_IDS if message.has(tag)), b"")
    writer.put(tags.BusinessRejectRefID, named[:MAX_ID])
    writer.number(tags.BusinessRejectReason, _BUSINESS_CODES.get(refusal.reason, 0))
    send(session, writer, refusal)


def code(writer: Writer, tag: int, codes: dict[str, int], refusal: RefusalError) -> None:
    if refusal.reason in codes:
        writer.number(tag, codes[refusal.reason])


def send(session: Session, writer: Writer, refusal: RefusalError) -> None:
    writer.text(tags.Text, worded(session.dialect, str(refusal)))
    session.send()


def worded(dialect: Dialect, text: str) -> str:
    """A refusal's or a cancel's text, which starts with its rule, as the dialect puts it."""
    table = dialect.table
    if not table.text_form:
        return text
    rule = text.partition(":")[0]
    fixed = table.fixed_texts.get(f"{rule} {text.rpartition(' ')[2]}") or table.fixed_texts.get(
        rule
    )
    code = table.text_codes.get(rule) or table.text_codes.get("*")
    return fixed or table.text_form.format(code=code, text=text, TEXT=text.upper())
