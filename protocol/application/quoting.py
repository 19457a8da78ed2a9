"""Quotes, mass quotes, quote cancels and requests for quote."""

from typing import Final

from engine.auctions import lifecycle
from engine.model.instruments import Series
from engine.model.orders import ComplexOrder, Order, QuoteRequest
from engine.model.terms import BUY, SELL, RefusalError, quote_name
from protocol.application import order_terms, refusals, symbology
from protocol.application.acceptor import Acceptor
from protocol.application.symbology import Named
from protocol.codec.message import Message
from protocol.session.session import Session

MAX_REQUESTED: Final = 1_000  # series in one request for quote


def quote(acceptor: Acceptor, session: Session, message: Message) -> None:
    # An auction's id is all digits; that of a request for quote or a call is not.
    if message.count(131) >= 0:
        _respond(acceptor, session, message)
    else:
        _enter(acceptor, session, message, message, message.name(117))
    refusals.acknowledge_quote(session, message, b"S", None)


def _enter(
    acceptor: Acceptor, session: Session, message: Message, entry: Message, ref: bytes
) -> None:
    named = acceptor.names.series(entry)
    bid = _side(session, message, entry, ref, named, BUY)
    offer = _side(session, message, entry, ref, named, SELL)
    acceptor.exchange.quote(session.participant, named.series, bid, offer)
    acceptor.counters.quotes += 1


def _side(
    session: Session, message: Message, entry: Message, ref: bytes, named: Named, side: int
) -> Order | None:
    """None for a side that is left out, or has a size or price of zero."""
    price_tag, size_tag, default_tag = (132, 134, 293) if side == BUY else (133, 135, 294)
    if not entry.has(price_tag) and not (entry.has(size_tag) and entry.number(size_tag, 0)):
        return None
    price = entry.number(price_tag, 2)
    if not price:
        return None
    by_default = not entry.has(size_tag) and message.has(default_tag)
    size = message.number(default_tag, 0) if by_default else entry.number(size_tag, 0)
    if not size:
        return None
    order = Order(session.participant, ref, named.series, side, size, price)
    order.memo = named.echo
    return order


def _respond(acceptor: Acceptor, session: Session, message: Message) -> None:
    auction = lifecycle.find(acceptor.market, message.count(131))
    subject, ref = auction.order, message.name(117)
    side = -subject.side * subject.orientation()
    response: Order | None = None
    if not isinstance(subject, ComplexOrder):
        response = _side(session, message, message, ref, acceptor.names.series(message), side)
    elif message.has(132 if side == BUY else 133):
        net = message.number(132 if side == BUY else 133, 2)
        size = message.number(134 if side == BUY else 135, 0)
        response = order_terms.like(subject, session, ref, side, size, net)
    if response is None:
        raise RefusalError("response_side", f"auction {auction.id} needs your {quote_name(side)}")
    if session.participant.firm in subject.series.option_class.tallies:
        response.capacity = "market_maker"  # as its other quotes are
    response.capacity = order_terms.capacity_of(message, response.capacity)
    acceptor.exchange.respond(auction.id, response)


def mass_quote(acceptor: Acceptor, session: Session, message: Message) -> None:
    """Each entry stands or falls alone; the acknowledgement lists those that fell."""
    ref = message.name(117)
    accepted = 0
    refused: dict[bytes, list[tuple[bytes, RefusalError]]] = {}
    for quote_set in message.entries(296, 302):
        for entry in quote_set.entries(295, 299):
            try:
                _enter(acceptor, session, message, entry, ref)
                accepted += 1
            except RefusalError as refusal:
                acceptor.counters.count_refusal(refusal.reason)
                refused.setdefault(quote_set.get(302), []).append((entry.get(299), refusal))
    if not refused:
        refusals.acknowledge_quote(session, message, b"i", None)
    elif refusals.wants_acknowledgement(message, True):
        _list_refused(session, ref, accepted, refused)


def _list_refused(
    session: Session,
    ref: bytes,
    accepted: int,
    refused: dict[bytes, list[tuple[bytes, RefusalError]]],
) -> None:
    entries = [entry for listed in refused.values() for entry in listed]
    reasons = "; ".join([f"entry {key.decode('latin-1')}: {why}" for key, why in entries[:5]])
    writer = session.start(b"b")
    writer.put(117, ref)
    writer.number(297, 0 if accepted else 5)
    writer.text(58, f"{len(entries)} of {len(entries) + accepted} entries refused. {reasons}")
    writer.number(296, len(refused))
    for set_id, listed in refused.items():
        writer.put(302, set_id)
        writer.number(295, len(listed))
        for entry_id, refusal in listed:
            writer.put(299, entry_id)
            if refusal.reason in refusals.QUOTE_CODES:
                writer.number(368, refusals.QUOTE_CODES[refusal.reason])
    session.send()


def cancel(acceptor: Acceptor, session: Session, message: Message) -> None:
    owner, market = session.participant, acceptor.market
    if message.count(131) >= 0:
        responses = lifecycle.find(market, message.count(131)).responses.values()
        acceptor.exchange.cancel_all([order for order in responses if order.owner is owner], "")
    else:
        acceptor.exchange.pull_quotes(owner, _named_series(acceptor, session, message), True)
    refusals.acknowledge_quote(session, message, b"Z", None)


def quoted_series(acceptor: Acceptor, session: Session) -> list[Series]:
    firm = session.participant.firm
    classes = [found for found in acceptor.market.classes.values() if firm in found.tallies]
    return [series for found in classes for series in found.series.values()]


def _named_series(acceptor: Acceptor, session: Session, message: Message) -> list[Series]:
    scope = message.count(298)
    if scope in (2, 4):
        return quoted_series(acceptor, session)
    found: dict[str, Series] = {}
    classes: set[str] = set()
    for entry in message.entries(295, 55) or [message]:
        option_class = (
            acceptor.names.class_of(entry) if scope == 3 else acceptor.names.whole_class(entry)
        )
        if option_class is None:
            series = acceptor.names.series(entry).series
            found[series.symbol] = series
        elif option_class.root not in classes:
            classes.add(option_class.root)
            found.update(option_class.series)
    return list(found.values())


def request(acceptor: Acceptor, session: Session, message: Message) -> None:
    ref = message.name(131)
    entries = message.entries(146, 55)
    if not 0 < len(entries) <= MAX_REQUESTED:
        raise order_terms.unsupported(message, 146, f"1 to {MAX_REQUESTED} series")
    for entry in entries:
        try:
            named = acceptor.names.series(entry)
            side = order_terms.side_of(entry) if entry.has(54) else 0
            size = max(0, entry.number(38, 0)) if entry.has(38) else 0
            asked = QuoteRequest(session.participant, ref, named.echo, named.series.symbol)
            acceptor.exchange.request_quote(asked, named.series, side, size)
        except RefusalError as refusal:
            acceptor.counters.count_refusal(refusal.reason)
            refusals.refuse_quote_request(session, ref, symbology.echo(entry), refusal)
