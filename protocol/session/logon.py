"""Who may log on. Nothing of a session changes, or is revealed, until its password has matched."""

import hashlib
import hmac
import re
from typing import Final

from protocol.codec import msg_types, tags
from protocol.codec.formats import NO_TIME
from protocol.codec.framing import frame
from protocol.codec.manners import Manners
from protocol.codec.message import Message
from protocol.codec.validation import RejectError, validate
from protocol.codec.writer import MAX_TEXT, Writer
from protocol.session.application import LogonError, LogonSettings
from protocol.session.session import SessionLayer

MAX_CLOCK_SKEW: Final = 120  # seconds, as in QuickFIX
MAX_HEARTBEAT: Final = 86_400
MAX_COMP_ID: Final = 64
COMP_ID: Final = re.compile(rb"[ -~]{1,%d}" % MAX_COMP_ID)


def clock_fault(layer: SessionLayer, message: Message) -> str:
    """What is wrong with a well-formed SendingTime, if anything."""
    sent = message.seconds(tags.SendingTime)
    if sent == NO_TIME or abs(sent - layer.wall // 1_000_000_000) <= MAX_CLOCK_SKEW:
        return ""
    return (
        f"SendingTime (52) {message.text(tags.SendingTime)} is over {MAX_CLOCK_SKEW} s from our"
        f" {layer.sending_time.decode()}; send the time in UTC"
    )


def check(layer: SessionLayer, message: Message, settings: LogonSettings) -> None:
    """It also hides the fields that are passed over."""
    if not message.equals(tags.MsgType, msg_types.Logon):
        sent = message.text(tags.MsgType)
        raise LogonError(f"the first message must be a Logon (35=A), not 35={sent}")
    dictionary = settings.dictionary
    try:
        validate(message, dictionary.layouts[msg_types.Logon], dictionary, settings.strict)
    except RejectError as fault:
        raise LogonError(fault.text) from None
    if not message.equals(tags.TargetCompID, settings.comp_id):
        sent = message.text(tags.TargetCompID)
        text = f"TargetCompID (56) is {sent}; use {settings.comp_id.decode()}"
        raise LogonError(text, settings.answers_wrong_target)
    if settings.barred:
        raise LogonError(settings.barred)
    if not COMP_ID.fullmatch(message.get(tags.SenderCompID)):
        raise LogonError(f"SenderCompID (49) must be 1 to {MAX_COMP_ID} printable ASCII characters")
    if settings.password:
        _check_password(message, settings.password)
    unheeded = [] if settings.heeds_reset else [tags.ResetSeqNumFlag]
    for tag in [tag for tag in settings.passed_over + unheeded if message.has(tag)]:
        message.hide(message.find(tag))
    _check_settings(layer, message)


def refusal(layer: SessionLayer, message: Message, text: str, manners: Manners) -> bytes:
    """A Logout that is number 1 of no session, so that the real one's numbers stay as they are."""
    writer = layer.writer
    writer.take()
    writer.max_text = MAX_TEXT
    writer.put(tags.MsgType, msg_types.Logout)
    writer.number(tags.MsgSeqNum, 1)
    writer.put(tags.SenderCompID, message.get(tags.TargetCompID)[:MAX_COMP_ID] or layer.comp_id)
    writer.put(tags.TargetCompID, message.get(tags.SenderCompID)[:MAX_COMP_ID])
    writer.put(tags.SendingTime, layer.sending_time)
    writer.text(tags.Text, text)
    end_logout(writer, manners, "refused", 1)
    return frame(message.get(tags.BeginString), writer.take())


def end_logout(writer: Writer, manners: Manners, kind: str, next_expected: int) -> None:
    if kind in manners.logout_statuses:
        writer.number(tags.SessionStatus, manners.logout_statuses[kind])
    if manners.tells_next_expected:
        writer.number(tags.NextExpectedMsgSeqNum, next_expected)


def _check_password(message: Message, expected: bytes) -> None:
    given = message.get(tags.Password) or message.get(tags.RawData)
    # Digests are of one length, so the comparison does not tell the password's either.
    if not hmac.compare_digest(hashlib.sha256(given).digest(), hashlib.sha256(expected).digest()):
        what = "the password is wrong" if given else "a password is required"
        raise LogonError(f"{what}; send it in Password (554), or in RawData (96) in FIX.4.2")


def _check_settings(layer: SessionLayer, message: Message) -> None:
    fault = clock_fault(layer, message)
    if fault:
        raise LogonError(fault)
    if message.has(tags.EncryptMethod) and message.count(tags.EncryptMethod) != 0:
        raise LogonError(
            f"EncryptMethod (98) is {message.text(tags.EncryptMethod)}; send 0, and use TLS"
        )
    if not 0 <= message.count(tags.HeartBtInt) <= MAX_HEARTBEAT:
        raise LogonError(
            f"HeartBtInt (108) is {message.text(tags.HeartBtInt)}; send 0 to {MAX_HEARTBEAT}"
        )
    if message.flag(tags.ResetSeqNumFlag) and message.count(tags.MsgSeqNum) != 1:
        raise LogonError(f"a Logon with 141=Y must be number 1, not {message.text(tags.MsgSeqNum)}")
