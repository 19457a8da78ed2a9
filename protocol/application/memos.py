"""An order's memo: its own fields, which every report of it repeats, ready to write.

If the order has header fields to turn round, the memo starts with those, between NUL bytes.
"""

from typing import Final

from mypy_extensions import i64

from engine.model.terms import RefusalError
from protocol.application.member import Member
from protocol.application.symbology import echo
from protocol.application.values import identifier
from protocol.codec import tags
from protocol.codec.fields import TAG_LIMIT
from protocol.codec.layouts import IN_TRAILER
from protocol.codec.message import MAX_ID, Message, tag_table
from protocol.codec.writer import Writer, field
from protocol.dialects.decisions import PARTY_TAGS
from protocol.dialects.dialect import Dialect

MAX_REPEATED: Final = 4_096  # bytes of them in one order
PACKAGE: Final = field(tags.MultiLegReportingType, b"3")
LEG: Final = field(tags.MultiLegReportingType, b"2")

# Which of a message's repeated fields to take.
ALL: Final = 0
IN_GROUPS: Final = 1
OUTSIDE_GROUPS: Final = 2

_MARK: Final = b"\x00"
_ROUTING_END: Final = b"\x01\x00"
_CLEARING_FIRM: Final = b"\x01%d=" % tags.ClearingFirm
_PARTY_MEMBERS: Final = tag_table(dict.fromkeys(PARTY_TAGS[1:], 1))
_EXPIRY: Final = (tags.ExpireDate, tags.ExpireTime)
_writer: Final = Writer()
_former: Final = Message()


def _copy(message: Message, theirs: i64, ours: i64) -> None:
    at = message.find(theirs)
    if at >= 0:
        start = message.start(at)
        _writer.copy(ours, message.index.data, start, min(message.end(at), start + MAX_ID))


def _write_routing(message: Message) -> None:
    _copy(message, tags.SenderSubID, tags.TargetSubID)
    _copy(message, tags.OnBehalfOfCompID, tags.DeliverToCompID)
    _copy(message, tags.OnBehalfOfSubID, tags.DeliverToSubID)
    _copy(message, tags.SenderLocationID, tags.TargetLocationID)


def _is_routed(message: Message) -> bool:
    return (
        message.has(tags.SenderSubID)
        or message.has(tags.OnBehalfOfCompID)
        or message.has(tags.OnBehalfOfSubID)
        or message.has(tags.SenderLocationID)
    )


def start_reply(session: Member, message: Message, msg_type: bytes) -> Writer:
    """With the message's own header fields turned round."""
    _writer.take()
    _write_routing(message)
    return session.start_routed(msg_type, _writer.take())


def _write_repeated(dialect: Dialect, message: Message, which: i64) -> None:
    at, high = message.span()
    repeated, data, tags_at = dialect.repeated, message.index.data, message.index.tags
    in_parties = False
    while at < high:
        tag = tags_at[at]
        if (
            0 < tag < TAG_LIMIT
            and repeated[tag]
            and (which == ALL or _is(dialect, message, tag, which))
        ):
            start, end = message.start(at), message.end(at)
            if end - start > MAX_ID:
                identifier(message, tag)
            is_member = _PARTY_MEMBERS[tag] != 0
            in_parties = tag == tags.NoPartyIDs or (in_parties and is_member)
            if in_parties or (not is_member and message.find(tag) == at):
                _writer.copy(tag, data, start, end)
        at += 1


def _is(dialect: Dialect, message: Message, tag: i64, which: i64) -> bool:
    places = dialect.dictionary.layouts[Message(message.index).get(tags.MsgType)].places
    return (tag < len(places) and places[tag] > IN_TRAILER) == (which == IN_GROUPS)


def repeated(dialect: Dialect, message: Message, which: i64 = ALL) -> bytes:
    _writer.take()
    _write_repeated(dialect, message, which)
    return _checked(_writer.take())


def _checked(memo: bytes) -> bytes:
    if len(memo) > MAX_REPEATED:
        raise RefusalError("id_length", f"the fields to repeat are over {MAX_REPEATED} bytes")
    return memo


def joined(message: Message, fields: bytes) -> bytes:
    """A memo of these fields, and the message's routing."""
    _begin(message)
    _writer.raw(fields)
    return _writer.take()


def _begin(message: Message) -> None:
    _writer.out.truncate(0)
    if _is_routed(message):
        _writer.raw(_MARK)
        _write_routing(message)
        _writer.raw(_MARK)


def of_order(session: Member, message: Message, echo: bytes) -> bytes:
    """`echo` names its instrument."""
    _begin(message)
    routed = len(_writer.out)
    _writer.raw(echo)
    _write_repeated(session.dialect, message, ALL)
    if not routed and len(_writer.out) == len(echo):
        return echo
    memo = _checked(_writer.take())
    if memo != session.last_memo:
        session.last_memo = memo
    return session.last_memo


def routing_of(memo: bytes) -> bytes:
    return memo[1 : memo.find(_ROUTING_END) + 1] if memo and memo[0] == 0 else b""


def fields_of(memo: bytes) -> bytes:
    return memo[memo.find(_ROUTING_END) + 2 :] if memo and memo[0] == 0 else memo


def value_in(fields: bytes, tag: int) -> bytes:
    _former.scan(fields, 0, len(fields))
    return _former.get(tag)


def clearing_firm(memo: bytes) -> bytes:
    """Few have one, so it looks before it scans."""
    return value_in(fields_of(memo), tags.ClearingFirm) if _CLEARING_FIRM in memo else b""


def routed_to(memo: bytes, tag: int) -> bytes:
    return value_in(routing_of(memo), tag)


def instrument_of(memo: bytes) -> bytes:
    fields = fields_of(memo)
    _former.scan(fields, 0, len(fields))
    return echo(_former)


def kept(dialect: Dialect, message: Message, memo: bytes, former: bytes, expires: bool) -> bytes:
    """A replace's memo, with what it keeps of the order's. `expires` is whether it still does."""
    if memo == former:
        return former
    fields, restated = fields_of(former), dialect.table.restated
    _former.scan(fields, 0, len(fields))
    keeps_expiry = expires and not (message.has(tags.ExpireDate) or message.has(tags.ExpireTime))
    for tag, value in _former.pairs():
        unit = tags.NoPartyIDs if _PARTY_MEMBERS[tag] else tag
        is_left_out = keeps_expiry if tag in _EXPIRY else not message.has(unit)
        if dialect.repeated[tag] and is_left_out and tag not in restated:
            memo += field(tag, value)
    if routing_of(former) and not routing_of(memo):
        memo = _MARK + routing_of(former) + _MARK + memo
    return memo


def leg_fields(dialect: Dialect, symbol: bytes, position_effect: bytes, ref_id: bytes) -> bytes:
    """What a leg's report repeats of the leg."""
    fields = field(tags.LegPositionEffect, position_effect) + field(tags.LegRefID, ref_id)
    if not fields or not dialect.table.groups_leg_fields:
        return fields
    return field(tags.NoLegs, b"1") + field(tags.LegSymbol, symbol) + fields
