"""Reads what an order's instruction tags ask for, by the dialect's codes."""

from typing import Final

from mypy_extensions import i64

from engine.continuous import remainder
from engine.model.orders import Order
from engine.model.prices import dollars
from engine.model.terms import RefusalError, Repricing, Rerouted, SelfTrade
from protocol.application import echo
from protocol.application.screening import foreign
from protocol.application.session import MATCHES_NONE, Session
from protocol.application.values import cents, identifier, unsupported
from protocol.codec import tags
from protocol.codec.message import MAX_ID, Message
from protocol.dialects.dialect import Dialect
from protocol.dialects.effects import (
    ADJUST,
    ALL_OR_NONE,
    ANY_DESK,
    AUCTION,
    AUCTION_IF_ROUTABLE,
    BOOK_ONLY,
    CANCEL_AT_HALT,
    CANCEL_AT_OUTAGE,
    CANCEL_NEWEST,
    CANCEL_OLDEST,
    CANCEL_ON_DISCONNECT,
    CANCEL_SMALLEST,
    COMPLEX_ONLY,
    DECREMENT,
    DISCLOSURE,
    FLOOR,
    IOC,
    LAST_PRIORITY,
    MATCH_DESK,
    MATCH_EXECUTING_FIRM,
    MATCH_FIRM,
    MOVE_ONCE,
    NEEDS_IOC,
    NO_AUCTION,
    NO_PREVENTION,
    NO_REPRICING,
    NOT_HELD,
    OFFSET_IMBALANCE,
    POST_ONLY,
    PREVENTING,
    REFRESH_AT_ONCE,
    REFUSE_CROSSING,
    REFUSE_LOCKING,
    REFUSED,
    REPRICE_ONCE,
    REROUTE_CROSSED,
    REROUTE_LOCKED,
    ROUTE_IOC,
    SLIDE,
    STAY_PUT,
    STEP_BACK,
    SWEEP,
    SWEEP_FIRST,
    WITHIN_AWAY,
)
from protocol.dialects.table import Table

_SELF_TRADE: Final[dict[int, SelfTrade]] = {
    CANCEL_NEWEST: "cancel_newest",
    CANCEL_OLDEST: "cancel_oldest",
    CANCEL_NEWEST | CANCEL_OLDEST: "cancel_both",
    CANCEL_SMALLEST: "cancel_smallest",
    DECREMENT: "decrement",
}
_REPRICING: Final[dict[int, Repricing]] = {SLIDE: "slide", ADJUST: "adjust", NO_REPRICING: "off"}
_REROUTED: Final[dict[int, Rerouted]] = {REROUTE_LOCKED: "if_locked", REROUTE_CROSSED: "if_crossed"}
_PRICING: Final = SLIDE | ADJUST | NO_REPRICING
_UNCOMMON: Final = (
    POST_ONLY
    | BOOK_ONLY
    | NO_AUCTION
    | CANCEL_ON_DISCONNECT
    | _PRICING
    | REPRICE_ONCE
    | REFRESH_AT_ONCE
    | ROUTE_IOC
    | AUCTION
    | CANCEL_AT_HALT
    | CANCEL_AT_OUTAGE
    | COMPLEX_ONLY
    | WITHIN_AWAY
    | OFFSET_IMBALANCE
    | STEP_BACK
    | MOVE_ONCE
    | REROUTE_LOCKED
    | REROUTE_CROSSED
    | STAY_PUT
    | DISCLOSURE
)
MATCHING: Final = PREVENTING | MATCH_FIRM | MATCH_EXECUTING_FIRM


def is_kept(dialect: Dialect, message: Message, tag: int, former: Order | None) -> bool:
    """Whether a replace leaves a term as it was."""
    return former is not None and not message.has(tag) and tag not in dialect.table.restated


def asked(dialect: Dialect, message: Message, former: Order | None) -> i64:
    """The effects, as bits. No replace makes an order outlast an outage."""
    effects: i64 = 0
    if former is not None and former.instructions.ends_at_outage:
        effects = CANCEL_AT_OUTAGE
    for tag in dialect.instruction_tags:
        if message.has(tag):
            effects |= _read(dialect, message, tag)
        elif former is not None and tag not in dialect.table.restated:
            effects |= _effects_of(former) & _asked_in(dialect, former, tag)
    return effects


def _asked_in(dialect: Dialect, order: Order, tag: int) -> int:
    """Two tags may have one effect, and an order's echo tells which of them asked."""
    codes = dialect.table.instructions[tag]
    if not dialect.repeated[tag]:
        return codes.mask
    value = echo.value_in(echo.fields_of(order.echo), tag)
    return codes.read(value) if value else 0


def has_been_all_or_none(dialect: Dialect, order: Order) -> bool:
    """Where that ends routing: it is then book only, though none of its tags says so."""
    if not order.instructions.book_only or order.instructions.stop:
        return order.all_or_none
    asked = [_asked_in(dialect, order, tag) & BOOK_ONLY for tag in dialect.instruction_tags]
    return order.all_or_none or not any(asked)


