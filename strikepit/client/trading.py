"""Orders, quotes, auctions and market data. Each call waits for the exchange's first answer.

So calls on different clients reach the book in the order that they were made, and a refusal is
raised as `RefusedError`. Keyword arguments beyond those listed are more fields, by name.
"""

import secrets
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import Final, Literal, NamedTuple

from strikepit.client.conversation import Conversation
from strikepit.client.dialect import CrossSide, FieldValues, Instructions, Leg, legs_in
from strikepit.client.message import Message, Pairs, Price, pairs
from strikepit.client.series import osi_parts, root_of

Side = Literal["buy", "sell"]
Capacity = Literal[
    "customer", "firm", "broker_dealer", "market_maker", "away_market_maker", "professional"
]
SelfTrade = Literal["cancel_newest", "cancel_oldest", "cancel_both", "cancel_smallest", "decrement"]

_GIVEN: Final = (38, 40, 44, 99)  # by a replace itself, and not by its order's acknowledgement


class Book(NamedTuple):
    """Price and size at each level, best first."""

    bids: list[tuple[Decimal, int]]
    asks: list[tuple[Decimal, int]]


def _new_id() -> str:
    """Unique across runs too, since the exchange remembers a ClOrdID all day."""
    return secrets.token_hex(6)


def _pricing(price: Price | None, stop: Price | None = None) -> FieldValues:
    kind = (1 if price is None else 2) if stop is None else (3 if price is None else 4)
    return {40: kind, 44: price, 99: stop, 60: datetime.now(UTC)}


def _root_of(legs: Sequence[Leg]) -> str:
    symbols = [symbol for _, _, symbol in legs]
    return root_of(next(filter(osi_parts, symbols), symbols[0])) if legs else ""


def _minimum(min_size: int | None) -> FieldValues:
    return {} if min_size is None else {110: min_size, 59: "immediate_or_cancel"}


