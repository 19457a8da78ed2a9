"""Writes tags.md from the dialect's table. Run `python docs/write_tags.py` after changing that."""

from pathlib import Path

from protocol.codec.fields import FIELDS
from protocol.dialect import HEADER, MESSAGES, TRAILER, Member, parse_layout

INTRODUCTION = """# Tags

Every message and field of [the dialect](dialect.md), written by `write_tags.py` from the table
that validates messages. **Bold** is required, and *italic* is required of a strict session.
Brackets hold a repeating group. Many tags are only accepted, so that a real client's messages pass.
"""
WAYS = {"in": "in", "out": "out", "in out": "both", "session": "both"}
MARKS = {"!": "**", "?": "*", "": ""}


def _listed(members: list[Member]) -> str:
    return " ".join(
        f"{MARKS[member.mark]}{member.tag}{MARKS[member.mark]}"
        + (f" [ {_listed(member.members)} ]" if member.members else "")
        for member in members
    )


def _tags(members: list[Member]) -> set[int]:
    return {tag for member in members for tag in (member.tag, *_tags(member.members))}


def _layout(text: str) -> str:
    older, newer = parse_layout(text, 42), parse_layout(text, 44)
    differences = (("adds", _tags(older) - _tags(newer)), ("lacks", _tags(newer) - _tags(older)))
    notes = [f"4.2 {verb} {' '.join(map(str, sorted(tags)))}" for verb, tags in differences if tags]
    return f"{_listed(newer)} | {'; '.join(notes)}"


def page() -> str:
    lines = [INTRODUCTION, "## Messages\n", "| 35 | name | way | tags in 4.4 | in 4.2 |"]
    lines.append("|---|---|---|---|---|")
    for msg_type, name, way, text in [("", "Header", "session", HEADER), *MESSAGES]:
        lines.append(f"| {msg_type} | {name} | {WAYS[way]} | {_layout(text)} |")
    lines.append(f"| | Trailer | both | {_layout(TRAILER)} |")
    lines += ["\n## Fields\n", "| tag | name | type | values |", "|---|---|---|---|"]
    for tag, field in sorted(FIELDS.items()):
        values = ", ".join(f"{code} {name.lower()}" for code, name in field.values.items() if name)
        lines.append(f"| {tag} | {field.name} | {field.type.lower()} | {values} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("tags.md").write_text(page())
