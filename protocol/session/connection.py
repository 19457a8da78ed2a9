"""The session state machine for one connection: logon, numbers, gaps, heartbeats and logout."""

from typing import Final, final

from mypy_extensions import i64

from protocol.codec import msg_types, tags
from protocol.codec.fields import describe
from protocol.codec.formats import HUGE, NO_TIME
from protocol.codec.framing import FRAMED, GARBLED, INCOMPLETE, MAX_BODY, Framer
from protocol.codec.manners import USUAL, Manners
from protocol.codec.message import Message
from protocol.codec.validation import (
    BAD_VALUE,
    COMP_ID_PROBLEM,
    INVALID_TYPE,
    SENDING_TIME_PROBLEM,
    TAG_MISSING,
    RejectError,
    validate,
)
from protocol.codec.writer import MAX_TEXT
from protocol.session import logon, records
from protocol.session.application import Application, LogonError, LogonSettings
from protocol.session.logon import MAX_COMP_ID
from protocol.session.outbox import Outbox
from protocol.session.rejects import reject
from protocol.session.session import FixSession, SessionLayer

SECOND: Final = 1_000_000_000
LOGON_TIMEOUT: Final = 10 * SECOND
ASK_AGAIN_AFTER: Final = 10 * SECOND  # when a gap has stopped closing
MAX_AHEAD: Final = 10_000  # messages held behind a gap
MAX_AHEAD_BYTES: Final = 8 * 1_048_576
LOOK_EVERY: Final = 8  # messages between looks at the clock, once a turn's first have been quick
TURN_SENT: Final = 262_144  # bytes to one connection, which also end its turn
MAX_RESENDS: Final = 64  # requests waiting to be served


