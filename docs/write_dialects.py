"""Writes tags.md and each venue's page from the dialects' tables. Run it after changing one."""

from collections.abc import Iterable
from pathlib import Path

from strikepit import private

private.put_on_path()

from protocol.codec.fields import FIELDS
from protocol.codec.layouts import Slot, tags_in
from protocol.dialects.catalog import VENUES, VERSIONS, shipped
from protocol.dialects.dictionaries import type_of
from protocol.dialects.effects import Codes
from protocol.dialects.table import Fields, Table
from protocol.dialects.templates import is_plain, pieces_in, sources_in

NOTATION = """**Bold** is required, and *italic* is required of a strict session. Brackets hold a
repeating group."""
TAGS = f"""# Tags

Every message and field of [Strikepit's dialect](dialect.md), written by `write_dialects.py` from
the table that validates messages. {NOTATION}
"""
WAYS = {"in": "in", "out": "out", "in out": "both", "session": "both"}
MARKS = {"!": "**", "?": "*", "": ""}
PLACES = ("first", "second", "third", "fourth", "fifth")


def _table(heading: str, *rows: Iterable[str]) -> str:
    columns = heading.split("|")
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) + "\n"


def _listed(slots: list[Slot]) -> str:
    return " ".join(
        f"{MARKS[slot.presence]}{slot.tag}{MARKS[slot.presence]}"
        + (f" [ {_listed(slot.slots)} ]" if slot.slots else "")
        for slot in slots
    )


def _numbers(tags: Iterable[int]) -> str:
    return " ".join(map(str, sorted(set(tags))))


def _versions(layouts: dict[str, list[Slot]]) -> list[str]:
    """The tags in 4.4, and how each other version differs."""
    usual, notes = set(tags_in(layouts["FIX.4.4"])), []
    for name, slots in layouts.items():
        own = set(tags_in(slots))
        changes = (("adds", own - usual), ("lacks", usual - own))
        notes += [f"{name[4:]} {verb} {_numbers(tags)}" for verb, tags in changes if tags]
    return [_listed(layouts["FIX.4.4"]), "; ".join(notes)]


def tags_page() -> str:
    known = {table.name: shipped(table.name).dictionary for table in VERSIONS.values()}
    messages = [["", "Header", "both", *_versions({v: d.header for v, d in known.items()})]]
    for key, layout in known["FIX.4.4"].layouts.items():
        if layout.name:
            tags = _versions({v: d.layouts[key].slots for v, d in known.items()})
            messages.append([key.decode(), layout.name, WAYS[layout.sender], *tags])
    messages.append(["", "Trailer", "both", *_versions({v: d.trailer for v, d in known.items()})])
    decided = shipped("FIX.4.4").decisions("NewOrderSingle")
    fields = [
        [str(tag), field.name, field.type.lower(), decided.get(tag, ""), _meanings(field.values)]
        for tag, field in sorted(FIELDS.items())
    ]
    return "\n".join(
        [
            TAGS,
            "## Messages\n",
            _table("35|name|way|tags in 4.4|in other versions", *messages),
            "## Fields\n",
            "[Nothing is misread](dialect.md#nothing-is-misread) explains the fourth column.\n",
            _table("tag|name|type|in a new order|values", *fields),
        ]
    )


def _meanings(values: dict[str, str] | dict[bytes, str]) -> str:
    return ", ".join(
        f"{code if isinstance(code, str) else code.decode()} {name.lower().replace('_', ' ')}"
        for code, name in values.items()
        if name
    )


def _codes(codes: Codes) -> str:
    maps = [
        _meanings({c.replace("*", "any value:"): e.replace(" ", " and ") for c, e in one.items()})
        for one in codes.maps
    ]
    if codes.form == "characters":
        return ". ".join(f"The {PLACES[at]} character: {text}" for at, text in enumerate(maps))
    return maps[0] + ("; any other value asks for nothing" if codes.is_open else "")


