"""A snapshot as a run of records, so that no one of them grows with the book.

The first is the state with its long lists left empty, and says how many follow. Each of those is
the keys that lead to a list, and some rows to add to it.
"""

from collections.abc import Iterator
from typing import Any, Final

from msgspec import msgpack

ROWS: Final = 10_000
State = dict[str, Any]
Piece = tuple[list[str], list[Any]]


def split(state: State) -> Iterator[bytes]:
    pieces: list[Piece] = []
    outline = _outline(state, [], pieces)
    yield msgpack.encode(outline | {"pieces": len(pieces)})
    yield from map(msgpack.encode, pieces)


def _outline(value: Any, keys: list[str], pieces: list[Piece]) -> Any:
    if isinstance(value, dict):
        return {key: _outline(item, [*keys, key], pieces) for key, item in value.items()}
    if isinstance(value, list) and len(value) > ROWS:
        pieces += [(keys, value[start : start + ROWS]) for start in range(0, len(value), ROWS)]
        return []
    return value


def join(payloads: Iterator[bytes]) -> State | None:
    """None if a piece is missing."""
    state: State = msgpack.decode(next(payloads))
    missing = state.pop("pieces", 0)
    for keys, rows in map(msgpack.decode, payloads):
        target: Any = state
        for key in keys:
            target = target[key]
        target.extend(rows)
        missing -= 1
    return None if missing else state
