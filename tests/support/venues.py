"""The text of venue files. `build` writes any; `venue` and `lmm_venue` are the usual two."""

import json
from collections.abc import Iterable
from datetime import UTC, date, datetime

START = datetime(2030, 1, 7, 15, tzinfo=UTC)  # a Monday, 10:00 in New York
WALL_CLOCK = {"clock": None, "start_time": None}
NO_GUESTS = {"unknown_sessions": None}


def build(*tables: str, **exchange: object) -> str:
    """By default, on the manual clock and open to any SenderCompID."""
    defaults = {"clock": "manual", "start_time": START, "unknown_sessions": "accept"}
    return "\n".join([table("[exchange]", **defaults | exchange), *tables])


def table(header: str, **keys: object) -> str:
    """A key whose value is None is left out."""
    return "\n".join([header, *_pairs(keys)])


def option_class(
    root: str = "XYZ",
    expiries: Iterable[date | str] = ("+1m",),
    strikes: Iterable[float] = (50,),
    **keys: object,
) -> str:
    return table("[[class]]", root=root, expiries=list(expiries), strikes=list(strikes), **keys)


def session(comp_id: str, **keys: object) -> str:
    return table("[[session]]", comp_id=comp_id, **keys)


def _pairs(keys: dict[str, object]) -> list[str]:
    return [f"{key} = {_toml(value)}" for key, value in keys.items() if value is not None]


def _toml(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    return json.dumps(value)


def venue(
    exchange: str = "", xyz: str = "", firm1: str = "", more: str = "", **keys: object
) -> str:
    """Four named sessions, and the series of `support.fix`.

    The first three arguments are lines of TOML for the tables that they name, `more` ends the file,
    and `keys` are those of `build`.
    """
    expiries = [date(2030, 12, 20)]
    return build(
        exchange,
        option_class("XYZ", expiries, [50, 55], market_makers=["MM1", "MM2"]),
        xyz,
        option_class("ABC", expiries, [10], market_makers=["MM1"]),
        session("FIRM1"),
        firm1,
        session("FIRM2"),
        session("MM1", capacity="market_maker", floor=True),
        session("MM2", capacity="market_maker"),
        more,
        **NO_GUESTS | keys,
    )


def lmm_venue(**xyz: object) -> str:
    """One class with an LMM, from the opening bell. `xyz` are more keys of that class."""
    listed = option_class(
        "XYZ", [date(2030, 3, 15)], [50, 55], lmm="LMM", market_makers=["MM1"], **xyz
    )
    return build(listed, start_time=START.replace(hour=14, minute=30))


# Series of `lmm_venue`.
CALL, PUT, NEXT_CALL = "XYZ300315C00050000", "XYZ300315P00050000", "XYZ300315C00055000"
