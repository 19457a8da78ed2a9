"""The auditor's own picture of one class: plain lists of orders, kept from events alone."""

from collections import defaultdict

BUY, SELL = 1, -1
NO_LIMIT = 10**12
DISPLAYED_RULES = {
    "customer_priority",
    "lmm_entitlement",
    "lmm_small_order",
    "price_time",
    "pro_rata",
}


class AuditError(AssertionError):
    pass


def require(condition, rule, *details):
    if not condition:
        raise AuditError(f"{rule}: {' '.join(map(str, details))}")


class Entry:
    """An order's terms as it was accepted, and its progress as it was reported."""

    def __init__(self, order):
        self.id = order.id
        self.session = order.owner.name
        self.firm = order.owner.firm
        self.self_trade = order.owner.self_trade
        self.capacity = order.capacity
        self.customer = order.capacity == "customer"
        self.side = order.side
        self.key = self.symbol = order.series.symbol
        self.legs = None
        if hasattr(order, "strategy"):
            legs = order.strategy.legs
            self.key = self.legs = tuple([(x.series.symbol, x.side, x.ratio) for x in legs])
        self.read_terms(order)
        self.leaves = self.size
        self.filled = self.shown = self.turn = 0
        self.book = None
        self.arriving = False  # on its way to the book, in this command
        self.is_quote = False

    def read_terms(self, order):
        self.cl_ord_id = order.cl_ord_id
        self.size = order.size
        self.price = order.price
        self.tif = order.tif
        self.expires = order.expires
        self.display = order.display
        self.all_or_none = order.all_or_none
        self.sweep = order.sweep

    def slice(self):
        if self.all_or_none or self.side * self.price == NO_LIMIT:
            return 0
        return self.display if 0 < self.display < self.leaves else self.leaves

    def accepts(self, price):
        return self.side * price <= self.side * self.price

    def __repr__(self):
        what = "buy" if self.side == BUY else "sell"
        return f"<{self.id} {self.session} {what} {self.leaves} {self.key} at {self.price}>"


class Ledger:
    def __init__(self, rules):
        self.rules = rules
        self.state = "closed"
        self.lmm = ""
        self.open = {}
        self.quotes = {}
        # Each of these is indexed by side, 1 or -1.
        self.books = defaultdict(lambda: [None, [], []])  # by symbol, or by a strategy's legs
        self.away = defaultdict(lambda: [None, 0, 0])
        self.depth = defaultdict(lambda: [None, [], []])  # as the engine last showed it
        self.leg_orders = defaultdict(lambda: [None, [], []])  # the same
        self.strategies = {}
        self.dirty = set()  # the books that this command changed
        self.spent = []  # reserve orders whose displayed size has traded
        self.turns = 0

    def go_last(self, entry):
        self.turns += 1
        entry.turn = self.turns

    def book(self, entry):
        entry.book = self.books[entry.key][entry.side]
        entry.book.append(entry)
        entry.shown = entry.slice()
        self.go_last(entry)
        self.dirty.add(entry.key)
        if entry.legs:
            self.strategies[entry.legs] = self.books[entry.legs]

    def unbook(self, entry):
        if entry.book is not None:
            entry.book.remove(entry)
            entry.book = None
            self.dirty.add(entry.key)

    def finish(self, entry):
        self.unbook(entry)
        entry.leaves = 0
        del self.open[entry.id]

    def fill(self, entry, size, rule, on_arrival):
        if rule in DISPLAYED_RULES and not on_arrival and entry in self.spent:
            self.refresh(through=entry)  # no event says so, but it must be showing again
        showed = entry.shown
        entry.leaves -= size
        entry.filled += size
        entry.shown = entry.slice() if on_arrival else max(0, showed - size)
        self.dirty.add(entry.key)
        if not entry.leaves:
            self.finish(entry)
        elif showed and not entry.shown:
            self.spent.append(entry)

    def refresh(self, through=None):
        while self.spent:
            entry = self.spent.pop(0)
            entry.shown = entry.slice()
            self.go_last(entry)
            if entry is through:
                break

    def on_tick(self, side, price):
        """The price if it is on a tick, or the next worse one that is."""
        ticks = self.rules.ticks
        if ticks == "penny":
            return price
        below_three, from_three = (5, 10) if ticks == "standard" else (1, 5)
        while price % (below_three if price < 300 else from_three):
            price -= side
        return price

    def top(self, key, side, without=None):
        """The orders at the best price that displays anything, with their hidden size."""
        best, found = -NO_LIMIT, []
        for entry in self.books[key][side]:
            rank = side * entry.price
            if rank >= best and not entry.all_or_none and rank != NO_LIMIT and entry is not without:
                if rank > best:
                    best, found = rank, []
                found.append(entry)
        return found

    def displayed_leg(self, symbol, side):
        legs = self.leg_orders[symbol][side]
        return legs[0].price if legs and legs[0].displayed else 0

    def best(self, symbol, side, without=None):
        top = self.top(symbol, side, without)
        booked = self.on_tick(side, top[0].price) if top else 0
        return better(side, booked, self.displayed_leg(symbol, side))

    def national(self, symbol, side, without=None):
        return better(side, self.best(symbol, side, without), self.away[symbol][side])

    def reach(self, entry):
        """The worst price that an order may take at. It is a sweep only as it arrives."""
        away = 0 if entry.sweep and entry.arriving else self.away[entry.symbol][-entry.side]
        return away if away and entry.accepts(away) else entry.price


def better(side, one, other):
    if not one or not other:
        return one or other
    return max(one, other) if side == BUY else min(one, other)
