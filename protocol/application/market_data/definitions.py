"""A SecurityDefinitionRequest: for a list of series or, in a dialect with legs, for a strategy."""

from engine.complex_orders import strategies
from engine.model.terms import BUY
from protocol.application import symbology
from protocol.application.market_data import reference_data
from protocol.application.market_data.context import MarketDataContext
from protocol.application.session import Session
from protocol.application.strategies import as_defined, limits_on, read_legs
from protocol.application.values import identifier
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message


def define_strategy(context: MarketDataContext, session: Session, message: Message) -> None:
    entries = session.dictionary.entries(message, tags.NoLegs)
    if not entries:
        reference_data.list_series(context, session, message)
        return
    cl_ord_id = identifier(message, tags.ClOrdID)
    legs = [leg for leg, _ in read_legs(context.symbology, session.dialect, entries)]
    # No order is entered; making one checks the legs.
    limits = limits_on(session.dialect, msg_types.NewOrderMultileg)
    strategies.complex_order(session.participant, cl_ord_id, legs, BUY, 1, 0, limits)
    symbol = context.strategies.define(as_defined(legs))
    req_id = message.get(tags.SecurityReqID)[:MAX_ID]
    writer = reference_data.start_definition(session, req_id, reference_data.ACCEPTED, 1)
    writer.put(tags.ClOrdID, cl_ord_id)
    writer.text(tags.Symbol, symbol)
    writer.put(tags.SecurityType, b"MLEG")
    writer.number(tags.NoLegs, len(legs))
    for entry, leg in zip(entries, legs, strict=True):
        writer.put(tags.LegRefID, entry.get(tags.LegRefID)[:MAX_ID])
        writer.raw(symbology.leg_name(leg.series, session.dialect))
        writer.number(tags.LegRatioQty, leg.ratio)
        writer.number(tags.LegSide, 1 if leg.side == BUY else 2)
    session.send()
