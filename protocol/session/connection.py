"""The session state machine for one connection: logon, numbers, gaps, heartbeats and logout."""

from typing import Final, final

from protocol.application import dispatch
from protocol.application.acceptor import Acceptor
from protocol.application.refusals import reject
from protocol.codec.formats import HUGE
from protocol.codec.framing import FRAMED, GARBLED, INCOMPLETE, MAX_BODY, Framer
from protocol.codec.message import NO_TIME, Message
from protocol.codec.validation import (
    BAD_VALUE,
    COMP_ID_PROBLEM,
    INVALID_TYPE,
    SENDING_TIME_PROBLEM,
    TAG_MISSING,
    RejectError,
    validate,
)
from protocol.dialect import BEGIN_STRINGS, LAYOUTS, Layout
from protocol.session import logon, records
from protocol.session.logon import LogonError
from protocol.session.outbox import Outbox
from protocol.session.session import Session

SECOND: Final = 1_000_000_000
LOGON_TIMEOUT: Final = 10 * SECOND
ASK_AGAIN_AFTER: Final = 10 * SECOND  # when a gap has stopped closing
MAX_AHEAD: Final = 10_000  # messages held behind a gap
MAX_AHEAD_BYTES: Final = 8 * 1_048_576
TURN_READ: Final = 32_768  # bytes that one connection handles before others have their turn
SHORT_TURN_READ: Final = 2_048  # when a whole turn could make a timer late
TIMER_NEAR: Final = 10_000_000  # nanoseconds
TURN_SENT: Final = 262_144
MAX_RESENDS: Final = 64  # requests waiting their turn


