"""The client may not import the dialect, so it has a copy of the names. Run this to refresh it."""

import json
from pathlib import Path

from protocol.codec.fields import FIELDS, SECRETS
from protocol.dialects.catalog import MESSAGE_NAMES

NUMERIC = ("AMT", "FLOAT", "INT", "LENGTH", "NUMINGROUP", "PRICE", "QTY", "SEQNUM")


def table():
    rows = {}
    for tag, field in FIELDS.items():
        kind = "secret" if tag in SECRETS else "number" if field.type in NUMERIC else "text"
        rows[str(tag)] = [field.name, kind, {v: name for v, name in field.values.items() if name}]
    rows["35"][2] = MESSAGE_NAMES
    return rows


if __name__ == "__main__":
    lines = ",\n".join(f'"{tag}": {json.dumps(row)}' for tag, row in table().items())
    path = Path(__file__).parents[2] / "strikepit" / "client" / "names.json"
    path.write_text(f"{{\n{lines}\n}}\n")
