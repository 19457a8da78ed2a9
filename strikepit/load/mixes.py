"""What one session sends next.

Every request is made from one seeded number. Resting orders occupy a fixed ring of slots,
and a slot's order is cancelled or replaced before another takes it, so the book stays bounded.
"""

from collections import deque
from collections.abc import Callable
from random import Random
from time import monotonic
from typing import Final, NamedTuple

from engine.model.prices import dollars
from strikepit.client.dialect import Dialect, Leg, opposite
from strikepit.load.plan import Mix
from strikepit.load.series import LEVELS, Series
from strikepit.load.writer import Writer

SLOTS: Final = 256
TAKING: Final = 10  # percent of orders that cross the spread, immediate-or-cancel
RESPOND_WITHIN: Final = 0.1  # seconds from an announcement; later, the auction may be over
AUCTION_GAP: Final = 0.25  # seconds, so that a series that refuses one is not hammered
MESSAGE_TYPES: Final = {
    "order": b"D",
    "cancel": b"F",
    "replace": b"G",
    "quote": b"i",
    "complex": b"AB",
    "stop": b"D",
    "subscription": b"V",
}
SHARES: Final[dict[Mix, dict[str, int]]] = {  # in percent
    "orders": {"order": 100},
    "quotes": {"quote": 100},
    "auctions": {"auction": 100},
    "complex": {"complex": 70, "order": 30},
    "retail": {"directed": 60, "complex": 25, "market": 5, "auction": 10},
    "blend": {"quote": 70, "order": 25, "complex": 4, "auction": 1},
    "day": {"quote": 88, "order": 7, "complex": 3, "stop": 1, "auction": 1},
}


class Resting(NamedTuple):
    ref: bytes
    terms: bytes  # its symbol and side, as fields
    size: int
    prices: list[bytes] | None  # that it may be moved to


class Subject(NamedTuple):
    """A series or a strategy."""

    named: str | list[Leg]
    terms: list[bytes]  # as fields: to buy it, and to sell it
    legs: bytes
    middle: int
    series: Series  # or its first leg's


# Its kind, its fields, and the order that it replaces.
Request = tuple[str, bytes, Resting | None]


class Templates:
    """The ready-made parts of messages for one acceptor, which its sessions share."""

    def __init__(self, chains: list[list[Series]], writer: Writer) -> None:
        self.chains, self.writer = chains, writer
        self.series = [
            Subject(series.symbol, writer.series_terms(series.symbol), b"", series.middle, series)
            for chain in chains
            for series in chain
        ]
        self.strategies: list[Subject] = []
        for chain in chains if writer.has_packages else []:
            for at in range(len(chain) - 1):
                self._add_strategy((chain[at], 1), (chain[at + 1], -1))
            if len(chain) > 2:
                self._add_strategy((chain[0], 1), (chain[1], -2), (chain[2], 1))
        self.quotes = [[self._entries(*entry) for entry in enumerate(c, 1)] for c in chains]

    def _add_strategy(self, *parts: tuple[Series, int]) -> None:
        """Each leg has a ratio, which is negative to sell."""
        writer, first = self.writer, parts[0][0]
        legs: list[Leg] = [("buy" if n > 0 else "sell", abs(n), s.symbol) for s, n in parts]
        middle = sum(series.middle * ratio for series, ratio in parts)
        ways = [(legs, middle)] + [(opposite(legs), -middle)] * (not writer.sells_packages)
        for own, net in ways:
            terms, fields = (
                writer.package_terms(first.root),
                writer.encode(writer.dialect.legs(own)),
            )
            self.strategies.append(Subject(own, terms, fields, net, first))

    @staticmethod
    def _entries(number: int, series: Series) -> list[bytes]:
        """Eight different quotes for a series."""
        (bids, offers), symbol = series.prices, series.symbol.encode()
        return [
            b"299=%d\x0155=%b\x01132=%b\x01133=%b\x01134=%d\x01135=%d\x01"
            % (number, symbol, bids[variant & 1], offers[variant >> 1 & 1], size, size)
            for variant, size in enumerate((10, 20, 30, 40, 50, 60, 70, 80))
        ]


