"""What members are told unasked: auctions, requests for quote, the crowd and notices.

None of it says who is behind an order, and none of it is kept for a session that is offline.
"""

from engine.model.auctions import Auction
from engine.model.events import CrowdQuoted, QuoteAnswered, QuoteWanted
from engine.model.orders import ComplexOrder
from engine.model.terms import BUY, SELL, RefusalError
from protocol.application import refusals, symbology
from protocol.application.acceptor import Acceptor
from protocol.codec.writer import Writer
from protocol.session.session import Session


def _hears(session: Session, auction: Auction) -> bool:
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


def auction_started(acceptor: Acceptor, auction: Auction) -> None:
    order = auction.order
    flip = order.orientation()
    for session in acceptor.online.values():
        if not _hears(session, auction):
            continue
        writer = session.start(b"R")
        writer.number(131, auction.id)
        writer.number(146, 1)
        package = isinstance(order, ComplexOrder)
        writer.text(55, order.series.option_class.root if package else order.series.symbol)
        writer.number(54, 1 if order.side * flip == BUY else 2)
        writer.number(38, auction.size)
        if isinstance(order, ComplexOrder):
            writer.number(555, len(order.strategy.legs))
            for leg in order.strategy.legs:
                writer.text(600, leg.series.symbol)
                writer.number(623, leg.ratio)
                writer.number(624, 1 if leg.side * flip == BUY else 2)
        if auction.ends:
            writer.time(126, auction.ends)
        if auction.kind != "floor" or not order.is_market():
            writer.price(44, auction.price * flip)
        writer.text(58, auction.kind)
        session.send()


def quote_wanted(acceptor: Acceptor, wanted: QuoteWanted) -> None:
    for session in acceptor.online.values():
        rules = session.rules
        if (
            session.participant.firm in wanted.firms
            and rules.auctions is not False
            and not rules.drop_copy
        ):
            writer = session.start(b"R")
            writer.text(131, f"{wanted.kind.upper()}{wanted.request_id}")
            writer.number(146, 1)
            writer.raw(symbology.osi_echo(wanted.series))
            if wanted.side:
                writer.number(54, 1 if wanted.side == BUY else 2)
            if wanted.size:
                writer.number(38, wanted.size)
            if wanted.ends:
                writer.time(126, wanted.ends)
            writer.text(58, wanted.kind)
            session.send()


def _write_side(writer: Writer, side: int, price: int, size: int) -> None:
    writer.price(132 if side == BUY else 133, price)
    writer.number(134 if side == BUY else 135, size)


def quote_answered(session: Session, answer: QuoteAnswered) -> None:
    if not answer.bid and not answer.offer:
        refusal = RefusalError("no_market", "there is no bid and no offer; ask again later")
        session.acceptor.counters.count_refusal(refusal.reason)
        refusals.refuse_quote_request(session, answer.quote_req_id, answer.memo, refusal)
        return
    writer = session.start(b"S")
    writer.put(131, answer.quote_req_id)
    writer.text(117, f"RFQ{answer.request_id}")
    writer.raw(answer.memo)
    for side, best in ((BUY, answer.bid), (SELL, answer.offer)):
        for price, size in best:
            _write_side(writer, side, price, size)
    session.send()


def crowd_quoted(broker: Session, event: CrowdQuoted) -> None:
    response = event.response
    writer = broker.start(b"S")
    writer.number(131, event.auction.id)
    writer.number(117, response.id)
    writer.raw(symbology.osi_echo(response.series))
    _write_side(writer, response.side, response.price, event.size)
    broker.send()


def notice(acceptor: Acceptor, text: str) -> None:
    for session in acceptor.online.values():
        writer = session.start(b"B")
        writer.text(148, text)
        writer.number(33, 1)
        writer.text(58, text)
        session.send()
