"""Seeded commands for one class. Prices crowd a few ticks, so that the mechanisms meet."""

import dataclasses
import random

from support.audit.commands import ROOT
from support.audit.ledger import BUY, NO_LIMIT, SELL

from engine.model.rules import ClassRules, MarketRules

MS = 1_000_000
START = 1_906_725_600_000 * MS  # Monday 3 June 2030, 10:00 in New York
MAKERS = ["LMM", "MM1", "MM2", "MM3"]
# session: firm, capacity
SESSIONS = {name: (name, "market_maker") for name in MAKERS} | {
    "LMM.b": ("LMM", "market_maker"),
    "CUST1": ("RETAIL", "customer"),
    "CUST2": ("BROKER", "customer"),
    "PRO": ("PRO", "professional"),
    "BD": ("BD", "broker_dealer"),
    "BROKER": ("BROKER", "firm"),
}
TRADERS = [*SESSIONS, "CUST1", "CUST2", "BD"]
SETTINGS = {
    "ticks": ["penny", "penny", "penny_program", "standard"],
    "algorithm": ["price_time", "pro_rata"],
    "lmm": ["LMM", "LMM", "LMM", ""],
    "market_makers": [MAKERS, MAKERS, MAKERS, MAKERS[1:3]],
    "strikes": [[50_000, 55_000], [50_000, 55_000], [50_000]],
    "leg_orders": [True] * 7 + [False],
    "max_leg_orders": [100, 100, 1, 3],
    "price_improving_orders": [False, True],
    "complex_auction_ms": [0, 0, 100],
    "complex_reauction_ms": [0, 700],
    "exposure_ms": [0, 150],
    "auction_rules": ["prime", "aim"],
    "improve_under": [0, 50],
    "initiator_percent": [40, 40, 25],
    "split_price_size": [100, 100, 150],
    "max_quote_width": [500, 5, 20],
}
SIZES = [1, 2, 3, 5, 5, 6, 10, 10, 15, 20, 35, 60]
RATIOS = [(1, 1), (1, 1), (1, 1), (1, 2), (3, 1), (2, 3), (1, 1, 1), (1, 2, 1)]
# The weight of each move in every episode, and what each kind of episode adds.
MOVES = {"order": 50, "quote": 36, "cancel": 26, "replace": 14, "away": 5, "operate": 3}
MOVES |= {"package": 4, "auction": 1, "respond": 4, "outcry": 1, "rare": 2}
THEMES = [
    {"order": 40},
    {"package": 40},
    {"package": 25, "auction": 8, "respond": 20},
    {"auction": 14, "respond": 60},
    {"represent": 4, "respond": 60, "outcry": 45},
    {"package": 15, "operate": 12, "auction": 4, "represent": 1},
]


