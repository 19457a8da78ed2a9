"""The client may not import the dialects, so it has a copy of the names. Run this to refresh it."""

import json
from pathlib import Path

from protocol.codec.fields import SECRETS
from protocol.dialects import catalog

NUMERIC = ("AMT", "FLOAT", "INT", "LENGTH", "NUMINGROUP", "PRICE", "QTY", "SEQNUM")
PATH = Path(__file__).parents[2] / "strikepit" / "client" / "names.json"


def _values(table):
    """By tag. What a table's own maps say of a code comes before the field's."""
    values = {tag: field.values for tag, field in table.fields.items()}
    for tag, codes in [*table.capacities.items(), (549, table.cross_types)]:
        values[tag] = {code.decode(): name.upper() for code, name in codes.items()}
    for tag, codes in table.instructions.items():
        firsts = {code: effects.split()[0].upper() for code, effects in codes.maps[0].items()}
        named = {code: name for code, name in firsts.items() if name not in ("NOTHING", "REFUSED")}
        values[tag] = {} if codes.form == "characters" else named
    return values | {35: catalog.MESSAGE_NAMES}


def _rows(table):
    rows, values = {}, _values(table)
    for tag, field in table.fields.items():
        kind = "secret" if tag in SECRETS else "number" if field.type in NUMERIC else "text"
        rows[str(tag)] = [field.name, kind, {v: name for v, name in values[tag].items() if name}]
    return rows


def tables():
    """Our own dialect's rows, and those that differ in each venue's."""
    own = _rows(catalog.TABLES[catalog.DEFAULT])
    return {catalog.OWN: own} | {
        venue.name: {tag: row for tag, row in _rows(venue).items() if row != own.get(tag)}
        for venue in catalog.VENUES
    }


def _written(name, rows):
    lines = ",\n".join(f'"{tag}": {json.dumps(row)}' for tag, row in rows.items())
    return f'"{name}": {{\n{lines}\n}}'


if __name__ == "__main__":
    PATH.write_text("{\n" + ",\n".join(_written(*table) for table in tables().items()) + "\n}\n")
