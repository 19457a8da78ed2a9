"""A FIX message in words: its fields by name, a one-line summary, and why it is a refusal."""

import re
from typing import Final

from msgspec import Struct

from protocol.codec import msg_types, tags
from protocol.codec.fields import SECRETS
from protocol.codec.framing import TRAILER, frame
from protocol.codec.message import BAD_TAG, RECOUNTED, Message
from protocol.dialects.catalog import DEFAULT, MESSAGE_NAMES, shipped
from protocol.dialects.dialect import Dialect
from protocol.dialects.meanings import meaning

MAX_FIELDS: Final = 150  # shown of one message; a mass quote may have tens of thousands
MAX_VALUE: Final = 600
MAX_ROOT: Final = 6
_REFUSING_TYPES: Final = (
    msg_types.Reject,
    msg_types.OrderCancelReject,
    msg_types.BusinessMessageReject,
    msg_types.MarketDataRequestReject,
    msg_types.QuoteRequestReject,
)
_REFUSING_VALUES: Final = (
    (tags.ExecType, "8"),
    (tags.QuoteStatus, "5"),
    (tags.MassCancelResponse, "0"),
    (tags.SecurityRequestResult, "2"),
    (tags.SecurityResponseType, "6"),
)
_SUMMARY: Final = (
    (tags.ExecType, "{}"),
    (tags.QuoteStatus, "{}"),
    (tags.SecurityTradingStatus, "{}"),
    (tags.Side, "{}"),
    (tags.OrderQty, "{}"),
    (tags.Symbol, "{}"),
    (tags.Price, "@ {}"),
    (tags.BidPx, "bid {}"),
    (tags.OfferPx, "offer {}"),
    (tags.ClOrdID, "· id {}"),
    (tags.OrigClOrdID, "for {}"),
    (tags.NoQuoteEntries, "· {} entries"),
    (tags.NoMDEntries, "· {} entries"),
    (tags.HeartBtInt, "heartbeat {} s"),
    (tags.ResetSeqNumFlag, "· reset {}"),
    (tags.TestReqID, "test {}"),
    (tags.BeginSeqNo, "from {}"),
    (tags.EndSeqNo, "to {}"),
    (tags.NewSeqNo, "next is {}"),
    (tags.RefSeqNum, "of message {}"),
)
_SIZE: Final = re.compile("[0-9]{1,9}")
_message: Final = Message()


class FieldView(Struct):
    """`tag` is null for a field that is not a number, an equals sign and a value."""

    tag: int | None
    name: str | None
    value: str
    meaning: str | None


class Decoded(Struct):
    """`text` is tag 58, which says why when `refusal` is true. `raw` is the whole message."""

    type: str
    name: str
    number: str
    summary: str
    text: str | None
    refusal: bool
    fields: list[FieldView]
    fields_left_out: int
    raw: str


def as_text(value: bytes) -> str:
    """As UTF-8 if it is that, and otherwise a character a byte."""
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")


def spellings(text: str) -> set[bytes]:
    """The bytes that a user may mean by it."""
    is_latin = max(text, default="") <= "\xff"
    return {text.encode(errors="replace"), *([text.encode("latin-1")] if is_latin else [])}


def decode(raw: bytes, dialect: Dialect | None = None) -> Decoded:
    dialect = dialect or shipped(DEFAULT)
    whole = raw if raw.endswith(b"\x01") else raw + b"\x01"  # a note keeps only the start
    _message.scan(whole, 0, len(whole))
    count = _message.index.count
    fields = [
        _field(dialect, _message.tag(at), _message.value(at))
        for at in range(min(count, MAX_FIELDS))
    ]
    first = {field.tag: field for field in reversed(fields)}
    value = {tag: field.value for tag, field in first.items()}
    if all(value.get(tag) == "000" for tag in RECOUNTED):  # as the journal has a masked message
        raw = frame(_message.get(tags.BeginString), raw.split(b"\x01", 2)[2][:-TRAILER])
        for tag in RECOUNTED:
            first[tag].value, first[tag].meaning = "***", "it would give a secret away"
    msg_type, text = value.get(tags.MsgType, ""), value.get(tags.Text)
    shown = {tag: field.meaning or field.value for tag, field in first.items()}
    if msg_type.encode() == msg_types.TradeCancelCorrect:
        shown[tags.ExecType] = shown.get(tags.ExecTransType, "")
    if tags.Symbol in shown:
        shown[tags.Symbol] = _instrument(shown)
    done = value.get(tags.OrderQty, ""), value.get(tags.CumQty, "")
    if value.get(tags.ExecType) in ("4", "C") and all(map(_SIZE.fullmatch, done)):
        shown[tags.OrderQty] = str(int(done[0]) - int(done[1]))  # what was cancelled, or expired
    # A fill is known by what traded, not by the order's terms.
    if shown.get(tags.LastQty, "0") != "0" and tags.LastPx in shown:
        shown |= {tags.OrderQty: shown[tags.LastQty], tags.Price: shown[tags.LastPx]}
    parts = [form.format(shown[tag]) for tag, form in _SUMMARY if tag in shown]
    return Decoded(
        type=msg_type,
        name=MESSAGE_NAMES.get(msg_type, "Unknown"),
        number=value.get(tags.MsgSeqNum, ""),
        summary=" ".join(parts).removeprefix("· "),
        text=text,
        refusal=msg_type.encode() in _REFUSING_TYPES
        or any(value.get(tag) == refused for tag, refused in _REFUSING_VALUES)
        or (msg_type.encode() == msg_types.MassQuoteAcknowledgement and text is not None),
        fields=fields,
        fields_left_out=count - len(fields),
        raw=_as_sent(raw, fields),
    )


def _as_sent(raw: bytes, fields: list[FieldView]) -> str:
    """What is masked in its fields is masked here too."""
    if all(field.tag is not None and field.tag not in SECRETS for field in fields):
        return raw.decode(errors="backslashreplace")
    return "".join(f"{f.value}\x01" if f.tag is None else f"{f.tag}={f.value}\x01" for f in fields)


def _instrument(shown: dict[int | None, str]) -> str:
    """A symbol, or a root and its parts."""
    month = shown.get(tags.MaturityMonthYear, "") + shown.get(tags.MaturityDay, "")
    parts = [
        shown.get(tags.MaturityDate, month),
        *map(shown.get, (tags.StrikePrice, tags.PutOrCall)),
    ]
    is_root = len(shown[tags.Symbol]) <= MAX_ROOT
    return " ".join(filter(None, [shown[tags.Symbol], *(parts if is_root else [])]))


def _field(dialect: Dialect, tag: int, data: bytes) -> FieldView:
    value = data[:MAX_VALUE].decode(errors="backslashreplace")
    value += "…" if len(data) > MAX_VALUE else ""
    if tag == BAD_TAG:  # it may be a misspelt password
        name, equals, _ = value.partition("=")
        return FieldView(None, None, f"{name}=***" if equals else name, "malformed")
    if tag in SECRETS:
        value = "***"
    field = dialect.table.fields.get(tag)
    return FieldView(tag, field.name if field else None, value, meaning(dialect, tag, value))
