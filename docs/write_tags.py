"""Writes tags.md from the dialect's table. Run `python docs/write_tags.py` after changing that."""

from pathlib import Path

from strikepit import private

private.put_on_path()

from protocol.codec.fields import FIELDS
from protocol.codec.layouts import Slot, tags_in
from protocol.dialects.catalog import shipped

INTRODUCTION = """# Tags

Every message and field of [the dialect](dialect.md), written by `write_tags.py` from the table
that validates messages. **Bold** is required, and *italic* is required of a strict session.
Brackets hold a repeating group. Many tags are only accepted, so that a real client's messages pass.
"""
WAYS = {"in": "in", "out": "out", "in out": "both", "session": "both"}
MARKS = {"!": "**", "?": "*", "": ""}


def _listed(slots: list[Slot]) -> str:
    return " ".join(
        f"{MARKS[slot.presence]}{slot.tag}{MARKS[slot.presence]}"
        + (f" [ {_listed(slot.slots)} ]" if slot.slots else "")
        for slot in slots
    )


def _layout(older: list[Slot], newer: list[Slot]) -> str:
    old, new = set(tags_in(older)), set(tags_in(newer))
    differences = (("adds", old - new), ("lacks", new - old))
    notes = [f"4.2 {verb} {' '.join(map(str, sorted(tags)))}" for verb, tags in differences if tags]
    return f"{_listed(newer)} | {'; '.join(notes)}"


def page() -> str:
    lines = [INTRODUCTION, "## Messages\n", "| 35 | name | way | tags in 4.4 | in 4.2 |"]
    lines.append("|---|---|---|---|---|")
    older, newer = shipped("FIX.4.2").dictionary, shipped("FIX.4.4").dictionary
    lines.append(f"|  | Header | both | {_layout(older.header, newer.header)} |")
    for key, layout in newer.layouts.items():
        if layout.name:
            tags = _layout(older.layouts[key].slots, layout.slots)
            lines.append(f"| {key.decode()} | {layout.name} | {WAYS[layout.sender]} | {tags} |")
    lines.append(f"| | Trailer | both | {_layout(older.trailer, newer.trailer)} |")
    lines += ["\n## Fields\n", "| tag | name | type | values |", "|---|---|---|---|"]
    for tag, field in sorted(FIELDS.items()):
        values = ", ".join(f"{code} {name.lower()}" for code, name in field.values.items() if name)
        lines.append(f"| {tag} | {field.name} | {field.type.lower()} | {values} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("tags.md").write_text(page())
