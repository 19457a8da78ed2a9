"""Checks each trade against the book as it stood just before."""

from support.audit import slow_book
from support.audit.ledger import BUY, SELL, require
from support.audit.leg_checks import Tops

# The named rules by which a trade may go ahead of booked interest.
AHEAD_OF_BETTER_PRICES = ("auction_midpoint", "solicitation")
AHEAD_OF_CUSTOMERS = ("auction_midpoint", "split_price_overriding")


class Package:
    """A complex order's fill, until each of its legs has been reported."""

    def __init__(self, entry, size, net):
        self.owed = {symbol: size * ratio for symbol, _, ratio in entry.legs}
        self.cost = size * net
        self.improves = self.passes_customer = False


class TradeChecks:
    def __init__(self, ledger, auctions, fired):
        self.ledger = ledger
        self.auctions = auctions
        self.fired = fired
        self.packages = {}
        self.expected = []  # the allocations that the slow book allows, less what has traded
        self.sweeps = {}  # by order: the best price when it began to trade
        self.unchecked = set()
        self.openings = {}  # by symbol: the least volume due, and the price once known

    def end_command(self):
        require(not self.expected, "slow_book", "still expects", self.expected)
        require(not self.packages, "out_of_ratio", list(self.packages))
        if self.sweeps or self.unchecked:
            self.sweeps, self.unchecked = {}, set()
        if self.openings:
            short = {symbol: due for symbol, (due, _) in self.openings.items() if due > 0}
            require(not short, "opening_volume", short)
            self.openings = {}

    def trade(self, trade, taker, maker):
        ledger, mechanism, rule = self.ledger, trade.mechanism, trade.rule
        symbol, side, price = trade.series.symbol, trade.side, trade.price
        require(ledger.state == "open", "trade_while_not_open", taker)
        require(price > 0 and trade.size > 0, "empty_trade", taker, price, trade.size)
        if mechanism == "complex":
            self._leg_price(taker, symbol, price)
            return
        if mechanism == "opening":
            self._opening(trade, taker, maker)
            return
        self._no_one_passed_over(symbol, -side, price, maker, rule)
        if mechanism in ("book", "exposure", "solicitation"):
            require(side * price <= side * ledger.reach(taker), "trade_through", taker, price)
        if rule.startswith("lmm_"):
            entitled = maker.firm == ledger.lmm and mechanism in ("book", "legs")
            require(entitled, "not_entitled", maker)
            require(trade.size <= (maker.shown or maker.slice()), "entitlement_cap", maker)
        if mechanism == "book":
            require(taker.self_trade == "off" or taker.firm != maker.firm, "self_trade", taker)
            if taker not in self.sweeps:
                self.sweeps[taker] = ledger.best(symbol, -side)
        if mechanism not in ("book", "legs"):
            self.auctions.trade(trade, maker)
        elif rule != "leg_order":
            self._against_slow_book(trade, taker, maker)

    def _no_one_passed_over(self, symbol, side, price, maker, rule):
        rank = side * price
        for entry in self.ledger.books[symbol][side]:
            if side * entry.price < rank or entry is maker or entry.all_or_none or entry.arriving:
                continue
            if entry.price != price:
                named = AHEAD_OF_CUSTOMERS if entry.customer else AHEAD_OF_BETTER_PRICES
                require(rule in named, "better_price_passed_over", entry, rule)
            elif rule == "leg_order":
                require(False, "leg_order_went_first", entry)
            elif entry.customer and entry.shown and rule not in AHEAD_OF_CUSTOMERS:
                earlier = maker.customer and maker.book is not None and maker.turn < entry.turn
                require(earlier, "customer_passed_over", entry, "for", maker, "by", rule)

    def _against_slow_book(self, trade, taker, maker):
        if not self.expected:
            key = taker, maker.symbol, trade.price
            level = [entry for entry in maker.book if entry.price == trade.price]
            # Whether a spent reserve order is showing again in mid-command is not in the events.
            if key in self.unchecked or any(entry in level for entry in self.ledger.spent):
                self.unchecked.add(key)
                return
            self.expected = self._allocations(taker, maker, level)
            self.fired["check: a price allocated by the slow book"] += 1
        got = maker, trade.size, trade.rule
        rests = [shares[1:] for shares in self.expected if shares[:1] == [got]]
        require(rests, "slow_book", got, "is not the next of", self.expected)
        self.expected = [shares for shares in rests if shares]

    def _allocations(self, taker, maker, level):
        ledger, rules = self.ledger, self.ledger.rules
        symbol, side, price = maker.symbol, maker.side, maker.price
        if taker.legs:
            size = self.packages[taker].owed[symbol]
            whole = next(taker.size * ratio for leg, _, ratio in taker.legs if leg == symbol)
            lmms, all_or_none = {"", ledger.lmm}, False
        else:
            size, best, whole = taker.leaves, self.sweeps[taker], taker.size
            lmms = {ledger.lmm if price == best else ""}
            if taker.all_or_none:  # it may be a booked one, meeting leg orders not yet read
                lmms = {"", ledger.lmm}
            facing = ledger.top(symbol, -side, taker)
            all_or_none = not facing or side * price <= side * facing[0].price
        small = whole <= rules.small_order_size
        return [
            slow_book.allocate(level, size, rules.algorithm, x, small, all_or_none) for x in lmms
        ]

    def _opening(self, trade, buyer, seller):
        symbol, price = buyer.symbol, trade.price
        due, first = self.openings[symbol]
        self.openings[symbol] = due - trade.size, price
        _, low, high = self.ledger.away[symbol]
        require(first in (0, price), "two_opening_prices", symbol)
        require(low <= price <= (high or price), "trade_through", symbol, price)
        for entry in (buyer, seller):
            self._no_one_passed_over(symbol, entry.side, entry.price, entry, trade.rule)

    def package(self, entry, report):
        require(entry not in self.packages, "out_of_ratio", entry)
        net, first = report.last_price, not self.packages
        self.packages[entry] = Package(entry, report.last_size, net)
        if report.text.startswith("complex_book") and first:
            tops = Tops(self.ledger)
            require(not tops.can_leg(entry.legs, entry.side, net), "legs_passed_over", entry)
        elif report.text != "complex_legs" and not entry.customer:
            book = self.ledger.books[entry.legs][entry.side]
            waiting = [e for e in book if e.customer and e.shown and e.price == entry.price]
            require(not waiting, "customer_passed_over", waiting, "for", entry)

    def leg(self, entry, report):
        """Returns the leg's symbol and the side that the order took in it."""
        package = self.packages[entry]
        symbol, side, _ = entry.legs[report.leg]
        package.owed[symbol] -= report.last_size
        package.cost -= side * report.last_size * report.last_price
        require(package.owed[symbol] >= 0, "out_of_ratio", entry)
        if not any(package.owed.values()):
            require(not package.cost, "legs_miss_the_net_price", entry, package.cost)
            require(package.improves or not package.passes_customer, "customer_passed_over", entry)
            del self.packages[entry]
        return symbol, entry.side * side

    def _leg_price(self, taker, symbol, price):
        package, inside = self.packages[taker], True
        for side in (BUY, SELL):
            top = self.ledger.top(symbol, side)
            require(not top or side * price >= side * top[0].price, "leg_outside_bbo", taker, price)
            if top and top[0].price == price:
                inside = False
                if any(entry.customer and entry.shown for entry in top):
                    package.passes_customer = True
                    self.fired["complex: a leg at a customer's price"] += 1
        package.improves |= inside
