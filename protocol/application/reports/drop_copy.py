"""An order's own fields for a reader in another dialect, which may say the same facts otherwise."""

from typing import Final

from engine.model import symbols
from engine.model.orders import Order
from protocol.application import capacities, echo, symbology
from protocol.application.session import Session
from protocol.application.symbology import ECHOED, SERIES
from protocol.codec import tags
from protocol.codec.message import Message
from protocol.codec.writer import Writer, field
from protocol.dialects.decisions import PARTY_TAGS
from protocol.dialects.dialect import Dialect

# PartyRole, for each field that FIX 4.4 replaced by a party.
_ROLES: Final = {
    tags.ExecBroker: b"1",
    tags.ClientID: b"3",
    tags.ClearingFirm: b"4",
    tags.ClearingAccount: b"38",
}
_LEG_TAGS: Final = (tags.NoLegs, tags.LegSymbol, tags.LegPositionEffect, tags.LegRefID)
_TRANSLATED: Final = {*ECHOED, *PARTY_TAGS, *_ROLES, *_LEG_TAGS, tags.ExecInst}
_echo: Final = Message()


def _is_verbatim(copy: Session, original: Session) -> bool:
    return copy.dialect is original.dialect and copy.dialect.table.copies_verbatim


def start(copy: Session, original: Session, msg_type: bytes, routing: bytes) -> Writer:
    """`routing` is the header fields of the original."""
    table = copy.dialect.table
    if table.copies_verbatim:
        if table.mpid_tag == tags.DeliverToCompID and not echo.value_in(routing, table.mpid_tag):
            routing += field(table.mpid_tag, original.firm_as_written())
        return copy.start_as(msg_type, original.name, routing)
    header = [field(tag, echo.value_in(routing, tag)) for tag in sorted(table.copied_header)]
    writer = copy.start_routed(msg_type, b"".join(header))
    writer.put(tags.OnBehalfOfCompID, original.name)
    if tags.CopyMsgIndicator in copy.dialect.report_tags:
        writer.flag(tags.CopyMsgIndicator, True)
    return writer


def send_with_copies(session: Session, request: Message, msg_type: bytes, body_at: int) -> None:
    """Sends the answer that has been written, which only a verbatim drop copy gets too."""
    copies = [copy for copy in session.copies if _is_verbatim(copy, session)]
    body = session.layer.writer.out.getvalue()[body_at:] if copies else b""
    session.send()
    for copy in copies:
        start(copy, session, msg_type, echo.routing_in(session.dialect, request)).raw(body)
        copy.send()


def translate_order(order: Order, source: Dialect, target: Dialect) -> None:
    """For an order whose session has changed its dialect."""
    order.echo = translate(order.echo, source, target, order)
    for leg in order.legs():
        leg.echo = translate(leg.echo, source, target, order)


def translate(echoed: bytes, source: Dialect, target: Dialect, order: Order | None) -> bytes:
    """The fields of an echo, as `target` has them. A refused order has no `order`."""
    fields = echo.fields_of(echoed)
    if source is target:
        return fields
    _echo.scan(fields, 0, len(fields))
    translated = [_instrument(target, order), _parties(target), _exec_inst(target, order)]
    effect, ref_id = _echo.get(tags.LegPositionEffect), _echo.get(tags.LegRefID)
    symbol = _echo.get(tags.LegSymbol) or _echo.get(tags.Symbol)
    translated.append(echo.leg_fields(target, symbol, effect, ref_id))
    if order is not None:
        translated.append(capacities.field_of(target, order.capacity))
    for tag, value in _echo.pairs():
        is_capacity = tag in source.table.capacities or tag in target.table.capacities
        if tag not in _TRANSLATED and not is_capacity and _has(target, tag, value):
            translated.append(field(tag, value))
    return b"".join(translated)


