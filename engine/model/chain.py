"""Listed series that nobody has named yet, at four bytes each and with no book."""

import struct
from collections.abc import Iterable
from datetime import date
from typing import Final, final

from librt.strings import read_i32_le

KEY_BYTES: Final = 4

# For each expiry, its series' keys in ascending order. This is how they are stored, too.
Packed = dict[date, bytes]


def key_of(call: bool, strike: int) -> int:
    return 2 * strike + (0 if call else 1)


def pack(keys: Iterable[int]) -> bytes:
    ordered = sorted(set(keys))
    return struct.pack(f"<{len(ordered)}i", *ordered)


def unpack(keys: bytes) -> list[int]:
    return list(struct.unpack(f"<{len(keys) // KEY_BYTES}i", keys))


def size_of(packed: Packed) -> int:
    return sum([len(keys) for keys in packed.values()]) // KEY_BYTES


@final
class Chain:
    def __init__(self, packed: Packed) -> None:
        self.packed = dict(packed)
        self.size = size_of(packed)

    def take(self, expiry: date, call: bool, strike: int) -> bool:
        """Removes a series; False if it was not here."""
        keys, wanted = self.packed.get(expiry, b""), key_of(call, strike)
        low, high = 0, len(keys) // KEY_BYTES
        while low < high:
            middle = (low + high) // 2
            at = middle * KEY_BYTES
            key = int(read_i32_le(keys, at))
            if key == wanted:
                self.packed[expiry] = keys[:at] + keys[at + KEY_BYTES :]
                if not self.packed[expiry]:
                    del self.packed[expiry]
                self.size -= 1
                return True
            low, high = (middle + 1, high) if key < wanted else (low, middle)
        return False

    def drop_before(self, day: date) -> int:
        """Removes the earlier expiries; returns how many series they had."""
        size = self.size
        for expiry in [expiry for expiry in self.packed if expiry < day]:
            self.size -= len(self.packed.pop(expiry)) // KEY_BYTES
        return size - self.size


def terms_of(key: int) -> tuple[bool, int]:
    """Whether it is a call, and its strike."""
    return key % 2 == 0, key // 2
