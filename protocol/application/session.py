"""A session as the application sees it: its settings, its dialect and its participant."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from typing import Final, final

from engine.market import Market
from engine.model.calendar import SECOND
from engine.model.events import Removed, Report, ReportKind
from engine.model.orders import NO_CLEARING
from engine.model.participants import Participant
from engine.model.terms import MAX_SIZE, Capacity, Repricing, SelfTrade
from protocol.codec import tags
from protocol.codec.message import Message
from protocol.codec.writer import MAX_TEXT
from protocol.dialects.dialect import Dialect
from protocol.dialects.effects import NO_AUCTION
from protocol.session.session import FixSession, SessionLayer

ID_SCOPE: Final = b"\x01"  # no id has it, so it can join one to its scope
ID_DAY: Final = ID_SCOPE * 3  # and so this joins one to its day
MATCHES_NONE: Final = b"N"  # begins a match id that no other order has
MAX_MPIDS: Final = 100  # that are remembered for one session
MAX_HELD_REQUESTS: Final = 1_000  # of one session


def as_written(cl_ord_id: bytes) -> bytes:
    return cl_ord_id.partition(ID_SCOPE)[0]


@dataclass
class SessionRules:
    """A session's settings. Its password is kept apart, as these are journaled."""

    firm: str = ""
    capacity: Capacity = "broker_dealer"
    drop_copy: bool = False
    copies: list[str] = field(default_factory=list)  # more firms for a drop copy, or "*"
    strict: bool = False
    is_held_to_checks: bool = False  # its dialect's
    reset_on_logon: bool = False
    cancel_on_disconnect: bool = False
    auctions: bool | None = None  # None: in the classes where it makes markets
    floor: bool = False
    self_trade: SelfTrade = "off"
    repricing: Repricing = "off"
    max_messages_per_second: int = 0
    max_order_size: int = MAX_SIZE
    max_open_orders: int = 0
    risk: dict[str, int] | None = None  # the fields of `RiskLimits`
    dialect: str = ""  # empty: a guest chooses by its TargetCompID, and any other has Strikepit's
    reset_at: int | None = None  # seconds after midnight
    max_text_length: int = MAX_TEXT
    pending_reports: bool = False
    done_for_day: bool = False
    on_tape: bool = False  # of a national market, which takes no order
    internal: bool = False  # the exchange's own, which nobody may log on as
    muted: bool = False  # nothing is sent to it, or stored for it


@final
class HeldRequest:
    """A request that has had only its pending report. `ids` has its orders' ids, by their names."""

    def __init__(self, raw: bytes, kind: ReportKind, ids: dict[bytes, int]) -> None:
        self.raw = raw
        self.kind: ReportKind = kind
        self.ids = ids


