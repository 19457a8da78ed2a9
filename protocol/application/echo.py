"""An order's echo fields: those of its own that every report of it repeats, ready to write.

If the order has header fields to turn round, the echo starts with those, between NUL bytes.
"""

from functools import lru_cache
from typing import Final

from mypy_extensions import i64

from engine.model.orders import Clearing, Order, OrderLeg, shared_clearing
from engine.model.terms import RefusalError
from protocol.application import symbology
from protocol.application.session import Session
from protocol.application.values import identifier
from protocol.codec import tags
from protocol.codec.fields import TAG_LIMIT
from protocol.codec.message import MAX_ID, Message, tag_table
from protocol.codec.writer import Writer, field
from protocol.dialects.decisions import PARTY_TAGS
from protocol.dialects.dialect import Dialect

MAX_REPEATED: Final = 4_096  # bytes of them in one order
PACKAGE: Final = field(tags.MultiLegReportingType, b"3")
LEG: Final = field(tags.MultiLegReportingType, b"2")

_MARK: Final = b"\x00"
_ROUTING_END: Final = b"\x01\x00"
_CLEARING_ROLE: Final = b"4"  # PartyRole
_MAKER_ROLE: Final = b"66"
_MULTILEG: Final = field(tags.SecurityType, b"MLEG")
_PARTY_MEMBERS: Final = tag_table(dict.fromkeys(PARTY_TAGS[1:], 1))
_EXPIRY: Final = (tags.ExpireDate, tags.ExpireTime)
_SENT_AS: Final = {tags.TargetSubID: tags.SenderSubID, tags.DeliverToCompID: tags.OnBehalfOfCompID}
_writer: Final = Writer()
_former: Final = Message()


def _copy(message: Message, theirs: i64, ours: i64) -> None:
    at = message.find(theirs)
    if at >= 0:
        start = message.start(at)
        _writer.copy(ours, message.index.data, start, min(message.end(at), start + MAX_ID))


def _write_routing(dialect: Dialect, message: Message, side: Message | None = None) -> None:
    for theirs, ours in dialect.turned:
        has_own = theirs == tags.SenderSubID and side is not None and side.has(theirs)
        _copy(side if side is not None and has_own else message, theirs, ours)


def _is_routed(message: Message) -> bool:
    return (
        message.has(tags.SenderSubID)
        or message.has(tags.OnBehalfOfCompID)
        or message.has(tags.OnBehalfOfSubID)
        or message.has(tags.SenderLocationID)
    )


def start_reply(session: Session, message: Message, msg_type: bytes) -> Writer:
    return session.start_routed(msg_type, routing_in(session.dialect, message))


def routing_in(dialect: Dialect, message: Message, side: Message | None = None) -> bytes:
    """The message's own header fields, turned round. A side of a cross may have one too."""
    _writer.take()
    _write_routing(dialect, message, side)
    return _writer.take()


def _write_repeated(dialect: Dialect, message: Message) -> None:
    at, high = message.span()
    repeated, data, tags_at = dialect.repeated, message.index.data, message.index.tags
    in_parties = False
    while at < high:
        tag = tags_at[at]
        if 0 < tag < TAG_LIMIT and repeated[tag]:
            start, end = message.start(at), message.end(at)
            if end - start > MAX_ID:
                identifier(message, tag)
            is_member = _PARTY_MEMBERS[tag] != 0
            in_parties = tag == tags.NoPartyIDs or (in_parties and is_member)
            if in_parties or (not is_member and message.find(tag) == at):
                _writer.copy(tag, data, start, end)
        at += 1


def repeated(dialect: Dialect, message: Message) -> bytes:
    _writer.take()
    _write_repeated(dialect, message)
    return _checked(_writer.take())


def of_side(dialect: Dialect, message: Message, side: Message, sides: list[Message]) -> bytes:
    """What a side of a cross repeats: its own fields, and those outside the sides that it lacks."""
    fields = repeated(dialect, side)
    for low, high in [(0, sides[0].low), (sides[-1].high, message.index.count)]:
        outside = repeated(dialect, Message(message.index, low, high))
        _former.scan(outside, 0, len(outside))
        for tag, value in _former.pairs():
            if not side.has(tags.NoPartyIDs if _PARTY_MEMBERS[tag] else tag):
                fields += field(tag, value)
    for tag in dialect.table.crosses.shared_tags:
        if not value_in(fields, tag):
            fields += field(tag, message.get(tag)[:MAX_ID])
    if tags.CrossID in dialect.report_tags:
        fields += field(tags.CrossID, identifier(message, tags.CrossID))
    return _checked(fields)


def _checked(echo: bytes) -> bytes:
    if len(echo) > MAX_REPEATED:
        raise RefusalError("id_length", f"the fields to repeat are over {MAX_REPEATED} bytes")
    return echo


def joined(dialect: Dialect, message: Message, fields: bytes, side: Message | None = None) -> bytes:
    """An echo of these fields, and the message's routing."""
    _begin(dialect, message, side)
    _writer.raw(fields)
    return _writer.take()


def _begin(dialect: Dialect, message: Message, side: Message | None = None) -> None:
    _writer.out.truncate(0)
    if _is_routed(message):
        _writer.raw(_MARK)
        _write_routing(dialect, message, side)
        _writer.raw(_MARK)


def read(session: Session, message: Message, order: Order, named: bytes) -> None:
    """Gives a simple order its echo and its clearing. `named` has the fields of its series."""
    _begin(session.dialect, message)
    routed = len(_writer.out)
    _writer.raw(named)
    _write_repeated(session.dialect, message)
    if not routed and len(_writer.out) == len(named):
        order.echo = named
    else:
        attach(session, order, _checked(_writer.take()))


