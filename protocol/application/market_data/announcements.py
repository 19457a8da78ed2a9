"""What members are told unasked: auctions, requests for quote and notices.

None of it says who is behind an order, unless it asks. None is kept for an offline session.
"""

from collections.abc import Iterable

from engine.auctions.quotations import is_price
from engine.model.auctions import Auction
from engine.model.events import QuoteWanted
from engine.model.orders import Order
from engine.model.terms import BUY
from protocol.application import echo, symbology
from protocol.application.session import Session
from protocol.codec import msg_types, tags
from protocol.dialects.effects import (
    HIDE_PRICE,
    HIDE_SIDE,
    HIDE_SIZE,
    SHOW_CLEARING_FIRM,
    SHOW_FIRM,
    SHOW_GIVE_UP,
)


def _is_announced_to(session: Session, auction: Auction) -> bool:
    rules, participant = session.rules, session.participant
    if rules.drop_copy:
        return False
    if auction.kind == "floor":
        return rules.floor and participant is not auction.order.owner
    if rules.auctions is not None:
        return rules.auctions
    option_class = auction.order.series.option_class
    named = participant.firm in option_class.rules.market_makers
    return named or participant.firm == option_class.lmm or rules.capacity == "market_maker"


def _parties(order: Order) -> dict[int, bytes]:
    """Those that it has asked to show."""
    fields = echo.fields_of(order.echo)
    known = [
        (SHOW_FIRM, tags.ClientID, order.owner.firm.encode("latin-1", "replace")),
        (SHOW_GIVE_UP, tags.ExecBroker, echo.value_in(fields, tags.ExecBroker)),
        (SHOW_CLEARING_FIRM, tags.ClearingFirm, order.clearing.clearing_firm),
    ]
    return {tag: value for bit, tag, value in known if order.instructions.disclosure & bit}


def auction_started(online: Iterable[Session], auction: Auction) -> None:
    order = auction.order
    flip, asked = order.orientation(), order.instructions.disclosure
    hidden = asked if auction.kind == "block" else 0
    for session in online:
        if not _is_announced_to(session, auction):
            continue
        writer = session.start(msg_types.QuoteRequest)
        writer.number(tags.QuoteReqID, auction.id)
        writer.number(tags.NoRelatedSym, 1)
        if order.legs():
            writer.text(tags.Symbol, order.series.option_class.root)
        else:
            writer.raw(symbology.name(order.series, session.dialect))
        if not hidden & HIDE_SIDE:
            writer.number(tags.Side, 1 if order.side * flip == BUY else 2)
        if not hidden & HIDE_SIZE:
            writer.number(tags.OrderQty, auction.size)
        if order.legs():
            writer.number(tags.NoLegs, len(order.legs()))
            for leg in order.legs():
                writer.raw(symbology.leg_name(leg.series, session.dialect))
                writer.number(tags.LegRatioQty, leg.ratio)
                writer.number(tags.LegSide, 1 if leg.side * flip == BUY else 2)
        if auction.ends:
            writer.time(tags.ExpireTime, auction.ends)
        if is_price(auction.price) and not hidden & HIDE_PRICE:
            writer.price(tags.Price, auction.price * flip)
        writer.text(tags.Text, auction.kind)
        for tag, value in _parties(order).items() if asked else []:
            if session.dictionary.has(msg_types.QuoteRequest, tag):
                writer.put(tag, value)
        session.send()


def quote_wanted(online: Iterable[Session], wanted: QuoteWanted) -> None:
    for session in online:
        rules = session.rules
        if (
            session.participant.firm in wanted.firms
            and rules.auctions is not False
            and not rules.drop_copy
        ):
            writer = session.start(msg_types.QuoteRequest)
            writer.text(tags.QuoteReqID, f"{wanted.kind.upper()}{wanted.request_id}")
            writer.number(tags.NoRelatedSym, 1)
            writer.raw(symbology.name(wanted.series, session.dialect))
            if wanted.side:
                writer.number(tags.Side, 1 if wanted.side == BUY else 2)
            if wanted.size:
                writer.number(tags.OrderQty, wanted.size)
            if wanted.ends:
                writer.time(tags.ExpireTime, wanted.ends)
            writer.text(tags.Text, wanted.kind)
            session.send()


def notice(online: Iterable[Session], text: str) -> None:
    for session in online:
        writer = session.start(msg_types.News)
        writer.text(tags.Headline, text)
        writer.number(tags.NoLinesOfText, 1)
        writer.text(tags.Text, text)
        session.send()
