"""A dialect's table, resolved once into what the compiled path reads."""

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from protocol.codec import msg_types, tags
from protocol.codec.fields import TAG_LIMIT, describe
from protocol.codec.layouts import Layout, tags_in
from protocol.codec.message import tag_table
from protocol.codec.writer import field
from protocol.dialects import dictionaries
from protocol.dialects.comparisons import field_in
from protocol.dialects.dictionaries import is_order, meaningful, named, type_of
from protocol.dialects.effects import AUCTION_IF_ROUTABLE, RESPONSE
from protocol.dialects.messages import ECHO
from protocol.dialects.table import Check, Refused, Table
from protocol.dialects.templates import (
    BUST,
    CROSS,
    FILL,
    LEG,
    PENDING_NEW,
    REJECTED,
    USUAL,
    Case,
    Occasion,
    occasions_in,
)

# What screening does with a field.
UNUSED: Final = 0
PASSED: Final = 1
SUSPECT: Final = 2
HIDDEN: Final = 3
MEASURED: Final = 4
DOUBTED: Final = 5  # some of its values are refused, each for a reason

_ACTIONS: Final = {
    "harmless": UNUSED,
    "used": PASSED,
    "repeated": PASSED,
    "refused": SUSPECT,
    "foreign": SUSPECT,
    "passed over": HIDDEN,
}
_NEVER_WORTH_NOTING: Final = [tags.TransactTime, tags.HandlInst]
_TERMS: Final = [tags.OrdType, tags.TimeInForce, tags.SecurityType]
_BASIC_LIQUIDITY: Final = ("", "added", "removed", "routed", "auction")  # by the engine's numbers
_screens: Final[dict[bytes, bytes]] = {}  # most dialects screen most messages alike