class Simulator:
    """Looks at the auditor's ledger, as a trader looks at a screen, to make most commands valid."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.random = self.rng.random
        settings = {name: self.pick(values) for name, values in SETTINGS.items()}
        expiry = self.pick(["2030-12-20"] * 5 + ["+0d"])
        self.rules = ClassRules(ROOT, [expiry], **settings)
        bells = self.pick([[], [], [9 * 3600, 9 * 3600 + 1800, 16 * 3600]])
        self.venue = MarketRules(bells=bells, approved_lmms=["MM1"])
        self.base = self.pick([105, 105, 300, 10])  # ordinary, at the tick break, and near zero
        modes = ["off"] * 9 + ["cancel_newest", "cancel_oldest", "cancel_both"]
        self.self_trade = {name: self.pick(modes) for name in SESSIONS}
        self.top = self.pick([1, 2]), self.pick([True, False])  # depth, and whether by increments
        theme = self.pick(THEMES)
        self.moves = [
            getattr(self, name)
            for name in MOVES | theme
            for _ in range(MOVES.get(name, 0) + theme.get(name, 0))
        ]
        self.now = self.until = START
        self.cl_ord_ids = 0

    def watch(self, auditor, symbols):
        self.ledger, self.running = auditor.ledger, auditor.auctions.running
        self.symbols = symbols[:3] or ["XYZ300101C00001000"]
        self.strategies = [self._strategy() for _ in range(4)]

    def next(self, deadline):
        """A time and a command. Each timer gets a step of its own."""
        self.until = max(self.until, self.now + 1 + int(self.random() * 30 * MS))
        if 0 < deadline <= self.until:
            self.now = max(self.now, deadline)
            return self.now, ("wait",)
        self.now = self.until
        if self.ledger.state != "open" and self.random() < 0.08:
            return self.now, ("state", "open")
        return self.now, self.pick(self.moves)() or self.order()

    def pick(self, choices):
        return choices[int(self.random() * len(choices))]

    def cl_ord_id(self):
        self.cl_ord_ids += self.random() > 0.002  # now and then, one that was used
        return b"%d" % self.cl_ord_ids

    def side(self):
        return BUY if self.random() < 0.5 else SELL

    def tick(self):
        ticks = self.rules.ticks
        return 1 if ticks == "penny" or (ticks != "standard" and self.base < 300) else 5

    def price(self, side, behind):
        """`behind` ticks from the middle, away from the other side."""
        return self.ledger.on_tick(side, max(0, self.base - side * behind * self.tick())) or 5

    def limit(self, side):
        price = self.price(side, int(self.random() * 8) - 2)
        between = self.random() < (0.2 if self.rules.price_improving_orders else 0.004)
        return price + side * self.pick([1, 2, 3]) if between else price

    def terms(self):
        roll = self.random()
        if roll < 0.62:
            return {}
        if roll < 0.72:
            return {"display": self.pick([1, 2, 5])}
        if roll < 0.80:
            return {
                "all_or_none": True,
                "tif": self.pick(["day", "day", "gtc", "ioc"]),
                "sweep": roll < 0.73,
            }
        if roll < 0.83:
            return {"tif": "gtd", "expires": self.now + int(self.random() * 900 * MS)}
        if roll < 0.86:
            return {"sweep": True}
        return {"tif": self.pick(["ioc", "ioc", "fok", "gtc", "gtc"])}

    def draft(self, session, what, side, size, price, terms=None):
        return session, self.cl_ord_id(), what, side, size, price, terms or {}

    def open_order(self):
        entries = [entry for entry in self.ledger.open.values() if not entry.is_quote]
        return self.pick(entries) if entries else None

    # Moves: each returns a command, or None if there is nothing for it to act on.

    def order(self):
        side, symbol = self.side(), self.pick(self.symbols)
        price = side * NO_LIMIT if self.random() < 0.05 else self.limit(side)
        size = self.pick(SIZES)
        return "submit", self.draft(self.pick(TRADERS), symbol, side, size, price, self.terms())

    def quote(self):
        session, symbol = self.pick([*MAKERS, "LMM.b"]), self.pick(self.symbols)
        sides = [
            self.draft(session, symbol, side, self.pick(SIZES), self.price(side, behind))
            if (behind := self.pick([3, 3, 3, 3, 2, 2, 4, 1, -1, None]))
            else None
            for side in (BUY, SELL)
        ]
        return "quote", session, symbol, *sides

    def cancel(self):
        entry = self.open_order()
        if entry is None or (entry.book is None and self.random() < 0.8):
            return None
        return "cancel", entry.session, entry.cl_ord_id, self.cl_ord_id()

    def replace(self):
        entry = self.open_order()
        if entry is None:
            return None
        price, terms = entry.price, {"display": entry.display, "all_or_none": entry.all_or_none}
        if self.random() < 0.5:
            price = self.net(entry.legs, entry.side) if entry.legs else self.limit(entry.side)
            terms = self.terms()
        size = entry.size + self.pick([-5, -2, -1, 0, 4])
        return (
            "replace",
            entry.cl_ord_id,
            self.draft(entry.session, entry.key, entry.side, size, price, terms),
        )

    def _strategy(self):
        ratios = self.pick(RATIOS)[: len(self.symbols)]
        symbols = self.rng.sample(self.symbols, len(ratios))
        return tuple([(s, self.side(), ratio) for s, ratio in zip(symbols, ratios, strict=True)])

    def net(self, legs, side):
        middle = sum([leg_side * ratio * self.base for _, leg_side, ratio in legs])
        behind = (int(self.random() * 9) - 4) * self.tick()
        return middle - side * behind + self.pick([0, 0, 0, 0, 1])

    def package(self):
        legs, side, terms = self.pick(self.strategies), self.side(), self.terms()
        terms.pop("display", None)
        size, net = self.pick(SIZES), self.net(legs, side)
        return "submit", self.draft(self.pick(TRADERS), legs, side, size, net, terms)

    def auction(self):
        side, symbol = self.side(), self.pick(self.symbols)
        start = self.base + self.pick([-1, 0, 0, 1]) * self.pick([1, self.tick()])
        if self.random() < 0.3:
            start = self.ledger.national(symbol, self.side()) or start
        if self.random() < 0.2:
            pair = [
                self.draft(*who, 500, start)
                for who in (("PRO", symbol, side), ("BD", symbol, -side))
            ]
            return "solicit", *pair
        auto_match, size = self.random() < 0.6, self.pick([1, 5, 20, 49, 50, 100])
        limit = self.pick([-side * NO_LIMIT, start - side, start - 2 * side])
        start = side * NO_LIMIT if self.random() < 0.1 else start
        agency = self.draft("CUST1", symbol, side, size, start)
        return "improve", agency, self.draft("BROKER", symbol, -side, size, limit), auto_match

    def respond(self):
        if not self.running:
            return None
        auction = self.pick(list(self.running.values()))
        side, size = -auction.order.side, self.pick(SIZES)
        price = auction.price + side * self.pick([0, 0, 0, 1, 1, 2, 3, -1])
        if auction.kind == "floor":
            price, size = self.price(side, self.pick([-1, 0, 1, 2])), self.pick([5, 20, 50, 60])
        elif auction.kind == "solicitation":
            size *= 10
        session = self.pick(MAKERS[:2] if self.random() < 0.5 else TRADERS)
        return "respond", auction.id, self.draft(session, auction.order.key, side, size, price)

    def represent(self):
        if sum([auction.kind == "floor" for auction in self.running.values()]) > 1:
            return None
        side, size = self.side(), self.pick([40, 100, 140, 200, 300])
        price = self.pick([side * NO_LIMIT, self.price(side, -2), self.price(side, -1)])
        return "represent", self.draft("BROKER", self.pick(self.symbols), side, size, price)

    def outcry(self):
        floor = [auction for auction in self.running.values() if auction.kind == "floor"]
        if not floor:
            return None
        auction = self.pick(floor)
        order, prices = auction.order, [r.price for r in auction.responses if r.leaves]
        if not prices:
            return self.respond()
        size = min(order.leaves, self.pick([5, 20, 50, 60]))
        return "outcry", order.session, order.cl_ord_id, size, self.pick(prices)

    def away(self):
        bid, offer = (
            self.price(side, behind) if (behind := self.pick([None, 5, 4, 3, 2, 1, -1])) else 0
            for side in (BUY, SELL)
        )
        return "away", self.pick(self.symbols), bid, offer

    def operate(self):
        roll, firm, ms = self.random(), self.pick(MAKERS), self.pick([200, 2000])
        if roll < 0.22:
            return "state", self.pick(["pre_open", "pre_open", "pre_open", "halted", "closed"])
        if roll < 0.36:
            name = self.pick(list(SETTINGS))
            self.rules = dataclasses.replace(self.rules, **{name: self.pick(SETTINGS[name])})
            return "configure", self.rules
        if roll < 0.38:
            self.until = self.now + self.pick([6, 23, 30]) * 3_600_000 * MS
            return ("wait",)
        if roll < 0.55:
            trade_id = 1 + int(self.random() * 40)
            return "amend", trade_id, self.pick([0, 1, None]), self.pick([None, self.base])
        return self.pick(
            [
                ("appoint", firm, self.pick([0, self.now + ms * MS]), self.random() < 0.7),
                ("approve", firm),
                ("withdraw",),
                ("allow_width", 2, ms),
                ("excuse", firm, ms),
                ("call_to_quote", self.pick(self.symbols)),
                ("outage", self.random() < 0.5),
                ("add_series", "2030-12-20", 60_000),
                ("end_day",) if roll > 0.9 else None,
            ]
        )

    def rare(self):
        session = self.pick(TRADERS)
        return self.pick(
            [
                ("mass_cancel", session),
                ("pull_quotes", session, self.random() < 0.5),
                ("request_quote", session, self.cl_ord_id(), self.pick(self.symbols)),
                ("cancel", session, b"%d" % int(self.random() * self.cl_ord_ids), self.cl_ord_id()),
            ]
        )
