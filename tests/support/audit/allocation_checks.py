"""Holds each trade with the simple book to the slow book's allocation at that price."""

from support.audit import slow_book
from support.audit.ledger import require


class AllocationChecks:
    def __init__(self, ledger, packages, fired):
        self.ledger = ledger
        self.packages = packages
        self.fired = fired
        self.expected = []  # the allocations that the slow book allows, less what has traded
        self.unchecked = set()

    def end_command(self):
        require(not self.expected, "slow_book", "still expects", self.expected)
        self.unchecked.clear()

    def trade(self, trade, taker, maker, best):
        """`best` is the facing price when the taker arrived, or None if that is not known."""
        if trade.rule.startswith("lmm_"):
            require(maker.firm == self.ledger.members.lmm, "not_entitled", maker)
            require(trade.size <= (maker.shown or maker.slice()), "entitlement_cap", maker)
        if not self.expected:
            key = taker, maker.symbol, maker.price
            # Whether a spent reserve order is showing again in mid-command is not in the events.
            spent = [e for e in self.ledger.spent if e.book is maker.book and e.leaves]
            if key in self.unchecked or spent:
                self.unchecked.add(key)
                self.fired["unchecked: an allocation, as reserve orders refresh"] += 1
                return
            self.expected = self._for_leg(taker, maker) if taker.legs else self._for(taker, best)
            self.fired["check: a price allocated by the slow book"] += 1
        got = maker, trade.size, trade.rule, trade.price
        rests = [shares[1:] for shares in self.expected if shares[:1] == [got]]
        require(rests, "slow_book", got, "is not the next of", self.expected)
        self.expected = [shares for shares in rests if shares]
        if trade.price != maker.price:
            kind = "an all-or-none" if maker.all_or_none else "a price improving"
            self.fired[f"{trade.mechanism}: {kind} order held by the away market"] += 1

    def _allocate(self, level, price, size, whole, all_or_none, lmm):
        rules = self.ledger.rules
        small = whole <= rules.small_order_size
        shares = slow_book.allocate(level, size, rules.algorithm, all_or_none, lmm, small)
        return [(*share, price) for share in shares]

    def _for_leg(self, taker, maker):
        ledger, symbol = self.ledger, maker.symbol
        level = ledger.top(symbol, maker.side)
        price, size = level[0].price, self.packages.open[taker].owed[symbol]
        whole = next(taker.size * ratio for leg, _, ratio in taker.legs if leg == symbol)
        displayed = ledger.on_tick(maker.side, level[0].price) == level[0].price
        lmms = {"", ledger.members.lmm if displayed else ""}
        return [self._allocate(level, price, size, whole, False, lmm) for lmm in lmms]

    def _for(self, taker, best):
        ledger, lmm = self.ledger, self.ledger.members.lmm
        known = ledger.knows_legs(taker.symbol)
        ours, found = slow_book.own_best(ledger, taker), []
        if not known:  # a leg order on its own side may or may not bar an all-or-none order
            top = ledger.top(taker.symbol, taker.side)
            ours = top[0].price if top else 0
        for price, level in slow_book.levels(ledger, taker, ours):
            entitled = lmm if level[0].price == best else ""
            lmms = {entitled} if known and best is not None else {"", lmm}
            allowed = [
                self._allocate(level, price, taker.leaves, taker.size, all_or_none, name)
                for name in lmms
                for all_or_none in {True, known}
            ]
            found += filter(None, allowed)
            if all(allowed):
                break
        return found