def of_exposure(session: Session, order: Order, effects: i64) -> i64:
    """With `AUCTION` if the simple order, or its session's Logon, has asked to be exposed."""
    if effects & NO_AUCTION:
        return effects
    if session.dialect.asks_by_routing and not effects & (BOOK_ONLY | POST_ONLY):
        return effects | AUCTION if effects & AUCTION_IF_ROUTABLE else effects & ~AUCTION
    by_logon = session.logon_effects & AUCTION != 0 and not order.is_immediate()
    return effects | AUCTION if by_logon else effects


def of_floor(session: Session, order: Order, effects: i64) -> i64:
    """With `FLOOR` if the order needs a broker's hand. The book stands in where that is allowed."""
    is_manual = effects & NOT_HELD != 0 or (effects & ALL_OR_NONE != 0 and len(order.legs()) > 0)
    must_go = session.rules.is_held_to_checks or (session.rules.floor and not order.legs())
    return effects | FLOOR if is_manual and must_go else effects


def of_complex_order(dialect: Dialect, order: Order, effects: i64) -> i64:
    when = dialect.table.complex_auctions
    must_ask = when == "if_asked" or (when == "unless_ioc" and order.is_immediate())
    if when == "unless_ioc" and not must_ask and effects & PREVENTING:
        return effects | AUCTION
    return effects | NO_AUCTION if must_ask and not effects & AUCTION else effects


def _read(dialect: Dialect, message: Message, tag: int) -> int:
    codes = dialect.table.instructions[tag]
    effects = codes.read(message.get(tag))
    if effects & REFUSED:
        if codes.is_open and tag in dialect.table.foreign:
            raise foreign(dialect, tag, message.text(tag))
        text = f"{dialect.describe(tag)} is {message.text(tag)}; use {codes.listed()}"
        raise RefusalError("unsupported", text)
    return effects


def _effects_of(order: Order) -> int:
    given = order.instructions
    effects = (ALL_OR_NONE if order.all_or_none else 0) | (POST_ONLY if given.post_only else 0)
    effects |= (BOOK_ONLY if given.book_only else 0) | (NO_AUCTION if given.no_auction else 0)
    effects |= CANCEL_ON_DISCONNECT if given.cancel_on_disconnect else 0
    effects |= REFRESH_AT_ONCE if given.refreshes_at_once else 0
    effects |= CANCEL_AT_HALT if given.ends_at_halt else 0
    effects |= COMPLEX_ONLY if given.complex_only else 0
    effects |= WITHIN_AWAY if given.within_away else 0
    effects |= OFFSET_IMBALANCE if given.offsets_imbalance else 0
    effects |= (STEP_BACK if given.steps_back else 0) | (MOVE_ONCE if given.moves_once else 0)
    effects |= sum([bits for bits, mode in _REROUTED.items() if mode == given.rerouted])
    effects |= ROUTE_IOC if given.routes_ioc else 0
    effects |= (SWEEP if order.sweep else 0) | (STAY_PUT if given.stays_put else 0)
    effects |= (AUCTION | AUCTION_IF_ROUTABLE if given.asks_auction else 0) | given.disclosure
    effects |= REPRICE_ONCE if given.reprices_once else 0
    effects |= sum([bits for bits, mode in _REPRICING.items() if mode == given.repricing])
    return effects | sum([bits for bits, mode in _SELF_TRADE.items() if mode == given.self_trade])


def apply(
    session: Session, message: Message, order: Order, effects: i64, former: Order | None
) -> None:
    if effects & (LAST_PRIORITY | SWEEP_FIRST):
        raise not_an_initiator() if effects & LAST_PRIORITY else not_for_a_sweep()
    if session.logon_effects and not effects & (PREVENTING | NO_PREVENTION):
        effects |= session.logon_effects & (MATCHING | MATCH_DESK | NO_PREVENTION)
    order.all_or_none = effects & ALL_OR_NONE != 0
    order.sweep = effects & SWEEP != 0
    if effects & IOC and order.tif != "fok":
        order.tif, order.expires = "ioc", 0
    if effects & NEEDS_IOC and not order.is_immediate():
        raise unsupported(message, tags.TimeInForce, "3, which this instruction needs")
    if effects & _UNCOMMON:
        given = order.instruct()
        given.post_only = effects & POST_ONLY != 0
        given.book_only = effects & BOOK_ONLY != 0
        given.no_auction = effects & NO_AUCTION != 0
        given.cancel_on_disconnect = effects & CANCEL_ON_DISCONNECT != 0
        given.repricing = _REPRICING.get(int(effects & _PRICING))
        given.refreshes_at_once = effects & REFRESH_AT_ONCE != 0
        given.routes_ioc = effects & ROUTE_IOC != 0
        given.asks_auction = effects & AUCTION != 0
        given.ends_at_halt = effects & CANCEL_AT_HALT != 0
        given.ends_at_outage = effects & CANCEL_AT_OUTAGE != 0
        given.reprices_once = effects & REPRICE_ONCE != 0
        given.offsets_imbalance = effects & OFFSET_IMBALANCE != 0
        given.steps_back = effects & STEP_BACK != 0
        given.moves_once = effects & MOVE_ONCE != 0
        given.stays_put = effects & STAY_PUT != 0
        given.disclosure = int(effects & DISCLOSURE)
        given.rerouted = _REROUTED.get(int(effects & (REROUTE_LOCKED | REROUTE_CROSSED)), "never")
        given.complex_only = effects & COMPLEX_ONLY != 0 and len(order.legs()) > 0
        given.within_away = effects & WITHIN_AWAY != 0 and len(order.legs()) > 0
        session.has_orders_to_cancel = session.has_orders_to_cancel or given.cancel_on_disconnect
    if effects & REFUSE_CROSSING:
        _require_clear(order, 1)
    elif effects & REFUSE_LOCKING and not effects & (POST_ONLY | AUCTION):
        _require_clear(order, 0)
    prevent_match(session, message, order, int(effects), former)
    _bound(session.dialect.table, message, order, former)