def _has(target: Dialect, tag: int, value: bytes) -> bool:
    if tag not in target.report_tags or tag in target.table.not_copied:
        return False
    if tag == tags.PositionEffect and not target.table.has_parties and value in (b"R", b"F"):
        return False  # FIX 4.2 has neither
    listed = target.table.fields[tag].values
    return not listed or value.decode("latin-1") in listed


def _instrument(target: Dialect, order: Order | None) -> bytes:
    symbol, strike = _echo.get(tags.Symbol), _echo.get(tags.StrikePrice)
    day, right = symbology.day_in(_echo, SERIES), symbology.right_in(_echo, SERIES)
    kind, by_parts = _echo.get(tags.SecurityType), bool(target.table.series_tags)
    if _echo.equals(tags.MultiLegReportingType, b"3"):
        return field(tags.Symbol, symbol) + field(tags.SecurityType, b"MLEG" if by_parts else b"")
    if kind in (b"CS", b"EQ") or _echo.get(tags.CFICode).startswith(b"E"):
        return field(tags.Symbol, symbol) + target.stock_fields
    is_by_id = order is not None and not strike and len(symbol) <= symbols.OSI_TAIL
    if order is not None and is_by_id and not order.legs():
        return symbology.name(order.series, target)
    osi = symbols.parse(symbol.decode("latin-1").replace(" ", "")) if by_parts else None
    if osi is not None:
        expiry, call, thousandths = osi[1]
        symbol, day, right = osi[0].encode(), symbology.day_text(expiry), b"%d" % call
        strike = symbology.strike_text(thousandths)
    named = field(tags.Symbol, symbol) + field(tags.SecurityType, b"" if by_parts else kind)
    if _has(target, tags.CFICode, b"") and not by_parts:
        named += field(tags.CFICode, _echo.get(tags.CFICode))
    if len(day) == 8 and day.isdigit():
        return named + symbology.terms(target, day, right, strike)
    named += field(tags.MaturityMonthYear, day)
    last = {tags.PutOrCall: right, tags.StrikePrice: strike}
    return named + b"".join([field(tag, last[tag]) for tag in target.naming_tags[-2:]])


def _parties(target: Dialect) -> bytes:
    pairs = [pair for pair in _echo.pairs() if pair[0] in PARTY_TAGS[1:]]
    if not target.table.has_parties:
        values = _as_clearing_fields(pairs) | {t: _echo.get(t) for t in _ROLES if _echo.has(t)}
        return b"".join([field(tag, value) for tag, value in values.items()])
    for tag, role in _ROLES.items():
        if not _echo.has(tag):
            continue
        if tag == tags.ClearingAccount and _echo.has(tags.ClearingFirm):
            pairs += [(tags.NoPartySubIDs, b"1"), (tags.PartySubID, _echo.get(tag))]
        else:
            pairs += [
                (tags.PartyID, _echo.get(tag)),
                (tags.PartyIDSource, b"D"),
                (tags.PartyRole, role),
            ]
    count = len([pair for pair in pairs if pair[0] == tags.PartyID])
    group = [(tags.NoPartyIDs, b"%d" % count), *pairs] if count else []
    return b"".join([field(tag, value) for tag, value in group])


def _as_clearing_fields(pairs: list[tuple[int, bytes]]) -> dict[int, bytes]:
    tags_by_role = {role: tag for tag, role in _ROLES.items()}
    values: dict[int, bytes] = {}
    party = role = b""
    for tag, value in pairs:
        if tag == tags.PartyID:
            party, role = value, b""
        elif tag == tags.PartyRole and value in tags_by_role:
            role = value
            values.setdefault(tags_by_role[role], party)
        elif tag == tags.PartySubID and role == _ROLES[tags.ClearingFirm]:
            values.setdefault(tags.ClearingAccount, value)
    return values


def _exec_inst(target: Dialect, order: Order | None) -> bytes:
    words = _echo.get(tags.ExecInst).split()
    if order is not None and order.instructions.post_only and b"6" not in words:
        words.append(b"6")
    return field(
        tags.ExecInst, b" ".join([w for w in words if w in target.table.copied_exec_insts])
    )
