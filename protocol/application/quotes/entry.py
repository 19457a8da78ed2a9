"""Quotes, mass quotes, quote cancels, and quotes in response to an auction."""

from typing import Final

from mypy_extensions import i64

from engine.auctions import lifecycle
from engine.entry import prefetch
from engine.model.instruments import Series, quoted_by
from engine.model.orders import Order, QuoteEntry, shared_clearing
from engine.model.pacing import Steps
from engine.model.terms import BUY, SELL, RefusalError, quote_name
from protocol.application import capacities, echo, risk_reset, symbology
from protocol.application.quotes import acknowledgements
from protocol.application.quotes.context import QuoteContext
from protocol.application.session import Session
from protocol.application.symbology import Instrument
from protocol.application.values import cents, identifier, quantity
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message
from protocol.codec.writer import field
from protocol.dialects.dialect import Dialect

_BID_TAGS: Final = (tags.BidPx, tags.BidSize, tags.DefBidSize)
_OFFER_TAGS: Final = (tags.OfferPx, tags.OfferSize, tags.DefOfferSize)
_terms: Final = QuoteEntry()


def quote(context: QuoteContext, session: Session, message: Message) -> None:
    # An auction's id is all digits; that of a request for quote or a call is not.
    if message.count(tags.QuoteReqID) >= 0:
        _respond(context, session, message)
    else:
        quote_id, dialect = identifier(message, tags.QuoteID), session.dialect
        _require_a_makers(dialect, message)
        _require_the_book(message)
        named = context.symbology.series(dialect, message)
        _enter(context, session, message, message, quote_id, named, [])
    acknowledgements.acknowledge_quote(session, message, msg_types.Quote, None)


def _require_a_makers(dialect: Dialect, message: Message) -> None:
    capacity = capacities.stated(dialect, message, "market_maker")
    if capacity != "market_maker":
        raise RefusalError("capacity_terms", f"a quote is a market maker's, not a {capacity}'s")


def _require_the_book(message: Message) -> None:
    if message.has(tags.ExDestination) and message.get(tags.ExDestination).upper() == b"FLOOR":
        text = "a quote goes to the book; to bid or offer in the crowd, name the order in 131"
        raise RefusalError("floor_terms", text)


def _enter(
    context: QuoteContext,
    session: Session,
    message: Message,
    entry: Message,
    quote_id: bytes,
    named: Instrument,
    reset: list[str],
) -> None:
    _identify(session.dialect, message, entry, named)
    if not message.has(tags.RiskReset) and _requote(
        context, session, message, entry, quote_id, named
    ):
        context.counters.quotes += 1
        return
    bid = _side(session, message, entry, quote_id, named, BUY)
    offer = _side(session, message, entry, quote_id, named, SELL)
    root = named.series.option_class.root
    if risk_reset.is_asked(session, message) and root not in reset:
        with risk_reset.unless_refused(context.exchange, session, message, root):
            context.exchange.quote(session.participant, named.series, bid, offer)
        reset.append(root)  # once, or it would undo a trip by this message
    else:
        context.exchange.quote(session.participant, named.series, bid, offer)
    context.counters.quotes += 1


def _identify(dialect: Dialect, message: Message, entry: Message, named: Instrument) -> None:
    """Has the quote's fills give its account, and its entry's id where the version can."""
    tag = tags.QuoteEntryID if dialect.table.has_parties else 0
    if _is(message, tags.Account, named.clearing.account) and _is(entry, tag, named.entry_id):
        return
    account, named.entry_id = identifier(message, tags.Account), entry.get(tag)[:MAX_ID]
    if account != named.clearing.account:
        named.clearing = shared_clearing(account, b"", b"", b"", "")
    own = field(tags.Account, account) + field(tags.SecondaryClOrdID, named.entry_id)
    named.quote_echo = named.echo + own


def _is(message: Message, tag: i64, value: bytes) -> bool:
    return message.equals(tag, value) if len(value) else not message.has(tag)


def _requote(
    context: QuoteContext,
    session: Session,
    message: Message,
    entry: Message,
    quote_id: bytes,
    named: Instrument,
) -> bool:
    """Anything amiss in a field makes terms that the short cut does not take."""
    terms = _terms
    terms.quote_id, terms.echo, terms.clearing = quote_id, named.quote_echo, named.clearing
    terms.bid = terms.offer = 0
    terms.bid_size = message.units(tags.DefBidSize, 0)
    terms.offer_size = message.units(tags.DefOfferSize, 0)
    low, high = entry.span()
    while high > low:  # backwards, since the first of a tag is the one that counts
        high -= 1
        tag = entry.tag(high)
        if tag == tags.BidPx:
            terms.bid = entry.scaled(high, 2)
        elif tag == tags.OfferPx:
            terms.offer = entry.scaled(high, 2)
        elif tag == tags.BidSize:
            terms.bid_size = entry.scaled(high, 0)
        elif tag == tags.OfferSize:
            terms.offer_size = entry.scaled(high, 0)
    return context.exchange.requote(session.participant, named.series, terms)


