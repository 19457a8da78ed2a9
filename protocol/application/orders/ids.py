"""The ids by which a client names its orders."""

from engine.model.orders import Order
from engine.model.terms import RefusalError
from protocol.application import notes
from protocol.application.session import ID_DAY, ID_SCOPE, Session
from protocol.application.values import identifier
from protocol.codec import tags
from protocol.codec.message import MAX_ID, Message


def key(session: Session, written: bytes, side: Message | None = None) -> bytes:
    """The engine's name for one of today's ids in the message at hand."""
    name = _scoped(session, written, side)
    return name + _today(session) if session.carried and name in session.carried else name


def former_key(session: Session, written: bytes) -> bytes:
    """Likewise for the order that a request is about, which may be of an earlier day.

    The date in TransactTime tells them apart. Today's date means no more than none does, unless the
    session is held to its venue's checks.
    """
    name = _scoped(session, written, None)
    earlier = session.carried.get(name) if session.carried else None
    if earlier is None:
        return name
    owner, message, market = session.participant, session.layer.message, session.market
    day, latest = message.get(tags.TransactTime)[:8], name + _today(session)
    newest = owner.open.get(latest)
    if newest is not None and day in (b"", notes.noted(newest, notes.SENT_ON)):
        return latest
    dated = [one for one, its_day in earlier.items() if its_day == day]
    sent_on, utc_day = message.get(tags.SendingTime)[:8], session.layer.writer.stamp(market.now)[:8]
    is_now = day in (b"", sent_on, utc_day, market.calendar.date_text(market.now))
    if not dated and not is_now:
        return name + ID_DAY  # which no order has
    if not dated and (owner.knows(latest) or (day and session.rules.is_held_to_checks)):
        return latest
    names = dated or list(earlier)
    return next((one for one in names if one in owner.open), names[0])


def _today(session: Session) -> bytes:
    """Not the date, as an operator can end several days on one."""
    return b"%b%d" % (ID_DAY, session.participant.last_old_id)


def _scoped(session: Session, written: bytes, side: Message | None) -> bytes:
    """An id may be unique only in a scope. A side of a cross may have a scope of its own."""
    tag = session.dialect.table.id_scope_tag
    if not tag or not written:
        return written
    scope = (b"" if side is None else side.get(tag)) or session.layer.message.get(tag)
    if not scope:
        return written
    scope = scope[:MAX_ID]
    if not session.first_id_scope:
        session.first_id_scope = scope
    return written if scope == session.first_id_scope else written + ID_SCOPE + scope


def in_any_scope(session: Session, written: bytes) -> list[Order]:
    """The orders that a client knows by that id."""
    owner, prefix = session.participant, written + ID_SCOPE
    is_scoped = session.first_id_scope or session.has_shared_ids
    scoped = [n for n in owner.open if n.startswith(prefix)] if is_scoped else []
    found = [owner.find(name) for name in [written, *scoped]]
    return [order for order in found if order is not None]


def new(session: Session, message: Message) -> bytes:
    written, most = message.get(tags.ClOrdID), session.dialect.table.max_cl_ord_id
    if len(written) > most:
        raise RefusalError("id_length", f"ClOrdID (11) is {len(written)} bytes; use at most {most}")
    return key(session, written, message)


def named_order(session: Session, message: Message) -> Order | None:
    """The order that a cancel or replace is for, open or not."""
    if message.has(tags.OrigClOrdID):
        return session.participant.find(former_key(session, message.get(tags.OrigClOrdID)))
    return session.participant.find_by_id(max(0, int(message.count(tags.OrderID))))


def open_order(session: Session, message: Message) -> Order:
    """Likewise, but refuses unless it is open and goes by that name."""
    owner = session.participant
    if not message.has(tags.OrigClOrdID):
        found = named_order(session, message)
        if found is None:
            sent = message.text(tags.OrderID)
            raise RefusalError("unknown_order", f"this session has no order with OrderID {sent}")
        return owner.require_open(found.cl_ord_id)
    order = owner.require_open(former_key(session, identifier(message, tags.OrigClOrdID)))
    stated = message.count(tags.OrderID)
    if stated > 0 and stated != order.id:
        raise RefusalError(
            "wrong_order", f"OrderID (37) is {stated}, but the order in 41 has {order.id}"
        )
    return order


def remember_request(session: Session, message: Message, order: Order | None) -> None:
    written = message.get(tags.ClOrdID)
    if len(written) <= MAX_ID:
        session.participant.remember_request(key(session, written), order)
