"""Which process serves which class."""

import re
from dataclasses import dataclass

from config.checker import ValidationError
from config.schema import MAX_SHARDS, Venue
from engine.model.symbols import home_shard


@dataclass(frozen=True)
class Shard:
    index: int = 0
    count: int = 1

    def __str__(self) -> str:
        return f"{self.index}/{self.count}"

    @classmethod
    def parse(cls, text: str) -> "Shard":
        parts = re.fullmatch(r"([0-9]{1,4})/([0-9]{1,4})", text.strip())
        if not parts or not int(parts[1]) < int(parts[2]) <= MAX_SHARDS:
            raise ValueError(
                f"write I/N, such as 0/2: N shards (at most {MAX_SHARDS}), with I from 0 to N-1"
            )
        return cls(int(parts[1]), int(parts[2]))


def assign(venue: Venue, count: int) -> dict[str, int]:
    """Each root's shard. A related class goes with the one that it takes its LMM from."""
    if count == 1:
        return {table.root: 0 for table in venue.classes}
    shards: dict[str, int] = {}
    for table in sorted(venue.classes, key=lambda table: table.related_to is not None):
        home = home_shard(table.underlying or table.root, count)
        default = shards[table.related_to] if table.related_to else home
        shards[table.root] = default if table.shard is None else table.shard
    errors = [
        f"class[{number}].shard = {table.shard}: with {count} shards, use 0 to {count - 1}"
        for number, table in enumerate(venue.classes, 1)
        if shards[table.root] >= count and table.shard is not None
    ]
    if errors:
        raise ValidationError(errors)
    return shards