class Flow:
    def __init__(self, mix: Mix, seed: str, templates: Templates, auctioned: list[Subject]) -> None:
        """`auctioned` is this session's share of the series: each has one auction at a time."""
        self.templates, self._writer = templates, templates.writer
        self.message_types = dict(MESSAGE_TYPES)  # and of the latest auction and response
        self.live: set[bytes] = set()  # orders not yet known to be finished
        self.orphans: list[Resting] = []  # left on the book by a refused replace
        self.announced: deque[tuple[float, bytes]] = deque(maxlen=100)
        self._draw = Random(seed).getrandbits
        self._slots: list[Resting | None] = [None] * SLOTS
        self._slot = 0
        if mix == "retail" and templates.strategies:
            own = {one.series for one in auctioned}
            one_way = templates.strategies[:: 1 if self._writer.sells_packages else 2]
            auctioned = [one for one in one_way if one.series in own]
        self._auctions = deque[tuple[Subject, bytes, float]]((one, b"", 0) for one in auctioned)
        self._quoted: set[int] = set()
        self.is_to_subscribe = False
        makers: dict[str, Callable[[int, bytes, bytes], Request]] = {
            "order": self._order,
            "quote": self._quote,
            "auction": self._auction,
            "directed": self._directed,
            "stop": self._stop if self._writer.dialect.has_stops() else self._order,
            "complex": self._complex if templates.strategies else self._order,
        }
        has_market = templates.strategies and self._writer.dialect.has_market_packages()
        makers["market"] = self._market if has_market else makers["complex"]
        self._makers = [makers[kind] for kind, share in SHARES[mix].items() for _ in range(share)]

    def next(self, ref: bytes, stamp: bytes) -> Request:
        bits = self._draw(60)
        if self.is_to_subscribe:
            return self._subscription(ref)
        if self.orphans:
            return self._cancel(self.orphans.pop(), ref, stamp)
        return self._makers[bits % 100](bits // 100, ref, stamp)

    def _next_slot(self) -> Resting | None:
        """Empties the next slot, and returns its order if that is still on the book."""
        self._slot = slot = (self._slot + 1) % SLOTS
        order, self._slots[slot] = self._slots[slot], None
        if order is None or order.ref not in self.live:
            return None
        self.live.remove(order.ref)
        return order

    def _rest(self, order: Resting) -> None:
        self._slots[self._slot] = order
        self.live.add(order.ref)

    def _order(self, bits: int, ref: bytes, stamp: bytes, taking: int = TAKING) -> Request:
        side, size, level = bits & 1, (bits >> 1 & 15) + 1, (bits >> 5 & 255) % LEVELS
        subject = self.templates.series[(bits >> 25) % len(self.templates.series)]
        writer, terms, ladders = self._writer, subject.terms[side], subject.series.prices
        if (bits >> 13 & 1023) % 100 < taking:
            price = ladders[1 - side][1]
            return "order", writer.order % (ref, terms, size, price, writer.ioc, stamp), None
        old = self._next_slot()
        if old is None:
            self._rest(Resting(ref, terms, size, ladders[side]))
            price = ladders[side][level]
            return "order", writer.order % (ref, terms, size, price, writer.day, stamp), None
        if old.prices is None or bits >> 23 & 1:
            return self._cancel(old, ref, stamp)
        self._rest(Resting(ref, old.terms, old.size, old.prices))
        fields = (ref, old.ref, old.terms, old.size, old.prices[level], writer.day, stamp)
        return "replace", writer.replace % fields, old

    def _cancel(self, order: Resting, ref: bytes, stamp: bytes) -> Request:
        fields = (ref, order.ref, order.terms, order.size, stamp)
        return "cancel", self._writer.cancel(fields), None

    def _quote(self, bits: int, ref: bytes, stamp: bytes) -> Request:
        at = (bits >> 30) % len(self.templates.quotes)
        self._quoted.add(at)
        entries = [
            variants[bits >> 3 * n & 7] for n, variants in enumerate(self.templates.quotes[at])
        ]
        fields = (
            ref,
            self.templates.chains[at][0].root.encode(),
            len(entries),
            len(entries),
            b"".join(entries),
        )
        head = b"117=%b\x01301=2\x01296=1\x01302=1\x01311=%b\x01304=%d\x01295=%d\x01%b"
        return "quote", head % fields, None

    def _complex(self, bits: int, ref: bytes, stamp: bytes) -> Request:
        side, size, away = (
            bits & self._writer.sells_packages,
            (bits >> 1 & 7) + 1,
            (bits >> 5 & 15) + 1,
        )
        strategy = self.templates.strategies[(bits >> 25) % len(self.templates.strategies)]
        terms, time_in_force = strategy.terms[side], self._writer.day
        if (bits >> 13 & 1023) % 100 < TAKING:
            away, time_in_force = -away, self._writer.ioc
        elif (old := self._next_slot()) is not None:
            return self._cancel(old, ref, stamp)
        else:
            legs = strategy.legs if self._writer.cancels_by_legs else b""
            self._rest(Resting(ref, terms + legs, size, None))
        net = dollars(strategy.middle + (away if side else -away)).encode()
        fields = self._writer.complex % (ref, terms, size, net, time_in_force, stamp)
        return "complex", fields + strategy.legs, None

    def _stop(self, bits: int, ref: bytes, stamp: bytes) -> Request:
        """Well beyond the market, so that it waits until its slot is wanted."""
        if (old := self._next_slot()) is not None:
            return self._cancel(old, ref, stamp)
        side, writer = bits & 1, self._writer
        subject = self.templates.series[(bits >> 25) % len(self.templates.series)]
        terms, price = subject.terms[side], subject.series.prices[1 - side][-1]
        self._rest(Resting(ref, terms, 1, None))
        return "stop", writer.stop % (ref, terms, price, price, stamp), None

    def _subscription(self, ref: bytes) -> Request:
        self.is_to_subscribe, series = False, self.templates.series
        head = b"262=%b|263=1|264=0|265=1|267=3|269=0|269=1|269=2|146=%d|".replace(b"|", b"\x01")
        named = b"".join(b"55=%b\x01" % one.series.symbol.encode() for one in series)
        return "subscription", head % (ref, len(series)) + named, None

    def _directed(self, bits: int, ref: bytes, stamp: bytes) -> Request:
        kind, fields, replaced = self._order(bits, ref, stamp)
        return kind, self._writer.directed(fields) if kind == "order" else fields, replaced

    def _market(self, bits: int, ref: bytes, stamp: bytes) -> Request:
        strategy = self.templates.strategies[(bits >> 25) % len(self.templates.strategies)]
        fields = self._writer.market % (
            ref,
            strategy.terms[bits & self._writer.sells_packages],
            stamp,
        )
        return "complex", fields + strategy.legs, None

    def _auction(self, bits: int, ref: bytes, stamp: bytes) -> Request:
        """Starts one if a series or strategy is free. If not, it adds interest to the rest."""
        if self._auctions:
            subject, last, not_before = self._auctions[0]
            self._auctions.rotate(-1)
            if last not in self.live and monotonic() >= not_before:
                self._auctions[-1] = (subject, ref, monotonic() + AUCTION_GAP)
                self.live.add(ref)
                return "auction", self._cross(subject, bits, ref, stamp), None
        while self.announced:
            received, announcement = self.announced.pop()
            if monotonic() - received < RESPOND_WITHIN:
                response = self._writer.response(announcement, (bits & 15) + 1, ref, stamp)
                self.message_types["response"], fields = response
                return "response", fields, None
        return self._order(bits, ref, stamp, taking=0)

    def _cross(self, subject: Subject, bits: int, ref: bytes, stamp: bytes) -> bytes:
        # Someone else's market moves, so the exchange picks the start price if it can.
        is_unpriced = subject.series.has_market and self._writer.dialect.name == Dialect.name
        price = None if is_unpriced else subject.middle
        size = (bits >> 1 & 63) + 10
        cross = self._writer.cross(subject.named, bits & 1, size, price, ref.decode(), stamp)
        self.message_types["auction"], fields = cross
        return fields

    def cancels(self, new_ref: Callable[[], bytes], stamp: bytes) -> list[tuple[bytes, bytes]]:
        """The type and fields of messages that cancel this session's orders and quotes."""
        orders = self.orphans + [o for o in self._slots if o is not None and o.ref in self.live]
        messages = [(b"F", self._cancel(order, new_ref(), stamp)[1]) for order in orders]
        for chain in (self.templates.chains[at] for at in self._quoted):
            named = b"".join(b"55=%b\x01" % series.symbol.encode() for series in chain)
            fields = b"117=%b\x01298=1\x01295=%d\x01%b" % (new_ref(), len(chain), named)
            messages.append((b"Z", fields))
        return messages
