"""Orders, quotes, auctions and market data. Each call waits for the exchange's first answer.

So calls on different clients reach the book in the order that they were made, and a refusal is
raised as `RefusedError`. Keyword arguments beyond those listed are more fields, by name.
"""

import secrets
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from strikepit.client.conversation import Conversation
from strikepit.client.message import Message, Pairs, Price, pairs

Side = Literal["buy", "sell"]
Capacity = Literal[
    "customer", "firm", "broker_dealer", "market_maker", "away_market_maker", "professional"
]
Leg = tuple[Side, int, str]  # the side when the package is bought, the ratio and the symbol


class Book(NamedTuple):
    """Price and size at each level, best first."""

    bids: list[tuple[Decimal, int]]
    asks: list[tuple[Decimal, int]]


def _new_id() -> str:
    """Unique across runs too, since the exchange remembers a ClOrdID all day."""
    return secrets.token_hex(6)


def _terms(side: str, size: object, symbol: str, price: Price | None) -> dict[int, object]:
    kind = "market" if price is None else "limit"
    now = datetime.now(UTC)
    return {11: _new_id(), 21: 1, 55: symbol, 54: side, 38: size, 40: kind, 44: price, 60: now}


def _with(fields: Mapping[int, object], named: Mapping[str, object]) -> Pairs:
    return list({**fields, **dict(pairs(named))}.items())


def _legs(legs: Sequence[Leg]) -> Pairs:
    sides = {"buy": 1, "sell": 2}
    group: Pairs = [(555, len(legs))]
    for side, ratio, symbol in legs:
        group += [(600, symbol), (623, ratio), (624, sides.get(side, side))]
    return group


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
        **named: object,
    ) -> Message:
        """A limit order, or with no price a market order. Returns its acknowledgement."""
        terms = _terms(side, size, symbol, price) | {204: capacity}
        return await self._ask("D", _with(terms, named), 11)

    async def complex_order(
        self,
        /,
        side: Side,
        size: int,
        legs: Sequence[Leg],
        price: Price,
        *,
        capacity: Capacity | None = None,
        **named: object,
    ) -> Message:
        """Each leg is like `("buy", 1, symbol)`. `price` is net, and below zero for a credit."""
        root = legs[0][2][:-15].strip() if legs else ""
        terms = _terms(side, size, root or "[N/A]", price) | {204: capacity}
        return await self._ask("AB", _with(terms, named) + _legs(legs), 11)

    async def cancel(self, /, order: Message, **named: object) -> Message:
        """`order` is its latest acknowledgement."""
        fields = {41: order[11], 11: _new_id(), 55: order[55], 54: order[54], 60: datetime.now(UTC)}
        return await self._ask("F", _with(fields, named), 11)

    async def replace(
        self,
        /,
        order: Message,
        *,
        size: int | None = None,
        price: Price | None = None,
        legs: Sequence[Leg] = (),
        **named: object,
    ) -> Message:
        """Keeps what is not given, but a complex order needs its `legs` again."""
        size = int(order[38]) if size is None else size
        terms = _terms(order[54], size, order[55], order.get(44) if price is None else price)
        kept = {tag: order.get(tag) for tag in (1, 59, 77, 111, 126, 200, 201, 202, 205, 432, 541)}
        fields = _with({41: order[11], **terms, **kept}, named)
        return await self._ask("AC" if legs else "G", fields + (_legs(legs) if legs else []), 11)

    async def cancel_all(self) -> int:
        """Cancels this session's open orders, and returns how many there were."""
        reply = await self._ask("q", [(11, _new_id()), (530, "all"), (60, datetime.now(UTC))], 11)
        return int(reply[533])

    async def quote(
        self,
        /,
        symbol: str,
        bid: Price | None = None,
        bid_size: int | None = None,
        ask: Price | None = None,
        ask_size: int | None = None,
        **named: object,
    ) -> Message:
        """Replaces this firm's quote in the series; with no sides, cancels it."""
        fields = {117: _new_id(), 55: symbol, 132: bid, 133: ask, 134: bid_size, 135: ask_size}
        return await self._ask("S", _with(fields, named), 117)

    async def start_auction(
        self,
        /,
        side: Side,
        size: int,
        symbol: str,
        price: Price,
        *,
        capacity: Capacity = "customer",
        solicitation: bool = False,
        **named: object,
    ) -> tuple[Message, Message]:
        """Returns the acknowledgements of the agency order, on `side`, and of its contra."""
        agency, contra = _new_id(), _new_id()
        cross = {548: _new_id(), 549: 1 if solicitation else 2, 550: 0, 55: symbol, 40: 2}
        fields = _with({**cross, 44: price, 60: datetime.now(UTC)}, named)
        fields += [(552, 2), (54, side), (11, agency), (38, size), (204, capacity)]
        fields += [(54, "sell" if side == "buy" else "buy"), (11, contra), (38, size), (204, 1)]
        try:
            first = await self._ask("s", fields, 11)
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
        side = "sell" if announcement[54] == "1" else "buy"
        terms = _terms(side, size, announcement[55], price)
        terms |= {204: capacity, 59: "auction_or_cancel", 9385: announcement[131]}
        return await self._ask("D", _with(terms, named), 11)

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
        fields += [*((269, entry) for entry in entries), (146, 1), (55, symbol)]
        return await self._ask("V", fields, 262)

    async def _ask(self, msg_type: str, fields: Pairs, id_tag: int) -> Message:
        session = self._session
        sent = session.send(msg_type, fields)
        name, number = sent.get(id_tag), sent[34]

        def is_answer(message: Message) -> bool:
            return message.get(id_tag) == name or message.get(45) == number

        # An id can be used twice, so what came before the request is not its answer.
        reply = await self._take(is_answer, f"answer to {sent}", since=session.arrivals)
        if reply.is_refusal:
            raise self._refusal(reply)
        return reply
