"""What a check may look at, and the comparisons that it may make, such as `#111 < #38`."""

import re
from decimal import Decimal
from typing import Final, final

from protocol.codec.fields import TAG_LIMIT

CHECK_FACTS: Final = [
    "role", "order_role", "leg_size", "ratio_spread", "is_cross_running", "bid", "offer",
    "national_bid", "national_offer", "least_net", "legs_value", "over_legs", "is_directed_known",
    "order_ends_at_outage",
]  # fmt: skip
_FIELD: Final = re.compile(r"(|order|other|legs)#([1-9][0-9]{0,4})")
_NUMBER: Final = re.compile(rb"-?(\d{1,20}\.?\d{0,20}|\.\d{1,20})")
_WRITTEN: Final = re.compile(r"(\S+) (<=?|>=?|=) (?:(-?\d{1,9}(?:\.\d{1,9})?) \* )?(\S+)")


def field_in(source: str) -> tuple[str, int]:
    """Whose field it is, and its tag; 0 for a fact or a number."""
    found = _FIELD.fullmatch(source)
    return (found[1], int(found[2])) if found else ("", 0)


def is_source(source: str) -> bool:
    return source in CHECK_FACTS or 0 < field_in(source)[1] < TAG_LIMIT


def is_number(value: bytes) -> bool:
    return _NUMBER.fullmatch(value) is not None


def is_comparison(written: str) -> bool:
    found = _WRITTEN.fullmatch(written)
    if found is None:
        return False
    return is_source(found[1]) and (is_source(found[4]) or is_number(found[4].encode()))


@final
class Comparison:
    def __init__(self, written: str) -> None:
        found = _WRITTEN.fullmatch(written)
        assert found is not None
        self.left: str = found[1]
        self.right: str = found[4]
        self._sign: str = found[2]
        self._factor = Decimal(found[3] or "1")

    def holds(self, left: bytes, right: bytes) -> bool:
        """It says nothing of a value that is absent."""
        if not left or not right:
            return True
        if not is_number(left) or not is_number(right):
            return self._sign == "=" and left == right
        ours, theirs = Decimal(left.decode()), Decimal(right.decode()) * self._factor
        return ("=" if ours == theirs else "<" if ours < theirs else ">") in self._sign