class AsyncClient(Conversation):
    """A FIX client for asyncio. `async with` logs it on and off."""

    async def order(
        self,
        /,
        side: Side,
        size: int,
        symbol: str,
        price: Price | None = None,
        *,
        capacity: Capacity | None = None,
        stop: Price | None = None,
        post_only: bool = False,
        book_only: bool = False,
        min_size: int | None = None,
        at_the_opening: bool = False,
        self_trade: SelfTrade | None = None,
        self_trade_id: str | None = None,
        directed_to: str | None = None,
        **named: object,
    ) -> Message:
        """A limit order, or with no price a market order. Returns its acknowledgement.

        `stop` makes it a stop-limit or a stop order, and `min_size` makes it an IOC.
        """
        terms = self._new_order(self._dialect.series(symbol) | {54: side}, size, capacity)
        terms |= _pricing(price, stop) | _minimum(min_size) | ({59: 2} if at_the_opening else {})
        given = Instructions(post_only, book_only, self_trade, self_trade_id)
        terms = self._dialect.instruct(self._with(terms, named), given)
        return await self._ask("D", [*terms.items(), *self._dialect.direct(directed_to)], 11)

    def _new_order(
        self, what: FieldValues, size: int, capacity: Capacity | None, msg_type: str = "D"
    ) -> FieldValues:
        stated = {self._dialect.capacity_tag: capacity} if capacity else {}
        usual = self._dialect.header() | self._dialect.defaults(msg_type)
        return {11: _new_id(), **what, 38: size, **usual, **stated}

    def _with(self, terms: FieldValues, named: Mapping[str, object]) -> FieldValues:
        return terms | dict(pairs(named, names=self._dialect.names))

    async def complex_order(
        self,
        /,
        side: Side,
        size: int,
        legs: Sequence[Leg],
        price: Price | None = None,
        *,
        capacity: Capacity | None = None,
        post_only: bool = False,
        min_size: int | None = None,
        self_trade: SelfTrade | None = None,
        self_trade_id: str | None = None,
        **named: object,
    ) -> Message:
        """Each leg is like `("buy", 1, symbol)`, or `("buy", 100, "XYZ")` for shares of stock.

        `price` is net, and below zero for a credit. With none, it is a market order.
        """
        terms, group = self._package(side, size, legs, price, capacity)
        given = Instructions(post_only, False, self_trade, self_trade_id)
        terms = self._dialect.instruct(self._with(terms | _minimum(min_size), named), given)
        return await self._ask("AB", [*terms.items(), *group], 11)

    def _package(
        self,
        side: Side,
        size: int,
        legs: Sequence[Leg],
        price: Price | None,
        capacity: Capacity | None,
    ) -> tuple[FieldValues, Pairs]:
        """Its terms, and its group of legs."""
        way, legs, price = self._dialect.as_sent(side, legs, price)
        terms = self._new_order(self._dialect.package(_root_of(legs), way), size, capacity, "AB")
        return terms | _pricing(price), self._dialect.legs(legs)

    async def cancel(
        self, /, order: Message, *, legs: Sequence[Leg] = (), **named: object
    ) -> Message:
        """`order` is its latest acknowledgement. Some venues want a complex order's `legs`."""
        dialect = self._dialect
        terms = self._naming(order) | {60: datetime.now(UTC)}
        terms |= {t: order.get(t) for t in (38, dialect.capacity_tag) if dialect.cancel_repeats(t)}
        ending = dialect.legs(legs) if legs and dialect.cancel_repeats(555) else []
        terms |= ({167: "MLEG"} if ending else {}) | dict.fromkeys(dialect.omitted("F"))
        terms = self._with(terms, named)
        return await self._ask("F", [*terms.items(), *ending], 11)

    def _naming(self, order: Message) -> FieldValues:
        """Some venues acknowledge a package only by its legs."""
        header = self._dialect.header()
        header |= {50: order.get(57), 115: order.get(128)} if header else {}
        named = self._dialect.series_of(order) | {54: order.get(54)}
        return {**header, 41: order[11], 11: _new_id(), **({} if order.get(442) == "2" else named)}

    async def replace(
        self,
        /,
        order: Message,
        *,
        size: int | None = None,
        price: Price | None = None,
        stop: Price | None = None,
        legs: Sequence[Leg] = (),
        **named: object,
    ) -> Message:
        """Keeps what is not given, but a complex order needs its `legs` again."""
        size = int(order[38]) if size is None else size
        price = order.get(44) if price is None else price
        terms = self._naming(order) | {38: size} | self._dialect.defaults("AC" if legs else "G")
        terms |= _pricing(price, order.get(99) if stop is None else stop)
        terms = self._with(
            terms | {t: order[t] for t in self._dialect.restated if t in order and t not in _GIVEN},
            named,
        )
        msg_type, ending = self._dialect.replacing(legs)
        return await self._ask(msg_type, [*terms.items(), *ending], 11)

    async def cancel_all(self, root: str | None = None) -> int:
        """Cancels this session's open orders, or those in one class. Returns how many."""
        await self.sync()
        session, name = self._session, _new_id()
        msg_type, terms = self._dialect.mass_cancel(session.sender, name, root)
        since = session.arrivals
        terms = self._dialect.header() | terms
        sent = session.send(msg_type, [(11, name), *terms.items(), (60, datetime.now(UTC))])
        # Not every venue answers the request itself.
        for reply in await self._take_all(lambda m: m.get(11) == name or m.get(45) == sent[34]):
            if reply.is_refusal:
                raise self._refusal(reply)
            if count := reply.get(533) or reply.get(7696):
                return int(count)
        return sum(at > since and m.get(150) == "4" for at, m in session.unread.items())

    async def quote(
        self,
        /,
        symbol: str,
        bid: Price | None = None,
        bid_size: int | None = None,
        ask: Price | None = None,
        ask_size: int | None = None,
        *,
        risk_reset: Literal["class", "firm"] | None = None,
        **named: object,
    ) -> Message:
        """Replaces this firm's quote in the series; with no sides, cancels it.

        `risk_reset` first lifts a risk trip, in this class or in all the firm's.
        """
        terms = {117: _new_id(), **self._dialect.series(symbol), 132: bid, 133: ask}
        terms = self._with(terms | {134: bid_size, 135: ask_size, 7692: risk_reset}, named)
        return await self._ask("S", [*terms.items()], 117)

    async def start_auction(
        self,
        /,
        side: Side,
        size: int,
        symbol: str | Sequence[Leg],
        price: Price,
        *,
        capacity: Capacity = "customer",
        solicitation: bool = False,
        last_priority: bool = False,
        **named: object,
    ) -> tuple[Message, Message]:
        """Returns the acknowledgements of the agency order, on `side`, and of its contra.

        For a package, give its legs as `symbol`.
        """
        terms = self._cross("solicitation" if solicitation else "price_improvement", symbol, price)
        terms |= self._dialect.last_priority() if last_priority else {}
        return await self._pair(self._with(terms, named), symbol, side, size, (capacity, "firm"))

    async def cross(
        self,
        /,
        size: int,
        symbol: str | Sequence[Leg],
        price: Price,
        *,
        contingent: bool = False,
        capacities: tuple[Capacity, Capacity] = ("customer", "customer"),
        **named: object,
    ) -> tuple[Message, Message]:
        """A customer cross, or a qualified contingent one. `capacities` and the acknowledgements
        that it returns are the buyer's and then the seller's."""
        terms = self._cross("contingent_cross" if contingent else "customer_cross", symbol, price)
        return await self._pair(self._with(terms, named), symbol, "buy", size, capacities)

    def _cross(self, kind: str, symbol: str | Sequence[Leg], price: Price) -> FieldValues:
        named = self._dialect.series(symbol) if isinstance(symbol, str) else {55: _root_of(symbol)}
        return {548: _new_id(), 549: kind, 550: 0, **named} | _pricing(price)

    async def _pair(
        self,
        terms: FieldValues,
        symbol: str | Sequence[Leg],
        side: Side,
        size: int,
        capacities: tuple[Capacity, Capacity],
    ) -> tuple[Message, Message]:
        agency, contra, other = _new_id(), _new_id(), "sell" if side == "buy" else "buy"
        sides = [CrossSide(side, agency, capacities[0]), CrossSide(other, contra, capacities[1])]
        legs = [] if isinstance(symbol, str) else symbol
        msg_type, fields = self._dialect.cross(terms, size, sides, legs)
        try:
            first = await self._ask(msg_type, [*self._dialect.header().items(), *fields], 11)
        finally:
            second = await self._take_all(lambda m: m.get(11) == contra and not m.is_fill)
        return first, second[0]

    async def respond(
        self,
        /,
        announcement: Message,
        size: int,
        price: Price,
        *,
        capacity: Capacity | None = None,
        **named: object,
    ) -> Message:
        """Takes the other side in the auction that a QuoteRequest (35=R) announced."""
        dialect = self._dialect
        side: Side = "sell" if announcement[54] == "1" else "buy"
        answer = dialect.response(announcement[131])
        if 555 in announcement and dialect.responds_by_legs():
            terms, legs = self._package(side, size, legs_in(announcement), price, capacity)
            return await self._ask("AB", [*self._with(terms | answer, named).items(), *legs], 11)
        terms = self._new_order(dialect.series_of(announcement) | {54: side}, size, capacity)
        terms = self._with(terms | _pricing(price) | answer, named)
        return await self._ask("D", [*terms.items()], 11)

    async def fills(self, order: Message | None = None) -> list[Message]:
        """Takes the fills so far: all, or those of one order or quote."""
        name = order and (order.get(11) or order[117])
        return await self._take_all(lambda m: m.is_fill and name in (None, m.get(11)))

    async def book(self, symbol: str) -> Book:
        snapshot = await self._market_data(symbol, "snapshot", ("bid", "offer"))
        prices, sizes = map(Decimal, snapshot.all(270)), map(int, snapshot.all(271))
        book = Book([], [])
        for kind, price, size in zip(snapshot.all(269), prices, sizes, strict=True):
            (book.bids if kind == "0" else book.asks).append((price, size))
        return book

    async def subscribe(self, symbol: str) -> Message:
        """Returns a snapshot (35=W). Changes of depth, and trades, follow as 35=X."""
        return await self._market_data(symbol, "subscribe", ("bid", "offer", "trade"))

    async def _market_data(self, symbol: str, kind: str, entries: Sequence[str]) -> Message:
        fields: Pairs = [(262, _new_id()), (263, kind), (264, 0), (265, 1), (267, len(entries))]
        fields += [*((269, entry) for entry in entries), (146, 1)]
        fields += self._dialect.series(symbol).items()
        return await self._ask("V", fields, 262)

    async def _ask(self, msg_type: str, fields: Pairs, id_tag: int) -> Message:
        session = self._session
        sent = session.send(msg_type, fields)
        name, number = sent.get(id_tag), sent[34]

        def is_answer(message: Message) -> bool:
            return message.get(id_tag) == name or message.get(45) == number

        # An id can be used twice, so what came before the request is not its answer.
        since = session.arrivals
        reply = await self._take(is_answer, f"answer to {sent}", since=since)
        while self._dialect.pends_changes and reply.get(150) in ("6", "E"):
            reply = await self._take(is_answer, f"answer to {sent}", since=since)
        if reply.is_refusal:
            raise self._refusal(reply)
        return reply
