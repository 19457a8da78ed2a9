"""Who may log on. Nothing of a session changes, or is revealed, until its password has matched."""

import hashlib
import hmac
import re
from typing import Final

from protocol.application.acceptor import MAX_SESSIONS, Acceptor
from protocol.codec.framing import frame
from protocol.codec.message import NO_TIME, Message
from protocol.codec.validation import RejectError, validate
from protocol.dialect import BEGIN_STRINGS, LAYOUTS
from protocol.session.session import Session

MAX_CLOCK_SKEW: Final = 120  # seconds, as in QuickFIX
MAX_HEARTBEAT: Final = 86_400
COMP_ID: Final = re.compile(rb"[ -~]{1,64}")


class LogonError(Exception):
    def __init__(self, text: str, is_answered: bool = True) -> None:
        super().__init__(text)
        self.text = text
        self.is_answered = is_answered


def version_of(message: Message) -> int:
    """42 or 44; 0 for any other."""
    for version, begin_string in BEGIN_STRINGS.items():
        if message.equals(8, begin_string):
            return version
    return 0


def clock_fault(acceptor: Acceptor, message: Message) -> str:
    """What is wrong with a well-formed SendingTime, if anything."""
    sent = message.seconds(52)
    if sent == NO_TIME or abs(sent - acceptor.wall // 1_000_000_000) <= MAX_CLOCK_SKEW:
        return ""
    return (
        f"SendingTime (52) {message.text(52)} is over {MAX_CLOCK_SKEW} s from our"
        f" {acceptor.sending_time.decode()}; send the time in UTC"
    )


def admit(acceptor: Acceptor, message: Message) -> Session:
    """The session that a Logon is for, if the Logon is good."""
    version = version_of(message)
    if not version:
        raise LogonError(f"BeginString (8) is {message.text(8)}; use FIX.4.2 or FIX.4.4")
    if not message.equals(35, b"A"):
        raise LogonError(f"the first message must be a Logon (35=A), not 35={message.text(35)}")
    name = message.get(49)
    rules = acceptor.session_rules.get(name) or acceptor.guest_rules
    try:
        validate(message, LAYOUTS[version][b"A"], version, rules is not None and rules.strict)
    except RejectError as fault:
        raise LogonError(fault.text) from None
    if not message.equals(56, acceptor.comp_id):
        raise LogonError(
            f"TargetCompID (56) is {message.text(56)}; use {acceptor.comp_id.decode()}"
        )
    if rules is not None and rules.internal:
        raise LogonError(f"SenderCompID (49) {message.text(49)} is the exchange's own; use another")
    if rules is None:
        raise LogonError(
            f"SenderCompID (49) {message.text(49)} is not a session of this venue; add a"
            " [[session]] for it to the venue file"
        )
    if not COMP_ID.fullmatch(name):
        raise LogonError("SenderCompID (49) must be 1 to 64 printable ASCII characters")
    _check_password(acceptor, message, name)
    _check_terms(acceptor, message)
    if name not in acceptor.sessions and len(acceptor.sessions) >= MAX_SESSIONS:
        raise LogonError(
            f"the venue has its limit of {MAX_SESSIONS} sessions; reuse a SenderCompID"
        )
    return acceptor.session(name)


def refusal(acceptor: Acceptor, message: Message, text: str) -> bytes:
    """A Logout that is number 1 of no session, so that the real one's numbers stay as they are."""
    writer = acceptor.writer
    writer.take()
    writer.raw(b"35=5\x0134=1\x01")
    writer.put(49, message.get(56)[:64] or acceptor.comp_id)
    writer.put(56, message.get(49)[:64])
    writer.put(52, acceptor.sending_time)
    writer.text(58, text)
    return frame(message.get(8), writer.take())


def _check_password(acceptor: Acceptor, message: Message, name: bytes) -> None:
    named = name in acceptor.session_rules
    expected = acceptor.passwords.get(name, b"") if named else acceptor.guest_password
    if not expected:
        if acceptor.require_passwords:
            raise LogonError(
                "this session has no password, and the exchange is not on loopback; give it one,"
                " or set allow_no_password = true under [exchange]"
            )
        return
    given = message.get(554) or message.get(96)
    # Digests are of one length, so the comparison does not tell the password's either.
    if not hmac.compare_digest(hashlib.sha256(given).digest(), hashlib.sha256(expected).digest()):
        what = "the password is wrong" if given else "a password is required"
        raise LogonError(f"{what}; send it in Password (554), or in RawData (96) in FIX.4.2")


def _check_terms(acceptor: Acceptor, message: Message) -> None:
    fault = clock_fault(acceptor, message)
    if fault:
        raise LogonError(fault)
    if message.count(98) != 0:
        raise LogonError(f"EncryptMethod (98) is {message.text(98)}; send 0, and use TLS")
    if not 0 <= message.count(108) <= MAX_HEARTBEAT:
        raise LogonError(f"HeartBtInt (108) is {message.text(108)}; send 0 to {MAX_HEARTBEAT}")
    if message.flag(141) and message.count(34) != 1:
        raise LogonError(f"a Logon with 141=Y must be number 1, not {message.text(34)}")
