"""A session as the application sees it: its settings, its dialect and its participant."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import final

from engine.model.participants import Participant
from engine.model.terms import MAX_SIZE, Capacity, SelfTrade
from protocol.codec.writer import MAX_TEXT
from protocol.dialects.dialect import Dialect
from protocol.session.session import Session, SessionLayer


@dataclass
class SessionRules:
    """A session's settings. Its password is kept apart, as these are journaled."""

    firm: str = ""
    capacity: Capacity = "broker_dealer"
    drop_copy: bool = False
    copies: list[str] = field(default_factory=list)  # more firms for a drop copy, or "*"
    strict: bool = False
    reset_on_logon: bool = False
    cancel_on_disconnect: bool = False
    auctions: bool | None = None  # None: in the classes where it makes markets
    floor: bool = False
    self_trade: SelfTrade = "off"
    max_messages_per_second: int = 0
    max_order_size: int = MAX_SIZE
    max_open_orders: int = 0
    risk: dict[str, int] | None = None  # the fields of `RiskLimits`
    dialect: str = ""  # empty: a guest chooses by its TargetCompID, and any other has Strikepit's
    reset_at: int | None = None  # seconds after midnight
    max_text_length: int = MAX_TEXT
    internal: bool = False  # the exchange's own, which nobody may log on as
    muted: bool = False  # nothing is sent to it, or stored for it


@final
class Member(Session):
    def __init__(
        self, layer: SessionLayer, name: bytes, participant: Participant, dialect: Dialect
    ) -> None:
        super().__init__(layer, name, dialect.dictionary)
        self.participant = participant
        self.rules = SessionRules()
        self.dialect = dialect
        self.copies: list[Member] = []  # the drop copies that follow its firm
        self.refuse_next = 0
        self.rate_second = 0
        self.rate_count = 0
        self.last_logon = 0  # in trading time
        self.asked_to_cancel = False  # on disconnect, by its Logon
        self.has_orders_to_cancel = False  # on disconnect, by their own instructions
        self.first_id_scope = b""  # its ids under this one are kept as they are written
        self.quote_ids: dict[bytes, None] = {}  # the latest, to know one that is resent
        self.last_memo = b""  # most of its orders can share one
        self.unused_tags: set[int] = set()
        self.speak(dialect, layer.comp_id)

    def speak(self, dialect: Dialect, comp_id: bytes) -> None:
        self.dialect = dialect
        self.dictionary = dialect.dictionary
        self.participant.reuses_ids = dialect.table.reuses_ids
        self.address(comp_id)

    def configure(self, rules: SessionRules) -> None:
        self.rules = rules
        self.muted = rules.muted
        self.max_text = rules.max_text_length
        participant = self.participant
        participant.capacity = rules.capacity
        participant.floor = rules.floor
        participant.self_trade = rules.self_trade
        participant.max_order_size = rules.max_order_size
        participant.max_open_orders = rules.max_open_orders
