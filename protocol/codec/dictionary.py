"""A data dictionary, as FIX engines call it: the fields and messages that a session may use."""

from typing import Final, final

from protocol.codec import tags
from protocol.codec.fields import TAG_LIMIT, Field
from protocol.codec.layouts import NOWHERE, Layout, Slot
from protocol.codec.message import Message

# How a value is checked.
TEXT: Final = 0
CHAR: Final = 1
DECIMAL: Final = 2
TIMESTAMP: Final = 3
COUNT: Final = 4
GROUP: Final = 5
INTEGER: Final = 6
BOOLEAN: Final = 7
DATE: Final = 8
MONTH: Final = 9
DAY: Final = 10
DATA: Final = 11

FORMS: Final = {
    "CHAR": (CHAR, "one character"),
    "PRICE": (DECIMAL, "a decimal such as 1.25"),
    "QTY": (DECIMAL, "a number such as 10"),
    "AMT": (DECIMAL, "a decimal such as 1.25"),
    "FLOAT": (DECIMAL, "a decimal such as 1.25"),
    "UTCTIMESTAMP": (TIMESTAMP, "a time as YYYYMMDD-HH:MM:SS, with up to nine decimals"),
    "SEQNUM": (COUNT, "digits"),
    "LENGTH": (COUNT, "digits"),
    "NUMINGROUP": (GROUP, "digits"),
    "INT": (INTEGER, "a whole number"),
    "BOOLEAN": (BOOLEAN, "Y or N"),
    "LOCALMKTDATE": (DATE, "a date as YYYYMMDD"),
    "MONTHYEAR": (MONTH, "YYYYMM or YYYYMMDD"),
    "DAYOFMONTH": (DAY, "a day from 1 to 31"),
    "DATA": (DATA, "data of the length that the field before it gives"),
}

# When a field's listed values are checked.
ALWAYS: Final = 1
IF_STRICT: Final = 2
_UNREAD: Final = (
    tags.HandlInst,
    tags.SecurityType,
    tags.SecurityRequestType,
    tags.SessionRejectReason,
    tags.BusinessRejectReason,
    tags.RiskReset,
    tags.SecurityListRequestType,
)


@final
class Dictionary:
    def __init__(
        self, name: str, begin_string: bytes, fields: dict[int, Field], layouts: dict[bytes, Layout]
    ) -> None:
        self.name = name
        self.begin_string = begin_string
        self.fields = fields
        self.layouts = layouts
        self.header: list[Slot] = []
        self.trailer: list[Slot] = []
        self.stand_ins: dict[int, list[int]] = {}  # any of these excuses a required tag
        self.last_standard_tag = 0
        self.last_reject_reason = 0  # the highest SessionRejectReason that its version has
        kinds, choices = bytearray(TAG_LIMIT), bytearray(TAG_LIMIT)
        self.chars = [b""] * (max(fields) + 1)  # for each tag, whether each byte is a listed value
        for tag, field in fields.items():
            kinds[tag] = FORMS[field.type][0] if field.type in FORMS else TEXT
            if field.values:
                choices[tag] = IF_STRICT if tag in _UNREAD else ALWAYS
                self.chars[tag] = bytes([chr(byte) in field.values for byte in range(256)])
        self.kinds = bytes(kinds)
        self.choices = bytes(choices)

    def entries(self, message: Message, count_tag: int) -> list[Message]:
        """The entries of a group that stands in a valid message, or in an entry of one."""
        group = self.layouts[Message(message.index).get(tags.MsgType)].groups.get(count_tag)
        return [] if group is None else message.entries(count_tag, group.first)

    def closed_entries(self, message: Message, count_tag: int) -> list[Message]:
        """Likewise, but the last ends with the group, and not with the message."""
        entries = self.entries(message, count_tag)
        if entries:
            layout, last = self.layouts[Message(message.index).get(tags.MsgType)], entries[-1]
            at, place = last.low + 1, layout.groups[count_tag].place
            while at < last.high:
                tag = last.tag(at)
                found = layout.places[tag] if 0 < tag < len(layout.places) else NOWHERE
                if NOWHERE < found < place or (found == place and last.find(tag) < at):
                    break
                at += 1
            last.high = at
        return entries

    def is_in_group(self, message: Message, count_tag: int, tag: int) -> bool:
        layout = self.layouts[Message(message.index).get(tags.MsgType)]
        return tag < len(layout.places) and layout.places[tag] == layout.groups[count_tag].place

    def has(self, msg_type: bytes, tag: int) -> bool:
        return tag in self.layouts[msg_type].tags
