"""The auditor's own picture of one class: plain lists of orders, kept from events alone."""

from collections import defaultdict

BUY, SELL = 1, -1
NO_LIMIT = 10**12
MS = 1_000_000
STOCK = "XYZ"
BY_SIZE = ("cancel_smallest", "decrement")
INSTRUCTIONS = {
    "stop": 0,
    "post_only": False,
    "min_size": 0,
    "refreshes_at_once": False,
    "redisplays_in_place": False,
    "decrements_by_consent": False,
    "restops_in_place": False,
    "ends_at_halt": False,
    "asks_auction": False,
    "needs_trade": False,
    "display_range": 0,
    "book_only": False,
    "no_auction": False,
    "max_ticks": -1,
    "cancel_on_disconnect": False,
    "self_trade": "off",
    "match_id": b"",
    "match_group": b"",
    "repricing": None,
    "reprices_once": False,
    "directed_to": "",
}


class AuditError(AssertionError):
    pass


def require(condition, rule, *details):
    if not condition:
        raise AuditError(f"{rule}: {' '.join(map(str, details))}")


class Entry:
    """An order's terms as it was sent, and its progress as it was reported."""

    def __init__(self, order, size, capacity, terms):
        self.id = order.id
        self.session = order.owner.name
        self.firm = order.owner.firm
        self.session_self_trade = order.owner.self_trade
        self.session_repricing = order.owner.repricing
        self.count_as(capacity)
        self.side = order.side
        self.key = self.symbol = order.series.symbol
        self.legs = None
        if hasattr(order, "strategy"):
            legs = order.strategy.legs
            self.key = self.legs = tuple([(x.series.symbol, x.side, x.ratio) for x in legs])
        self.read_terms(order, size, terms)
        self.lost = 0  # its leaves, when self-trade prevention cancelled it
        self.leaves = self.size
        self.filled = self.shown = self.turn = self.time = 0
        self.book = None
        self.arriving = False  # on its way to the book, and so not yet part of it
        self.came_by = ""  # the mechanism by which it last arrived
        self.bound = None  # how far a protection lets it go on arrival
        self.best_on_receipt = {}  # by symbol
        self.is_paired = False  # it started an auction, and stands until that ends
        self.freed_the_book = False  # it used up the away price that kept two orders apart
        self.is_quote = self.has_arrived = self.unelected = False

    def read_terms(self, order, size, terms, keeps_place=False):
        self.cl_ord_id = order.cl_ord_id
        self.size = size
        if not keeps_place:
            self.ask(order.limit())
        self.tif = order.tif
        self.expires = order.expires
        self.display = order.display
        self.all_or_none = order.all_or_none
        self.sweep = order.sweep
        self.is_market = self.side * self.price == NO_LIMIT
        self.immediate = self.tif in ("ioc", "fok")
        for name, default in INSTRUCTIONS.items():
            setattr(self, name, terms.get(name, default))

    def ask(self, limit):
        self.price = self.limit = limit
        self.furthest = None  # that it may move to, while it is repriced
        self.slid = False

    def reprices(self):
        return self.repricing or self.session_repricing

    def terms(self):
        given = {name: getattr(self, name) for name in INSTRUCTIONS}
        given = {name: value for name, value in given.items() if value != INSTRUCTIONS[name]}
        return given | {
            name: getattr(self, name) for name in ("display", "all_or_none", "tif", "expires")
        }

    def keeps_place(self, size, rank, terms):
        """Under a replace. `rank` is side times price, which no reversal of legs changes."""
        stop, tif = terms.get("stop", 0), terms.get("tif", "day")
        shows = terms.get("display", 0), terms.get("all_or_none", False)
        if terms.get("redisplays_in_place") and shows[0] and self.display:
            shows = self.display, shows[1]
        same = rank == self.side * self.limit and shows == (self.display, self.all_or_none)
        same &= not self.furthest or terms.get("repricing") == self.repricing
        if self.unelected:
            same &= stop == self.stop or bool(stop and terms.get("restops_in_place"))
        else:
            same &= stop in (0, self.stop) and tif not in ("ioc", "fok")
        return same and size - self.filled <= self.leaves and not self.tif != tif == "opening"

    def count_as(self, capacity):
        self.capacity = capacity
        self.customer = capacity == "customer"

    def slice(self):
        if self.all_or_none or self.is_market:
            return 0
        shown, spread = self.display, self.display_range
        if shown and spread and self.filled:
            sizes = range(shown - spread, shown + spread + 1, 1 if spread % 100 else 100)
            shown = max(1, sizes[((self.id * 31 + self.filled) * 2_654_435_761 >> 16) % len(sizes)])
        return shown if 0 < shown < self.leaves else self.leaves

    def accepts(self, price):
        return self.side * price <= self.side * self.price

    def least(self):
        return self.leaves if self.all_or_none or self.tif == "fok" else self.min_size

    def prevention(self):
        return self.session_self_trade if self.self_trade == "off" else self.self_trade

    def cancels_larger(self, other):
        """Whether its decrement cancels the other, if that is the larger."""
        asks = self.prevention() == "decrement" and self.decrements_by_consent
        return asks and other.prevention() != "decrement"

    def owns(self, other):
        groups = {self.match_group, other.match_group} - {b""}
        matches = self.match_id == other.match_id and len(groups) < 2
        return self.firm == other.firm and (matches or not self.match_id)

    def forbids(self, other):
        return self.prevention() != "off" and self.owns(other)

    def prevented(self, maker, left=None):
        """As it takes: the order whose setting keeps the two apart, and those that must go.

        `left` is what it has when they meet. Without that, they are those that may have to.
        """
        if self.firm != maker.firm or (self.is_paired and maker.is_paired):
            return None, []
        askers = [self] if self.forbids(maker) else []
        if maker.turn > self.turn and not self.arriving and maker.forbids(self):
            askers.insert(len(askers) if self.all_or_none else 0, maker)
        if not askers:
            return None, []
        asker, other = askers[0], maker if askers[0] is self else self
        losers = {"cancel_newest": [asker], "cancel_oldest": [other]}
        if asker.prevention() in BY_SIZE and self.key == maker.key:
            ours, theirs = left or self.leaves or self.lost, maker.leaves or maker.lost
            may_stop = ours <= theirs or left is None or asker.cancels_larger(self)
            goes = theirs <= ours or asker.cancels_larger(maker)
            losers[asker.prevention()] = [self] * may_stop + [maker] * goes
        if self.is_spared_by(asker):
            return asker, [maker]
        return asker, losers.get(asker.prevention(), [self, maker])

    def is_spared_by(self, asker):
        return self.is_paired or (asker is not self and asker.all_or_none)

    def sides(self):
        """The side that it takes in each series."""
        return {symbol: self.side * side for symbol, side, _ in self.legs or [(self.symbol, 1, 1)]}

    def faces(self, other):
        """Whether the two could meet: in one book, or where one is a leg of the other."""
        if self.legs and other.legs:
            return self.key == other.key and self.side != other.side
        theirs = other.sides()
        return any(theirs.get(symbol) == -side for symbol, side in self.sides().items())

    def wants_auction(self):
        is_willing = self.self_trade == "off" or self.asks_auction
        return is_willing and not self.no_auction and not self.post_only

    def ends_with(self, state):
        is_asked = self.ends_at_halt and self.post_only and not self.legs
        return is_asked and state in ("halted", "pre_open")

    def __repr__(self):
        what = "buy" if self.side == BUY else "sell"
        return f"<{self.id} {self.session} {what} {self.leaves} {self.key} at {self.price}>"


