"""Writes the fields that a dialect gives a reply or a notice, other than a report of an order."""

from collections.abc import Iterable
from typing import Final, final

from protocol.application.session import Session
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message
from protocol.codec.writer import Stamps, Tags, Writer, field
from protocol.dialects.table import Fields
from protocol.dialects.templates import REPLY_FACTS, Source, Template


@final
class FineStamps:
    """Formats times to the nanosecond. Most repeat the last."""

    def __init__(self) -> None:
        self._stamps, self._time, self._stamp = Stamps(), -1, b""

    def of(self, time: int) -> bytes:
        if time != self._time:
            self._time, self._stamp = time, b"%b%06d" % (self._stamps.of(time), time % 1_000_000)
        return self._stamp


_event_times: Final = FineStamps()
_sending_times: Final = FineStamps()


def common_fact(session: Session, name: str, time: int) -> bytes:
    """Of a message to that session, about something that happened at that time."""
    if name == "sending_time_ns":
        return _sending_times.of(session.layer.wall)
    if name == "time_ns":
        return _event_times.of(time)
    if name == "trade_date":
        return session.market.calendar.date_text(time)
    if name == "comp_id":
        return session.comp_id if session.last_logon else session.likely_comp_id()
    if name == "throttled":
        return b"%d" % session.is_over_rate()
    if name == "session":
        return session.name
    if name == "firm":
        return session.firm_as_written()
    if name == "time":
        return session.layer.writer.stamp(time)
    return b""


def added(
    session: Session, request: Message | None, fields: Fields, facts: dict[str, bytes] | None = None
) -> bytes:
    def value_of(source: Source) -> bytes:
        if source.is_plain:
            return source.text
        if source.tag and not source.name.startswith("order"):
            value = b"" if request is None else request.get(source.tag)[:MAX_ID]
        else:
            name = source.name
            value = (facts or {}).get(name) or common_fact(session, name, session.market.now)
        return value if value or source.otherwise is None else value_of(source.otherwise)

    written = b""
    for part in Template(fields, REPLY_FACTS).parts:
        written += field(part.tag, b"".join([value_of(one) for one in [part.first, *part.rest]]))
        if request is not None and part.first.tag == part.tag:
            written += _entries(session, request, part.tag)
    return written


def _entries(session: Session, request: Message, count_tag: int) -> bytes:
    """A count that is given back has its group with it."""
    dictionary = session.dictionary
    return b"".join(
        [
            field(entry.tag(at), entry.value(at)[:MAX_ID])
            for entry in dictionary.closed_entries(request, count_tag)
            for at in range(entry.low, entry.high)
            if entry.tag(at) > 0 and dictionary.is_in_group(request, count_tag, entry.tag(at))
        ]
    )


def amend(
    session: Session,
    writer: Writer,
    start: int,
    request: Message,
    fields: Fields,
    facts: dict[str, bytes],
) -> None:
    """Puts them in place of any that were written since the buffer had that length."""
    if fields:
        writer.leave_out(start, Tags(list(fields)))
        writer.raw(added(session, request, fields, facts))


def firm_stopped(
    online: Iterable[Session],
    firm: str,
    cause: str,
    known: dict[str, str],
    request: Message | None = None,
) -> None:
    """For a session whose dialect has a notice of that cause. One with an MPID is for each."""
    facts = {name: value.encode("latin-1", "replace") for name, value in known.items()}
    for session in online:
        fields = session.dialect.table.notices.get(cause)
        if fields and session.participant.firm == firm:
            own = session.firm_as_written()
            is_for_each = any(["{mpid" in value for value in fields.values()])
            mpids = [mpid or own for mpid in session.mpids if is_for_each] or [own]
            for mpid in dict.fromkeys(mpids):
                _send_notice(session, request, fields, facts | {"mpid": mpid})


def _send_notice(
    session: Session, request: Message | None, fields: Fields, facts: dict[str, bytes]
) -> None:
    address = {tag: fields[tag] for tag in fields if tag == tags.TargetSubID}
    routing = added(session, None, address, facts)
    writer = session.start_routed(msg_types.OrderMassCancelReport, routing)
    body = {tag: fields[tag] for tag in fields if tag not in address}
    writer.raw(added(session, request, body, facts | {"id": b"NOTICE%d" % session.next_out}))
    session.send()
