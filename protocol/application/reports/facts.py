"""What a dialect file may ask to know of a report, by name."""

from typing import Final

from engine.model.events import Report, Trade
from engine.model.instruments import NO_SERIES
from engine.model.orders import Order
from engine.model.prices import dollars
from engine.model.terms import ADDED, AUCTIONED, REMOVED, ROUTED
from engine.trading_day import lookup
from protocol.application import capacities, echo, notes, refusals, replies, symbology
from protocol.application.session import MATCHES_NONE, Session, as_written
from protocol.codec import tags
from protocol.codec.writer import Writer, field
from protocol.dialects.dialect import Dialect
from protocol.dialects.effects import NO_PREVENTION, PREVENTING, bits_of
from protocol.dialects.templates import Source

_TO_INITIATOR: Final = (
    "auction_initiator",
    "auction_guarantee",
    "auction_auto_match",
    "solicitation",
)
_BASIC: Final = {ADDED: "added", REMOVED: "removed", ROUTED: "routed", AUCTIONED: "auction"}
_PRICES: Final = [dollars(cents).encode() for cents in range(5_000)]  # most, ready to write
_writer: Final = Writer()
_ANY_TAG: Final = 1  # for a value that is written only to be cut out again


def of(reader: Session, report: Report, source: Source) -> bytes:
    name = source.name
    if source.tag:
        return _field(report, source)
    if source.is_time:
        return replies.common_fact(reader, name, report.time)
    if source.is_contras:
        return _of_contra(reader.dialect, report, name)
    if source.is_place:
        return _of_place(report, name)
    if source.is_of_series:
        return _of_series(reader, report, name)
    if source.is_day:
        return _of_today(report, name)
    if source.is_text:
        return _of_text(reader, report.text, name)
    return _of_order(reader, report, name)


def _of_order(reader: Session, report: Report, name: str) -> bytes:
    order, trade = report.order, report.trade
    if name == "role":
        return b"" if trade is None else role_in(trade, order)
    if name == "trade_id":
        return b"%d" % report.trade_id if report.trade_id else b""
    if name == "auction_id":
        running = 0 if order.auction is None else order.auction.id
        auction_id = running if trade is None else trade.auction_id
        return b"%d" % auction_id if auction_id else b""
    if name == "trade_time":
        return b"" if trade is None else reader.layer.writer.stamp(trade.time)
    if name == "package_exec_id":
        if trade is None:
            return b"%d" % report.exec_id if order.legs() and report.last_size else b""
        package = trade.taker_package if trade.taker is order else trade.maker_package
        return b"%d" % package if package else b""
    if name == "exec_id":
        return b"%d" % report.exec_id
    if name == "is_sweep":
        return b"Y" if order.sweep else b"N"
    if name == "leaves":
        return b"%d" % report.leaves
    if name == "prevention":
        return _prevention(reader.dialect, order) if order.size else b""
    if name == "market_code":
        codes = reader.dialect.table.market_codes
        return codes.get(report.mic.decode("latin-1"), codes.get("*", "")).encode()
    if name == "order_id":
        return b"%d" % order.id if order.id else b""
    if name == "time_in_force":
        return order.tif.encode()
    if name == "is_reduction":
        return b"Y" if report.kind == "pending_replace" and report.was[0] else b"N"
    if name == "amendment_id":
        return b"%d" % trade.taker_exec_id if trade is not None and trade.amended else b""
    if name == "former_amendment_id":
        return b"%d" % trade.former_amendment if trade and trade.former_amendment else b""
    if name == "exec_ref_id":
        return b"%d" % report.corrects if report.corrects else b""
    if name == "is_validated":
        return b"Y" if reader.rules.is_held_to_checks else b"N"
    if name == "is_copy":
        return b"Y" if reader.rules.drop_copy else b"N"
    if name == "mic":
        return report.mic
    if name == "unfilled":
        ratio = order.legs()[report.leg].ratio if report.leg >= 0 else 1
        return b"%d" % (order.size * ratio - report.filled)
    if name == "liquidity":
        fields = liquidity(reader.dialect, report) if report.last_size else b""
        return fields.partition(b"=")[2].partition(b"\x01")[0]
    if name == "cl_ord_id":
        return as_written(order.cl_ord_id)
    return capacities.code_of(reader.dialect, order.capacity) if order.id else b""


