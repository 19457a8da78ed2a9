"""A snapshot as a run of records, so that neither writing nor reading one holds it all at once.

The first is the state less its lists of rows. Each later one is the keys that lead to a list, some
of its rows, and the names of their fields; the last has no keys. Format 2 does not name the fields,
and format 1 has only the first record.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from sys import intern
from typing import Any, Final

import msgspec
from msgspec import msgpack

ROWS: Final = 5_000
State = dict[str, Any]
Stream = tuple[list[str], Iterator[State]]


def split(state: State) -> Iterator[bytes]:
    """A list of rows is any iterator in the state. All its rows have the same keys, in order."""
    streams: list[Stream] = []
    outline = _outline(state, [], streams)
    yield msgpack.encode(outline | {"has_pieces": True})
    for keys, rows in streams:
        while some := list(islice(rows, ROWS)):
            yield msgpack.encode((keys, [tuple(row.values()) for row in some], list(some[0])))
    yield msgpack.encode(([], []))


def _outline(value: Any, keys: list[str], streams: list[Stream]) -> Any:
    if isinstance(value, dict):
        return {key: _outline(item, [*keys, key], streams) for key, item in value.items()}
    if isinstance(value, Iterator):
        streams.append((keys, value))
        return []
    return value


class Rows:
    """A list of rows, which is read again from its records each time that it is walked."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self.offsets: list[int] = []
        self._read = read

    def __iter__(self) -> Iterator[Any]:
        for offset in self.offsets:
            _, rows, *named = msgpack.decode(self._read(offset))
            fields = [intern(name) for name in named[0]] if named else []
            yield from (dict(zip(fields, row, strict=True)) for row in rows) if fields else rows


def join(records: Iterable[tuple[int, bytes]], read: Callable[[int], bytes]) -> State | None:
    """From each record's offset and payload, and a way to read one again. None if cut short."""
    found = iter(records)
    state: State = msgpack.decode(next(found)[1])
    is_whole = not state.pop("has_pieces", False)
    for offset, payload in found:
        keys = msgpack.decode(msgpack.decode(payload, type=list[msgspec.Raw])[0])
        is_whole = not keys
        if keys:
            parent = state
            for key in keys[:-1]:
                parent = parent[key]
            parent[keys[-1]] = parent[keys[-1]] or Rows(read)
            parent[keys[-1]].offsets.append(offset)
    return state if is_whole else None
