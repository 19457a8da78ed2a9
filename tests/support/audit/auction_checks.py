"""Checks auctions and the floor, from their announcements to their ends."""

from collections import Counter

from support.audit.ledger import BUY, NO_LIMIT, SELL, require

PAIRED = ("price_improvement", "solicitation")
SIMPLE = (*PAIRED, "exposure")


class Running:
    def __init__(self, auction, ledger):
        self.id = auction.id
        self.kind = auction.kind
        self.order = ledger.open[auction.order.id]
        self.contra = auction.contra and ledger.open[auction.contra.id]
        self.auto_match = getattr(auction, "auto_match", False)
        self.price = auction.price
        self.size = self.order.leaves
        self.ends = auction.ends
        self.responses = []
        self.traded = 0
        self.from_responses = Counter()  # by price
        self.earned = Counter()  # priority: the broker's by price, others' by (firm, price)
        self.overrode = Counter()  # by the same keys


class AuctionChecks:
    def __init__(self, ledger):
        self.ledger = ledger
        self.running = {}

    def holds_back(self, symbol, side, price):
        return any(
            a.kind in SIMPLE and a.order.symbol == symbol and side * price >= side * a.price
            for a in self.running.values()
        )

    def is_ended_by(self, entry):
        """Whether an arriving order must end a price improvement auction; None if there is none."""
        for a in self.running.values():
            if a.kind == "price_improvement" and a.order.symbol == entry.symbol:
                facing = self.ledger.national(entry.symbol, -entry.side)
                better = entry.side == a.order.side and not a.order.accepts(entry.price)
                return better or entry.accepts(facing or entry.side * NO_LIMIT)
        return None

    def started(self, auction):
        ledger = self.ledger
        a = self.running[auction.id] = Running(auction, ledger)
        order, rules = a.order, ledger.rules
        require(ledger.state == "open", "auction_while_not_open", order)
        for entry in (order, a.contra):
            if entry is not None and entry.arriving:
                ledger.unbook(entry)
        if a.kind in PAIRED:
            self._require_within_nbbo(order.symbol, a.price)
            rivals = [b for b in self.running.values() if b.kind in SIMPLE and b is not a]
            require(all(b.order.symbol != order.symbol for b in rivals), "two_auctions", order)
        if a.kind == "price_improvement" and a.size < rules.improve_under:
            require(a.price != ledger.national(order.symbol, -order.side), "must_improve", order)
        if a.kind == "complex" and order.book is not None:
            sides = [side for both in ledger.leg_orders.values() for side in both[1:]]
            sources = {seen.source for side in sides for seen in side}
            fresh = not ledger.dirty  # what the auditor last read is still so
            require(not fresh or (order.legs, order.side) not in sources, "reauctioned", order)
        return a

    def ended(self, event):
        a = self.running.pop(event.auction.id)
        order = a.order
        require(event.time == a.ends or event.cause != "timer", "auction_length", order)
        require(not a.ends or event.time <= a.ends, "auction_length", order)
        left = [entry for entry in [a.contra, *a.responses] if entry is not None and entry.leaves]
        require(not left, "outlived_its_auction", left)
        require(not order.leaves or a.kind == "complex", "outlived_its_auction", order)
        if a.kind == "price_improvement":
            require(a.traded == a.size, "agency_order_not_filled", order)
        elif a.kind == "solicitation":
            require(a.traded in (0, a.size), "solicitation_part_filled", order)
        return a

    def trade(self, trade, maker):
        a = self.running[trade.auction_id]
        order, price = a.order, trade.price
        if a.kind == "floor":
            self._floor_trade(a, trade, maker)
        else:
            require(maker.legs is None, "leg_order_in_auction", maker)
            require(order.side * price <= order.side * a.price, "worse_than_start", order, price)
            if trade.rule == "auction_midpoint":
                self._require_within_nbbo(order.symbol, price, maker)
            elif trade.rule != "solicitation":
                passed = [r for r in a.responses if r.leaves and r.side * r.price > r.side * price]
                require(not passed, "response_passed_over", passed, price)
        if maker is a.contra and a.kind == "price_improvement":
            self._initiator_share(a, trade)
        elif maker.book is None or maker.arriving:
            a.from_responses[price] += trade.size if trade.rule != "auction_midpoint" else 0
        a.traded += trade.size

    def _initiator_share(self, a, trade):
        ledger, order, price = self.ledger, a.order, trade.price
        if trade.rule == "auction_auto_match":
            require(a.auto_match and trade.size == a.from_responses[price], "auto_match", order)
            return
        there = a.responses + ledger.books[order.symbol][-order.side]
        there = [e for e in there if e.leaves and e.price == price and not e.arriving]
        if trade.rule == "auction_guarantee":
            waiting = [entry for entry in there if not entry.all_or_none]
            require(not waiting, "initiator_took_too_much", waiting)
            return
        rivals = {e.firm for e in there if e.book is None or e.shown} - {a.contra.firm}
        # An order that ended an `aim` auction may have joined it as one more competitor.
        joined = any(entry.arriving for entry in ledger.books[order.symbol][-order.side])
        counts = {len(rivals), len(rivals) + joined}
        base = order.leaves if a.auto_match else a.size
        percents = [50 if count == 1 else ledger.rules.initiator_percent for count in counts]
        due = [min(order.leaves, max(1, base * percent // 100)) for percent in percents]
        require(trade.size in due, "initiator_share", order, trade.size, due)

    def _floor_trade(self, a, trade, maker):
        ledger, order, price = self.ledger, a.order, trade.price
        side = order.side
        self._require_within_nbbo(order.symbol, price)
        if trade.rule.startswith("split_price"):
            earned = a.earned[maker.firm, price]
            a.overrode[maker.firm, price] += trade.size
            require(a.overrode[maker.firm, price] <= earned, "split_price_unearned", maker)
            overriding = self._overrides(order, earned)
            require(overriding == trade.rule.endswith("overriding"), "split_price_kind", maker)
        own_side = ledger.books[order.symbol][side]
        if any(e.customer and e.shown and e.price == price for e in own_side):
            earned = a.earned[price]
            a.overrode[price] += trade.size
            allowed = self._overrides(order, earned) and a.overrode[price] <= earned
            require(allowed and "overriding" in trade.text, "customer_passed_over", order, price)
        # It is earned at the next price by the ticks of the moment, which a restart may change.
        a.earned[ledger.on_tick(side, price - side)] += trade.size
        if not maker.legs:
            a.earned[maker.firm, ledger.on_tick(-side, price + side)] += trade.size

    def _overrides(self, order, earned):
        return order.size >= self.ledger.rules.split_price_size and earned >= 50

    def _require_within_nbbo(self, symbol, price, without=None):
        bid, offer = (self.ledger.national(symbol, side, without) for side in (BUY, SELL))
        require(bid <= price <= (offer or price), "outside_nbbo", symbol, price, bid, offer)
