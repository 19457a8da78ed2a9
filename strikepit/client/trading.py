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
from strikepit.client.message import Message, Pairs, Price, pairs, wire_text

Side = Literal["buy", "sell"]
Capacity = Literal[
    "customer", "firm", "broker_dealer", "market_maker", "away_market_maker", "professional"
]
Leg = tuple[Side, int, str]  # the side when the package is bought, the ratio and the symbol
SelfTrade = Literal["cancel_newest", "cancel_oldest", "cancel_both"]

_SELF_TRADE: Final[dict[object, int]] = {"cancel_newest": 1, "cancel_oldest": 2, "cancel_both": 3}
_RISK_RESETS: Final[dict[object, str]] = {"class": "S", "firm": "F"}
# What a replace repeats from the order's acknowledgement.
_RESTATED: Final = (1, 18, 59, 77, 110, 111, 126, 200, 201, 202, 205, 432, 541, 2362, 2964)


class Book(NamedTuple):
    """Price and size at each level, best first."""

    bids: list[tuple[Decimal, int]]
    asks: list[tuple[Decimal, int]]


def _new_id() -> str:
    """Unique across runs too, since the exchange remembers a ClOrdID all day."""
    return secrets.token_hex(6)


def _terms(
    side: str, size: object, symbol: str, price: Price | None, stop: Price | None = None
) -> dict[int, object]:
    kind = (1 if price is None else 2) if stop is None else (3 if price is None else 4)
    terms = {11: _new_id(), 21: 1, 55: symbol, 54: side, 38: size, 40: kind, 44: price, 99: stop}
    return {**terms, 60: datetime.now(UTC)}


def _instructions(
    min_size: int | None, self_trade: SelfTrade | None, self_trade_id: str | None
) -> dict[int, object]:
    fields = {110: min_size, 2964: _SELF_TRADE.get(self_trade, self_trade), 2362: self_trade_id}
    return {**fields, 59: None if min_size is None else "immediate_or_cancel"}


def _flagged(fields: Pairs, post_only: bool, book_only: bool = False) -> Pairs:
    """Adds to any ExecInst that was given by name."""
    flags = [flag for flag, is_set in (("6", post_only), ("h", book_only)) if is_set]
    given = [wire_text(18, value) for tag, value in fields if tag == 18 and value is not None]
    return list((dict(fields) | {18: " ".join(given + flags) or None}).items())


def _with(fields: Mapping[int, object], named: Mapping[str, object]) -> Pairs:
    return list({**fields, **dict(pairs(named))}.items())


def _cross(kind: int, symbol: str, price: Price) -> dict[int, object]:
    return {548: _new_id(), 549: kind, 550: 0, 55: symbol, 40: 2, 44: price, 60: datetime.now(UTC)}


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
        stop: Price | None = None,
        post_only: bool = False,
        book_only: bool = False,
        min_size: int | None = None,
        at_the_opening: bool = False,
        self_trade: SelfTrade | None = None,
        self_trade_id: str | None = None,
        **named: object,
    ) -> Message:
        """A limit order, or with no price a market order. Returns its acknowledgement.

        `stop` makes it a stop-limit or a stop order, and `min_size` makes it an IOC.
        """
        terms = _terms(side, size, symbol, price, stop) | {204: capacity}
        terms |= _instructions(min_size, self_trade, self_trade_id)
        if at_the_opening:
            terms[59] = 2
        return await self._ask("D", _flagged(_with(terms, named), post_only, book_only), 11)

    async def complex_order(
        self,
        /,
        side: Side,
        size: int,
        legs: Sequence[Leg],
        price: Price,
        *,
        capacity: Capacity | None = None,
        post_only: bool = False,
        min_size: int | None = None,
        self_trade: SelfTrade | None = None,
        self_trade_id: str | None = None,
        **named: object,
    ) -> Message:
        """Each leg is like `("buy", 1, symbol)`. `price` is net, and below zero for a credit."""
        root = legs[0][2][:-15].strip() if legs else ""
        terms = _terms(side, size, root or "[N/A]", price) | {204: capacity}
        terms |= _instructions(min_size, self_trade, self_trade_id)
        return await self._ask("AB", _flagged(_with(terms, named), post_only) + _legs(legs), 11)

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
        stop: Price | None = None,
        legs: Sequence[Leg] = (),
        **named: object,
    ) -> Message:
        """Keeps what is not given, but a complex order needs its `legs` again."""
        size = int(order[38]) if size is None else size
        price = order.get(44) if price is None else price
        terms = _terms(order[54], size, order[55], price, order.get(99) if stop is None else stop)
        kept = {tag: order.get(tag) for tag in _RESTATED}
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
        *,
        risk_reset: Literal["class", "firm"] | None = None,
        **named: object,
    ) -> Message:
        """Replaces this firm's quote in the series; with no sides, cancels it.

        `risk_reset` first lifts a risk trip, in this class or in all the firm's.
        """
        fields = {117: _new_id(), 55: symbol, 132: bid, 133: ask, 134: bid_size, 135: ask_size}
        fields[7692] = _RISK_RESETS.get(risk_reset, risk_reset)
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
        fields = _with(_cross(1 if solicitation else 2, symbol, price), named)
        return await self._pair(fields, side, size, (capacity, "firm"))

    async def cross(
        self,
        /,
        size: int,
        symbol: str,
        price: Price,
        *,
        contingent: bool = False,
        capacities: tuple[Capacity, Capacity] = ("customer", "customer"),
        **named: object,
    ) -> tuple[Message, Message]:
        """A customer cross, or a qualified contingent one. `capacities` and the acknowledgements
        that it returns are the buyer's and then the seller's."""
        fields = _with(_cross(6 if contingent else 4, symbol, price), named)
        return await self._pair(fields, "buy", size, capacities)

    async def _pair(
        self, fields: Pairs, side: Side, size: int, capacities: tuple[Capacity, Capacity]
    ) -> tuple[Message, Message]:
        agency, contra, other = _new_id(), _new_id(), "sell" if side == "buy" else "buy"
        fields += [(552, 2), (54, side), (11, agency), (38, size), (204, capacities[0])]
        fields += [(54, other), (11, contra), (38, size), (204, capacities[1])]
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
