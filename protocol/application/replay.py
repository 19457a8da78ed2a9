"""Does again what a journal record says was done, and checks that it sends the same bytes.

That is every answer that follows from the journal alone. Session messages, market data and
announcements depend on who was connected, and no state follows from them.
"""

import re
from collections.abc import Callable
from typing import Final

from protocol.application.dispatch import MARKET_DATA
from protocol.application.trading import Trading
from protocol.codec import msg_types, tags
from protocol.codec.framing import TRAILER, split
from protocol.session import records

RunCommand = Callable[[bytes, bytes], None]  # with its name in the journal, and its data

_ANSWERS: Final = {
    msg_types.ExecutionReport,
    msg_types.TradeCancelCorrect,
    msg_types.OrderCancelReject,
    msg_types.OrderMassCancelReport,
    msg_types.BusinessMessageReject,
    msg_types.Quote,
    msg_types.QuoteStatusReport,
    msg_types.MassQuoteAcknowledgement,
    msg_types.QuoteRequestReject,
    msg_types.SecurityDefinition,
}
_MSG_TYPE: Final = b"\x01%d=" % tags.MsgType
_SENDING_TIME: Final = b"\x01%d=" % tags.SendingTime
_CL_ORD_ID: Final = b"\x01%d=" % tags.ClOrdID
_RESPONSE_ID: Final = re.compile(b"\x01%d=[0-9]+" % tags.SecurityResponseID)
_REFUSED_TYPE: Final = re.compile(b"\x01%d=([^\x01]*)" % tags.RefMsgType)


def replay(trading: Trading, payload: bytes, position: int, run: RunCommand) -> str:
    """Returns how the replay differs, if it does."""
    entries, layer = records.entries(payload), trading.layer
    for entry in entries:
        _apply(trading, entry, position, run)
    for session in layer.involved:
        session.flush()
        session.next_out, session.first_in_record = session.first_in_record, 0
    layer.involved.clear()
    layer.session_events.clear()
    for one in trading.every:
        one.publisher.notices.clear()
    trading.write_checks()
    again = records.entries(layer.record.take())
    for entry in entries:
        if entry.kind == records.NUMBERS or entry.kind == records.SHARED_NUMBERS:
            session = trading.session_of(entry.name)
            session.index.add(session.next_out, position, entry.kind == records.SHARED_NUMBERS)
            session.next_in, session.next_out = entry.pair()
    # Most records hold nothing but answers, and then need not be taken apart.
    if _sent(entries) != _sent(again) and _answers(entries) != _answers(again):
        return _difference(_answers(entries), _answers(again))
    return "" if _check(entries) == _check(again) else "it comes to other trades"


def count_answers(payload: bytes) -> int:
    return sum([len(answers) for answers in _answers(records.entries(payload)).values()])


def _apply(trading: Trading, entry: records.Entry, position: int, run: RunCommand) -> None:
    venue, name = trading.at(entry.name)
    kind, layer, sessions = entry.kind, trading.layer, venue.sessions
    if kind == records.APPLIED:
        message = layer.message
        message.scan(entry.data, 0, len(entry.data))
        venue.dispatcher.apply(sessions.named(name), message, message.get(tags.MsgType))
    elif kind == records.CLOCK:
        wall, now = entry.pair()
        trading.tick(wall, 0, now)
    elif kind in records.BODIES:
        if not layer.shared_positions or layer.shared_positions[-1] != position:
            layer.shared_positions.append(position)
    elif kind == records.STEP:
        venue.step(name)
    elif kind == records.COMMAND:
        run(entry.name, entry.data)
        trading.publisher.publish()
    elif kind == records.LOGON:
        sessions.log_on(sessions.named(name), entry.data)
    elif kind == records.RESET:
        session = sessions.named(name)
        session.reset()
        session.last_logon = int(entry.data or session.last_logon)  # a daily reset gives its time
    elif kind == records.DROPPED:
        venue.dispatcher.dropped(sessions.named(name))


def _check(entries: list[records.Entry]) -> list[bytes]:
    return [entry.data for entry in entries if entry.kind == records.CHECK]


def _sent(entries: list[records.Entry]) -> dict[bytes, bytes]:
    """By session."""
    runs: dict[bytes, list[bytes]] = {}
    for entry in entries:
        if entry.kind == records.SENT:
            runs.setdefault(entry.name, []).append(entry.data)
    return {name: b"".join(parts) for name, parts in runs.items()}


def _answers(entries: list[records.Entry]) -> dict[bytes, list[bytes]]:
    found: dict[bytes, list[bytes]] = {}
    for name, run in _sent(entries).items():
        for raw in split(run):
            answer = _answer(raw)
            if answer:
                found.setdefault(name, []).append(answer)
    return found


def _answer(raw: bytes) -> bytes:
    """Its MsgType, and all from its SendingTime on. The rest of its header is the connection's."""
    at = raw.find(_MSG_TYPE) + len(_MSG_TYPE)
    msg_type = raw[at : raw.find(b"\x01", at)]
    if msg_type not in _ANSWERS:
        return b""
    answer = msg_type + raw[raw.find(_SENDING_TIME) : -TRAILER]
    if msg_type == msg_types.OrderMassCancelReport:  # a notice goes only to whoever is logged on
        return answer if _CL_ORD_ID in answer else b""
    if msg_type == msg_types.SecurityDefinition:  # of a strategy, if it has a ClOrdID
        return _RESPONSE_ID.sub(b"", answer) if _CL_ORD_ID in answer else b""
    if msg_type == msg_types.BusinessMessageReject:
        return b"" if b"".join(_REFUSED_TYPE.findall(answer)) in MARKET_DATA else answer
    return answer


def _difference(stored: dict[bytes, list[bytes]], replayed: dict[bytes, list[bytes]]) -> str:
    for name in sorted({*stored, *replayed}):
        sent, again = [*stored.get(name, []), b""], [*replayed.get(name, []), b""]
        for first, second in zip(sent, again, strict=False):
            if first != second:
                who = b" at ".join(filter(None, records.split_name(name))).decode("latin-1")
                return f"{who} was sent {_shown(first)} but a replay gives {_shown(second)}"
    return ""


def _shown(answer: bytes) -> str:
    return "35=" + answer.decode("latin-1").replace("\x01", "|") if answer else "nothing"
