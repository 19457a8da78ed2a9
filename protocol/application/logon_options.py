"""The options in a Logon's RawData, which a session's own settings may also choose."""

from protocol.application.session import SessionRules
from protocol.codec import tags
from protocol.codec.message import Message
from protocol.dialects.effects import CANCEL_ON_DISCONNECT, PREVENTING, REFUSED, bits_of
from protocol.dialects.table import Table


def given(table: Table, logon: Message) -> bytes:
    """Empty if it is none of the dialect's options, as a password is not."""
    codes, value = table.logon_options, logon.get(tags.RawData)
    if codes is None or (codes.form == "characters" and len(value) != len(codes.maps)):
        return b""
    return b"" if codes.read(value) & REFUSED else value


def in_force(table: Table, rules: SessionRules, logon: Message) -> tuple[bytes, int]:
    """As RawData would say them, and their effects."""
    codes, value = table.logon_options, given(table, logon)
    if codes is None or codes.form != "characters":
        return value, codes.read(value) if codes is not None and value else 0
    options, effects = b"", 0
    for at, listed in enumerate(codes.bits):
        code = _chosen(listed, rules, value[at : at + 1])
        options += code or next(iter(listed))
        effects |= listed.get(code, listed.get(b"*", 0)) if code else 0
    return options, effects


def _chosen(listed: dict[bytes, int], rules: SessionRules, asked: bytes) -> bytes:
    """A Logon may change the session's prevention, but not lessen its cancel on disconnect."""
    cancelling = [code for code, bits in listed.items() if bits & CANCEL_ON_DISCONNECT]
    if cancelling and rules.cancel_on_disconnect:
        return cancelling[-1]
    if asked or rules.self_trade == "off":
        return asked
    mode = bits_of(rules.self_trade)
    return next((code for code, bits in listed.items() if bits & PREVENTING == mode), b"")
