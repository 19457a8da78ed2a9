"""Finds the dialects that a venue names, and checks users' own against the tables they extend."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, Final

import msgspec

from config import loader
from config.checker import MAX_ERRORS, ValidationError, check, shown, suggestion
from config.dialect_schema import DialectFile
from config.schema import GuestTable, Venue
from protocol.codec import tags
from protocol.codec.fields import describe
from protocol.codec.layouts import parse_layout, tags_in
from protocol.dialects import catalog, custom
from protocol.dialects.dialect import Dialect
from protocol.dialects.table import EFFECTS, Table

EXAMPLES: Final = loader.SHIPPED.with_name("dialects")
BUILT_IN: Final = (catalog.OWN, *[table.name for table in catalog.VENUES])

Files = dict[str, dict[str, Any]]  # by name, as plain data


def examples() -> list[str]:
    return sorted(path.stem for path in EXAMPLES.glob("*.toml"))


def gather(venue: Venue, folder: Path) -> Files:
    """Reads the files that the venue names, and gives each session its dialect's own name."""
    tables: list[GuestTable] = [*venue.sessions, venue.guest]
    keys = [*[f"session[{n}]" for n in range(1, len(tables))], "guest"]
    asked = [("exchange.dialects", name) for name in venue.exchange.dialects]
    asked += [(f"{k}.dialect", t.dialect) for k, t in zip(keys, tables, strict=True) if t.dialect]
    files: Files = {}
    names: dict[str, str] = {}
    for key, written in asked:
        if written.lower() in BUILT_IN:
            names[written] = written.lower()
        elif written not in names:
            try:
                file = load(written, folder)
                _check_beside(file, files)
            except ValidationError as error:
                raise ValidationError(
                    [f"{key} = {shown(written)}: {text}" for text in error.errors]
                ) from None
            names[written], files[file["name"]] = file["name"], file
    for table in tables:
        table.dialect = table.dialect and names[table.dialect]
    return files


def _check_beside(file: dict[str, Any], others: Files) -> None:
    for other in others.values():
        shared = set(file["target_comp_ids"]) & set(other["target_comp_ids"])
        if other != file and other["name"] == file["name"]:
            raise ValidationError([f"another file has the name {file['name']}; rename one"])
        if other != file and shared:
            raise ValidationError([f"{other['name']} has the TargetCompID {min(shared)} already"])


def load(written: str, folder: Path) -> dict[str, Any]:
    """A file in that folder, or else the example of that name."""
    path = folder / Path(written).expanduser()
    if written.lower() in examples() and not path.is_file():
        path = EXAMPLES / f"{written.lower()}.toml"
    fix = f"give a dialect file, or one of {', '.join([*BUILT_IN, *examples()])}"
    return checked(loader.read(path, fix))


def checked(data: dict[str, Any]) -> dict[str, Any]:
    file = check(data, DialectFile)
    base = catalog.table_named(file.extends)
    if base is None:
        fix = suggestion(file.extends, list(catalog.TABLES))
        raise ValidationError([f"extends = {shown(file.extends)}: {fix}"])
    file.extends = base.name
    for instruction in file.instructions:
        for code, effects in instruction.values.items():
            instruction.values[code] = [effect.lower().replace("-", "_") for effect in effects]
    if errors := list(islice(_errors(file, base), MAX_ERRORS)):
        raise ValidationError(errors)
    plain: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(file))
    return plain


def dialect_of(file: dict[str, Any]) -> Dialect:
    return Dialect(custom.extend(catalog.TABLES[file["extends"]], file))


def _errors(file: DialectFile, base: Table) -> Iterator[str]:
    if file.name.lower() in BUILT_IN or catalog.table_named(file.name):
        yield f"name = {shown(file.name)}: that is a shipped dialect's; choose another"
    for number, instruction in enumerate(file.instructions, 1):
        for code, effects in instruction.values.items():
            if " " in code:
                yield f"instruction[{number}].values has {shown(code)}: a code has no spaces"
            for effect in effects:
                if effect not in EFFECTS:
                    fix = suggestion(effect, list(EFFECTS))
                    yield f"instruction[{number}].values.{code} = {shown(effect)}: {fix}"
    yield from _order_tag_errors(file, catalog.shipped(base.name))
    yield from _report_tag_errors(file, catalog.shipped(base.name))


def _envelope(base: Dialect) -> set[int]:
    return set(tags_in(base.dictionary.header + base.dictionary.trailer))


def _order_tag_errors(file: DialectFile, base: Dialect) -> Iterator[str]:
    """A tag has one meaning, and those that make up an order keep theirs."""
    meanings = [("ignore", tag) for tag in file.ignore] + [("refuse", tag) for tag in file.refuse]
    meanings += [("instruction", instruction.tag) for instruction in file.instructions]
    meanings += [("capacity", file.capacity.tag)] if file.capacity.values else []
    decisions = base.decisions("NewOrderSingle") | base.decisions("NewOrderMultileg")
    movable = {*base.table.instructions, *(base.table.capacities if file.capacity.values else [])}
    fixed = {tag for tag, decision in decisions.items() if decision == "used"} - movable
    first: dict[int, str] = {}
    for key, tag in meanings:
        if tag in fixed | _envelope(base):
            yield f"{key} has {describe(tag)}, whose meaning is fixed; take it out"
        elif tag in first:
            yield f"{key} has {tag}, and so has {first[tag]}; keep one"
        first.setdefault(tag, key)
    for tag in file.repeat:
        if first.get(tag) in ("ignore", "refuse"):
            yield f"repeat has {tag}, and so has {first[tag]}; keep one"


def _report_tag_errors(file: DialectFile, base: Dialect) -> Iterator[str]:
    """No tag may come twice in a report."""
    table, reports = base.table, file.reports
    by_name = {field.name: tag for tag, field in table.fields.items()}
    layout = parse_layout(table.messages["ExecutionReport"][1], by_name, table.marks)
    ours = {*tags_in(layout), *_envelope(base), table.trade_id_tag}
    ours |= {tags.Password, tags.NewPassword, tags.RawData, tags.EncodedText}
    ours |= set() if reports.liquidity else {table.liquidity_tag}
    added = [("repeat", tag) for tag in dict.fromkeys(file.repeat) if tag not in table.repeated]
    added += [("reports.fields", tag) for tag in reports.fields]
    added += [("reports.fill_fields", tag) for tag in reports.fill_fields]
    added += [("reports.liquidity", reports.liquidity.tag)] if reports.liquidity else []
    held = ours | set(table.repeated) - {*file.ignore, *file.refuse}
    for key, tag in added:
        if tag in held:
            yield f"{key} has {describe(tag)}, which a report cannot be given; take it out"
        held.add(tag)