class Ledger:
    def __init__(self, rules, members):
        self.rules = rules
        self.members = members
        self.state = "closed"
        self.now = self.stock_price = 0
        self.listed = []  # as the command leaves them
        self.unopened = set()  # series of an open class that wait for a market
        self.open = {}
        self.quotes = {}
        # Each of these is indexed by side, 1 or -1.
        self.books = defaultdict(lambda: [None, [], []])  # by symbol, or by a strategy's legs
        self.away = defaultdict(lambda: [None, 0, 0])
        self.away_size = defaultdict(lambda: [None, 0, 0])
        self.depth = defaultdict(lambda: [None, [], []])  # as the engine last showed it
        self.leg_orders = defaultdict(lambda: [None, [], []])  # as it last told them
        self.strategies = {}
        self.dirty = set()  # the books that this command changed
        self.spent = []  # reserve orders whose displayed size has traded
        self.turns = 0
        self.used_leg_orders = set()  # (symbol, source) of those that have traded since

    def is_open(self, key):
        if self.state != "open" or not self.unopened:
            return self.state == "open"
        symbols = [key] if isinstance(key, str) else [leg[0] for leg in key]
        return self.unopened.isdisjoint(symbols)

    def is_leg(self, symbol):
        return any(leg[0] == symbol for legs in self.strategies for leg in legs)

    def stands(self, symbol, leg_order):
        """Whether a leg order would pass if it were checked again now."""
        legs, side = leg_order.source
        top = self.top(legs, side)
        takers = [entry for entry in top if not entry.post_only]
        net = sum([leg[1] * leg[2] * at for leg, at in zip(legs, leg_order.prices, strict=True)])
        if not takers or not top[0].accepts(net):
            return False
        for (other, leg_side, ratio), price in zip(legs, leg_order.prices, strict=True):
            shown = [e for e in self.booked(other, -side * leg_side) if e.shown]
            best = max([e.side * e.price for e in shown], default=None)
            there = sum([entry.shown for entry in shown if entry.price == price])
            if other != symbol and (best != -side * leg_side * price or there < ratio):
                return False
        return (symbol, leg_order.source) not in self.used_leg_orders

    def go_last(self, entry):
        self.turns += 1
        entry.turn = self.turns

    def admit(self, entry):
        self.open[entry.id] = entry
        entry.time = self.now
        self.go_last(entry)
        if not entry.is_quote:
            self.members.name(entry)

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
            self.spent = [other for other in self.spent if other is not entry]
            self.dirty.add(entry.key)

    def finish(self, entry):
        self.unbook(entry)
        entry.leaves = 0
        del self.open[entry.id]
        if not entry.is_quote:
            self.members.unname(entry)

    def fill(self, entry, size):
        showed = entry.shown
        entry.leaves -= size
        entry.filled += size
        entry.shown = entry.slice() if entry.arriving else max(0, showed - size)
        self.dirty.add(entry.key)
        if not entry.leaves:
            self.finish(entry)
        elif showed and entry.book is not None and entry not in self.spent:
            is_due = entry.refreshes_at_once and entry.shown < entry.slice()
            self.spent += [entry] if is_due or not entry.shown else []

    def refresh(self, entry):
        require(self.spent[:1] == [entry], "refreshed_out_of_turn", entry, self.spent)
        del self.spent[0]
        entry.shown = entry.slice()
        self.go_last(entry)

    def receive(self, entry):
        """Notes our best price against it in each series. A package passes over leg orders."""
        entry.best_on_receipt = self.best_against(entry)

    def forget_absent_lmm(self, entry):
        for symbol, side in entry.sides().items():
            price, directed_to = entry.best_on_receipt[symbol]
            if not directed_to and self.members.lmm not in self._makers_at(symbol, -side, price):
                entry.best_on_receipt[symbol] = 0, ""

    def _makers_at(self, symbol, side, price):
        there = [e for e in self.booked(symbol, side) if e.price == price]
        return {e.firm for e in there if e.shown and e.capacity == "market_maker"}

    def directed_at(self, entry, symbol, price):
        """The price, and the firm that the order names if that is there."""
        makers = self._makers_at(symbol, -entry.sides()[symbol], price) if entry.directed_to else ()
        is_there = self.rules.directed_orders and entry.directed_to in makers
        return price, entry.directed_to if is_there else ""

    def best_against(self, entry):
        best = self.best_booked if entry.legs else self.best
        return {s: self.directed_at(entry, s, best(s, -side)) for s, side in entry.sides().items()}

    def reclassify(self):
        for entry in self.open.values():
            capacity = self.members.capacity(entry.session, entry.capacity, self.rules)
            if capacity != entry.capacity and not entry.is_quote:
                entry.count_as(capacity)
                self.dirty.add(entry.key)

    def on_tick(self, side, price):
        """The price if it is on a tick, or the next worse one that is."""
        ticks = self.rules.ticks
        if ticks == "penny":
            return price
        below_three, from_three = (5, 10) if ticks == "standard" else (1, 5)
        while price % (below_three if price < 300 else from_three):
            price -= side
        return price

    def shown_at(self, entry):
        return self.on_tick(entry.side, entry.price - entry.side * entry.slid)

    def tradable(self, auction, price):
        """Where interest at that price trades in an auction."""
        return price

    def trading_price(self, entry):
        """Where a displayed order trades: between ticks, never through the away market."""
        side, price = entry.side, entry.price
        away = 0 if entry.legs else self.away[entry.symbol][-side]
        if not away or side * price <= side * away:
            return price
        return better(side, away, self.on_tick(side, price))

    def booked(self, key, side):
        return [entry for entry in self.books[key][side] if not entry.arriving]

    def top(self, key, side):
        """The orders at the best price that displays anything, with their hidden size."""
        best, found = -NO_LIMIT, []
        for entry in self.books[key][side]:
            rank = side * entry.price
            if rank >= best and not (entry.all_or_none or entry.is_market or entry.arriving):
                if rank > best:
                    best, found = rank, []
                found.append(entry)
        return found

    def customers_at(self, symbol, side, price):
        shown = [entry for entry in self.booked(symbol, side) if entry.customer and entry.shown]
        return [entry for entry in shown if self.trading_price(entry) == price]

    def displayed_leg(self, symbol, side):
        legs = self.leg_orders[symbol][side]
        return legs[0].price if legs and legs[0].displayed else 0

    def best_booked(self, symbol, side):
        top = self.top(symbol, side)
        return self.shown_at(min(top, key=lambda entry: entry.slid)) if top else 0

    def best(self, symbol, side):
        return better(side, self.best_booked(symbol, side), self.displayed_leg(symbol, side))

    def best_firm(self, symbol, side):
        """The BBO, with a price improving order counted where it trades."""
        top = self.top(symbol, side)
        return better(
            side, self.trading_price(top[0]) if top else 0, self.displayed_leg(symbol, side)
        )

    def national(self, symbol, side):
        return better(side, self.best(symbol, side), self.away[symbol][side])

    def within_nbbo(self, symbol, price):
        return self.national(symbol, BUY) <= price <= (self.national(symbol, SELL) or price)

    def is_through_booked(self, symbol, side, price):
        top = self.top(symbol, side)
        return bool(top) and side * top[0].price > side * price

    def reach(self, entry):
        """The worst price that an order may take at. A sweep or a bound lasts as it arrives."""
        side, limit = entry.side, (entry.arriving and entry.bound) or entry.price
        away = 0 if entry.sweep and entry.arriving else self.away[entry.symbol][-side]
        return away if away and side * away <= side * limit else limit


def better(side, one, other):
    if not one or not other:
        return one or other
    return max(one, other) if side == BUY else min(one, other)


def worth(symbol, ratio, price):
    """In a net price. 100 shares count as one, to the nearest cent."""
    return int(ratio * price / 100 + 0.5) if symbol == STOCK else ratio * price
