"""The kinds of value that people type, each normalised from any reasonable spelling.

A reader raises `ValueError` with the fix. The venue file and the HTTP API share them.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, time
from decimal import Decimal
from difflib import get_close_matches
from typing import Annotated, Final
from zoneinfo import available_timezones

from msgspec import Meta

from engine.model.prices import dollars
from engine.model.symbols import root_hint
from engine.model.terms import MAX_PRICE

MAX_STRIKE: Final = 99_999_999  # thousandths: the eight digits of an OSI symbol
MAX_STRIKES: Final = 100_000  # in one list
YEARS: Final = range(2000, 2100)  # an OSI symbol has two digits for the year
_DAYS_IN: Final = {"d": 1, "w": 7, "m": 30, "y": 365}
_FURTHEST: Final = 3660  # days to a relative expiry
_DATE_FORMS: Final = ("%Y %m %d", "%m %d %Y", "%d %m %Y", "%d %b %Y", "%d %B %Y", "%b %d %Y")


def reader(read: Callable[[object], str], description: str, *examples: str) -> Meta:
    return Meta(extra={"read": read}, description=description, examples=list(examples) or None)


def _text(value: object) -> str:
    """Empty for what cannot be text, which every pattern here then refuses."""
    is_scalar = isinstance(value, str | int | float | date | time) and not isinstance(value, bool)
    return str(value).strip() if is_scalar else ""


def read_name(value: object) -> str:
    if not isinstance(value, str | int) or not re.fullmatch(r"[ -~]{1,64}", _text(value)):
        raise ValueError("use 1 to 64 printable ASCII characters, in quotes")
    return _text(value)


def read_root(value: object) -> str:
    if not re.fullmatch(r"[A-Za-z0-9]{1,6}", _text(value)):
        raise ValueError(root_hint(_text(value)) or 'use 1 to 6 letters or digits, such as "XYZ"')
    return _text(value).upper()


def read_underlying(value: object) -> str:
    """Vendors punctuate a ticker each in their own way, so BRK.B, BRK/B and BRKB are one."""
    name = re.sub(r"[-./^$_ ]", "", _text(value)).upper()
    if not re.fullmatch(r"[A-Z0-9]{1,32}", name):
        raise ValueError('use a ticker of up to 32 letters and digits, such as "SPX"')
    return name


def read_date(value: object) -> str:
    text = re.sub(r"[T ]\d\d?:\d\d.*", "", _text(value))
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", text)
    text = " ".join(re.split(r"[-/.,\s]+", text))
    readings: set[date] = set()
    for form in (*_DATE_FORMS, "%B %d %Y"):
        try:
            readings.add(datetime.strptime(text, form).date())
        except ValueError:
            continue
    if len(readings) > 1:
        raise ValueError(f"that could be {' or '.join(map(str, sorted(readings)))}; write one")
    if not readings or min(readings).year not in YEARS:
        raise ValueError("write a real date from 2000 to 2099, such as 2030-12-20")
    return min(readings).isoformat()


def read_expiry(value: object) -> str:
    text = _text(value).lower().replace(" ", "")
    relative = re.fullmatch(r"\+?([0-9]{1,4})([dwmy])", text)
    if relative and int(relative[1]) * _DAYS_IN[relative[2]] <= _FURTHEST:
        return f"+{int(relative[1])}{relative[2]}"
    if relative or text.startswith("+"):
        raise ValueError('write "+3d", "+2w", "+1m" or "+1y", at most ten years ahead')
    return read_date(value)


def read_time_of_day(value: object) -> str:
    for form in ("%H:%M:%S", "%H:%M", "%I:%M%p"):
        try:
            return datetime.strptime(_text(value).replace(" ", ""), form).time().isoformat()
        except ValueError:
            continue
    raise ValueError('write a time of day, such as "09:30"')


def read_moment(value: object) -> str:
    try:
        moment = datetime.fromisoformat(_text(value).upper())
    except ValueError:
        moment = datetime.min
    if moment.year not in YEARS:
        raise ValueError("write a time from 2000 to 2099, such as 2030-01-07T09:30:00-05:00")
    if moment.tzinfo is None:
        raise ValueError("add the offset from UTC, such as Z or -05:00")
    return moment.isoformat()


def read_time_zone(value: object) -> str:
    zones = {zone.lower(): zone for zone in available_timezones()}
    text = _text(value).lower().replace(" ", "_")
    if text not in zones:
        near = get_close_matches(text[:64], zones, 1) or ["america/new_york"]
        raise ValueError(f'use an IANA time zone, such as "{zones[near[0]]}"')
    return zones[text]


def scaled(text: str, places: int) -> int:
    """A decimal that a reader has accepted, in whole cents (2) or thousandths (3)."""
    return int(Decimal(text).scaleb(places))


def _read_decimal(value: object, places: int) -> int:
    """-1 for what is not a number of at most that many decimals."""
    text = _text(value).removeprefix("$")
    pattern = rf"(?=\.?[0-9])[0-9]{{0,12}}(\.[0-9]{{0,{places}}}0{{0,12}})?"
    return scaled(text, places) if re.fullmatch(pattern, text) else -1


def read_price(value: object) -> str:
    cents = _read_decimal(value, 2)
    if not 0 <= cents <= MAX_PRICE:
        raise ValueError(f'use dollars and whole cents up to {dollars(MAX_PRICE)}, such as "1.05"')
    return dollars(cents)


def read_strike(value: object) -> str:
    thousandths = _read_decimal(value, 3)
    if not 0 < thousandths <= MAX_STRIKE:
        raise ValueError("use a number from 0.001 to 99999.999, such as 52.5")
    return strike_text(thousandths)


def expand_strikes(value: object) -> list[object]:
    """Spells out each range among them."""
    strikes: list[object] = []
    for item in value if isinstance(value, list) else [value]:
        more = _strike_range(item) if isinstance(item, dict) else None
        if more is not None and len(strikes) + len(more) > MAX_STRIKES:
            raise ValueError(f"that is over {MAX_STRIKES} strikes; use a larger step")
        strikes += [item] if more is None else map(strike_text, more)
    return strikes


def count_strikes(value: object) -> int:
    """Without spelling them out. A faulty range counts as none."""
    count = 0
    for item in value if isinstance(value, list) else [value]:
        with suppress(ValueError):
            count += len(_strike_range(item)) if isinstance(item, dict) else 1
    return min(count, MAX_STRIKES)


def _strike_range(table: dict[str, object]) -> range:
    given = {key.strip().lower(): _read_decimal(value, 3) for key, value in table.items()}
    if given.keys() != {"from", "to", "step"} or not min(given.values()) > 0:
        raise ValueError("write a range as { from = 600, to = 700, step = 1 }, each above 0")
    if not given["from"] <= given["to"] <= MAX_STRIKE:
        raise ValueError("a range runs upward, to 99999.999 at most")
    return range(given["from"], given["to"] + 1, given["step"])


def read_spot(value: object) -> str:
    if not scaled(read_price(value), 2):
        raise ValueError('use a price above 0, such as "680.00"')
    return read_price(value)


def read_volatility(value: object) -> str:
    text = _text(value)
    basis_points = (
        _read_decimal(text[:-1].strip(), 2) if text[-1:] == "%" else _read_decimal(text, 4)
    )
    if not 100 <= basis_points <= 50_000:
        raise ValueError('use 0.01 to 5, or "1%" to "500%", such as 0.25')
    return volatility_text(basis_points)


def volatility_text(basis_points: int) -> str:
    return str(Decimal(basis_points) / 10_000)


def strike_text(thousandths: int) -> str:
    return f"{thousandths // 1000}.{thousandths % 1000:03d}".rstrip("0").rstrip(".")


def seconds(time_of_day: str) -> int:
    """After midnight."""
    moment = time.fromisoformat(time_of_day)
    return moment.hour * 3600 + moment.minute * 60 + moment.second


def nanoseconds(moment: str) -> int:
    since = datetime.fromisoformat(moment) - datetime.fromtimestamp(0, UTC)
    return (since.days * 86_400 + since.seconds) * 1_000_000_000 + since.microseconds * 1000


def moment_text(time_ns: int) -> str:
    seconds, rest = divmod(time_ns, 1_000_000_000)
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}.{rest // 1_000_000:03d}Z"


def read_mic(value: object) -> str:
    if not re.fullmatch("[A-Z0-9]{4}", text := _text(value).upper()):
        raise ValueError('write four letters or digits, such as "XCBO"')
    return text


Mic = Annotated[str, reader(read_mic, "A market identifier code", "XCBO")]
Name = Annotated[str, reader(read_name, "A CompID or a firm", "FIRM1")]
DialectName = Annotated[str, reader(read_name, "A dialect's name", "my-venue")]
MsgType = Annotated[str, reader(read_name, "A message type", "F")]
Root = Annotated[str, reader(read_root, "A class's root", "XYZ")]
Ticker = Annotated[str, reader(read_underlying, "An underlying's name", "SPX")]
Date = Annotated[str, reader(read_date, "A date", "2030-12-25")]
Expiry = Annotated[str, reader(read_expiry, "A date, or one relative to today", "+1m")]
TimeOfDay = Annotated[str, reader(read_time_of_day, "In the exchange's time zone", "09:30")]
Moment = Annotated[str, reader(read_moment, "ISO 8601, with an offset", "2030-01-07T14:30:00Z")]
TimeZone = Annotated[str, reader(read_time_zone, "An IANA name", "America/New_York")]
Price = Annotated[str, reader(read_price, "Dollars and cents", "1.05")]
Spot = Annotated[str, reader(read_spot, "An underlying's price, in dollars and cents", "680.00")]
Volatility = Annotated[
    str, reader(read_volatility, "A year's, as a fraction or a percentage", "0.25")
]
Strike = Annotated[str, reader(read_strike, "Dollars, to a thousandth", "52.5")]


def _read_net(value: object) -> str:
    text = str(value).strip().replace("\N{MINUS SIGN}", "-")
    return ("-" if text.startswith("-") else "") + read_price(text.removeprefix("-"))


Net = Annotated[str, reader(_read_net, "Dollars and cents; a spread's may be below zero", "1.05")]
