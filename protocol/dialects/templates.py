"""Fields that a dialect adds to a message of ours, or changes there.

A value is written as it is sent. `{fact}` stands for something that we know, and `{#109}` for a
field of the request. In `{a|b}` the first that is not empty holds, and the last may be plain text.
An empty value leaves the field out.
"""

from __future__ import annotations

import re
from sys import intern
from typing import Final, final

from mypy_extensions import i64

from protocol.codec.tags import AvgPx, LastMkt, Text
from protocol.codec.writer import Tags, field
from protocol.dialects.table import Fields

_BRACES: Final = re.compile(r"(\{[^{}]*\})")
_KNOWN_VALUES: Final = 64  # for each condition, so that few need its regular expression
_TAG: Final = re.compile(r"[1-9][0-9]{0,4}")

# The occasions of a report, a bit each. Where two give one tag, the later in this list holds.
NEW: Final = 1
TRADED: Final = 2
FILL: Final = 4
MATCHED: Final = 8
ROUTED_FILL: Final = 16
BUST: Final = 32
UNASKED: Final = 64
REJECTED: Final = 128
MARKET_ORDER: Final = 256
CROSS: Final = 512
PACKAGE: Final = 1024
LEG: Final = 2048
STOCK_LEG: Final = 4096
EXPIRED: Final = 8192
PENDING: Final = 16384
REPLACED: Final = 1 << 15
RESTATED: Final = 1 << 16
DONE_FOR_DAY: Final = 1 << 17
LONG_LIVED: Final = 1 << 18
PENDING_NEW: Final = 1 << 19
QUOTE: Final = 1 << 20
THROTTLED: Final = 1 << 21
USUAL: Final = 64  # the occasions of most reports come to less
OCCASIONS: Final = {
    "all": 0,
    "new": NEW,
    "traded": TRADED,
    "fill": FILL,
    "matched": MATCHED,
    "routed": ROUTED_FILL,
    "bust": BUST,
    "unasked": UNASKED,
    "rejected": REJECTED,
    "market_order": MARKET_ORDER,
    "cross": CROSS,
    "package": PACKAGE,
    "leg": LEG,
    "stock_leg": STOCK_LEG,
    "expired": EXPIRED,
    "pending": PENDING,
    "replaced": REPLACED,
    "restated": RESTATED,
    "done_for_day": DONE_FOR_DAY,
    "long_lived": LONG_LIVED,
    "pending_new": PENDING_NEW,
    "quote": QUOTE,
    "throttled": THROTTLED,
}

TIME_FACTS: Final = ["time", "time_ns", "sending_time_ns", "trade_date", "comp_id", "firm"]
CONTRA_FACTS: Final = [
    "contra_firm", "contra_mpid", "contra_clearing_firm", "contra_clearing_account",
    "contra_capacity", "contra_position_effect", "contra_role", "contra_order_id",
]  # fmt: skip
PLACE_FACTS: Final = [
    "price", "opposite_price", "working_price", "is_slid", "has_taken", "standing", "shown",
    "has_set_nbbo",
]  # fmt: skip
DAY_FACTS: Final = ["day_size", "day_filled", "day_average"]
TEXT_FACTS: Final = ["text", "rule", "reject_reason"]
SERIES_FACTS: Final = ["underlying", "series_id", "cfi_code", "expiry", "position_effect"]
REPORT_FACTS: Final = [
    *TIME_FACTS, *CONTRA_FACTS, *PLACE_FACTS, *DAY_FACTS, *TEXT_FACTS, *SERIES_FACTS,
    "cl_ord_id", "capacity", "trade_id", "trade_time",
    "auction_id", "package_exec_id", "unfilled", "mic", "role", "market_code", "exec_id",
    "is_sweep", "leaves", "prevention", "order_id", "time_in_force", "is_reduction",
    "amendment_id", "former_amendment_id", "liquidity", "exec_ref_id", "is_copy",
    "is_validated",
]  # fmt: skip
REPLY_FACTS: Final = [
    *TIME_FACTS,
    "id",
    "count",
    "root",
    "text",
    "next_expected",
    "mpid",
    "session",
    "switch_id",
    "options",
    "throttled",
    "reason",
    "package_type",
]
LIQUIDITY_KINDS: Final = [
    "added", "removed", "routed", "auction", "opening", "customer_cross", "contingent_cross",
    "price_improvement", "price_improvement_response", "solicitation", "solicitation_response",
    "exposure", "exposure_response", "block", "block_response", "legs_added", "legs_removed",
    "other_legs_added", "other_legs_removed",
]  # fmt: skip
LIQUIDITY_KINDS.extend([f"complex_{kind}" for kind in LIQUIDITY_KINDS])


@final
class Source:
    """A fact, a field or plain text, with its kind looked up once."""

    def __init__(self, name: str, text: bytes = b"") -> None:
        self.tag: i64 = tag_in(name)
        self.is_contras = name.startswith("contra")
        self.is_time, self.is_place = name in TIME_FACTS, name in PLACE_FACTS
        self.is_day, self.is_text = name in DAY_FACTS, name in TEXT_FACTS
        self.is_of_series, self.is_plain = name in SERIES_FACTS, not name
        self.name = intern(name)
        self.text = text
        self.otherwise: Source | None = None  # for when it has no value


def _source_of(piece: str, facts: list[str]) -> Source:
    names = sources_in(piece)
    if not names:
        return Source("", piece.encode())
    chain = [Source(n) if n in facts or tag_in(n) else Source("", n.encode()) for n in names]
    for at in range(1, len(chain)):
        chain[at - 1].otherwise = chain[at]
    return chain[0]


