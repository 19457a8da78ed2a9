"""From each earlier format's snapshot to the next one's, as plain data."""

from collections.abc import Iterable, Iterator
from typing import Any, Final

from engine.model.terms import MAX_PRICE
from protocol.application import echo
from protocol.codec import tags
from server.store.pieces import State

Row = list[Any]

_RECORD: Final = "kind time root firm text until symbol answered quoted_ms owed_ms"
# The kinds of auction that have a column of their own, and what the others have in its place.
_OWN: Final = [("price_improvement", False), ("exposure", None), ("floor", dict[int, int]())]
_ORDER: Final = """id owner cl_ord_id symbol side size price echo capacity tif expires display
    all_or_none sweep status leaves filled notional sequence shown is_quote"""
_SERIES: Final = """root expiry call strike adjusted quarterly origin counted away_bid away_offer
    away_bid_size away_offer_size unopened has_opening_orders"""
_INSTRUCTIONS: Final = """order stop unelected post_only min_size book_only no_auction max_ticks
    cancel_on_disconnect self_trade match_id match_group"""
_TRADE: Final = """symbol price size side taker maker id time mechanism rule text auction_id
    taker_exec_id maker_exec_id amended"""
_SESSION: Final = """name dialect next_in next_out refuse_next rate_second rate_count firsts
    positions comp_id last_logon asked_to_cancel has_orders_to_cancel first_id_scope quote_ids
    refuse_next_cancels hold_next spans"""
_NEW_FIELDS: Final[dict[str, State]] = {
    "participants": {"repricing": "off"},
    "instructions": {
        "repricing": None,
        "reprices_once": False,
        "max_share": 100,
        "refreshes_at_once": False,
        "routes_ioc": False,
        "notes": b"",
        "carried": None,
        "former_echoes": None,
        "filled_before": 0,
        "redisplays_in_place": False,
        "decrements_by_consent": False,
        "restops_in_place": False,
        "ends_at_halt": False,
        "ends_at_outage": False,
        "awaits_opening": False,
        "asks_auction": False,
        "needs_trade": False,
        "display_range": 0,
        "max_net": MAX_PRICE,
        "has_moved": False,
        "moves_once": False,
        "steps_back": False,
        "offsets_imbalance": False,
        "rerouted": "never",
        "complex_only": False,
        "within_away": False,
        "id_is_for_responses": False,
        "stays_put": False,
        "changes_capacity": False,
        "taken_back": 0,
        "disclosure": 0,
        "fraction": None,
        "overlap": "none",
        "keeps_to_nbbo": False,
        "is_withdrawable": False,
    },
    "controls": {"killed_mpids": []},
    "auctions": {"last_priority": False, "directed": [], "best_on_receipt": [0]},
    "trades": {
        "maker_outlived": "",
        "taker_package": 0,
        "maker_package": 0,
        "fraction": 0,
        "quoted": 0,
    },
}
_MPID_TAGS: Final = {"cboe": tags.DeliverToCompID, "bx": tags.ClientID}
_NEW_IN_SESSIONS: Final[State] = {
    "logon_effects": 0,
    "has_shared_ids": False,
    "trade_request_id": b"",
    "mpids": [],
    "carried": {},
    "has_left": False,
}


def format_of(state: State) -> int:
    return int(state.get("format") or state["market"].get("revision", 1))


def to_today(state: State) -> State:
    """From format 2 on. The second release itself takes format 1 to that."""
    for migrate in [_from_format_2][format_of(state) - 2 :]:
        state = migrate(state)
    return state


def dialect_named(logon: bytes | str | int) -> str:
    """By a Logon's entry, or a session's row, of any format. The first has only 42 or 44."""
    if isinstance(logon, bytes):
        logon = logon[0] if len(logon) == 1 else logon.partition(b"\x01")[0].decode()
    return logon if isinstance(logon, str) else f"FIX.4.{logon % 10}"


def sessions_in(state: State) -> tuple[dict[bytes, str], dict[bytes, State]]:
    """In any format: the dialect of each session that has logged on, and each one's settings."""
    if format_of(state) < 3:
        logged_on = {row[0]: dialect_named(row[1][0]) for row in state["sessions"] if row[1][1] > 1}
        return logged_on, state["session_rules"]
    logged_on = {row["name"]: row["dialect"] for row in state["sessions"] if row["next_in"] > 1}
    return logged_on, {row["name"]: row for row in state["session_rules"]}


def _named(fields: str, rows: Iterable[Row]) -> Iterator[State]:
    """A row's further columns are left out."""
    names = fields.split()
    return (dict(zip(names, row, strict=False)) for row in rows)


def _from_format_2(state: State) -> State:
    """Rows get their fields' names, lists within rows stand apart, and orders get a clearing."""
    sessions = state["sessions"]
    bases = {name: file["extends"] for name, file in state["dialects"].items()}
    spoken = {s[0].decode("latin-1"): bases.get(s[1][0], s[1][0]) for s in sessions}
    return state | {
        "market": _with_defaults(_market_from_format_2(state["market"], spoken)),
        "venues": {},
        "session_rules": ({"name": name} | rules for name, rules in state["session_rules"].items()),
        "strategies": ({"legs": legs} for legs in state["strategies"]),
        "sessions": _each_with(
            _named(_SESSION, ([s[0], *s[1], *s[2:10], *s[10][:2], s[11]] for s in sessions)),
            _NEW_IN_SESSIONS,
        ),
        "held": _named("session raw kind ids", ([s[0], *h] for s in sessions for h in s[10][2])),
    }


