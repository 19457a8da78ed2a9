"""A report for a drop copy, whose dialect may not have the fields that the order came with."""

from typing import Final

from protocol.application.member import Member
from protocol.application.symbology import maturity
from protocol.codec import msg_types, tags
from protocol.codec.message import Message
from protocol.codec.writer import Writer, field
from protocol.dialects.dialect import Dialect

_MATURITY: Final = (tags.MaturityMonthYear, tags.MaturityDay, tags.MaturityDate)
_memo: Final = Message()


def start(copy: Member, original: Member) -> Writer:
    writer = copy.start(msg_types.ExecutionReport)
    writer.put(tags.OnBehalfOfCompID, original.name)
    if tags.CopyMsgIndicator in copy.dialect.report_tags:
        writer.flag(tags.CopyMsgIndicator, True)
    return writer


def translate(memo: bytes, source: Dialect, target: Dialect) -> bytes:
    """The fields that a report repeats, as `target` has them."""
    if source is target:
        return memo
    _memo.scan(memo, 0, len(memo))
    day = _memo.get(tags.MaturityDate)
    if not day and _memo.has(tags.MaturityDay) and len(_memo.get(tags.MaturityMonthYear)) == 6:
        day = _memo.get(tags.MaturityMonthYear) + b"%02d" % _memo.count(tags.MaturityDay)
    fields: list[bytes] = []
    pending = maturity(target, day) if day else b""
    for tag, value in _memo.pairs():
        if day and tag in _MATURITY:
            fields.append(pending)
            pending = b""
        elif tag in target.report_tags and (tag != tags.CFICode or target.table.has_maturity_date):
            fields.append(field(tag, value))
    return b"".join(fields)