@final
class FixConnection:
    def __init__(self, layer: SessionLayer, application: Application, peer: str) -> None:
        self.layer = layer
        self.application = application
        self.peer = peer
        self.session: FixSession | None = None
        self.outbox = Outbox(layer)
        self.closing = False  # nothing more is read; close once the outbox is empty
        self.opened = layer.steady
        self.last_received = layer.steady
        self.interval = 0
        self._framer = Framer()
        self._strict = False
        self._heeds_reset = True
        self._testing = False
        self._logout_sent = False
        self._logged_out: FixSession | None = None  # until it has answered our Logout
        self._ahead: dict[int, bytes] = {}
        self._ahead_bytes = 0
        self._is_releasing = False  # some of those may now be in sequence
        self._asked_until = 0
        self._gap_moved = 0

    def receive(self, data: bytes) -> bool:
        """Returns True if it stopped to give others their turn; call again, with no data."""
        framer, message = self._framer, self.layer.message
        if data and (not self.closing or self._logged_out is not None):
            framer.feed(data)
        done: i64 = 0
        look_at: i64 = 1
        while not self.closing:
            session = self.session
            is_busy = session is not None and self._is_busy(session)
            if session is not None and not is_busy and framer.at == len(framer.data):
                break
            if done >= look_at or (done and is_busy):
                look_at = done + min(done, i64(LOOK_EVERY))
                if self.layer.is_turn_over():
                    return True
            if session is not None and session.unflushed() > TURN_SENT:
                return True
            done += 1
            if session is not None and is_busy:
                self._go_on(session, message)
                continue
            outcome = framer.next()
            if outcome == INCOMPLETE and (session is not None or not framer.is_left_waiting()):
                break
            if outcome == FRAMED:
                self.last_received = self.layer.steady
                self._testing = False
                message.scan(framer.data, framer.start, framer.at)
                if session is None:
                    self._log_on(message)
                elif self.application.is_busy() and _is_for_application(session, message):
                    framer.at = framer.start
                    return True
                else:
                    self._arrive(session, message)
            elif session is None:
                self.layer.log("not_fix", b"", self.peer, framer.fault)
                self.close("")
            elif outcome == GARBLED:
                self.layer.log("garbled", session.key, self.peer, framer.fault)
            else:
                self.log_out(framer.fault)
        if self._logged_out is not None:
            self._count_logout(self._logged_out)
        return False

    def _is_busy(self, session: FixSession) -> bool:
        """Whether it has work that comes before its next message."""
        return session.errand is not None or session.jobs > 0 or self._is_releasing

    def _go_on(self, session: FixSession, message: Message) -> None:
        if session.jobs:
            self.application.step(session.name)
        elif session.errand is None:
            self._release(session, message)
        elif next(session.errand, True):
            session.errand = None

    # Logging on and off

    def _log_on(self, message: Message) -> None:
        layer, max_text, manners = self.layer, MAX_TEXT, USUAL
        try:
            self.application = self.application.serving(message)
            settings = self.application.logon_settings(message)
            max_text, manners = settings.max_text, settings.manners
            logon.check(layer, message, settings)
            session = self.application.session(message.get(tags.SenderCompID))
            reset = message.flag(tags.ResetSeqNumFlag) or settings.reset
            changes = settings.dictionary.name != session.dictionary.name
            if session.sink is not None and session.sink is not self.outbox:
                # A client that is carrying on would count our Logout, and later skip a message.
                text = f"{session.name.decode()} is already logged on; log that out first"
                raise LogonError(text, message.count(tags.MsgSeqNum) == 1)
            if changes and not reset and session.next_in > 1:
                was = session.dictionary.name
                raise LogonError(f"this session is in {was}; send 141=Y to change that")
        except LogonError as fault:
            self._refuse_logon(message, fault, max_text, manners)
            return
        session.flush()
        if reset or changes:  # what was stored before a first Logon may be in another version
            session.reset()
            layer.record.add(records.RESET, session.key, b"")
            self._ahead.clear()
            self._ahead_bytes = self._asked_until = 0
        self.application.on_logon(session, settings, message)
        layer.record.add(records.RECEIVED, session.key, message.redacted())
        layer.traffic.count_received(msg_types.Logon)
        self._attach(session, settings, message)
        self._answer_logon(session, settings, message)

    def _attach(self, session: FixSession, settings: LogonSettings, message: Message) -> None:
        ours, theirs = message.get(tags.TargetSubID), message.get(tags.SenderSubID)
        session.address(settings.comp_id, ours[:MAX_COMP_ID], theirs[:MAX_COMP_ID])
        session.max_message = max(0, int(message.count(tags.MaxMessageSize)))
        session.sink = self.outbox
        session.involve()
        self.session = session
        self.interval = int(message.count(tags.HeartBtInt)) * SECOND
        self._strict, self._heeds_reset = settings.strict, settings.heeds_reset
        self._framer.max_body = MAX_BODY

    def _answer_logon(self, session: FixSession, settings: LogonSettings, message: Message) -> None:
        number, expects = (
            int(message.count(tags.MsgSeqNum)),
            int(message.count(tags.NextExpectedMsgSeqNum)),
        )
        if number < session.next_in:
            self._too_low(session, message, number)
            return
        unsent = session.next_out
        if expects > unsent:
            self.log_out(f"NextExpectedMsgSeqNum (789) is {expects}, but our next is {unsent}")
            return
        writer = session.start(msg_types.Logon)
        writer.number(tags.EncryptMethod, 0)
        writer.number(tags.HeartBtInt, message.count(tags.HeartBtInt))
        if message.flag(tags.ResetSeqNumFlag):
            writer.put(tags.ResetSeqNumFlag, b"Y")
        if expects > 0 or settings.tells_next_expected:
            writer.number(
                tags.NextExpectedMsgSeqNum, session.next_in + int(number == session.next_in)
            )
        writer.put(tags.TestMessageIndicator, message.get(tags.TestMessageIndicator))
        writer.raw(settings.reply)
        session.send()
        if settings.heartbeat_follows:
            session.start(msg_types.Heartbeat)
            session.send()
        self.layer.log("logon", session.key, self.peer, session.dictionary.name)
        if 0 < expects < unsent:
            self.outbox.resend(session, expects, unsent)
        if number == session.next_in:
            session.next_in += 1
            return
        if expects > 0:  # our own NextExpectedMsgSeqNum has asked for the gap
            self._asked_until, self._gap_moved = number - 1, self.layer.steady
        self._hold(session, number, b"")

    def _refuse_logon(
        self, message: Message, fault: LogonError, max_text: int, manners: Manners
    ) -> None:
        layer, text = self.layer, fault.text
        name = message.get(tags.SenderCompID)[:MAX_COMP_ID]
        layer.log(
            "logon_refused",
            name + self.application.ending,
            self.peer,
            text,
            message.redacted()[:2048],
        )
        if self.session is not None:
            self.log_out(text)
            return
        if name and fault.is_answered:
            text = manners.fitted(text, msg_types.Logout, max_text)[:max_text]
            self.outbox.push(logon.refusal(layer, message, text, manners), None)
        self.close("")

    def send_logout(self, text: str, kind: str = "unasked") -> None:
        """Sends a Logout, and stays for the answer."""
        session = self.session
        if session is None:
            self.close("")
        elif not self._logout_sent:
            self._logout_sent = True
            writer = session.start(msg_types.Logout)
            writer.text(tags.Text, session.fitted(text, msg_types.Logout))
            logon.end_logout(writer, session.manners, kind, session.next_in)
            session.send()

    def log_out(self, text: str) -> None:
        """Sends a Logout and ends the session, but still counts the peer's answer."""
        self._logged_out = self.session
        self.send_logout(text)
        self.close(text)

    def awaits_logout(self) -> bool:
        return self._logged_out is not None

    def _count_logout(self, session: FixSession) -> None:
        """Uncounted, the answer would leave a gap before the peer's next Logon."""
        framer, message = self._framer, self.layer.message
        while True:
            outcome = framer.next()
            if outcome == INCOMPLETE:
                return
            if outcome != FRAMED:
                break
            message.scan(framer.data, framer.start, framer.at)
            if message.equals(tags.MsgType, msg_types.Logout):
                if session.sink is None and message.count(tags.MsgSeqNum) == session.next_in:
                    session.involve()
                    session.next_in += 1
                    self.layer.record.add(records.RECEIVED, session.key, message.redacted())
                    self.layer.traffic.count_received(msg_types.Logout)
                break
        self._logged_out = None

    def close(self, why: str) -> None:
        """Detaches the session. What is already in the outbox may still be sent."""
        self.closing = True
        self.outbox.wake()
        session, self.session = self.session, None
        if session is not None:
            session.flush()
            session.sink = None
            session.errand = None
            self.layer.log("logout", session.key, self.peer, why)
            self.application.on_logout(session)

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
        return 10 * silence >= 12 * self.interval or steady - self.outbox.last_sent >= self.interval

    def excuse(self, lost: int) -> None:
        """For that long the exchange was not reading, so the peer's silence proves nothing."""
        self.opened = min(self.opened + lost, self.layer.steady)
        self.last_received = min(self.last_received + lost, self.layer.steady)

    def keep_alive(self) -> None:
        session, steady = self.session, self.layer.steady
        if session is None:
            self.layer.log("no_logon", b"", self.peer, "no Logon came in time")
            self.close("")
        elif self._testing:
            self.log_out("no answer to a TestRequest")
        elif steady - self.outbox.last_sent >= self.interval:
            session.start(msg_types.Heartbeat)
            session.send()
        else:
            self._testing = True
            session.start(msg_types.TestRequest).put(tags.TestReqID, self.layer.sending_time)
            session.send()

    # Sequence numbers

    def _arrive(self, session: FixSession, message: Message) -> None:
        session.involve()
        number = int(message.count(tags.MsgSeqNum))
        msg_type = message.get(tags.MsgType)
        if not self._is_ours(session, message, number):
            return
        if msg_type == msg_types.Logon and message.flag(tags.ResetSeqNumFlag):
            self._log_on(message)
            return
        if number == session.next_in or (
            msg_type == msg_types.SequenceReset and not message.flag(tags.GapFillFlag)
        ):
            self._process(session, message, msg_type)
            self._is_releasing = len(self._ahead) > 0
            return
        # These two are answered whatever their number, or two sides with gaps would wait forever.
        may_skip = session.manners.holds_high_numbers or number < session.next_in
        answered = (msg_type == msg_types.Logout and may_skip) or (
            msg_type == msg_types.ResendRequest and not message.flag(tags.PossDupFlag)
        )
        if answered:
            self._process(session, message, msg_type)
        if self.closing:
            return
        if number > session.next_in:
            self._hold(session, number, b"" if answered else message.raw())
        elif not answered:
            self._repeated(session, message, number)

    def _is_ours(self, session: FixSession, message: Message, number: int) -> bool:
        """Logs out over a header that shows the connection is not to be trusted."""
        layer, begin_string = self.layer, session.dictionary.begin_string
        fault: RejectError | None = None
        text = ""
        if not message.equals(tags.BeginString, begin_string):
            text = _mismatch(message, tags.BeginString, begin_string)
        elif number < 0 or number >= HUGE:
            text = "MsgSeqNum (34) is missing, or not a number"
        elif not message.equals(tags.SenderCompID, session.name) and message.get(tags.SenderCompID):
            text = _mismatch(message, tags.SenderCompID, session.name)
            fault = RejectError(COMP_ID_PROBLEM, tags.SenderCompID, text)
        elif not message.equals(tags.TargetCompID, session.comp_id) and message.get(
            tags.TargetCompID
        ):
            text = _mismatch(message, tags.TargetCompID, session.comp_id)
            fault = RejectError(COMP_ID_PROBLEM, tags.TargetCompID, text)
        else:
            text = logon.clock_fault(layer, message)
            if not text:
                return True
            fault = RejectError(SENDING_TIME_PROBLEM, tags.SendingTime, text)
        layer.record.add(records.RECEIVED, session.key, message.redacted())
        if number == session.next_in:
            session.next_in += 1
        if fault is not None:
            reject(session, message, fault)
        self.log_out(text)
        return False

    def _too_low(self, session: FixSession, message: Message, number: int) -> None:
        text = (
            f"MsgSeqNum too low, expecting {session.next_in} but received {number}; log on with"
            f" 34={session.next_in}"
        )
        text += ", or with 34=1 and 141=Y to reset both numbers" if self._heeds_reset else ""
        self.layer.log("number_too_low", session.key, self.peer, text)
        if session.manners.rejects_low_number:
            reject(session, message, RejectError(BAD_VALUE, tags.MsgSeqNum, text))
            self.close(text)
        else:
            self.log_out(text)

    def _repeated(self, session: FixSession, message: Message, number: int) -> None:
        self.layer.record.add(records.RECEIVED, session.key, message.redacted())
        if not message.flag(tags.PossDupFlag):
            self._too_low(session, message, number)
            return
        try:
            _check_duplicate(session, message)
        except RejectError as fault:
            self._reject(session, message, fault)

    def _hold(self, session: FixSession, number: int, raw: bytes) -> None:
        """Keeps a message that is ahead of a gap; an empty one only stands in for its number."""
        if len(self._ahead) >= MAX_AHEAD or self._ahead_bytes + len(raw) > MAX_AHEAD_BYTES:
            self.log_out(
                f"too many messages wait behind the gap at {session.next_in}; the limit is"
                f" {MAX_AHEAD}, or {MAX_AHEAD_BYTES} bytes"
            )
            return
        if number not in self._ahead and (session.manners.holds_high_numbers or not raw):
            self._ahead[number] = raw
            self._ahead_bytes += len(raw)
        stalled = self.layer.steady - self._gap_moved > ASK_AGAIN_AFTER
        if session.next_in > self._asked_until or stalled:
            self._ask_for_gap(session, number)

    def _ask_for_gap(self, session: FixSession, seen: int) -> None:
        self._asked_until = seen - 1
        self._gap_moved = self.layer.steady
        writer = session.start(msg_types.ResendRequest)
        writer.number(tags.BeginSeqNo, session.next_in)
        writer.number(tags.EndSeqNo, 0)
        session.send()

    def _release(self, session: FixSession, message: Message) -> None:
        """Processes the next held message, if that is now in sequence."""
        self._gap_moved = self.layer.steady
        raw = self._ahead.pop(session.next_in, None)
        self._is_releasing = raw is not None
        if raw:
            self._ahead_bytes -= len(raw)
            message.scan(raw, 0, len(raw))
            self._process(session, message, message.get(tags.MsgType))
        elif raw is not None:
            session.next_in += 1
        elif session.next_in > self._asked_until:
            self._ahead = {key: raw for key, raw in self._ahead.items() if key >= session.next_in}
            self._ahead_bytes = sum([len(raw) for raw in self._ahead.values()])
            if self._ahead:
                self._ask_for_gap(session, max(self._ahead))

    # Messages

    def _process(self, session: FixSession, message: Message, msg_type: bytes) -> None:
        layer = self.layer
        if message.count(tags.MsgSeqNum) == session.next_in and (
            msg_type != msg_types.SequenceReset or message.flag(tags.GapFillFlag)
        ):
            session.next_in += 1
        layout = session.dictionary.layouts.get(msg_type)
        try:
            if layout is None:
                raise RejectError(
                    INVALID_TYPE, None, f"MsgType (35) {message.text(tags.MsgType)} is unknown"
                )
            layer.traffic.count_received(msg_type)
            validate(message, layout, session.dictionary, self._strict)
            if message.flag(tags.PossDupFlag):
                _check_duplicate(session, message)
        except RejectError as fault:
            layer.record.add(records.RECEIVED, session.key, message.redacted())
            self._reject(session, message, fault)
            return
        if layout.is_session:
            layer.record.add(records.RECEIVED, session.key, message.redacted())
            self._administer(session, message, msg_type)
        else:
            self.application.on_message(session, message, msg_type)

    def _reject(self, session: FixSession, message: Message, fault: RejectError) -> None:
        reject(session, message, fault)
        if fault.reason == SENDING_TIME_PROBLEM:
            self.log_out(fault.text)

    def _administer(self, session: FixSession, message: Message, msg_type: bytes) -> None:
        if msg_type == msg_types.TestRequest:
            session.start(msg_types.Heartbeat).put(tags.TestReqID, message.get(tags.TestReqID))
            session.send()
        elif msg_type == msg_types.ResendRequest:
            self._resend(session, message)
        elif msg_type == msg_types.Reject:
            self.layer.log("peer_rejected", session.key, self.peer, message.text(tags.Text))
        elif msg_type == msg_types.SequenceReset:
            new = int(message.count(tags.NewSeqNo))
            if session.next_in <= new < HUGE:
                session.next_in = new
            else:
                sent = message.text(tags.NewSeqNo)
                text = f"NewSeqNo (36) is {sent}; it cannot go below {session.next_in}"
                reject(session, message, RejectError(BAD_VALUE, tags.NewSeqNo, text))
        elif msg_type == msg_types.Logout:
            self.send_logout("", "answer")
            self.close("")
        elif msg_type == msg_types.Logon:
            self.log_out("a second Logon came; only one with 141=Y may follow the first")

    def _resend(self, session: FixSession, message: Message) -> None:
        first, last = int(message.count(tags.BeginSeqNo)), int(message.count(tags.EndSeqNo))
        newest = session.next_out - 1
        if first < 1 or 0 < last < first:
            text = (
                f"{first} to {last} is no range; start at 1 or more, and end there, later or at 0"
            )
            reject(
                session,
                message,
                RejectError(BAD_VALUE, tags.BeginSeqNo if first < 1 else tags.EndSeqNo, text),
            )
        elif first > newest:
            text = f"BeginSeqNo (7) is {first}, but the last message sent was {newest}"
            reject(session, message, RejectError(BAD_VALUE, tags.BeginSeqNo, text))
        elif self.outbox.resends >= MAX_RESENDS:
            self.log_out(
                f"over {MAX_RESENDS} resend requests are waiting; read their answers first"
            )
        else:
            self.outbox.resend(session, first, min(last or newest, newest))


def _is_for_application(session: FixSession, message: Message) -> bool:
    layout = session.dictionary.layouts.get(message.get(tags.MsgType))
    return layout is not None and not layout.is_session


def _mismatch(message: Message, tag: int, expected: bytes) -> str:
    return f"{describe(tag)} is {message.text(tag)}, not {expected.decode()}"


def _check_duplicate(session: FixSession, message: Message) -> None:
    if not message.has(tags.OrigSendingTime):
        is_reset = message.equals(tags.MsgType, msg_types.SequenceReset)
        if session.manners.needs_orig_sending_time and not is_reset:
            raise RejectError(
                TAG_MISSING, tags.OrigSendingTime, "OrigSendingTime (122) is required with 43=Y"
            )
    elif message.seconds(tags.OrigSendingTime) > message.seconds(tags.SendingTime) > NO_TIME:
        text = (
            f"OrigSendingTime (122) {message.text(tags.OrigSendingTime)} is after SendingTime (52)"
        )
        raise RejectError(SENDING_TIME_PROBLEM, tags.OrigSendingTime, text)
