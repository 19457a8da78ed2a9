"""Writes tags.md and each venue's page from the dialects' tables. Run it after changing one."""

from collections.abc import Iterable
from pathlib import Path

from strikepit import private

private.put_on_path()

from protocol.codec.fields import FIELDS
from protocol.codec.layouts import Slot, tags_in
from protocol.dialects.catalog import VENUES, VERSIONS, shipped
from protocol.dialects.table import Codes, Table

NOTATION = """**Bold** is required, and *italic* is required of a strict session. Brackets hold a
repeating group."""
TAGS = f"""# Tags

Every message and field of [Strikepit's dialect](dialect.md), written by `write_dialects.py` from
the table that validates messages. {NOTATION}
"""
WAYS = {"in": "in", "out": "out", "in out": "both", "session": "both"}
MARKS = {"!": "**", "?": "*", "": ""}
LIQUIDITY = {1: "added", 2: "removed", 3: "routed", 4: "auction"}
PLACES = ("first", "second")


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
    maps = [_meanings({c: e.replace(" ", " and ") for c, e in one.items()}) for one in codes.maps]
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
        *([] if b"s" in table.lacks else [[name(549), _meanings(table.cross_types)]]),
        [name(*table.auto_match_limit_tags), "Where auto-match stops"],
        ["A replace", f"Keeps what it leaves out{restated}"],
    ]


def _reports(table: Table) -> list[list[str]]:
    liquidity = {code: LIQUIDITY[kind] for kind, code in table.liquidity_codes.items()}
    by_code: dict[str, list[str]] = {}
    for rule, code in (table.text_codes | table.fixed_texts).items():
        by_code.setdefault(code, []).append("any other" if rule == "*" else f"`{rule}`")
    form = "A code, a colon and our text" if table.text_codes else "Fixed capitals"
    texts = "; ".join(f"{code} for {', '.join(rules)}" for code, rules in by_code.items())
    return [
        ["The series", f"The root in 55, with {_numbers(table.series_tags)}"],
        ["Repeated from the order", _numbers(table.repeated)],
        [f"Liquidity ({table.liquidity_tag})", _meanings(liquidity)],
        ["Text (58)", f"{form}, by [rule](rule-names.md): {texts}"],
    ]


def venue_page(table: Table) -> str:
    dialect, usual = shipped(table.name), shipped(table.version).dictionary.layouts
    targets = " or ".join(f"`{target.decode()}`" for target in table.target_comp_ids)
    messages = [
        [key.decode(), layout.name, WAYS[layout.sender], _listed(layout.slots)]
        for key, layout in dialect.dictionary.layouts.items()
        if layout.name and (key not in usual or _listed(layout.slots) != _listed(usual[key].slots))
    ]
    lacks = [f"35={key.decode()} is refused: {why}." for key, why in table.lacks.items()]
    introduction = f"""# The `{table.name}` dialect

After {table.specification}. The venue has not certified it.
Log on in {table.version} with TargetCompID {targets}, or give a session `dialect = "{table.name}"`.
`strikepit dictionary {table.version} --dialect {table.name}` prints its QuickFIX dictionary.

`write_dialects.py` writes this page from the dialect's table. Whatever it leaves out, such as
quotes and market data, is as in [Strikepit's dialect](dialect.md).
"""
    sections = {
        "Orders": _table("field|meaning", *_orders(table)),
        "Reports": _table("what|fields", *_reports(table)),
        "Its own ways": "".join(f"- {text}\n" for text in table.notes),
        "What differs from the venue": "".join(f"- {t}\n" for t in table.differences + lacks),
        "What is unconfirmed": "".join(f"- {text}\n" for text in table.unconfirmed),
        "Messages": f"{NOTATION}\n\n{_table('35|name|way|tags', *messages)}",
    }
    return "\n".join([introduction, *[f"## {title}\n\n{text}" for title, text in sections.items()]])


def pages() -> dict[str, str]:
    return {"tags.md": tags_page()} | {f"{table.name}.md": venue_page(table) for table in VENUES}


if __name__ == "__main__":
    for file_name, page in pages().items():
        Path(__file__).with_name(file_name).write_text(page)