def attach(session: Session, order: Order, echo: bytes) -> None:
    if echo != session.last_echo:
        session.last_echo = echo
        session.last_clearing = clearing_in(echo, session.dialect.table.mpid_tag)
        session.note_mpid(session.last_clearing.mpid)
    order.echo, order.clearing = session.last_echo, session.last_clearing


@lru_cache(maxsize=16_384)
def clearing_in(echo: bytes, mpid_tag: int) -> Clearing:
    _former.scan(fields_of(echo), 0, len(fields_of(echo)))
    firm, party, maker = _former.get(tags.ClearingFirm), b"", b""
    for tag, value in _former.pairs() if _former.has(tags.NoPartyIDs) else []:
        party = value if tag == tags.PartyID else party
        firm = firm or (party if tag == tags.PartyRole and value == _CLEARING_ROLE else b"")
        maker = maker or (party if tag == tags.PartyRole and value == _MAKER_ROLE else b"")
    account, open_close = _former.get(tags.Account), _former.get(tags.PositionEffect)
    mpid = _former.get(mpid_tag) or value_in(routing_of(echo), mpid_tag)
    return shared_clearing(account, firm, mpid, open_close, maker.decode("latin-1"))


def mpid_in(dialect: Dialect, message: Message) -> bytes:
    """Of a request, where a header field has another tag than it has in a report."""
    tag = dialect.table.mpid_tag
    return message.get(_SENT_AS.get(tag, tag))[:MAX_ID]


def direct(order: Order, firm: str) -> None:
    c = order.clearing
    order.clearing = shared_clearing(c.account, c.clearing_firm, c.mpid, c.open_close, firm)


def attach_to_leg(leg: OrderLeg, echo: bytes) -> None:
    leg.echo, leg.open_close = echo, value_in(fields_of(echo), tags.LegPositionEffect)


def package_name(dialect: Dialect, symbol: bytes) -> bytes:
    return field(tags.Symbol, symbol) + (_MULTILEG if dialect.table.series_tags else b"")


def package_like(
    model: Order, session: Session, cl_ord_id: bytes, side: int, size: int, net: int
) -> Order:
    """An order that names no legs, in the terms of another."""
    flip, dialect = model.orientation(), session.dialect
    order = model.alike(session.participant, cl_ord_id, side * flip, size, net * flip)
    message = session.layer.message
    fields = repeated(dialect, message) if message.has(tags.ClOrdID) else b""
    named = package_name(dialect, model.symbol().encode())
    attach(session, order, joined(dialect, message, named + fields + PACKAGE))
    for leg in order.legs():
        leg.echo = joined(dialect, message, symbology.name(leg.series, dialect) + fields + LEG)
    return order


def routing_of(echo: bytes) -> bytes:
    return echo[1 : echo.find(_ROUTING_END) + 1] if echo and echo[0] == 0 else b""


def fields_of(echo: bytes) -> bytes:
    return echo[echo.find(_ROUTING_END) + 2 :] if echo and echo[0] == 0 else echo


def value_in(fields: bytes, tag: int) -> bytes:
    _former.scan(fields, 0, len(fields))
    return _former.get(tag)


def instrument_of(dialect: Dialect, echo: bytes) -> bytes:
    fields = fields_of(echo)
    _former.scan(fields, 0, len(fields))
    return symbology.echo(_former, dialect)


def kept(dialect: Dialect, message: Message, echo: bytes, former: bytes, expires: bool) -> bytes:
    """A replace's echo, with what it keeps of the order's. `expires` is whether it still does."""
    if echo == former:
        return former
    fields, restated, form = fields_of(former), dialect.table.restated, dialect.table.crosses
    _former.scan(fields, 0, len(fields))
    keeps_expiry = expires and not (message.has(tags.ExpireDate) or message.has(tags.ExpireTime))
    for tag, value in _former.pairs():
        unit = tags.NoPartyIDs if _PARTY_MEMBERS[tag] else tag
        is_left_out = keeps_expiry if tag in _EXPIRY else not message.has(unit)
        if tag in form.limit_tags and message.has(form.auto_match_tag):  # the two go together
            continue
        if dialect.repeated[tag] and is_left_out and tag not in restated:
            echo += field(tag, value)
    routing = routing_of(former)
    for theirs, ours in dialect.turned if routing else []:
        if not message.has(theirs) and theirs not in restated and value_in(routing, ours):
            echo = rerouted(echo, ours, value_in(routing, ours))
    return echo


def rerouted(echo: bytes, tag: int, value: bytes) -> bytes:
    """With that value in one of its header fields."""
    routing = routing_of(echo)
    _former.scan(routing, 0, len(routing))
    others = b"".join([field(one, was) for one, was in _former.pairs() if one != tag])
    own = field(tag, value[:MAX_ID])
    routing = own + others if tag == tags.TargetSubID else others + own  # which must come first
    return _MARK + routing + _MARK + fields_of(echo)


def leg_fields(dialect: Dialect, symbol: bytes, position_effect: bytes, ref_id: bytes) -> bytes:
    """What a leg's report repeats of the leg."""
    fields = field(tags.LegPositionEffect, position_effect) + field(tags.LegRefID, ref_id)
    if not fields or not dialect.table.groups_leg_fields:
        return fields
    return field(tags.NoLegs, b"1") + field(tags.LegSymbol, symbol) + fields


def has(echo: bytes, tag: int) -> bool:
    return b"\x01%d=" % tag in echo