def _with_defaults(market: State) -> State:
    """For the fields that format 2 has nothing for."""
    rows = {key: _each_with(market[key], defaults) for key, defaults in _NEW_FIELDS.items()}
    no_ids = {"roots": [], "width": 0, "rows": b"", "slots": b""}
    return market | rows | {"stock_prices": {}, "waiting": [], "repriced": [], "venue_ids": no_ids}


def _each_with(rows: Iterable[State], defaults: State) -> Iterator[State]:
    return (defaults | row for row in rows)


def _market_from_format_2(old: State, spoken: dict[str, str]) -> State:
    classes, auctions, controls = old["classes"], old["auctions"], old["controls"]
    rules = {"hours" if key == "bells" else key: value for key, value in old["rules"].items()}
    floor = [a for a in auctions if a[0] == "floor"]
    priorities = [[a[5], *p] for a in floor for p in a[10]]
    priorities += [[a[5], "", *p] for a in floor for p in a[11]]
    return next(_named("last_id last_exec_id last_trade_id last_sequence", [old["counters"]])) | {
        "now": old["now"],
        "today": old["today"],
        "rules": rules,
        "marks": old["marks"],
        "timers": _named(
            "when sequence kind name",
            ([*t[:2], "hours" if t[2] == "bell" else t[2], t[3]] for t in old["timers"]),
        ),
        "participants": _named(
            "name firm capacity floor self_trade max_order_size max_open_orders last_old_id",
            ([*p[:7], p[8]] for p in old["participants"]),
        ),
        "finished": _named("owner cl_ord_id record", old["finished"]),
        "classes": _named(
            "rules state added lmm lmm_until counted relief relief_until over_cap has_file chain",
            ([*c[:2], *c[2], *c[5:7], dict(c[7])] for c in classes),
        ),
        "tallies": _named(
            "root firm role running excused_until as_of clock good quoted owed late",
            ([c[0]["root"], *tally] for c in classes for tally in c[3]),
        ),
        "series": _named(_SERIES, ([c[0]["root"], *series] for c in classes for series in c[4])),
        "delisted": _named(_SERIES, old["delisted"]),
        "orders": _orders_from_format_2(old["orders"], spoken),
        "legs": _named(
            "order symbol side ratio echo filled notional open_close", _legs(old["orders"])
        ),
        "instructions": _named(_INSTRUCTIONS, old["instructions"]),
        "hidden": ({"order": order_id} for order_id in old["hidden"]),
        "quotes": _named("firm symbol bid offer good good_since good_ms", old["quotes"]),
        "strategies": _named("key reauction_at generated", old["strategies"]),
        "auctions": _named(
            "kind order contras price size id started ends responses auto_match reach made_at",
            map(_auction_from_format_2, auctions),
        ),
        "priorities": _named("auction firm price earned used until", priorities),
        "quote_requests": _named("id owner quote_req_id echo symbol", old["quote_requests"]),
        "trades": _named(_TRADE, old["trades"]),
        "controls": _named("firm killed lockouts tripped limits", controls),
        "risk_fills": _named(
            "firm root window when size quoted",
            (
                [c[0], root, at, *fill]
                for c in controls
                for root, windows in c[5].items()
                for at, fills in enumerate(windows)
                for fill in fills
            ),
        ),
        "obligations": _obligations_from_format_2(old["obligations"]),
    }


def _auction_from_format_2(a: Row) -> Row:
    own = [(a[0] == kind and a[9]) or none for kind, none in _OWN]
    return [*a[:2], [a[2]] if a[2] else [], *a[3:9], *own]


def _orders_from_format_2(rows: Iterable[Row], spoken: dict[str, str]) -> Iterator[State]:
    names = [*_ORDER.split(), "flip", "account", "clearing_firm", "mpid", "open_close"]
    names.append("directed_to")
    for row in rows:
        c = echo.clearing_in(row[7], _MPID_TAGS.get(spoken.get(row[1], ""), tags.TargetSubID))
        more = [row[22] if row[21:] else 1, c.account, c.clearing_firm, c.mpid, c.open_close]
        yield dict(zip(names, [*row[:21], *more, ""], strict=True))


def _legs(orders: Iterable[Row]) -> Iterator[Row]:
    for row in orders:
        for leg, fields, *done in zip(*row[21:22], *row[23:], strict=True):
            open_close = echo.value_in(echo.fields_of(fields), tags.LegPositionEffect)
            yield [row[0], *leg, fields, *done, open_close]


def _obligations_from_format_2(row: Row) -> State:
    standing = ([place, next(_named(_RECORD, [kept])), *more] for place, kept, *more in row[7])
    return next(_named("outage approved small_volume volume quarters", [row])) | {
        "days": _named("day firm role quoted owed", row[5]),
        "records": _named(f"{_RECORD} is_unanswered", ([*kept, flag] for kept, flag in row[6])),
        "standing_calls": _named("place record as_of running good", standing),
    }