def _side(
    session: Session,
    message: Message,
    entry: Message,
    quote_id: bytes,
    named: Instrument,
    side: int,
) -> Order | None:
    """None for a side that is left out, or has a size or price of zero."""
    price_tag, size_tag, default_tag = _BID_TAGS if side == BUY else _OFFER_TAGS
    if not entry.has(price_tag) and not (entry.has(size_tag) and quantity(entry, size_tag)):
        return None
    price = cents(entry, price_tag)
    if not price:
        return None
    by_default = not entry.has(size_tag) and message.has(default_tag)
    size = quantity(message, default_tag) if by_default else quantity(entry, size_tag)
    if not size:
        return None
    order = Order(session.participant, quote_id, named.series, side, size, price)
    order.echo, order.clearing = named.quote_echo, named.clearing
    return order


def _respond(context: QuoteContext, session: Session, message: Message) -> None:
    auction = lifecycle.find(context.market, message.count(tags.QuoteReqID))
    subject, quote_id = auction.order, identifier(message, tags.QuoteID)
    side = -subject.side * subject.orientation()
    response: Order | None = None
    if not subject.legs():
        named = context.symbology.series(session.dialect, message)
        _identify(session.dialect, message, message, named)
        response = _side(session, message, message, quote_id, named, side)
    elif message.has(tags.BidPx if side == BUY else tags.OfferPx):
        net = cents(message, tags.BidPx if side == BUY else tags.OfferPx)
        size = quantity(message, tags.BidSize if side == BUY else tags.OfferSize)
        response = echo.package_like(subject, session, quote_id, side, size, net)
    if response is None:
        raise RefusalError("response_side", f"auction {auction.id} needs your {quote_name(side)}")
    if session.participant.firm in subject.series.option_class.tallies:
        response.capacity = "market_maker"  # as its other quotes are
    response.capacity = capacities.stated(session.dialect, message, response.capacity)
    context.exchange.respond(auction.id, response)


def mass_quote(context: QuoteContext, session: Session, message: Message) -> None:
    """Each entry stands or falls alone; the acknowledgement lists those that fell."""
    quote_id = identifier(message, tags.QuoteID)
    _require_the_book(message)
    accepted = 0
    reset: list[str] = []
    refused: dict[bytes, list[tuple[bytes, RefusalError]]] = {}
    for quote_set in message.entries(tags.NoQuoteSets, tags.QuoteSetID):
        entries = quote_set.entries(tags.NoQuoteEntries, tags.QuoteEntryID)
        names = _series_of(context, session.dialect, quote_set, entries)
        listed = [named.series for named in names if isinstance(named, Instrument)]
        prefetch.for_quotes(session.participant.firm, listed)
        for at, entry in enumerate(entries):
            named = names[at]
            try:
                if not isinstance(named, Instrument):
                    raise named
                _enter(context, session, message, entry, quote_id, named, reset)
                accepted += 1
            except RefusalError as refusal:
                context.counters.count_refusal(refusal.reason)
                refused.setdefault(quote_set.get(tags.QuoteSetID), []).append(
                    (entry.get(tags.QuoteEntryID), refusal)
                )
    if not refused:
        acknowledgements.acknowledge_quote(session, message, msg_types.MassQuote, None)
    elif acknowledgements.wants_acknowledgement(message, True):
        acknowledgements.list_refused(session, message, accepted, refused)


def _series_of(
    context: QuoteContext, dialect: Dialect, quote_set: Message, entries: list[Message]
) -> list[Instrument | RefusalError]:
    root = symbology.root_of_set(quote_set)
    names: list[Instrument | RefusalError] = []
    last: Instrument | None = None
    for entry in entries:
        try:
            unnamed = b"" if entry.has(tags.Symbol) else root
            last = context.symbology.series(dialect, entry, unnamed, last)
            names.append(last)
        except RefusalError as refusal:
            names.append(refusal)
    return names


def cancel(context: QuoteContext, session: Session, message: Message) -> None:
    context.jobs.start(session, _cancel(context, session, message))


def _cancel(context: QuoteContext, session: Session, message: Message) -> Steps:
    owner, market = session.participant, context.market
    if message.count(tags.QuoteReqID) >= 0:
        responses = lifecycle.find(market, message.count(tags.QuoteReqID)).responses.values()
        context.exchange.cancel_few([order for order in responses if order.owner is owner], "")
    else:
        pulled = quoted_by(owner.firm, _named_series(context, session, message))
        yield from context.jobs.cancel(session, [], pulled=pulled)
    acknowledgements.acknowledge_quote(session, message, msg_types.QuoteCancel, None)


def _named_series(context: QuoteContext, session: Session, message: Message) -> list[Series]:
    scope = message.count(tags.QuoteCancelType)
    if scope in (2, 4):
        return context.market.series_quoted_by(session.participant.firm)
    found: dict[str, Series] = {}
    classes: set[str] = set()
    for entry in message.entries(tags.NoQuoteEntries, tags.Symbol) or [message]:
        whole = None if scope == 3 else context.symbology.whole_class(entry)
        named = context.symbology.classes_of(entry) if scope == 3 else [whole] if whole else []
        if not named:
            series = context.symbology.series(session.dialect, entry).series
            found[series.symbol] = series
        for option_class in [one for one in named if one.root not in classes]:
            classes.add(option_class.root)
            found.update(option_class.series)
    return list(found.values())
