"""Finds the line of a TOML file that an error's key is on. tomllib keeps no positions."""

import re
from collections import Counter
from typing import Final

from config.checker import plain

_HEADER: Final = re.compile(r"\s*(\[\[?)([^][=]+)\]\]?\s*(#.*)?$")
_KEY: Final = re.compile(r"""\s*((?:[\w.*-]+|"[^"]*"|'[^']*')+)\s*=""")
_ERROR: Final = re.compile(r"(?:a key of )?(.*?)(?: = | is | has |:)")


def _path(written: str) -> str:
    return ".".join([plain(part.strip("\"' ")) for part in written.split(".")])


def _keys(lines: list[str]) -> dict[str, int]:
    """Each table's and each key's first line, as `instruction[2].values`."""
    found: dict[str, int] = {}
    counts: Counter[str] = Counter()
    table = last = ""
    for number, line in enumerate(lines, 1):
        if header := _HEADER.match(line):
            table = ""
            for part in _path(header[2]).split("."):
                table += f"{'.' if table else ''}{part}"
                is_last = _path(header[2]).endswith(part) and header[1] == "[["
                counts[table] += is_last
                found.setdefault(table, number)
                table += f"[{counts[table]}]" if counts[table] else ""
            found.setdefault(table, number)
        elif key := _KEY.match(line):
            last = f"{table}.{_path(key[1])}".lstrip(".")
            found.setdefault(last, number)
        elif line.lstrip().startswith("{"):  # a table in that key's list
            counts[last] += 1
            found.setdefault(f"{last}[{counts[last]}]", number)
    return found


def located(text: str, errors: list[str]) -> list[str]:
    """Each with `line 6: ` before it, if its key or a table around it is in the file."""
    lines = text.splitlines()
    keys = _keys(lines)
    return [_locate(error, keys, lines) for error in errors]


def _locate(error: str, keys: dict[str, int], lines: list[str]) -> str:
    named = _ERROR.match(error)
    path = _path(named[1]) if named else ""
    while path and path not in keys:
        path = re.sub(r"(\[\d+\]|\.?[^.[]*)$", "", path, count=1)
    if not path:
        return error
    # A list may run over many lines, and the value tells which.
    first, value = keys[path], re.search(r' = ("[^"]+"|[\w.-]+):', error)
    last = min([number for number in keys.values() if number > first], default=len(lines) + 1)
    there = [n for n in range(first, last) if value and value[1] in lines[n - 1]]
    return f"line {there[0] if there else first}: {error}"
