"""A cross: a pair that starts an auction, or trades at once.

Venues lay one out in many ways. A term may stand in each side, or once outside the sides.
"""

from typing import Final, final

from engine.model.instruments import Series
from engine.model.orders import Order
from engine.model.terms import BUY, SELL, UNLIMITED, RefusalError
from protocol.application import allocations, capacities, echo, notes, values
from protocol.application.orders import ids, instructions, pair_prices, terms
from protocol.application.orders.context import OrderContext
from protocol.application.orders.packages import Package
from protocol.application.session import ID_SCOPE, Session
from protocol.application.values import choices, code, missing, quantity, unsupported
from protocol.codec import tags
from protocol.codec.message import MAX_ID, Message
from protocol.codec.writer import field
from protocol.dialects.effects import (
    ALL_OR_NONE,
    ANY_DESK,
    BOOK_ONLY,
    DISCLOSURE,
    IOC,
    LAST_PRIORITY,
    MATCH_DESK,
    NEEDS_IOC,
    NO_PREVENTION,
    NO_REPRICING,
    RESPONSE,
    SOLICITATION_RESPONSE,
    SWEEP,
    SWEEP_FIRST,
)
from protocol.dialects.table import CrossKind
from protocol.dialects.templates import CROSS

# A pair stands until it trades, whatever else it says of that.
_IDLE: Final = ALL_OR_NONE | BOOK_ONLY | IOC | NEEDS_IOC | NO_REPRICING
_RESPONSE: Final = RESPONSE | SOLICITATION_RESPONSE  # by the tag that also gives a cross's type
_PREVENTION: Final = instructions.MATCHING | MATCH_DESK | ANY_DESK | NO_PREVENTION
_NOT_FOR_A_PAIR: Final = (
    tags.StopPx,
    tags.MaxFloor,
    tags.DisplayQty,
    tags.MaxPriceLevels,
    tags.ExpireTime,
)


def new_cross(context: OrderContext, session: Session, message: Message) -> None:
    _Cross(context, session, message).start()


def _has_legs(session: Session, message: Message) -> bool:
    is_multileg = "Multileg" in session.dictionary.layouts[message.get(tags.MsgType)].name
    return is_multileg or message.count(tags.NoLegs) > 0


def is_second_the_agency(session: Session, message: Message, sides: list[Message]) -> bool:
    first, second = sides
    if session.dialect.table.crosses.agency == "customer":
        kinds = [capacities.of_new_order(session, side) for side in sides]
        return not _has_legs(session, message) and kinds[0] != "customer" and kinds[1] == "customer"
    stated = {
        message.value(at)
        for at in range(message.index.count)
        if message.tag(at) == tags.Side and not first.low <= at < second.high
    }
    if message.count(tags.CrossPrioritization) > 0:
        stated.add(b"%d" % message.count(tags.CrossPrioritization))
    if len(stated) > 1:
        raise RefusalError("cross_terms", "Side (54) and 550 name different agency orders")
    return second.get(tags.Side) in stated