def _require_clear(order: Order, through: int) -> None:
    """Of an order that is that many cents through the away market, and can only come to rest."""
    series, side, given = order.series, int(order.side), order.instructions
    away, ours = series.away(-side), series.best(-side)
    may_rest = not (order.is_immediate() or order.is_market() or order.sweep or given.stop)
    is_met = away > 0 and side * (order.price - away) >= through and series.is_open()
    trades_here = ours > 0 and side * ours <= side * away
    if is_met and may_rest and not (remainder.is_routable(order) or trades_here or order.legs()):
        how = "crosses" if order.price != away else "locks"
        raise RefusalError("away_market", f"its price {how} the away market's {dollars(away)}")


def _bound(table: Table, message: Message, order: Order, former: Order | None) -> None:
    """How far past the market it may trade on arrival."""
    tag = table.drill_through_tag if order.legs() and table.drill_through_tag else 0
    if tag and message.has(tag):
        if cents(message, tag) < 0:
            raise unsupported(message, tag, "0 or more")
        order.instruct().max_ticks = cents(message, tag)
        return
    tag = tag or table.max_ticks_tag
    if tag and message.has(tag):
        ticks = table.max_ticks_codes.get(message.get(tag), message.count(tag))
        if not 0 <= ticks <= table.max_ticks:
            raise unsupported(message, tag, f"0 to {table.max_ticks} ticks")
        order.instruct().max_ticks = ticks
    elif tag and former is not None and tag not in table.restated:
        order.instruct().max_ticks = former.instructions.max_ticks


def not_an_initiator() -> RefusalError:
    return RefusalError("order_terms", "last priority is only for a price improvement auction")


def not_for_a_sweep() -> RefusalError:
    return RefusalError("order_terms", "sweeping first is only for a price improvement auction")


def direct(dialect: Dialect, message: Message, order: Order, former: Order | None) -> None:
    """Where a dialect has a tag for it. Call it once the order has its echo."""
    tag = dialect.table.directed_tag
    if tag and message.has(tag):
        if dialect.table.undirected and _is_undirected(dialect.table, order):
            return
        firm = identifier(message, tag).decode("latin-1")
        suffix = next((s for s in dialect.table.directed_suffixes if firm.endswith(s)), "")
        echo.direct(order, firm.removesuffix(suffix))
    elif tag and former is not None and former.clearing.directed_to:
        echo.direct(order, former.clearing.directed_to)


def _is_undirected(table: Table, order: Order) -> bool:
    kinds = {
        "market_maker": order.capacity == "market_maker",
        "stop": order.instructions.stop > 0,
        "market_on_open": order.is_market() and order.tif == "opening",
        "post_only": order.instructions.post_only,
    }
    return any([kinds[kind] for kind in table.undirected])


def prevent_match(
    session: Session, message: Message, order: Order, effects: int, former: Order | None
) -> None:
    if effects & NO_PREVENTION and session.participant.self_trade != "off":
        order.instruct().match_id = MATCHES_NONE + order.cl_ord_id
        return
    if not effects & MATCHING and not message.has(session.dialect.table.match_id_tag):
        return
    table, given, firm = session.dialect.table, order.instruct(), session.participant.firm.encode()
    given.self_trade = _SELF_TRADE.get(effects & PREVENTING, "off")
    given.decrements_by_consent = table.decrements_by_consent
    if effects & (MATCH_FIRM | MATCH_EXECUTING_FIRM):
        executing = session.layer.message.get(tags.OnBehalfOfCompID)[:MAX_ID] or firm
        given.match_id = b"F" + firm if effects & MATCH_FIRM else b"M" + executing
        if effects & MATCH_DESK and not effects & ANY_DESK:
            given.match_group = session.layer.message.get(tags.OnBehalfOfSubID)[:MAX_ID]
        for tag, codes in table.instructions.items():
            if codes.form == "characters" and codes.mask & MATCH_FIRM:
                given.match_group = message.get(tag)[len(codes.maps) - 1 :]
    elif table.match_id_tag and message.has(table.match_id_tag):
        given.match_id = b"I" + firm + b"\x01" + identifier(message, table.match_id_tag)
    elif former is not None:
        given.match_id = former.instructions.match_id
        given.match_group = former.instructions.match_group
