"""Cboe's mass cancel, and its definition of a strategy."""

from functools import partial
from typing import Final

from engine.complex_orders import strategies
from engine.model.controls import EVERY_CLASS
from engine.model.orders import Order
from engine.model.pacing import Job
from engine.model.terms import BUY
from protocol.application import (
    amendments,
    jobs,
    memos,
    packages,
    possible_resends,
    publishing,
    reference_data,
    symbology,
)
from protocol.application.acceptor import Acceptor
from protocol.application.member import Member
from protocol.application.values import identifier, missing, unsupported
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message

# MassCancelInst, by position: whose, how to report, whether to lock out, which kind, GTC too.
_CODES: Final = ("AF", "MSB", "NL", "BSC", "CP")


def cancel(acceptor: Acceptor, session: Member, message: Message) -> None:
    if message.has(tags.MassCancelInst):
        jobs.start(acceptor, session, _mass_cancel(acceptor, session, message))
    else:
        amendments.cancel(acceptor, session, message)


def _mass_cancel(acceptor: Acceptor, session: Member, message: Message) -> Job:
    asked = message.text(tags.MassCancelInst)
    asked += "".join([codes[0] for codes in _CODES[len(asked) :]])
    if len(asked) > len(_CODES) or any([asked[at] not in codes for at, codes in enumerate(_CODES)]):
        raise unsupported(message, tags.MassCancelInst, f"one of each of {', '.join(_CODES)}")
    mass_cancel_id, is_summarised = identifier(message, tags.MassCancelID), asked[1] != "M"
    if is_summarised and not mass_cancel_id:
        raise missing(tags.MassCancelID)
    if asked[0] == "F" and not message.has(tags.OnBehalfOfCompID):
        raise missing(tags.OnBehalfOfCompID)
    root = acceptor.symbology.class_of(message).root if message.has(tags.Symbol) else EVERY_CLASS
    possible_resends.remember_request(session, message, None)
    if asked[2] == "L":
        acceptor.exchange.lock_out(session.participant.firm, root)
    orders, spared = list(session.participant.open.values()), session if asked[1] == "S" else None
    yield from jobs.sift(
        orders, partial(_is_chosen, asked, root, message.get(tags.OnBehalfOfCompID))
    )
    count = yield from jobs.cancel(acceptor, orders, "mass_cancel", spared)
    publishing.publish(acceptor, spared)
    if is_summarised:
        writer = memos.start_reply(session, message, msg_types.ExecutionReport)
        writer.put(tags.ClOrdID, message.get(tags.ClOrdID))
        writer.number(tags.ExecID, acceptor.market.new_exec_id())
        writer.put(tags.ExecTransType, b"3")
        writer.put(tags.ExecType, b"M")
        writer.put(tags.MassCancelID, mass_cancel_id)
        writer.number(tags.CancelledOrderCount, count)
        writer.time(tags.TransactTime, acceptor.market.now)
        session.send()


def _is_chosen(asked: str, root: str, executing_firm: bytes, order: Order) -> bool:
    if root != EVERY_CLASS and order.series.option_class.root != root:
        return False
    if asked[0] == "F" and memos.routed_to(order.echo, tags.DeliverToCompID) != executing_firm:
        return False
    is_of_kind = asked[3] == "B" or (asked[3] == "C") == bool(order.legs())
    return is_of_kind and not (asked[4] == "P" and order.tif in ("gtc", "gtd"))


def define_strategy(acceptor: Acceptor, session: Member, message: Message) -> None:
    entries = session.dictionary.entries(message, tags.NoLegs)
    if not entries:
        reference_data.list_series(acceptor, session, message)
        return
    cl_ord_id = identifier(message, tags.ClOrdID)
    legs = [leg for leg, _ in packages.read_legs(acceptor, session.dialect, entries)]
    # No order is entered; making one checks the legs.
    strategies.complex_order(session.participant, cl_ord_id, legs, [b""] * len(legs), BUY, 1, 0)
    symbol = acceptor.strategies.define(packages.as_defined(legs))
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