@final
class Link:
    def __init__(self, acceptor: Acceptor, peer: str) -> None:
        self.acceptor = acceptor
        self.peer = peer
        self.session: Session | None = None
        self.outbox = Outbox(self)
        self.closing = False  # nothing more is read; close once the outbox is empty
        self.is_ready = False
        self.opened = acceptor.steady
        self.last_sent = acceptor.steady
        self.last_received = acceptor.steady
        self.interval = 0
        self._framer = Framer()
        self._begin_string = b""
        self._layouts: dict[bytes, Layout] = {}
        self._testing = False
        self._leaving = False
        self._ahead: dict[int, bytes] = {}
        self._ahead_bytes = 0
        self._asked_until = 0
        self._gap_moved = 0

    def wake(self) -> None:
        if not self.is_ready:
            self.is_ready = True
            self.acceptor.ready.append(self)

    def receive(self, data: bytes) -> bool:
        """Returns True if it stopped to give others their turn; call again, with no data."""
        framer, message = self._framer, self.acceptor.message
        if data and not self.closing:
            framer.feed(data)
        market = self.acceptor.market
        is_timer_near = 0 < market.next_deadline < market.now + TIMER_NEAR
        turn_ends = framer.at + (SHORT_TURN_READ if is_timer_near else TURN_READ)
        while not self.closing:
            session = self.session
            if framer.at > turn_ends or (session is not None and session.unflushed() > TURN_SENT):
                return True
            outcome = framer.next()
            if outcome == INCOMPLETE:
                break
            if outcome == FRAMED:
                self.last_received = self.acceptor.steady
                self._testing = False
                message.scan(framer.data, framer.start, framer.at)
                if session is None:
                    self._log_on(message)
                else:
                    self._arrive(session, message)
            elif session is None:
                self.acceptor.note("not_fix", b"", self.peer, framer.fault)
                self.close("")
            elif outcome == GARBLED:
                self.acceptor.counters.garbled += 1
                self.acceptor.note("garbled", session.name, self.peer, framer.fault)
            else:
                self.log_out(framer.fault)
        return False

    # Logging on and off

    def _log_on(self, message: Message) -> None:
        acceptor = self.acceptor
        version = logon.version_of(message)
        try:
            session = logon.admit(acceptor, message)
            if session.link is not None and session.link is not self:
                # A client that is carrying on would count our Logout, and later skip a message.
                text = f"{message.text(49)} is already logged on; log that out first"
                raise LogonError(text, message.count(34) == 1)
            reset = message.flag(141) or session.rules.reset_on_logon
            if version != session.version and not reset and session.next_in > 1:
                raise LogonError(
                    f"this session is in {BEGIN_STRINGS[session.version].decode()}; send 141=Y to"
                    " change its version"
                )
        except LogonError as fault:
            self._refuse_logon(message, fault)
            return
        session.flush()
        # What was stored for a session before its first Logon may be in the other version.
        if reset or version != session.version:
            session.reset()
            acceptor.record.add(records.RESET, session.name, b"")
            self._ahead.clear()
            self._ahead_bytes = self._asked_until = 0
        acceptor.record.add(records.LOGON, session.name, bytes([version]))
        acceptor.record.add(records.RECEIVED, session.name, message.redacted())
        acceptor.counters.count_received(b"A")
        self._attach(session, message, version)
        self._answer_logon(session, message)

    def _attach(self, session: Session, message: Message, version: int) -> None:
        writer = self.acceptor.writer
        writer.take()
        writer.put(50, message.get(57)[:64])
        writer.put(57, message.get(50)[:64])
        session.address(version, writer.take())
        session.link = self
        session.involve()
        self.session = self.acceptor.online[session.name] = session
        self.interval = int(message.count(108)) * SECOND
        self._begin_string = BEGIN_STRINGS[version]
        self._layouts = LAYOUTS[version]
        self._framer.max_body = MAX_BODY

    def _answer_logon(self, session: Session, message: Message) -> None:
        number, expects = int(message.count(34)), int(message.count(789))
        if number < session.next_in:
            self._too_low(session, number)
            return
        unsent = session.next_out
        if expects > unsent:
            self.log_out(f"NextExpectedMsgSeqNum (789) is {expects}, but our next is {unsent}")
            return
        writer = session.start(b"A")
        writer.number(98, 0)
        writer.number(108, message.count(108))
        if message.flag(141):
            writer.put(141, b"Y")
        if expects > 0:
            writer.number(789, session.next_in + int(number == session.next_in))
        session.send()
        self.acceptor.note("logon", session.name, self.peer, self._begin_string.decode())
        if 0 < expects < unsent:
            self.outbox.resend(session, expects, unsent)
        if number == session.next_in:
            session.next_in += 1
        else:
            self._hold(session, number, b"")

    def _refuse_logon(self, message: Message, fault: LogonError) -> None:
        acceptor, text = self.acceptor, fault.text
        name = message.get(49)[:64]
        acceptor.note("logon_refused", name, self.peer, text, message.redacted()[:2048])
        if self.session is not None:
            self.log_out(text)
            return
        if name and fault.is_answered:
            self.outbox.push(logon.refusal(acceptor, message, text), None)
        self.close("")

    def send_logout(self, text: str) -> None:
        """Sends a Logout, and stays for the answer."""
        if self.session is None:
            self.close("")
        elif not self._leaving:
            self._leaving = True
            self.session.start(b"5").text(58, text)
            self.session.send()

    def log_out(self, text: str) -> None:
        self.send_logout(text)
        self.close(text)

    def close(self, why: str) -> None:
        """Ends the session's time on this link. What is already in the outbox may still be sent."""
        self.closing = True
        self.wake()
        session, self.session = self.session, None
        if session is not None:
            session.flush()
            session.link = None
            del self.acceptor.online[session.name]
            self.acceptor.feed.forget(session)
            self.acceptor.note("logout", session.name, self.peer, why)
            dispatch.dropped(self.acceptor, session)

    # Heartbeats

    def is_due(self, steady: int) -> bool:
        """Whether `keep_alive` has anything to do."""
        if self.session is None:
            return not self.closing and steady - self.opened > LOGON_TIMEOUT
        if not self.interval:
            return False
        silence = steady - self.last_received
        if self._testing:
            return 10 * silence >= 24 * self.interval
        return 10 * silence >= 12 * self.interval or steady - self.last_sent >= self.interval

    def keep_alive(self) -> None:
        session, steady = self.session, self.acceptor.steady
        if session is None:
            self.acceptor.note("no_logon", b"", self.peer, "no Logon came in time")
            self.close("")
        elif self._testing:
            self.log_out("no answer to a TestRequest")
        elif steady - self.last_sent >= self.interval:
            session.start(b"0")
            session.send()
        else:
            self._testing = True
            session.start(b"1").put(112, self.acceptor.sending_time)
            session.send()

    # Sequence numbers

    def _arrive(self, session: Session, message: Message) -> None:
        session.involve()
        number = int(message.count(34))
        msg_type = message.get(35)
        if not self._is_ours(session, message, number):
            return
        if msg_type == b"A" and message.flag(141):
            self._log_on(message)
            return
        if number == session.next_in or (msg_type == b"4" and not message.flag(123)):
            self._process(session, message, msg_type)
            if self._ahead:
                self._release(session, message)
            return
        # These two are answered whatever their number, or two sides with gaps would wait forever.
        answered = msg_type == b"5" or (msg_type == b"2" and not message.flag(43))
        if answered:
            self._process(session, message, msg_type)
        if self.closing:
            return
        if number > session.next_in:
            self._hold(session, number, b"" if answered else message.raw())
        elif not answered:
            self._repeated(session, message, number)

    def _is_ours(self, session: Session, message: Message, number: int) -> bool:
        """Logs out over a header that shows the connection is not to be trusted."""
        acceptor = self.acceptor
        fault: RejectError | None = None
        text = ""
        if not message.equals(8, self._begin_string):
            text = f"BeginString (8) is {message.text(8)}, not {self._begin_string.decode()}"
        elif number < 0 or number >= HUGE:
            text = "MsgSeqNum (34) is missing, or not a number"
        elif not message.equals(49, session.name) and message.get(49):
            text = f"SenderCompID (49) is {message.text(49)}, not {session.name.decode()}"
            fault = RejectError(COMP_ID_PROBLEM, 49, text)
        elif not message.equals(56, acceptor.comp_id) and message.get(56):
            text = f"TargetCompID (56) is {message.text(56)}, not {acceptor.comp_id.decode()}"
            fault = RejectError(COMP_ID_PROBLEM, 56, text)
        else:
            text = logon.clock_fault(acceptor, message)
            if not text:
                return True
            fault = RejectError(SENDING_TIME_PROBLEM, 52, text)
        acceptor.record.add(records.RECEIVED, session.name, message.redacted())
        if number == session.next_in:
            session.next_in += 1
        if fault is not None:
            reject(session, message, fault)
        self.log_out(text)
        return False

    def _too_low(self, session: Session, number: int) -> None:
        text = f"MsgSeqNum too low, expecting {session.next_in} but received {number}"
        self.acceptor.note("number_too_low", session.name, self.peer, text)
        self.log_out(text)

    def _repeated(self, session: Session, message: Message, number: int) -> None:
        self.acceptor.record.add(records.RECEIVED, session.name, message.redacted())
        if not message.flag(43):
            self._too_low(session, number)
            return
        try:
            _check_duplicate(message)
        except RejectError as fault:
            self._reject(session, message, fault)

    def _hold(self, session: Session, number: int, raw: bytes) -> None:
        """Keeps a message that is ahead of a gap; an empty one only stands in for its number."""
        if len(self._ahead) >= MAX_AHEAD or self._ahead_bytes + len(raw) > MAX_AHEAD_BYTES:
            self.log_out(
                f"too many messages wait behind the gap at {session.next_in}; the limit is"
                f" {MAX_AHEAD}, or {MAX_AHEAD_BYTES} bytes"
            )
            return
        if number not in self._ahead:
            self._ahead[number] = raw
            self._ahead_bytes += len(raw)
        stalled = self.acceptor.steady - self._gap_moved > ASK_AGAIN_AFTER
        if session.next_in > self._asked_until or stalled:
            self._ask_for_gap(session, number)

    def _ask_for_gap(self, session: Session, seen: int) -> None:
        self._asked_until = seen - 1
        self._gap_moved = self.acceptor.steady
        writer = session.start(b"2")
        writer.number(7, session.next_in)
        writer.number(16, 0)
        session.send()

    def _release(self, session: Session, message: Message) -> None:
        """Processes the held messages whose turn has come."""
        self._gap_moved = self.acceptor.steady
        while not self.closing and session.next_in in self._ahead:
            raw = self._ahead.pop(session.next_in)
            self._ahead_bytes -= len(raw)
            if raw:
                message.scan(raw, 0, len(raw))
                self._process(session, message, message.get(35))
            else:
                session.next_in += 1
        if not self.closing and session.next_in > self._asked_until:
            self._ahead = {key: raw for key, raw in self._ahead.items() if key >= session.next_in}
            self._ahead_bytes = sum([len(raw) for raw in self._ahead.values()])
            if self._ahead:
                self._ask_for_gap(session, max(self._ahead))

    # Messages

    def _process(self, session: Session, message: Message, msg_type: bytes) -> None:
        acceptor = self.acceptor
        if message.count(34) == session.next_in and (msg_type != b"4" or message.flag(123)):
            session.next_in += 1
        layout = self._layouts.get(msg_type)
        try:
            if layout is None:
                raise RejectError(INVALID_TYPE, None, f"MsgType (35) {message.text(35)} is unknown")
            acceptor.counters.count_received(msg_type)
            validate(message, layout, session.version, session.rules.strict)
            if message.flag(43):
                _check_duplicate(message)
        except RejectError as fault:
            acceptor.record.add(records.RECEIVED, session.name, message.redacted())
            self._reject(session, message, fault)
            return
        if layout.is_session:
            acceptor.record.add(records.RECEIVED, session.name, message.redacted())
            self._administer(session, message, msg_type)
        else:
            acceptor.record.add(records.APPLIED, session.name, message.redacted())
            dispatch.apply(acceptor, session, message, msg_type)

    def _reject(self, session: Session, message: Message, fault: RejectError) -> None:
        reject(session, message, fault)
        if fault.reason == SENDING_TIME_PROBLEM:
            self.log_out(fault.text)

    def _administer(self, session: Session, message: Message, msg_type: bytes) -> None:
        if msg_type == b"1":
            session.start(b"0").put(112, message.get(112))
            session.send()
        elif msg_type == b"2":
            self._resend(session, message)
        elif msg_type == b"3":
            self.acceptor.note("peer_rejected", session.name, self.peer, message.text(58))
        elif msg_type == b"4":
            new = int(message.count(36))
            if session.next_in <= new < HUGE:
                session.next_in = new
            else:
                text = f"NewSeqNo (36) is {message.text(36)}; it cannot go below {session.next_in}"
                reject(session, message, RejectError(BAD_VALUE, 36, text))
        elif msg_type == b"5":
            self.log_out("")
        elif msg_type == b"A":
            self.log_out("a second Logon came; only one with 141=Y may follow the first")

    def _resend(self, session: Session, message: Message) -> None:
        first, last = int(message.count(7)), int(message.count(16))
        newest = session.next_out - 1
        if first < 1 or 0 < last < first:
            text = (
                f"{first} to {last} is no range; start at 1 or more, and end there, later or at 0"
            )
            reject(session, message, RejectError(BAD_VALUE, 7 if first < 1 else 16, text))
        elif first > newest:
            text = f"BeginSeqNo (7) is {first}, but the last message sent was {newest}"
            reject(session, message, RejectError(BAD_VALUE, 7, text))
        elif self.outbox.resends >= MAX_RESENDS:
            self.log_out(
                f"over {MAX_RESENDS} resend requests are waiting; read their answers first"
            )
        else:
            self.outbox.resend(session, first, min(last or newest, newest))


def _check_duplicate(message: Message) -> None:
    if not message.has(122):
        if not message.equals(35, b"4"):
            raise RejectError(TAG_MISSING, 122, "OrigSendingTime (122) is required with 43=Y")
    elif message.seconds(122) > message.seconds(52) > NO_TIME:
        text = f"OrigSendingTime (122) {message.text(122)} is after SendingTime (52)"
        raise RejectError(SENDING_TIME_PROBLEM, 122, text)
