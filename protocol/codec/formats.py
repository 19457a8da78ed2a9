"""What a FIX value may look like, read in place from a buffer.

Python's own parsers take too much (`1_000`, `+5`, `1e3`, ` 7`, `nan`), and make objects.
A constant beside an `i64` in a conditional expression is cast, or mypyc would box both.
"""

from typing import Final, final

from librt.strings import read_i64_le
from mypy_extensions import i64

SOH: Final = 1
MINUS: Final = 45
DOT: Final = 46
ZERO: Final = 48
HUGE: Final = 100_000_000_000_000_000  # a number is read no higher, so that it cannot overflow
NO_TIME: Final = -1_000_000_000_000  # seconds: before the year 0
_DAYS_IN_MONTH: Final = bytes([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def digits(data: bytes, start: i64, end: i64) -> i64:
    """The number that one or more digits spell, or -1."""
    if start >= end:
        return -1
    value: i64 = 0
    while start < end:
        digit = i64(data[start]) - ZERO
        if digit < 0 or digit > 9:
            return -1
        value = value * 10 + digit if value < HUGE else i64(HUGE)
        start += 1
    return value


def is_integer(data: bytes, start: i64, end: i64) -> bool:
    return digits(data, start + 1 if data[start] == MINUS else start, end) >= 0


def is_decimal(data: bytes, start: i64, end: i64) -> bool:
    """Digits with an optional sign and point: `002.50`, `3.` and `-.5` are all legal."""
    if data[start] == MINUS:
        start += 1
    points: i64 = 0
    at = start
    while at < end:
        byte: i64 = data[at]
        if byte == DOT:
            points += 1
        elif byte < ZERO or byte > ZERO + 9:
            return False
        at += 1
    return points <= 1 and end - start > points


def scaled(data: bytes, start: i64, end: i64, places: i64) -> i64:
    """A legal decimal's magnitude in units of 10**-places, or -1 if it is finer than that."""
    value: i64 = 0
    fraction = False
    while start < end:
        byte: i64 = data[start]
        if byte == DOT:
            fraction = True
        elif fraction and not places:
            if byte != ZERO:
                return -1
        elif byte != MINUS:
            value = value * 10 + byte - ZERO if value < HUGE else i64(HUGE)
            if fraction:
                places -= 1
        start += 1
    while places and value < HUGE:
        value *= 10
        places -= 1
    return value


def is_date(data: bytes, start: i64) -> bool:
    """Whether eight bytes are a day of the calendar, as YYYYMMDD."""
    value = digits(data, start, start + 8)
    year, month, day = value // 10_000, value // 100 % 100, value % 100
    if year < 0 or month < 1 or month > 12 or day < 1:
        return False
    leap = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    return day <= _DAYS_IN_MONTH[month] or (leap and month == 2 and day == 29)


def is_month_year(data: bytes, start: i64, end: i64) -> bool:
    """YYYYMM, YYYYMMDD or YYYYMMwN."""
    if end - start == 8 and data[start + 6] != ord("w"):
        return is_date(data, start)
    if end - start != 6 and (end - start != 8 or not 1 <= digits(data, end - 1, end) <= 5):
        return False
    value = digits(data, start, start + 6)
    return value >= 0 and 1 <= value % 100 <= 12


@final
class Timestamps:
    """Reads YYYYMMDD-HH:MM:SS, with up to nine decimals. Most repeat the last second read."""

    def __init__(self) -> None:
        self._date: i64 = 0
        self._time: i64 = 0
        self._seconds: i64 = NO_TIME

    def seconds(self, data: bytes, start: i64, end: i64) -> i64:
        """Since 1970; `NO_TIME` if it is malformed."""
        size = end - start
        is_sized = size == 17 or (
            19 <= size <= 27 and data[start + 17] == DOT and digits(data, start + 18, end) >= 0
        )
        if not is_sized or data[start + 8] != MINUS:
            return NO_TIME
        date, time = read_i64_le(data, start), read_i64_le(data, start + 9)
        if date != self._date or time != self._time:
            self._date, self._time, self._seconds = date, time, _seconds(data, start)
        return self._seconds


def _seconds(data: bytes, start: i64) -> i64:
    hour, minute = digits(data, start + 9, start + 11), digits(data, start + 12, start + 14)
    second = digits(data, start + 15, start + 17)  # a leap second is legal
    if not (
        data[start + 11] == ord(":")
        and data[start + 14] == ord(":")
        and 0 <= hour <= 23
        and 0 <= minute <= 59
        and 0 <= second <= 60
        and is_date(data, start)
    ):
        return NO_TIME
    value = digits(data, start, start + 8)
    year, month = value // 10_000, value // 100 % 100
    if month < 3:  # counting years from March puts the leap day last
        year -= 1
        month += 12
    days = 365 * year + year // 4 - year // 100 + year // 400
    days += (153 * (month - 3) + 2) // 5 + value % 100 - 719_469
    return days * 86_400 + hour * 3600 + minute * 60 + second
