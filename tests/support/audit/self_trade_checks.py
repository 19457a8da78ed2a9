"""Checks that self-trade prevention stops an order's trades with its own, and nothing else."""

from support.audit.ledger import require


class SelfTradeChecks:
    def __init__(self, ledger, fired):
        self.ledger = ledger
        self.fired = fired
        self.stopped = None  # under `cancel_both`, the taker whose own order is still to go

    def trade(self, trade, taker, maker):
        """It does not reach the opening, a package's legs or an auction's own order."""
        if trade.mechanism in ("book", "complex") and not trade.auction_id:
            require(taker.prevention() == "off" or not taker.owns(maker), "self_trade", taker)
            if taker.match_id and taker.firm == maker.firm:
                self.fired["self-trade prevention: a firm's other match id trades"] += 1

    def is_for(self, taker, entry, mode):
        """Whether that arrival explains a cancel. If not, a booked order has been retried."""
        if taker.prevention() != mode or not taker.owns(entry):
            return False
        return mode == "cancel_oldest" or taker is entry or taker is self.stopped

    def cancelled(self, entry, mode):
        taker, self.stopped = self.stopped, None
        others = self.ledger.open.values()
        if taker is not None:
            pairs = [(taker, entry)]
        elif mode == "cancel_oldest":
            pairs = [(other, entry) for other in others]
        else:
            pairs = [(entry, other) for other in others]
            self.stopped = entry if mode == "cancel_both" else None
        takers = [taker for taker, own in pairs if _would_meet(taker, own, mode)]
        require(takers, "prevented_for_nothing", entry, mode)
        asker = "its session" if takers[0].self_trade == "off" else "the order"
        self.fired[f"self-trade prevention: {mode} for {asker}"] += 1

    def end_command(self):
        require(self.stopped is None, "own_order_not_cancelled", self.stopped)


def _would_meet(taker, own, mode):
    if taker.prevention() != mode or not taker.owns(own) or own.book is None:
        return False
    return own.faces(taker) and (own.key != taker.key or taker.accepts(own.price))