@final
class _Cross:
    def __init__(self, context: OrderContext, session: Session, message: Message) -> None:
        self.context, self.session, self.message = context, session, message
        self.dialect, self.form = session.dialect, session.dialect.table.crosses
        self.count_tag = session.side_count(message)
        self.sides = session.sides(message)
        if len(self.sides) != 2:
            raise unsupported(message, self.count_tag, "2 sides, the agency order first")
        self.has_legs = _has_legs(session, message)
        self.allocated: int | None = None  # where it is read for one of several allocations

    def start(self) -> None:
        is_reversed = is_second_the_agency(self.session, self.message, self.sides)
        first, second = reversed(self.sides) if is_reversed else self.sides
        agency = self._order(first, True)
        contra, *others = self._contras(0 if is_reversed else 1)
        if agency.instrument() != contra.instrument():
            raise RefusalError("cross_terms", "the two orders must be in one series")
        effects = self._effects(first, agency.size) | self._effects(second, agency.size)
        for order in [agency, contra, *others]:
            order.sweep = effects & SWEEP != 0
        holder = first if instructions.asked(self.dialect, first, None) else self.message
        asked = instructions.asked(self.dialect, holder, None)
        instructions.prevent_match(self.session, holder, agency, asked, None)
        if self.form.prevention == "responses" and agency.instructions.match_id:
            agency.instructions.self_trade, agency.instructions.id_is_for_responses = "off", True
        if effects & DISCLOSURE:
            agency.instruct().disclosure = effects & DISCLOSURE
        kind, exchange = self._kind([agency, contra, *others]), self.context.exchange
        auto_match = self._price(agency, [contra, *others], first, second)
        self._follow_type(agency)
        last_priority, sweeps = effects & LAST_PRIORITY != 0, effects & SWEEP_FIRST != 0
        if auto_match or contra.instructions.fraction:
            self._note_price([contra, *others, *([agency] if contra.instructions.fraction else [])])
        if kind == "price_improvement":
            self._limit_share(contra, second)
            exchange.start_improvement(agency, contra, auto_match, last_priority, others, sweeps)
        elif sweeps:
            raise instructions.not_for_a_sweep()
        elif auto_match and self.form.idle_terms == "refuse":
            tag = self.form.auto_match_tag
            raise unsupported(self.message, tag, "it only in a price improvement auction")
        elif last_priority and self.form.idle_terms == "refuse":
            raise instructions.not_an_initiator()
        elif kind == "solicitation":
            exchange.start_solicitation(agency, contra, others)
        else:
            exchange.cross(agency, contra, kind == "contingent_cross", others)

    def _is_in_sides(self, tag: int) -> bool:
        return self.session.dictionary.is_in_group(self.message, self.count_tag, tag)

    def _holder(self, side: Message, tag: int) -> Message:
        return side if self._is_in_sides(tag) else self.message

    def _kind(self, orders: list[Order]) -> CrossKind:
        tag, kinds = self.form.type_tag, self.form.types
        if not self.message.has(tag):
            raise missing(tag)
        kind = kinds.get(code(self.message, tag))
        if kind is None:
            raise unsupported(self.message, tag, choices([(c, name) for c, name in kinds.items()]))
        are_customers = all([order.capacity == "customer" for order in orders])
        return "customer_cross" if are_customers and kind in self.form.two_customers else kind

    # The orders, with no prices yet

    def _contras(self, at: int) -> list[Order]:
        """One for each allocation of that side."""
        session, side, most = self.session, self.sides[at], self.form.max_contras
        parts = allocations.of_side(session, self.message, self.sides, at)
        if len(parts) == 1:
            return [self._order(side, False)]
        if len(parts) > most:
            raise unsupported(side, tags.NoAllocs, f"at most {most}")
        contras: list[Order] = []
        for part in parts:
            alone = _Cross(self.context, session, allocations.whole(part, self.message))
            alone.allocated = quantity(part, tags.AllocQty)
            contras.append(alone._order(alone.sides[at], False))
        if side.find(tags.ClOrdID) < side.find(tags.NoAllocs):  # so they share the side's id
            session.has_shared_ids = True
            for number, contra in enumerate(contras[1:], 2):
                contra.cl_ord_id += ID_SCOPE + ID_SCOPE + b"%d" % number
        return contras

    def _order(self, side: Message, is_agency: bool) -> Order:
        session, message = self.session, self.message
        fields = echo.of_side(self.dialect, message, side, self.sides)
        if not self.has_legs:
            named = self.context.symbology.series(self.dialect, self._holder(side, tags.Symbol))
            order = self._simple(side, named.series, values.side_of(side), 1, named.echo + fields)
        else:
            order = self._package(side, is_agency, fields)
        is_outside = not side.has_any(self.dialect.capacity_tags)
        holder = Message(message.index, 0, self.sides[0].low) if is_outside else side
        order.capacity = capacities.of_new_order(session, holder)
        notes.take(self.dialect, self.dialect.noting_cases, side, order, None)
        if session.rules.is_held_to_checks:
            notes.take_checked(self.dialect, side, order, None)
        is_marked = self.dialect.occasions & CROSS  # as a cross, by its type
        for tag in [self.form.type_tag, tags.TimeInForce] if is_marked else []:
            if not self.dialect.repeated[tag] and not side.has(tag):
                order.instruct().notes += field(tag, message.get(tag)[:MAX_ID])
        return order

    def _simple(self, side: Message, series: Series, way: int, ratio: int, fields: bytes) -> Order:
        session, size = self.session, self._size(side) * ratio
        order = Order(
            session.participant, ids.new(session, side), series, way, size, way * UNLIMITED
        )
        echo.attach(session, order, echo.joined(self.dialect, self.message, fields, side))
        return order

    def _package(self, side: Message, is_agency: bool, fields: bytes) -> Order:
        """Where the sides have no Side, each buys its own legs, or the agency order buys."""
        package, form = Package(self.context, self.session, self.message, side), self.form
        has_own = is_agency or side.has(tags.NoLegs)
        way = values.side_of(side) if side.has(tags.Side) else BUY if has_own else SELL
        tag = tags.LegPositionEffect if has_own else form.contra_effect_tag
        effects = package.position_effects(tag)
        if side.has(tags.LegPositionEffects):
            effects = [bytes([letter]) for letter in side.get(tags.LegPositionEffects)]
            if len(effects) != len(package.legs) or not set(effects) <= {b"O", b"C", b"N"}:
                raise unsupported(side, tags.LegPositionEffects, "O, C or N for each leg")
        if len(package.legs) == 1 and self._is_contingent():  # its other leg is stock, elsewhere
            leg, named = package.legs[0]
            ref_id = package.entries[0].get(tags.LegRefID)[:MAX_ID]
            named += echo.leg_fields(self.dialect, leg.series.symbol.encode(), effects[0], ref_id)
            return self._simple(side, leg.series, way * leg.side, leg.ratio, named + fields)
        of_contra = self.message.get(form.contra_short_sale_tag)
        short_sale = side.get(self.dialect.table.short_sale_tag)
        short_sale = short_sale or (package.short_sale() if has_own else of_contra)
        name, size = ids.new(self.session, side), self._size(side)
        return package.order(name, way, size, way * UNLIMITED, fields, effects, short_sale)

    def _is_contingent(self) -> bool:
        return self.form.types.get(code(self.message, self.form.type_tag)) == "contingent_cross"

    def _size(self, side: Message) -> int:
        """It may stand in the side, outside the sides, or both; and in the side's allocation."""
        if self.allocated is not None:
            return self.allocated
        message = self.message
        size = quantity(side if side.has(tags.OrderQty) else message, tags.OrderQty)
        for at in range(message.index.count):
            if message.tag(at) == tags.OrderQty and message.scaled(at, 0) != size:
                raise RefusalError("cross_terms", "send one OrderQty (38) for both sides")
        if self.dialect.table.series_tags and side.has(tags.AllocQty):
            if side.count(tags.NoAllocs) != 1:
                raise unsupported(side, tags.NoAllocs, "1, as this side is one order here")
            if quantity(side, tags.AllocQty) != size:
                raise unsupported(side, tags.AllocQty, f"{size}, the whole of its side")
        return size

    def _effects(self, side: Message, size: int) -> int:
        effects, tifs = 0, self.dialect.table.times_in_force
        for part in (self.message, side):
            for tag in _NOT_FOR_A_PAIR:
                terms.require_unstated(part, tag, "a cross")
            if part.has(tags.MinQty) and quantity(part, tags.MinQty) > size:
                raise unsupported(part, tags.MinQty, f"at most {size}")
            tif = tifs.get(part.get(tags.TimeInForce)) if part.has(tags.TimeInForce) else "day"
            if tif in (None, "opening", "auction"):
                raise unsupported(part, tags.TimeInForce, "0 or 3, as a cross is acted on at once")
            effects |= instructions.asked(self.dialect, part, None)
        if effects & ~(
            _IDLE | _RESPONSE | LAST_PRIORITY | SWEEP | SWEEP_FIRST | DISCLOSURE | _PREVENTION
        ):
            raise RefusalError(
                "cross_terms",
                "a cross takes no post-only, floor, repricing or disconnect instruction",
            )
        return effects

    # Prices

    def _limit(self, order: Order, holder: Message) -> int | None:
        """In hundredths of a cent; None for a market order."""
        kind, form = code(holder, tags.OrdType), self.form
        is_auto_match = form.auto_match_tag == tags.OrdType and kind in form.auto_match
        if kind not in (b"", b"1", b"2") and not is_auto_match:
            raise unsupported(holder, tags.OrdType, "2, with the start price in 44")
        if kind == b"1" and holder is not self.message:
            terms.require_unstated(holder, tags.Price, "a market order")
            return None
        is_needed = holder is not self.message and kind != b""
        if not is_needed and not holder.has(tags.Price):
            return None
        return pair_prices.read(self.dialect, order, holder, tags.Price)

    def _price(self, agency: Order, contras: list[Order], first: Message, second: Message) -> bool:
        """Gives the agency order its start price, and the contra any auto-match limit."""
        form, flip = self.form, agency.orientation()
        limit = self._limit(agency, self._holder(first, tags.Price))
        stop = self._limit(agency, second) if self._is_in_sides(tags.Price) else None
        is_mirrored = form.contra_prices == "own_view" and self.message.has(tags.LegSymbol)
        if is_mirrored and agency.legs() and not (stop == limit and stop):
            flip = -flip
        if self.has_legs and not agency.legs():  # of one leg, whichever way it is written
            limit, stop = limit and abs(limit), stop and abs(stop)
        start = None if limit is None else limit * agency.orientation()
        is_by_type = form.auto_match_tag == tags.OrdType  # else it may stand anywhere
        holder = self._holder(second, tags.OrdType) if is_by_type else self.message
        sent = code(holder, form.auto_match_tag)
        mode = form.auto_match.get(sent) if sent else "off"
        if mode is None:
            listed = choices([(c, name) for c, name in form.auto_match.items()])
            raise unsupported(holder, form.auto_match_tag, listed)
        if stop is not None and not (mode == "to_limit" and tags.Price in form.limit_tags):
            if start is not None and agency.side * stop * flip > agency.side * start:
                raise RefusalError("cross_terms", "the two orders' prices must lock or cross")
            start = stop * flip
        if start is not None:
            agency.price = pair_prices.start_at(self.dialect, contras, start)
        tag = next((t for t in form.limit_tags if holder.has(t)), form.limit_tags[0])
        if mode == "to_limit":
            furthest = pair_prices.read(self.dialect, agency, holder, tag) * flip
            contras[0].price = pair_prices.auto_match_limit(contras[0], agency.price, furthest)
        elif form.idle_terms == "refuse":
            terms.require_unstated(holder, tag, "a cross with no limit to its auto-match")
        return mode != "off"

    def _note_price(self, orders: list[Order]) -> None:
        """The cross's one price, where an order's own is now an auto-match limit, or is rounded."""
        price = notes.price_as_kept(self.dialect, self.message.get(tags.Price)[:MAX_ID])
        if price and tags.Price in self.dialect.copied_tags and not self._is_in_sides(tags.Price):
            for order in orders:
                order.instruct().notes += field(tags.OrdType, b"2") + field(tags.Price, price)

    def _follow_type(self, agency: Order) -> None:
        """What its dialect says of crosses with this code."""
        form, own = self.form, code(self.message, self.form.type_tag)
        if form.one_at_a_time is not None:
            agency.instruct().overlap = "other_kinds" if own in form.one_at_a_time else "any"
        if own in form.cancellable:
            agency.instruct().is_withdrawable = True
        if own in form.within_nbbo:
            agency.instruct().keeps_to_nbbo = True

    def _limit_share(self, contra: Order, side: Message) -> None:
        tag = self.form.share_tag
        holder = self._holder(side, tag)
        if holder.has(tag):
            if not 0 <= holder.count(tag) <= 100:
                raise unsupported(holder, tag, "a percentage")
            contra.instruct().max_share = holder.count(tag)