def _orders(table: Table) -> list[list[str]]:
    def name(*tags: int) -> str:
        return " or ".join(f"{table.fields[tag].name} ({tag})" for tag in tags)

    absent = {"session": "the session's `capacity`", "refuse": "refused"}
    capacity = absent.get(table.default_capacity, table.default_capacity)
    scope = "among live orders" if table.reuses_ids else "for the day"
    scope += f", by {name(table.id_scope_tag)}" if table.id_scope_tag else ""
    scope += ". A duplicate is " + ("ignored" if table.ignores_duplicates else "refused")
    crosses, mass_cancel = (
        table.crosses,
        table.mass_cancel.instructions if table.mass_cancel else {},
    )
    no_tif = table.default_time_in_force or "refused"
    restated = f", but for {_numbers(table.restated)}" if table.restated else ""
    return [
        [name(11), f"Up to {table.max_cl_ord_id} characters, and unique {scope}"],
        *[[name(t), f"{_meanings(c)}. Absent: {capacity}"] for t, c in table.capacities.items()],
        [name(40), _meanings(table.ord_types)],
        [name(59), f"{_meanings(table.times_in_force)}. Absent: {no_tif}"],
        *[[name(tag), _codes(codes)] for tag, codes in table.instructions.items()],
        *[[name(tag), "The displayed size of a reserve order"] for tag in table.display_tags],
        [name(*table.auction_id_tags), "The auction that an order responds to"],
        *(
            [[f"Tag {table.directed_tag}", "The market maker that it is directed to"]]
            if table.directed_tag
            else []
        ),
        *(
            [[name(table.drill_through_tag), "How far a complex order may trade past its market"]]
            if table.drill_through_tag
            else []
        ),
        [f"A cross's {name(crosses.type_tag)}", _meanings(crosses.types)],
        [
            f"A cross's {name(crosses.auto_match_tag)}",
            f"Auto-match: {_meanings(crosses.auto_match)}",
        ],
        [name(*crosses.limit_tags), "Where auto-match stops"],
        *(
            [[name(crosses.share_tag), "The initiator's greatest share, in percent"]]
            if crosses.share_tag
            else []
        ),
        *[[f"A mass cancel's {name(tag)}", _codes(codes)] for tag, codes in mass_cancel.items()],
        *([["A Logon's RawData (96)", _codes(table.logon_options)]] if table.logon_options else []),
        ["A replace", f"Keeps what it leaves out{restated}"],
        ["Longest values", ", ".join(f"{n} for {t}" for t, n in table.max_lengths.items())],
    ]


CHECKS = """The venue has these rules, though Strikepit could do without them. To learn whether your
client keeps them, give its session `validation = "venue"`. The refusal is `venue_rule`.

"""


def _fields(fields: Fields) -> str:
    def told(piece: str) -> str:
        fact = " or ".join(sources_in(piece)).replace("_", " ").replace("contra#", "the contra's ")
        fact = fact.replace("order#", "the order's ")
        return fact.replace("#", "the request's ") or f"`{piece}`"

    def shown(tag: int, value: str) -> str:
        if is_plain(value):
            return f"{tag}={value}" if value else f"no {tag}"
        return f"{tag} is {', then '.join(map(told, pieces_in(value)))}"

    return "; ".join(shown(tag, value) for tag, value in fields.items())


def _reports(table: Table) -> list[list[str]]:
    by_code: dict[str, list[str]] = {}
    for rule, code in (table.text_codes | table.fixed_texts).items():
        by_code.setdefault(code, []).append("any other" if rule == "*" else f"`{rule}`")
    form = "A code, a colon and our text" if table.text_codes else "Fixed capitals"
    texts = "; ".join(f"{code} for {', '.join(rules)}" for code, rules in by_code.items())
    replies = {f"On `{key}`".replace("|", r"\|"): one for key, one in table.report_fields.items()}
    replies |= {"A cancel reject": table.cancel_reject_fields, "Our Logon": table.logon_reply}
    return [
        ["The series", f"The root in 55, with {_numbers(table.series_tags)}"],
        ["Repeated from the order", _numbers(table.repeated)],
        *[
            [f"Liquidity ({tag})", ", ".join(_meanings({c: kind}) for kind, c in codes.items())]
            for tag, codes in table.liquidity.items()
        ],
        *[[what, _fields(fields)] for what, fields in replies.items() if fields],
        *([["Text (58)", f"{form}, by [rule](rule-names.md): {texts}"]] if by_code else []),
    ]