def _of_series(reader: Session, report: Report, name: str) -> bytes:
    order = report.order
    series = order.legs()[report.leg].series if report.leg >= 0 else order.series
    if name == "position_effect":
        return order.position_effect(series)
    if series is NO_SERIES:  # it is refused, pending or long done, and may yet name a class
        root = notes.own.of(order, order.echo).text(tags.Symbol)
        named = reader.market.classes.get(root) if name == "underlying" else None
        return b"" if named is None else named.underlying().encode()
    if name == "underlying":
        return series.option_class.underlying().encode()
    if series.is_stock():
        return b"ES" if name == "cfi_code" else b""
    if name == "cfi_code":
        return b"OC" if series.call else b"OP"
    if name == "series_id":
        return lookup.venue_id_of(reader.market, series).encode()
    return symbology.day_of(series) if name == "expiry" else b""


def _contra_in(report: Report) -> Order | None:
    trade = report.trade
    if trade is None:
        return report.contra
    return trade.maker if trade.taker is report.order else trade.taker


def _of_contra(dialect: Dialect, report: Report, name: str) -> bytes:
    trade, contra = report.trade, _contra_in(report)
    if contra is None:
        return b""
    if name == "contra_clearing_firm":  # one that names it as a party counts as naming none
        return notes.contras.of(contra, contra.echo).get(tags.ClearingFirm)
    if name == "contra_role":
        return b"" if trade is None else role_in(trade, contra)
    if name == "contra_order_id":
        return b"%d" % contra.id
    if name == "contra_mpid":
        return contra.clearing.mpid
    if name == "contra_firm":
        return contra.owner.firm.encode("latin-1", "replace")
    if name == "contra_capacity":
        return _stated_capacity(dialect, contra)
    if name == "contra_position_effect":
        return b"" if trade is None else contra.position_effect(trade.series)
    return notes.contras.of(contra, contra.echo).get(tags.ClearingAccount)


def _stated_capacity(dialect: Dialect, order: Order) -> bytes:
    """A market maker's order counts as an away one's in a class where it is not appointed."""
    if order.capacity == "away_market_maker":
        tag = dialect.capacity_tags[0]
        stated = notes.contras.of(order, order.echo).get(tag)
        if dialect.table.capacities[tag].get(stated) == "market_maker":
            return stated
    return capacities.code_of(dialect, order.capacity)


def liquidity(dialect: Dialect, report: Report) -> bytes:
    trade, order, basic = report.trade, report.order, report.liquidity
    if trade is not None:
        basic = AUCTIONED if trade.is_crossed() else REMOVED if trade.taker is order else ADDED
    elif report.leg_trade is not None and report.leg_trade.cause != "leg_order":
        trade = report.leg_trade
    if trade is None:
        return dialect.liquidity_fields[basic]
    is_plain = basic != AUCTIONED and trade.mechanism == "book" and trade.rule != "leg_order"
    if is_plain or not dialect.has_finer_liquidity:
        return dialect.liquidity_fields[basic]
    kinds = [*_finer_kinds(trade, order, _BASIC[basic]), _BASIC[basic]]
    return dialect.liquidity([f"complex_{k}" for k in kinds if order.legs()] + kinds)


def _finer_kinds(trade: Trade, order: Order, basic: str) -> list[str]:
    mechanism = trade.mechanism
    if mechanism == "cross":
        return [trade.rule]
    if trade.cause == "opening":
        return ["opening"]
    if trade.cause == "leg_order":
        return [f"other_legs_{basic}", f"legs_{basic}"]
    if mechanism == "legs" or trade.rule == "leg_order":
        return [f"legs_{basic}"]
    return [f"{mechanism}_response" if role_in(trade, order) == b"response" else mechanism]


def role_in(trade: Trade, order: Order) -> bytes:
    """In an auction or a cross. Whatever else trades with the order counts as a response."""
    if trade.mechanism == "cross":
        return b"agency" if order is trade.taker else b"initiator"
    if not trade.auction_id:
        return b""
    if order is trade.taker:
        return (
            b"agency" if trade.mechanism in ("price_improvement", "solicitation") else b"auctioned"
        )
    return b"initiator" if trade.rule in _TO_INITIATOR else b"response"