@final
class Dialect:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.dictionary = dictionaries.build(table)
        self.report_tags = self.dictionary.layouts[msg_types.ExecutionReport].tags
        self.repeated = tag_table(dict.fromkeys(table.repeated, 1))
        self.capacity_tags = vec[i64](list(table.capacities))
        first = table.capacities[self.capacity_tags[0]]
        self.capacity_codes: dict[str, bytes] = {name: c for c, name in reversed(first.items())}
        self.instruction_tags = list(table.instructions)
        self.response_tags = [t for t, codes in table.instructions.items() if codes.mask & RESPONSE]
        self.asks_by_routing = any(
            [c.mask & AUCTION_IF_ROUTABLE for c in table.instructions.values()]
        )
        self.crosses = {type_of(table, name) for name in table.crosses.messages}
        self.new_orders = {msg_types.NewOrderSingle, msg_types.NewOrderMultileg, *self.crosses}
        # An engine may insist on this order within a group.
        self.naming_tags = [tags.Symbol, *tags_in(dictionaries.slots_of(table, ECHO))]
        self.stock_fields = b"".join([field(t, value) for t, value in table.stock_fields.items()])
        self.tif_fields: dict[str, bytes] = {
            tif: field(tags.TimeInForce, code)
            for code, tif in reversed(table.times_in_force.items())
            if tif != "auction" or table.series_tags  # a stock dictionary has no such value
        }
        self.day_field = self.tif_fields.get("day", b"")
        self.liquidity_fields = [self.liquidity([kind]) for kind in _BASIC_LIQUIDITY]
        kinds = {kind for codes in table.liquidity.values() for kind in codes}
        self.has_finer_liquidity = not kinds.issubset(_BASIC_LIQUIDITY)
        self.has_report_fields = len(table.report_fields) > 0
        self.occasions: i64 = occasions_in(" ".join(table.report_fields)) | FILL | BUST
        cases = [Case(*one, 1 << at) for at, one in enumerate(table.report_fields.items())]
        self._cases = cases
        self.minds_nbbo_setters = "has_set_nbbo" in str(table.report_fields)
        self.copied_tags = {tag for case in cases for tag in case.own_tags}
        # These give back a field that an order's echo lacks.
        self.noting_cases = [
            case
            for case in cases
            if not case.occasions & (REJECTED | PENDING_NEW)
            and not set(case.own_tags) <= set(table.repeated)
        ]
        self.lone_noting_cases = [case for case in self.noting_cases if not case.occasions & CROSS]
        # A new simple order that has none of these needs no notes.
        simple = [case for case in self.lone_noting_cases if not case.occasions & LEG]
        self.noted_tags = vec[i64](list({tag for c in simple for tag in self._needed_by(c)}))
        self._occasions: dict[int, Occasion] = {}
        self._usual: list[Occasion | None] = [None] * USUAL
        self.turned = list(table.turned.items())
        self.checks: dict[bytes, list[Check]] = {}
        for check in table.checks:
            for name in check.messages:
                self.checks.setdefault(name.encode(), []).append(check)
        # An order has these noted for the checks of its cancels and replaces.
        read = {tag for check in table.checks if check.part != "leg" for tag in check.order_tags}
        self.checked_tags = sorted(read - {*table.repeated, *table.turned, *_TERMS})
        # For each check that binds every session: a tag without which it cannot be broken.
        always = [check for check in table.checks if check.is_always]
        self.always_needed = vec[i64]([_needed_tag(check) for check in always])
        self.reasons: dict[int, list[Refused]] = {}
        for reason in table.reasons:
            self.reasons.setdefault(reason.tag, []).append(reason)
        self.free_characters = {tag: _free_of(some) for tag, some in self.reasons.items()}
        self.lengths = tag_table({tag: min(most, 255) for tag, most in table.max_lengths.items()})
        self.screens = {
            msg_type: self._screen(layout)
            for msg_type, layout in self.dictionary.layouts.items()
            if layout.is_taken and not layout.is_session
        }

    def _needed_by(self, case: Case) -> set[int]:
        """The tags of which a new order must have one, for that case to note any."""
        asked = [int(c.source.tag) for c in case.own_conditions if not c.holds_for_none]
        stated = [tag for tag in asked if tag in self.table.instructions]
        return set(stated[:1]) or set(case.own_tags) - set(self.table.repeated)

    def describe(self, tag: int) -> str:
        """`Price (44)`, under this dialect's name for it."""
        known = self.table.fields.get(tag)
        is_named = known is not None and known.name != f"Tag{tag}"
        return f"{known.name} ({tag})" if known is not None and is_named else describe(tag)

    def liquidity(self, kinds: list[str]) -> bytes:
        """Each tag has the code of the first of these kinds that it has one for."""
        return b"".join(
            [
                field(tag, next((codes[kind] for kind in kinds if kind in codes), b""))
                for tag, codes in self.table.liquidity.items()
            ]
        )

    def occasion(self, occasions: i64) -> Occasion:
        found = self._usual[occasions] if occasions < USUAL else self._occasions.get(occasions)
        if found is None:
            written = dictionaries.written_in_reports(self.table, occasions & (FILL | BUST) != 0)
            found = self._occasions[occasions] = Occasion(self._cases, occasions, written)
            if occasions < USUAL:
                self._usual[occasions] = found
        return found

    def decisions(self, message: str) -> dict[int, str]:
        """For each tag that has one: a key of `_ACTIONS`."""
        table, layout = self.table, self.dictionary.layouts[type_of(self.table, message)]
        keys = ["*", message, "orders" if is_order(table, message) else ""]
        keys += ["crosses"] if message in table.crosses.messages else []
        keys += ["legs"] if tags.NoLegs in layout.groups and layout.sender == "in" else []
        decided = dict.fromkeys(table.foreign, "foreign") | dict.fromkeys(table.refused, "refused")
        decided |= {r.tag: "refused" for r in table.reasons if r.tag in layout.tags}
        if message in table.own_types and message not in table.crosses.messages:
            decided |= dict.fromkeys(layout.tags, "used")  # a mass cancel of its own
        decided |= dict.fromkeys(named(table, table.harmless, keys), "harmless")
        decided |= dict.fromkeys(table.repeated if is_order(table, message) else [], "repeated")
        decided |= dict.fromkeys(
            named(table, table.used, keys) + meaningful(table, message), "used"
        )
        if message in table.passes_over_others:
            decided = {tag: decided[tag] for tag in decided if tag in layout.tags}
        return decided | dict.fromkeys(table.passed_over.get(message, []), "passed over")

    def _screen(self, layout: Layout) -> bytes:
        table, envelope = self.table, tags_in(self.dictionary.header + self.dictionary.trailer)
        screen = bytearray([HIDDEN if layout.takes_any_tag else UNUSED]) * TAG_LIMIT
        for tag in layout.tags:
            screen[tag] = UNUSED
        for tag in envelope + _NEVER_WORTH_NOTING:
            screen[tag] = PASSED
        for tag, decision in self.decisions(layout.name).items():
            if decision != "harmless":
                screen[tag] = _ACTIONS[decision]
        for tag in table.max_lengths if is_order(table, layout.name) else []:
            screen[tag] = MEASURED if screen[tag] == PASSED else screen[tag]
        for reason in table.reasons:
            is_for_it = type_of(table, layout.name).decode() in reason.messages
            if is_for_it or (not reason.messages and is_order(table, layout.name)):
                screen[reason.tag] = HIDDEN if screen[reason.tag] == HIDDEN else DOUBTED
        return _screens.setdefault(bytes(screen), bytes(screen))


def _free_of(reasons: list[Refused]) -> bytes:
    """For each character, whether none of these refuses it as a whole value."""
    free = bytearray(256)
    for code in range(256):
        cases = {chr(code), chr(code).upper()}  # some tags are read in capitals
        free[code] = all([cases.isdisjoint(r.values) and len(r.values) > 0 for r in reasons])
    return bytes(free)


def _needed_tag(check: Check) -> int:
    needed = [field_in(name) for name, pattern in check.when.items() if not pattern.fullmatch(b"")]
    return next((tag for whose, tag in needed if not whose), tags.MsgType)