def _passed_over(table: Table) -> list[list[str]]:
    def label(name: str) -> str:
        return f"35={type_of(table, name).decode()}"

    anywhere = {tag for tag in table.order_tags if str(tag) in table.harmless["*"].split()}
    return [
        ["Any message", _numbers(anywhere) or "Only those that Strikepit's dialect does not use"],
        *[[label(name), _numbers(tags)] for name, tags in table.passed_over.items() if tags],
        *[[label(name), "Any that its layout lacks"] for name in table.passes_over_others],
    ]


def _refused(table: Table) -> list[list[str]]:
    rows = [[f"35={key.decode()}", why] for key, why in table.lacks.items()]
    for one in table.reasons:
        what = f"{one.tag}={' or '.join(one.values)}" if one.values else f"{one.tag}"
        what += f", unless it is {' or '.join(one.unless)}" if one.unless else ""
        rows.append([what + (f" in 35={', '.join(one.messages)}" if one.messages else ""), one.why])
    return [[what, why[0].upper() + why[1:]] for what, why in rows]


def _checks(table: Table) -> list[list[str]]:
    """Several checks may make up one rule."""
    rules: dict[str, list[str]] = {}
    for check in table.checks:
        why = check.why + (" (for any session)" if check.is_always else "")
        rules[why] = list(dict.fromkeys(rules.get(why, []) + check.messages))
    return [[", ".join(messages), why] for why, messages in rules.items()]


def venue_page(table: Table) -> str:
    dialect, usual = shipped(table.name), shipped(table.version).dictionary.layouts
    targets = " or ".join(f"`{target.decode()}`" for target in table.target_comp_ids)
    messages = [
        [key.decode(), layout.name, WAYS[layout.sender], _listed(layout.slots)]
        for key, layout in dialect.dictionary.layouts.items()
        if layout.name and (key not in usual or _listed(layout.slots) != _listed(usual[key].slots))
    ]
    introduction = f"""# The `{table.name}` dialect

After {table.specification}. The venue has not certified it.
Log on in {table.version} with TargetCompID {targets}, or give a session `dialect = "{table.name}"`.
`strikepit dictionary {table.version} --dialect {table.name}` prints its QuickFIX dictionary.

`write_dialects.py` writes this page from the [dialect's file](dialect-files.md), which
`strikepit dialect {table.name}` prints. Whatever it leaves out, such as quotes and market data, is
as in [Strikepit's dialect](dialect.md).
"""
    sections = {
        "Orders": _table("field|meaning", *_orders(table)),
        "Reports": _table("what|fields", *_reports(table)),
        "Its own ways": "".join(f"- {text}\n" for text in table.notes),
        "What is passed over": _table("in|tags", *_passed_over(table)),
        "What is refused": _table("what|why", *_refused(table)),
        "The venue's own checks": CHECKS + _table("35|rule", *_checks(table)),
        "What differs from the venue": "".join(f"- {text}\n" for text in table.differences),
        "What is unconfirmed": "".join(f"- {text}\n" for text in table.unconfirmed),
        "Messages": f"{NOTATION}\n\n{_table('35|name|way|tags', *messages)}",
    }
    return "\n".join([introduction, *[f"## {title}\n\n{text}" for title, text in sections.items()]])


def pages() -> dict[str, str]:
    return {"tags.md": tags_page()} | {f"{table.name}.md": venue_page(table) for table in VENUES}


if __name__ == "__main__":
    for file_name, page in pages().items():
        Path(__file__).with_name(file_name).write_text(page)
