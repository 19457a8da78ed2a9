"""Checks that self-trade prevention cancels an order only for a trade that would have happened."""

from support.audit.ledger import BY_SIZE, require


class SelfTradeChecks:
    def __init__(self, ledger, fired):
        self.ledger = ledger
        self.fired = fired
        self.stopped = []  # those cancelled in this command
        self.owed = []  # for each, the orders that may have caused it; one of them must trade
        self.traded = set()
        self.smaller = []  # those cancelled by decrement; and whether another must yet shrink

    def trade(self, taker, maker):
        self.traded.update([taker, maker])
        if taker.match_id and taker.firm == maker.firm and taker.prevention() != "off":
            self.fired["self-trade prevention: a firm's other match id trades"] += 1

    def is_for(self, arrival, entry, mode):
        """Whether an arrival explains a cancel. If not, it has landed and another takes."""
        ledger, taker = self.ledger, arrival.entry
        is_stopped = self.stopped[-1:] == [taker] and entry in taker.prevented(entry)[1]
        if arrival.interrupts or is_stopped or not taker.leaves:
            return bool(arrival.interrupts or is_stopped)
        others = [e for e in ledger.open.values() if e.faces(taker) and e.book is not None]
        pairs = [(taker, e) for e in others if e.key == taker.key and taker.accepts(e.price)]
        if taker.legs:
            pairs += [(taker, other) for other in others if not other.legs]
        else:
            reached = [
                s for s in ledger.leg_orders[taker.symbol][-taker.side] if taker.accepts(s.price)
            ]
            packages = [package for seen in reached for package in _behind(ledger, seen)]
            pairs += [(taker, package) for package in packages]
            packages += [package for package in self.stopped[-1:] if package.legs]
            pairs += [
                (p, e)
                for p in packages
                for e in ledger.open.values()
                if p.faces(e) and e.symbol != taker.symbol
            ]
        found = [one.prevented(other) for one, other in pairs]
        return any(entry in losers and asker.prevention() == mode for asker, losers in found)

    def pairs(self, entry, mode):
        """Each taker and maker whose meeting would cancel it."""
        others = [e for e in [*self.ledger.open.values(), *self.stopped] if e.faces(entry)]
        pairs = [pair for other in others for pair in ((entry, other), (other, entry))]
        return [(t, m) for t, m in pairs if _is_for(t, m, entry, mode)]

    def cancelled(self, entry, mode, arriving):
        """Returns a taker and a maker that it keeps apart. `arriving` is the order that is."""
        pairs = self.pairs(entry, mode)
        require(pairs, "prevented_for_nothing", entry, mode)
        self.stopped.append(entry)
        if mode in BY_SIZE:
            self._by_size(entry, mode, pairs)
        # An order that may rest can have done so, and been taken by the other.
        is_taken = arriving and (arriving.legs or (entry.all_or_none and entry.forbids(arriving)))
        may_rest = is_taken and not arriving.immediate
        if arriving not in (None, entry) and arriving.least() and not may_rest:
            self.owed.append([arriving])
        elif all(
            taker is not entry and (taker.all_or_none or taker.tif == "fok") for taker, _ in pairs
        ):
            self.owed.append([taker for taker, _ in pairs])
        taker, maker = next((pair for pair in pairs if arriving in pair), pairs[0])
        asker = "its session" if taker.prevented(maker)[0].self_trade == "off" else "the order"
        self.fired[f"self-trade prevention: {mode} for {asker}"] += 1
        return taker, maker

    def _by_size(self, entry, mode, pairs):
        entry.lost = entry.leaves
        others = [maker if taker is entry else taker for taker, maker in pairs]
        sizes = [other.leaves or other.lost for other in others]
        is_plain = not entry.least() and all(o.key == entry.key and not o.is_paired for o in others)
        is_plain &= not any(o.cancels_larger(entry) or entry.cancels_larger(o) for o in others)
        require(not is_plain or entry.leaves <= max(sizes), "larger_order_cancelled", entry, others)
        if mode == "decrement":
            self.smaller.append((entry, is_plain and entry.leaves not in sizes))

    def decremented(self, entry, size):
        while size > 0 and self.smaller and self.smaller[-1][0].faces(entry):
            size -= self.smaller.pop()[0].lost
        require(not size, "wrong_decrement", entry, size)
        self.fired["self-trade prevention: the larger order is decremented"] += 1

    def end_command(self):
        require(not any(is_owed for _, is_owed in self.smaller), "not_decremented", self.smaller)
        self.smaller = []
        for takers in self.owed:
            require(self.traded.intersection(takers), "cancelled_by_what_could_not_trade", takers)
        self.stopped, self.owed, self.traded = [], [], set()


def _behind(ledger, leg_order):
    """The complex orders that it stands for, and that are still there."""
    legs = zip(leg_order.source[0], leg_order.prices, strict=True)
    net = sum([side * ratio * price for (_, side, ratio), price in legs])
    return [package for package in ledger.top(*leg_order.source) if package.accepts(net)]


def _is_for(taker, maker, entry, mode):
    asker, losers = taker.prevented(maker)
    if entry not in losers or asker.prevention() != mode or maker.unelected or taker.unelected:
        return False
    return taker.key != maker.key or taker.accepts(maker.price)