def _field(report: Report, source: Source) -> bytes:
    order = report.order
    if not source.is_contras:
        echoed = order.legs()[report.leg].echo if report.leg >= 0 else order.echo
        return notes.own.of(order, echoed).get(source.tag)
    contra = _contra_in(report)
    return b"" if contra is None else notes.contras.of(contra, contra.echo).get(source.tag)


def _of_text(reader: Session, text: str, name: str) -> bytes:
    if name == "rule":
        return text.partition(":")[0].encode("latin-1", "replace")
    if name == "reject_reason":
        return b"%d" % (refusals.by_rule(reader.dialect.table.reject_reasons, text) or 0)
    shown = refusals.in_report(reader, text) if text else ""
    return shown[: reader.max_text].replace("\x01", "|").encode("latin-1", "replace")


def _of_place(report: Report, name: str) -> bytes:
    """Where the order is once its command is over, which is when its reports are written."""
    order = report.order
    if name == "is_slid":
        return b"Y" if order.is_slid() else b"N"
    if name == "has_taken":
        return b"Y" if order.filled > report.filled else b"N"
    if name == "has_set_nbbo":
        has_notes = len(order.instructions.notes) > 0
        return b"Y" if has_notes and notes.noted(order, notes.SET_NBBO) else b"N"
    if name == "standing":
        return _standing(order)
    if name == "shown":
        return b"%d" % min(order.display or report.leaves, report.leaves)
    if not order.size:  # it is refused, or pending
        return notes.noted(order, tags.Price) if name == "price" else b""
    if order.is_market():
        return b""
    price = order.price if name == "working_price" else order.limit()
    price = (-price if name == "opposite_price" else price) * order.orientation()
    return _PRICES[price] if 0 <= price < len(_PRICES) else dollars(price).encode()


def note_standing(dialect: Dialect, order: Order, had: bytes | None = None) -> None:
    """Once it has arrived, for `has_set_nbbo`. One that has kept its place `had` those notes."""
    if dialect.minds_nbbo_setters and not order.legs():
        if had is None:
            has_set = _standing(order) == b"sets_nbbo"
        else:
            has_set = len(echo.value_in(had, notes.SET_NBBO)) > 0
        if has_set:
            order.instruct().notes += field(notes.SET_NBBO, b"Y")


def _standing(order: Order) -> bytes:
    """Whether it alone makes our best displayed price, and how that compares with the away one."""
    series, side = order.series, int(order.side)
    price = order.displayed_price() if order.level is not None and order.shown else 0
    if not price or price != series.best(side) or series.displayed_at(side, price) != order.shown:
        return b""
    away = series.away(side)
    if not away or side * price > side * away:
        return b"sets_nbbo"
    return b"joins_nbbo" if price == away else b"best"


def _of_today(report: Report, name: str) -> bytes:
    order, is_leg = report.order, report.leg >= 0
    carried, ratio = order.instructions.carried, order.legs()[report.leg].ratio if is_leg else 1
    earlier = 0 if carried is None else min(carried[0] * ratio, report.filled)
    if name == "day_size":
        return b"%d" % (order.size * ratio - earlier)
    if name == "day_filled":
        return b"%d" % (report.filled - earlier)
    if report.filled == earlier:
        return b"0.00"
    notional = report.notional - (
        0 if carried is None else carried[2 + report.leg if is_leg else 1]
    )
    _writer.average(
        _ANY_TAG, notional * (1 if is_leg else order.orientation()), report.filled - earlier
    )
    return _writer.take()[2:-1]


def _prevention(dialect: Dialect, order: Order) -> bytes:
    """The code that asks for the self-trade prevention that it has."""
    own = order.instructions.self_trade
    mode = order.owner.self_trade if own == "off" else own
    is_off = mode == "off" or order.instructions.match_id.startswith(MATCHES_NONE)
    wanted = NO_PREVENTION if is_off else bits_of(mode)
    for codes in dialect.table.instructions.values():
        for code, bits in codes.bits[0].items():
            if bits & (PREVENTING | NO_PREVENTION) == wanted:
                return code
    return b""
