"""Does again what the journal says was done, and checks that it comes to the same."""

from collections.abc import Callable
from typing import Final

from engine.model import revisions
from protocol.application import admission, dispatch, jobs, publishing
from protocol.application.acceptor import Acceptor
from protocol.application.announcements import NOTICE_ID
from protocol.codec import msg_types, tags
from protocol.codec.framing import split
from protocol.codec.layouts import tags_in
from protocol.codec.message import Message
from protocol.dialects import catalog
from protocol.session import records

RunCommand = Callable[[bytes], None]
Fields = list[tuple[int, bytes]]

_REPORTS: Final = (
    msg_types.ExecutionReport,
    msg_types.TradeCancelCorrect,
    msg_types.OrderCancelReject,
    msg_types.OrderMassCancelReport,
    msg_types.QuoteStatusReport,
    msg_types.MassQuoteAcknowledgement,
)
_DICTIONARY: Final = catalog.shipped(catalog.DEFAULT).dictionary
_ENVELOPE: Final = set(tags_in(_DICTIONARY.header + _DICTIONARY.trailer))
# A drop copy may name a series in other fields than it once did.
_SPELLINGS: Final = (tags.MaturityMonthYear, tags.MaturityDay, tags.MaturityDate, tags.CFICode)


def replay(acceptor: Acceptor, payload: bytes, position: int, run: RunCommand) -> bool:
    """Replays one record, sending nothing. False if it does not come to the record's own check."""
    entries = records.entries(payload)
    expected = (acceptor.market.last_exec_id, 0)
    for entry in entries:
        if entry.kind == records.CHECK:
            expected = entry.pair()
    acceptor.muted = True
    _apply(acceptor, entries, position, run)
    acceptor.record.take()
    acceptor.muted = False
    return acceptor.take_check() == expected or acceptor.market.revision == revisions.FIRST


def _apply(
    acceptor: Acceptor, entries: list[records.Entry], position: int, run: RunCommand
) -> None:
    message = acceptor.message
    for entry in entries:
        kind = entry.kind
        if kind == records.APPLIED:
            message.scan(entry.data, 0, len(entry.data))
            dispatch.apply(
                acceptor, acceptor.session(entry.name), message, message.get(tags.MsgType)
            )
        elif kind == records.CLOCK:
            wall, now = entry.pair()
            dispatch.tick(acceptor, wall, 0, now)
        elif kind == records.NUMBERS or kind == records.SHARED_NUMBERS:
            session = acceptor.session(entry.name)
            session.index.add(session.next_out, position, kind == records.SHARED_NUMBERS)
            session.next_in, session.next_out = entry.pair()
        elif kind == records.SHARED:
            if not acceptor.shared_positions or acceptor.shared_positions[-1] != position:
                acceptor.shared_positions.append(position)
        elif kind == records.STEP:
            jobs.step(acceptor, entry.name)
        elif kind == records.COMMAND:
            run(entry.data)
            publishing.publish(acceptor)
        elif kind == records.LOGON:
            admission.log_on(acceptor, acceptor.session(entry.name), entry.data)
        elif kind == records.RESET:
            acceptor.session(entry.name).reset()
        elif kind == records.DROPPED:
            dispatch.dropped(acceptor, acceptor.session(entry.name))
    acceptor.notices.clear()
    acceptor.session_events.clear()


def verify(acceptor: Acceptor, payload: bytes, position: int, run: RunCommand) -> tuple[int, str]:
    """Replays a record with its reports; returns how many it holds, and how the replay differs."""
    entries = records.entries(payload)
    _apply(acceptor, entries, position, run)
    again = _reports(acceptor.message, records.entries(acceptor.seal(position)))
    for entry in entries:
        if entry.kind == records.NUMBERS or entry.kind == records.SHARED_NUMBERS:
            session = acceptor.session(entry.name)
            session.next_in, session.next_out = entry.pair()
    stored = _reports(acceptor.message, entries)
    count = sum([len(reports) for reports in stored.values()])
    for name in sorted({*stored, *again}):
        sent, replayed = [*stored.get(name, []), []], [*again.get(name, []), []]
        for first, second in zip(sent, replayed, strict=False):
            if not _bears_out(first, second, acceptor.market.revision):
                who = name.decode("latin-1")
                return count, f"{who} was sent {_shown(first)} but a replay gives {_shown(second)}"
    return count, ""


def _reports(message: Message, entries: list[records.Entry]) -> dict[bytes, list[Fields]]:
    """The bodies of the answers to orders and quotes, by session."""
    bodies: dict[bytes, list[Fields]] = {}
    for entry in entries:
        for raw in split(entry.data) if entry.kind == records.SENT else []:
            message.scan(raw, 0, len(raw))
            is_notice = message.get(tags.OrderID).startswith(NOTICE_ID)  # only to who is online
            if message.get(tags.MsgType) in _REPORTS and not is_notice:
                body = [pair for pair in message.pairs() if pair[0] not in _ENVELOPE]
                bodies.setdefault(entry.name, []).append(body)
    return bodies


def _bears_out(sent: Fields, replayed: Fields, revision: int) -> bool:
    """A later release may add fields to a report, and reword the text after its rule's name."""
    compared = {tag for tag, _ in sent if tag not in _SPELLINGS}
    if revision == revisions.FIRST and (tags.MultiLegReportingType, b"2") in sent:
        compared.discard(tags.AvgPx)  # a large leg's overflowed
    return bool(sent) == bool(replayed) and _facts(sent, compared) == _facts(replayed, compared)


def _facts(report: Fields, compared: set[int]) -> Fields:
    kept = [(tag, value) for tag, value in report if tag in compared]
    return sorted([(tag, v.partition(b":")[0] if tag == tags.Text else v) for tag, v in kept])


def _shown(report: Fields) -> str:
    return "|".join([f"{tag}={value.decode('latin-1')}" for tag, value in report]) or "nothing"