@final
class Session(FixSession):
    def __init__(
        self,
        layer: SessionLayer,
        name: bytes,
        ending: bytes,
        market: Market,
        participant: Participant,
        dialect: Dialect,
    ) -> None:
        super().__init__(layer, name, ending, dialect.dictionary)
        self.market = market
        self.participant = participant
        self.rules = SessionRules()
        self.dialect = dialect
        self.unsent: list[str] = []  # kinds of report
        self.copies: list[Session] = []  # the drop copies that follow its firm
        # How many of its next requests an operator has asked for each of these.
        self.refuse_next = 0
        self.refuse_next_cancels = 0
        self.hold_next = 0
        self.held: list[HeldRequest] = []
        self.pending: dict[int, ReportKind] = {}  # by order id: the held request that it shows
        self.unconfirmed: Report | None = None  # pending, if the request at hand is accepted
        self.backlog: deque[Removed] = deque()  # of orders that have gone, and are not yet reported
        self.rate_second = 0
        self.rate_count = 0
        self.last_logon = 0  # in trading time
        self.asked_to_cancel = False  # on disconnect, by its Logon
        self.logon_effects = 0  # all that its Logon asked for
        self.has_orders_to_cancel = False  # on disconnect, by their own instructions
        self.has_left = False  # and its orders have been cancelled for that
        self.first_id_scope = b""  # its ids under this one are kept as they are written
        self.has_shared_ids = False  # whether one id has stood for several orders at once
        # Names from earlier days, each with its date, by the id that they share.
        self.carried: dict[bytes, dict[bytes, bytes]] = {}
        self.mpids: list[bytes] = []  # that its orders have had
        self.quote_ids: dict[bytes, None] = {}  # the latest, to know one that is resent
        self.last_echo, self.last_clearing = b"", NO_CLEARING  # most of its orders can share these
        self.trade_request_id = b""  # of its subscription to trade capture reports
        self.unused_tags: set[int] = set()

    def speak(self, dialect: Dialect, comp_id: bytes) -> None:
        self.dialect = dialect
        self.dictionary = dialect.dictionary
        self.last_echo = b""
        self.participant.reuses_ids = dialect.table.reuses_ids
        self.manners = dialect.table.manners
        self.address(comp_id)
        self._follow_defaults()

    def _follow_defaults(self) -> None:
        """Its dialect's, where its own settings ask for nothing."""
        participant, rules, table = self.participant, self.rules, self.dialect.table
        self.unsent = table.unsent + (table.validated.unsent if rules.is_held_to_checks else [])
        participant.done_for_day = rules.done_for_day or table.done_for_day
        participant.repricing = table.repricing if rules.repricing == "off" else rules.repricing
        participant.reprices_once = rules.repricing == "off" and table.reprices_once
        is_listed = not {"*", self.comp_id.decode("latin-1")}.isdisjoint(table.must_ask_exposure)
        participant.must_ask_exposure = is_listed or self.logon_effects & NO_AUCTION != 0

    def count_toward_rate(self) -> None:
        second = self.layer.wall // SECOND
        self.rate_count = self.rate_count + 1 if second == self.rate_second else 1
        self.rate_second = second

    def is_over_rate(self) -> bool:
        is_over = 0 < self.rules.max_messages_per_second < self.rate_count
        return is_over and self.layer.wall // SECOND == self.rate_second

    def may_pend(self) -> bool:
        return self.hold_next > 0 or len(self.held) > 0 or self.rules.pending_reports

    def follows(self, firm: str) -> bool:
        """Whether that firm's records are its business."""
        copies = self.rules.copies if self.rules.drop_copy else []
        return firm == self.participant.firm or firm in copies or "*" in copies

    def sides(self, message: Message) -> list[Message]:
        """Of a cross; any other message is its own."""
        if message.get(tags.MsgType) not in self.dialect.crosses:
            return [message]
        return self.dictionary.closed_entries(message, self.side_count(message))

    def side_count(self, message: Message) -> int:
        """The tag that counts a cross's sides."""
        has_sides = self.dictionary.has(message.get(tags.MsgType), tags.NoSides)
        return tags.NoSides if has_sides else tags.NoOrders

    def carried_days(self) -> dict[bytes, bytes]:
        return {name: day for shared in self.carried.values() for name, day in shared.items()}

    def carry(self, days: dict[bytes, bytes]) -> None:
        self.carried = {}
        for name, day in days.items():
            self.carried.setdefault(name.partition(ID_DAY)[0], {})[name] = day
            self.has_shared_ids = True

    def note_mpid(self, mpid: bytes) -> None:
        if mpid not in self.mpids and len(self.mpids) < MAX_MPIDS:
            self.mpids = [*self.mpids, mpid]

    def firm_as_written(self) -> bytes:
        return self.participant.firm.encode("latin-1", "replace")

    def likely_comp_id(self) -> bytes:
        """Ours, to a session that has never logged on."""
        targets = self.dialect.table.target_comp_ids
        is_national = self.key != self.name
        return targets[0] if targets and not is_national else self.comp_id

    def hold(self, request: HeldRequest) -> None:
        self.held.append(request)
        for order_id in request.ids.values():
            if self.pending.get(order_id) != "pending_cancel":  # which outranks the others
                self.pending[order_id] = request.kind

    def follow_renumbering(self, former: int, order_id: int) -> None:
        """Held requests may be for the order that has a new id."""
        if former in self.pending:
            self.pending[order_id] = self.pending.pop(former)
            for request in self.held:
                request.ids = {
                    n: order_id if one == former else one for n, one in request.ids.items()
                }

    def release(self) -> HeldRequest:
        """Takes out the oldest."""
        held, self.held, self.pending = self.held, [], {}
        for request in held[1:]:
            self.hold(request)
        return held[0]

    def forget_requests(self) -> None:
        """Those that are held, those that an operator asked for faults on, and their ids."""
        self.held, self.pending, self.quote_ids, self.carried = [], {}, {}, {}
        self.mpids, self.last_echo = [], b""
        self.refuse_next = self.refuse_next_cancels = self.hold_next = 0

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
        self._follow_defaults()
