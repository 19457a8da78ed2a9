"""A request as its dialect's checks see it: its parts, and the values that they may name."""

from typing import Final, final

from engine.model.orders import Order, OrderLeg
from engine.model.prices import dollars
from engine.model.terms import BUY, SELL
from protocol.application import echo, notes
from protocol.application.session import Session
from protocol.application.strategies import read_legs
from protocol.application.symbology import Symbology, is_stock_leg
from protocol.application.values import cents
from protocol.codec import tags
from protocol.codec.layouts import tags_in
from protocol.codec.message import MAX_ID, Message
from protocol.dialects.comparisons import field_in, is_number
from protocol.dialects.dialect import Dialect

_GROUPS: Final = (tags.NoSides, tags.NoOrders, tags.NoLegs)


@final
class Request:
    def __init__(self, dialect: Dialect, message: Message) -> None:
        """A Logon has no more than these."""
        self.dialect, self.message = dialect, message
        self.sides = [message]  # the orders in it
        self.agency: Message | None = None  # of a cross
        self.former: Order | None = None  # the open order that it cancels or replaces
        self.session: Session | None = None
        self.symbology: Symbology | None = None
        self._groups = [dialect.dictionary.closed_entries(message, tag) for tag in _GROUPS]
        layout = dialect.dictionary.layouts[message.get(tags.MsgType)]
        self._hidden = dialect.table.passed_over.get(layout.name, [])

    def parts(self, kind: str) -> list[list[Message]]:
        """In sets, within which `unique` holds."""
        sides = self.sides
        if kind != "leg":
            return [sides if kind == "order" else sides[:1] if kind == "first" else sides[1:]]
        holders = [side for side in sides if side.has(tags.NoLegs)] or [self.message]
        return [self.dialect.dictionary.entries(holder, tags.NoLegs) for holder in holders]

    def body_tags(self) -> set[int]:
        """But for those that the dialect passes over."""
        message, dictionary = self.message, self.dialect.dictionary
        sent = {int(message.tag(at)) for at in range(message.index.count)}
        return {tag for tag in sent if tag > 0} - {*tags_in(dictionary.header + dictionary.trailer)}

    def value(self, part: Message, source: str) -> bytes:
        """Empty if there is none."""
        whose, tag = field_in(source)
        if not tag:
            return source.encode() if is_number(source.encode()) else self._fact(part, source)
        if whose == "order":
            return self.of_order(part, tag)
        if whose == "other":
            return b"".join([self.own(side, tag) for side in self.sides if side is not part])
        if whose == "legs":
            return b" ".join([leg.get(tag) for leg in self._legs()])
        return self.own(part, tag)

    def own(self, part: Message, tag: int) -> bytes:
        """A part has the message's fields too, but not those of the others in its group."""
        if tag in self._hidden:
            return echo.value_in(self.message.raw(), tag)
        if part.has(tag) or any([other.has(tag) for other in self._siblings(part)]):
            return part.get(tag)
        return self.message.get(tag)

    def _siblings(self, part: Message) -> list[Message]:
        for entries in self._groups:
            if any([entry.low <= part.low < entry.high for entry in entries]):
                return entries
        return []

    def _legs(self) -> list[Message]:
        return [leg for legs in self.parts("leg") for leg in legs]

    def of_order(self, part: Message, tag: int) -> bytes:
        """As it was last sent. For a leg, the order's leg is the one with the same LegRefID."""
        order, table = self.former, self.dialect.table
        if order is None:
            return b""
        if part is not self.message:
            return _of_leg(order, part.get(tags.LegRefID), tag)
        if tag == tags.OrderQty:
            return b"%d" % order.size
        if tag == tags.TimeInForce:
            return self.dialect.tif_fields.get(order.tif, b"")[3:-1]
        if tag == tags.OrdType:
            kinds = ["stop", "stop_limit"] if order.instructions.stop else ["market", "limit"]
            kind = kinds[0 if order.is_market() else 1]
            return b"".join([code for code, one in table.ord_types.items() if one == kind][:1])
        return notes.own.of(order, order.echo).get(table.turned.get(tag, tag))

    def _fact(self, part: Message, name: str) -> bytes:
        if name == "role":
            return b"" if self.agency is None else _role(part is self.agency)
        if name == "order_role":
            order = self.former
            if order is None or order.auction is None or not order.is_paired():
                return b""
            return _role(order is order.auction.order)
        if name == "order_ends_at_outage":
            former = self.former
            return b"Y" if former is not None and former.instructions.ends_at_outage else b"N"
        if name == "is_cross_running":
            return b"Y" if self._is_cross_running() else b"N"
        if name == "leg_size" or name == "ratio_spread":
            return self._of_ratios(part, name)
        if name == "is_directed_known":
            return b"Y" if self._is_directed_known(part) else b"N"
        if name in ("least_net", "legs_value", "over_legs"):
            return self._of_net(name)
        return self._price(name)

    def _is_directed_known(self, part: Message) -> bool:
        firm = self.own(part, self.dialect.table.directed_tag).decode("latin-1")
        if self.session is None:
            return False
        market = self.session.market
        is_member = any([one.firm == firm for one in market.participants.values()])
        return is_member or any([firm in one.tallies for one in market.classes.values()])

    def _of_net(self, name: str) -> bytes:
        """For options that are bought as their legs are written, or else empty."""
        entries, message = self._legs(), self.message
        if self.symbology is None or not entries or any([is_stock_leg(one) for one in entries]):
            return b""
        legs = [leg for leg, _ in read_legs(self.symbology, self.dialect, entries)]
        if name == "least_net":
            is_bought = all([leg.side == BUY for leg in legs])
            return dollars(sum([leg.ratio for leg in legs])).encode() if is_bought else b""
        prices = [leg.series.best(-leg.side) if leg.series.is_open() else 0 for leg in legs]
        if not all(prices) or not message.has(tags.Price):
            return b""
        cost = sum([leg.side * leg.ratio * prices[at] for at, leg in enumerate(legs)])
        net = abs(cost) if name == "legs_value" else cents(message, tags.Price) - cost
        return dollars(net).encode()

    def _of_ratios(self, part: Message, name: str) -> bytes:
        options = [leg for leg in self._legs() if not is_stock_leg(leg)]
        ratios = [int(leg.units(tags.LegRatioQty, 0)) for leg in options]
        if not ratios or min(ratios) <= 0:
            return b""
        if name == "ratio_spread":
            return b"%d" % -(-max(ratios) // min(ratios))
        holder = part if part.has(tags.OrderQty) else self.message
        return b"%d" % (max(ratios) * max(0, int(holder.units(tags.OrderQty, 0))))

    def _is_cross_running(self) -> bool:
        session, message = self.session, self.message
        if session is None:
            return False
        table = self.dialect.table
        for auction in session.market.auctions.values():
            if auction.order.owner is session.participant and auction.contra is not None:
                sent = notes.own.of(auction.order, auction.order.echo)
                scope = sent.get(table.turned.get(table.id_scope_tag, 0))
                is_same = sent.get(tags.CrossID) == message.get(tags.CrossID)
                if is_same and scope == message.get(table.id_scope_tag)[:MAX_ID]:
                    return True
        return False

    def _price(self, name: str) -> bytes:
        if self.symbology is None:
            return b""
        series = self.symbology.series(self.dialect, self.message).series
        side = BUY if name.endswith("bid") else SELL
        price = series.national(side) if name.startswith("national") else series.best(side)
        return dollars(price).encode() if price and series.is_open() else b""


def _role(is_agency: bool) -> bytes:
    return b"agency" if is_agency else b"initiator"


def _of_leg(order: Order, ref_id: bytes, tag: int) -> bytes:
    for leg in order.legs():
        if echo.value_in(echo.fields_of(leg.echo), tags.LegRefID) == ref_id:
            return _leg_field(order, leg, tag)
    return b""


def _leg_field(order: Order, leg: OrderLeg, tag: int) -> bytes:
    fields = echo.fields_of(leg.echo)
    if tag != tags.LegSide:
        return echo.value_in(fields, tag)
    short_sale = echo.value_in(fields, tags.Side)
    return short_sale or (b"1" if order.side * leg.side == BUY else b"2")
