"""A venue's own mass cancel, as its dialect describes it."""

from typing import final

from engine.model.controls import EVERY_CLASS
from engine.model.instruments import quoted_by
from engine.model.orders import Order
from engine.model.pacing import Steps
from engine.model.terms import RefusalError
from engine.trading_day import lookup
from protocol.application import echo, replies, values
from protocol.application.orders import amendments, ids
from protocol.application.orders.context import OrderContext
from protocol.application.reports import drop_copy
from protocol.application.session import Session
from protocol.application.values import identifier, missing, unsupported
from protocol.codec import msg_types, tags
from protocol.codec.message import MAX_ID, Message
from protocol.dialects import effects as asks
from protocol.dialects.table import MassCancel


def cancel(context: OrderContext, session: Session, message: Message) -> None:
    form = session.dialect.table.mass_cancel
    assert form is not None
    is_single = form.message == msg_types.OrderCancelRequest and not (
        any([message.has(tag) for tag in form.tags])
    )
    selection = None if is_single else _Selection(context, session, message, form)
    if selection is None or selection.effects & asks.ONE_ORDER:
        amendments.cancel(context, session, message)
    else:
        context.jobs.start(session, _run(context, session, message, form, selection))


@final
class _Selection:
    def __init__(
        self, context: OrderContext, session: Session, message: Message, form: MassCancel
    ) -> None:
        self.effects, self.mpid, self.side = 0, b"", 0
        self.mpids: list[bytes] = []  # with none, every one
        self.roots: list[str] = []  # with none, every class
        for tag, codes in form.instructions.items():
            effects = codes.read(message.get(tag)) if message.has(tag) else 0
            if effects & asks.REFUSED:
                named = session.dialect.describe(tag)
                text = f"{named} is {message.text(tag)}; use {codes.listed()}"
                raise RefusalError("unsupported", text)
            if effects & asks.SAME_MPID and b"*" in codes.bits[0]:
                self.mpid = message.get(tag)
            if (
                effects & asks.OWN_SESSION
                and b"*" in codes.bits[0]
                and message.get(tag) != session.name
            ):
                raise unsupported(message, tag, "this session's own SenderCompID")
            self.effects |= effects
            if self.effects & asks.ONE_ORDER:
                return
        if self.effects & asks.SAME_MPID and not self.mpid:
            self.mpid = echo.mpid_in(session.dialect, message)
            if not self.mpid and session.dialect.table.mpid_tag == tags.DeliverToCompID:
                raise missing(tags.OnBehalfOfCompID)
        self.mpids = [self.mpid] if self.mpid else []
        if form.firm_tag:
            self.mpids = _mpids_named(context, session, message, form.firm_tag, self.effects)
        if self.effects & asks.BY_SIDE and message.has(tags.Side):
            self.side = values.side_of(message)
        self.table = session.dialect.table
        self.same = {tag: message.get(tag) for tag in form.same + form.only if message.has(tag)}
        self.only = form.only
        names_a_class = message.has(tags.Symbol) or message.has(tags.UnderlyingSymbol)
        if names_a_class and not self.effects & asks.EVERY_ROOT:
            classes = context.symbology.classes_of(message)
            if self.effects & asks.WHOLE_UNDERLYING:
                classes = lookup.classes_on(context.market, classes[0].underlying())
            self.roots = [found.root for found in classes]
        elif self.effects & asks.ONE_CLASS:
            raise missing(tags.Symbol)

    def is_chosen(self, order: Order) -> bool:
        effects, is_long_lived = self.effects, order.tif in ("gtc", "gtd")
        spared = asks.ONLY_SIMPLE if order.legs() else asks.ONLY_COMPLEX
        spared |= asks.SPARE_GTC | asks.ONLY_DAY if is_long_lived else asks.ONLY_GTC
        spared |= asks.SPARE_IOC if order.tif == "ioc" else 0
        return (
            not effects & spared
            and (not self.roots or order.is_in(self.roots))
            and (not self.mpids or order.clearing.mpid in self.mpids)
            and (not self.side or order.side * order.orientation() == self.side)
            and not (effects & asks.SPARE_MAKERS and self._is_a_makers(order))
            and all([self._has(order, tag, value) for tag, value in self.same.items()])
        )

    def _is_a_makers(self, order: Order) -> bool:
        """As it was sent, though its firm may not be appointed in the class."""
        fields = echo.fields_of(order.echo)
        stated = [codes.get(echo.value_in(fields, t)) for t, codes in self.table.capacities.items()]
        return order.capacity == "market_maker" or "market_maker" in stated

    def _has(self, order: Order, tag: int, value: bytes) -> bool:
        """An order that leaves out a field of the body has the session's default, which matches."""
        if tag in self.table.turned:
            return echo.value_in(echo.routing_of(order.echo), self.table.turned[tag]) == value
        return echo.value_in(echo.fields_of(order.echo), tag) in (
            [value] if tag in self.only else [b"", value]
        )