@final
class Part:
    """A field. Its value is `first` and then the `rest`, which few have."""

    def __init__(self, tag: int, value: str, facts: list[str]) -> None:
        sources = [_source_of(piece, facts) for piece in pieces_in(value)]
        self.first, self.rest, self.has_rest = sources[0], sources[1:], len(sources) > 1
        self.lead = b""  # the plain fields between it and the last that varies, and its tag
        self.before = b""  # only those fields
        self.tag: i64 = tag
        is_plain = all([source.is_plain for source in sources])
        self.whole = field(tag, b"".join([source.text for source in sources])) if is_plain else b""


@final
class Template:
    def __init__(self, fields: Fields, facts: list[str], written: set[int] | None = None) -> None:
        """`written` are the tags that a report may have, besides its order's echo."""
        self.parts = [Part(tag, value, facts) for tag, value in fields.items() if value]
        self.varying: list[Part] = []
        self.ending = b""  # the plain fields after the last that varies
        for part in self.parts:
            if part.whole:
                self.ending += part.whole
            else:
                part.before, part.lead = self.ending, b"%b%d=" % (self.ending, part.tag)
                self.varying.append(part)
                self.ending = b""
        self.tags = Tags(list(fields))
        # A report can leave these three unwritten, which is faster than taking them out again.
        self.has_average, self.has_text = AvgPx in fields, Text in fields
        self.has_market = LastMkt in fields
        late = (written or set()) - {AvgPx, Text, LastMkt}
        self.rewritten = Tags([tag for tag in fields if tag in late])


@final
class Condition:
    def __init__(self, name: str, pattern: str, bit: int) -> None:
        self.bit = bit  # of its case
        self.source = Source(name)
        self._pattern = re.compile(pattern.encode())
        self.holds_for_none = self._matches(b"")
        self._is_literal = re.escape(pattern) == pattern
        self._literal = pattern.encode()
        self._by_character = bytes([self._matches(bytes([code])) for code in range(256)])
        self._known: dict[bytes, bool] = {}

    def _matches(self, value: bytes) -> bool:
        return self._pattern.fullmatch(value) is not None

    def holds(self, value: bytes) -> bool:
        if not len(value):
            return self.holds_for_none
        if len(value) == 1:
            return self._by_character[value[0]] != 0
        if self._is_literal:
            return value == self._literal
        known = self._known.get(value)
        if known is None:
            known = self._matches(value)
            if len(self._known) < _KNOWN_VALUES:
                self._known[value] = known
        return known


@final
class Case:
    """A key of `reports.on` and its fields. `leg fill #549=F` is for a report that is all three."""

    def __init__(self, key: str, fields: Fields, bit: int) -> None:
        self.fields = fields
        self.bit = bit
        self.occasions: i64 = occasions_in(key)
        self.conditions = [Condition(name, text, bit) for name, text in conditions_in(key)]
        self.own_conditions = [c for c in self.conditions if c.source.name.startswith("#")]
        sources = [s for value in fields.values() for p in pieces_in(value) for s in sources_in(p)]
        self.own_tags = [int(condition.source.tag) for condition in self.own_conditions]
        self.own_tags += [tag_in(source) for source in sources if source.startswith("#")]


@final
class Occasion:
    """The cases that a report may meet, and its template for each set that it does meet."""

    def __init__(self, cases: list[Case], occasions: i64, written: set[int]) -> None:
        cases = [case for case in cases if not case.occasions & ~occasions]
        self._conditional = [case for case in cases if case.conditions]
        self.conditions = [condition for case in cases for condition in case.conditions]
        self.bits = sum([case.bit for case in self._conditional])
        self._plain = sorted([case for case in cases if not case.conditions], key=_occasions_of)
        self._written = written
        self._templates: dict[int, Template] = {}
        self._met = -1  # the last that was asked for
        self._last = NO_TEMPLATE
        self.plain = self.template(0)

    def template(self, met: int) -> Template:
        """`met` has the bit of each case whose conditions hold."""
        template = self._last if met == self._met else self._templates.get(met)
        if template is None:
            fields: Fields = {}
            for case in self._plain + [case for case in self._conditional if met & case.bit]:
                fields |= case.fields
            template = self._templates[met] = Template(fields, REPORT_FACTS, self._written)
        self._met, self._last = met, template
        return template


def _occasions_of(case: Case) -> int:
    return int(case.occasions)


def pieces_in(value: str) -> list[str]:
    return [piece for piece in _BRACES.split(value) if piece]


def sources_in(piece: str) -> list[str]:
    return piece[1:-1].split("|") if _BRACES.fullmatch(piece) else []


def is_plain(value: str) -> bool:
    return _BRACES.search(value) is None


def tag_in(source: str) -> int:
    """Of `#109`, `order#109` or `contra#109`; 0 for a fact."""
    whose, _, number = source.partition("#")
    return int(number) if whose in ("", "order", "contra") and _TAG.fullmatch(number) else 0


def conditions_in(key: str) -> list[tuple[str, str]]:
    return [(word.partition("=")[0], word.partition("=")[2]) for word in key.split() if "=" in word]


def occasions_in(key: str) -> int:
    return sum([OCCASIONS[word] for word in set(key.split()) if "=" not in word])


NO_TEMPLATE: Final = Template({}, [])
