"""OSI symbols and their roots."""

import re
import zlib
from datetime import date
from typing import Final

OSI_TAIL: Final = 15  # the characters after the root
_OSI: Final = re.compile(r"([A-Z0-9]{1,6})([0-9]{2})([0-9]{2})([0-9]{2})([CP])([0-9]{8})")
_WEEKLY_ROOTS: Final = {"SPXW": "SPX", "NDXP": "NDX", "RUTW": "RUT", "VIXW": "VIX"}

# An expiry, whether it is a call, and a strike in thousandths of a dollar.
Contract = tuple[date, bool, int]


def osi_symbol(root: str, expiry: date, call: bool, strike: int) -> str:
    """The unpadded OSI symbol. `strike` is in thousandths of a dollar."""
    day = (expiry.year % 100 * 100 + expiry.month) * 100 + expiry.day
    return root + str(day).zfill(6) + ("C" if call else "P") + str(strike).zfill(8)


def parse(symbol: str) -> tuple[str, Contract] | None:
    """The root and the terms of an unpadded OSI symbol; None for anything else."""
    parts = _OSI.fullmatch(symbol)
    if parts is None or not int(parts[6]):
        return None
    try:
        expiry = date(2000 + int(parts[2]), int(parts[3]), int(parts[4]))
    except ValueError:
        return None
    return parts[1], (expiry, parts[5] == "C", int(parts[6]))


def root_hint(ticker: str) -> str:
    """For a share class's ticker, such as BRK.B; empty for anything else."""
    parts = re.fullmatch(r"([A-Z]{1,5})[-./ ]([A-Z])", ticker.strip().upper())
    return f"a root has no punctuation: that of {parts[0]} is {parts[1]}{parts[2]}" if parts else ""


def usual_underlying(root: str) -> str:
    """For a root whose underlying nobody has stated."""
    return _WEEKLY_ROOTS.get(root, root)


def home_shard(underlying: str, shards: int) -> int:
    """Depends on the name alone, so listing one class never moves another."""
    return zlib.crc32(underlying.encode()) % shards