def _mpids_named(
    context: OrderContext, session: Session, message: Message, tag: int, effects: int
) -> list[bytes]:
    """With none, it is for the whole firm. An empty one is that of the orders which have none.

    A venue gives a session a default MPID. Here that is its firm. A session that is not held to
    the venue's checks may well have another in mind, so any that it has never used counts too.
    """
    firm, sessions = session.participant.firm, context.sessions.by_name.values()
    used = {mpid for one in sessions if one.participant.firm == firm for mpid in one.mpids}
    own, is_held = session.firm_as_written(), session.rules.is_held_to_checks
    name = message.get(tag)[:MAX_ID] or own
    if name == own:
        is_one = len(used - {own, b""}) > 0 and (is_held or len(used & {own, b""}) > 0)
        return [own, b""] if is_one else []
    is_a_firm = any([one.participant.firm == name.decode("latin-1") for one in sessions])
    if name in used or (is_held and not is_a_firm):
        return [name]
    if not effects & asks.KILL_SWITCH:
        return [name] if is_held else [name, b""]
    if name != echo.mpid_in(session.dialect, message):
        allowed = f"this session's own firm, {firm}, or an MPID that this request or an order has"
        raise unsupported(message, tag, allowed)
    return [name]


def _run(
    context: OrderContext, session: Session, message: Message, form: MassCancel, chosen: _Selection
) -> Steps:
    market, exchange, firm = context.market, context.exchange, session.participant.firm
    effects, count = chosen.effects, 0
    identifier(message, tags.ClOrdID)
    for tag in form.reply_needs if effects & asks.REPLY else []:
        if not identifier(message, tag):
            raise missing(tag)
    ids.remember_request(session, message, None)
    for root in chosen.roots or [EVERY_CLASS]:
        if effects & asks.LOCK_OUT:
            exchange.lock_out(firm, root, chosen.mpid[:MAX_ID])
        elif effects & asks.RESET_RISK:
            exchange.reset_risk(firm, root)
    if effects & asks.KILL_SWITCH:
        if chosen.mpids:
            exchange.kill_mpids(firm, chosen.mpids)
        else:
            exchange.set_kill_switch(firm, True)
        yield  # until the command is whole
    elif not effects & asks.RESET_RISK:
        is_wide = effects & asks.WHOLE_FIRM and not effects & asks.OWN_SESSION
        orders = market.orders_of(firm) if is_wide else list(session.participant.open.values())
        among = market.series_quoted_by(firm) if effects & asks.WITH_QUOTES else []
        among = [s for s in among if not chosen.roots or s.option_class.root in chosen.roots]
        is_quiet = effects & asks.NO_REPORTS != 0
        pulled = quoted_by(firm, among)
        count = yield from context.jobs.cancel(session, orders, chosen.is_chosen, pulled, is_quiet)
        others = [s for s in context.sessions.online.values() if is_wide and s is not session]
        root = message.text(tags.UnderlyingSymbol)
        replies.firm_stopped(others, firm, "purge", {"root": root}, message)
    if effects & asks.REPLY:
        yield from context.jobs.report(session)
        is_report = form.reply_type == msg_types.ExecutionReport
        number = b"%d" % (market.new_exec_id() if is_report else market.new_id())
        writer = echo.start_reply(session, message, form.reply_type)
        start, facts = len(writer.out), {"id": number, "count": b"%d" % count}
        writer.raw(replies.added(session, message, form.reply, facts))
        drop_copy.send_with_copies(session, message, form.reply_type, start)
