"""Reads one class's events, a command at a time, and raises `AuditError` at a broken rule.

It imports nothing from the engine. It is told what the engine was told (the class's rules and the
away market), reads the terms of the orders that events name, and reads a series' depth and leg
orders only when an event says that they changed.
"""

from support.audit import leg_checks, slow_book
from support.audit.auction_checks import AuctionChecks
from support.audit.ledger import BUY, NO_LIMIT, SELL, Entry, Ledger, require
from support.audit.trade_checks import TradeChecks


class Auditor:
    def __init__(self, rules, state, fired):
        self.fired = fired
        self.ledger = Ledger(rules)
        self.ledger.state = state
        self.auctions = AuctionChecks(self.ledger)
        self.trades = TradeChecks(self.ledger, self.auctions, fired)
        self.legs = leg_checks.LegChecks(self.ledger, self.auctions, fired)
        self.handlers = {}
        self.last_exec_id = 0
        self.trade = None
        self.unreported = []  # the sides of the last trade that no report has told yet
        self.arrivals = []
        self.interrupters = []  # the arrivals that will reach the book after an auction ends
        self.must_end = None
        self.contingent = []  # those that have traded in this command, and so must fill in it
        self.quiet = True

    def told_rules(self, rules):
        self.ledger.rules = rules
        self.ledger.dirty.update(self.ledger.books)
        self.quiet = False

    def told_away(self, symbol, bid, offer):
        self.ledger.away[symbol] = [None, bid, offer]
        self.ledger.dirty.add(symbol)

    def read(self, events):
        for event in events:
            handler = self.handlers.get(type(event))
            if handler is None:
                name = type(event).__name__
                handler = getattr(self, f"_on_{name.lower()}", self._count)
                self.handlers[type(event)] = handler
            handler(event)
        if events or self.ledger.dirty:
            self._end_command()

    def _count(self, event):
        self.fired[f"event: {type(event).__name__}"] += 1

    # Orders

    def _on_report(self, report):
        require(report.exec_id > self.last_exec_id, "exec_id_repeats", report.exec_id)
        self.last_exec_id = report.exec_id
        kind, ledger = report.kind, self.ledger
        if kind == "new":
            self._accepted(report.order)
            return
        if kind == "leg_fill":
            self._reported(report, *self.trades.leg(self._party(report.order), report))
            return
        entry = ledger.open.get(report.order.id)
        if kind in ("bust", "correct"):
            self.fired[f"trade: {kind}"] += 1
            if entry is not None:
                entry.filled = report.filled
            return
        require(entry is not None, "report_of_a_finished_order", report.order.id, kind)
        if kind == "fill":
            self._filled(entry, report)
        elif kind == "replaced":
            self._replaced(entry, report.order)
        else:
            self._cancelled(entry, report)
        same = report.leaves == entry.leaves and report.filled == entry.filled
        require(same, "report_figures", entry, report.leaves, report.filled)

    def _accepted(self, order):
        entry = self.ledger.open[order.id] = Entry(order)
        if entry.tif == "auction":
            self.auctions.running[order.auction.id].responses.append(entry)
        else:
            self._arrive(entry)
            if order.auction is not None and order.auction.kind != "exposure":
                self.must_end = None  # it starts an auction, and never reaches the book

    def _arrive(self, entry):
        require(self.ledger.state in ("open", "pre_open"), "order_while_not_open", entry)
        if self.auctions.running and not entry.legs:
            ends = self.auctions.is_ended_by(entry)
            if not self.arrivals or not self.must_end:  # a quote's offer comes after its bid
                self.must_end = None if self.arrivals else ends
                self.interrupters = []
            self.interrupters.append(entry)
        self.ledger.book(entry)
        entry.arriving = True
        self.arrivals.append(entry)

    def _on_quoted(self, event):
        ledger = self.ledger
        key = event.firm, event.series.symbol
        former = {entry.side: entry for entry in ledger.quotes.get(key, []) if entry.leaves}
        entries = ledger.quotes[key] = [Entry(o) for o in (event.bid, event.offer) if o is not None]
        turns = {}
        for entry in entries:
            old = former.get(entry.side)
            if old is not None and old.price == entry.price and entry.size <= old.leaves:
                turns[entry] = old.turn
        for old in former.values():
            ledger.finish(old)
        for entry in entries:
            ledger.open[entry.id] = entry
            entry.is_quote = True
            if entry in turns:
                self.fired["priority: a quote keeps its place"] += 1
                ledger.book(entry)
                entry.turn = turns[entry]
            else:
                self._arrive(entry)

    def _replaced(self, entry, order):
        before, leaves = (entry.price, entry.display, entry.all_or_none), entry.leaves
        entry.read_terms(order)
        entry.leaves = entry.size - entry.filled
        same = before == (entry.price, entry.display, entry.all_or_none)
        if same and entry.leaves <= leaves and entry.tif not in ("ioc", "fok"):
            self.fired["priority: a replace keeps its place"] += 1
            entry.shown = min(entry.shown, entry.leaves)
            self.ledger.dirty.add(entry.key)
        else:
            self.fired["priority: a replace loses its place"] += 1
            self.ledger.unbook(entry)
            self._arrive(entry)

    def _cancelled(self, entry, report):
        reason = report.text.partition(":")[0] or "by its owner"
        self.fired[f"cancelled: {reason}"] += 1
        require(entry not in self.contingent, "all_or_none_part_filled", entry)
        if reason == "self_trade_prevention":
            self.trades.expected = []
            self.quiet = False
        elif reason == "good_till_date":
            require(report.time == entry.expires, "expired_at_the_wrong_time", entry)
        elif entry.arriving and not entry.legs and reason != "replace":
            self._require_exhausted(entry)
        self.ledger.finish(entry)

    def _require_exhausted(self, entry):
        """An order that stops short of its size must have had all that it could."""
        ledger, side = self.ledger, entry.side
        reach = side * ledger.reach(entry)
        facing = [e for e in ledger.books[entry.symbol][-side] if side * e.price <= reach]
        size = facing and slow_book.fillable(ledger, entry, facing)
        if entry.all_or_none or entry.tif == "fok":
            # A leg order may take the place of an all-or-none order that would have fitted.
            unsure = ledger.strategies and any(e.all_or_none for e in facing)
            require(unsure or size != entry.leaves, "could_have_filled", entry)
        else:
            require(not size, "could_have_traded", entry)

    # Trades

    def _on_trade(self, trade):
        require(not self.unreported, "bought_is_not_sold", self.unreported)
        self.fired[f"{trade.mechanism}: {trade.rule}"] += 1
        taker, maker = self._party(trade.taker), self._party(trade.maker)
        self.trades.trade(trade, taker, maker)
        self.trade, self.unreported, self.quiet = trade, [-trade.side, trade.side], False

    def _party(self, order):
        """A complex order that has just filled is no longer open, but its legs are to come."""
        entry = self.ledger.open.get(order.id)
        entry = entry or next((e for e in self.trades.packages if e.id == order.id), None)
        require(entry is not None, "trade_of_a_finished_order", order.id)
        return entry

    def _filled(self, entry, report):
        size, price = report.last_size, report.last_price
        require(0 < size <= entry.leaves, "overfilled", entry, size)
        require(entry.accepts(price), "past_its_limit", entry, price)
        if entry.all_or_none or entry.tif == "fok":
            self.contingent.append(entry)
        if entry.legs:
            self.trades.package(entry, report)
            self.ledger.fill(entry, size, "", True)
            return
        trade = self.trade
        taking = len(self.unreported) == 2
        on_arrival = entry.arriving and (taking or trade.mechanism == "price_improvement")
        self._reported(report, entry.symbol, entry.side)
        self.ledger.fill(entry, size, "" if taking else trade.rule, on_arrival)

    def _reported(self, report, symbol, side):
        trade = self.trade
        told = report.trade_id, symbol, report.last_size, report.last_price, report.text
        require(self.unreported and self.unreported.pop() == side, "bought_is_not_sold", told)
        traded = trade.id, trade.series.symbol, trade.size, trade.price, trade.text
        require(told == traded, "bought_is_not_sold", told, traded)

    # Auctions and the class

    def _on_auctionstarted(self, event):
        running = self.auctions.started(event.auction)
        if running.kind == "exposure":
            self._require_exhausted(running.order)
        elif running.order.book is not None:
            self.fired["complex: announced again"] += 1

    def _on_auctionended(self, event):
        ledger = self.ledger
        running = self.auctions.ended(event)
        self.fired[f"{running.kind} ended: {event.cause}"] += 1
        self.quiet = False
        ledger.refresh()
        ledger.dirty.add(running.order.symbol)
        if running.order.leaves and running.order.book is None:
            ledger.book(running.order)
        if event.cause == "early":
            require(self.must_end is not False, "ended_early_for_nothing", running.order)
            self.must_end = None
            for entry in self.interrupters:
                ledger.go_last(entry)

    def _on_statechanged(self, event):
        ledger = self.ledger
        ledger.state = event.state
        ledger.dirty.update(ledger.books)
        self.fired[f"state: {event.state}"] += 1
        if event.state == "open":
            for symbol in [key for key in ledger.books if isinstance(key, str)]:
                self.trades.openings[symbol] = slow_book.opening_volume(ledger, symbol), 0

    def _on_notice(self, event):
        if " is the Lead Market Maker" in event.text:
            self.ledger.lmm = event.text.split()[0]
        elif event.text.startswith("There is no Lead Market Maker"):
            self.ledger.lmm = ""

    def _on_delisted(self, event):
        self.ledger.away.pop(event.series.symbol, None)

    def _on_bookchanged(self, event):
        ledger, series = self.ledger, event.series
        symbol = series.symbol
        ledger.depth[symbol] = [None, series.depth(BUY), series.depth(SELL)]
        if series.leg_bids or series.leg_offers:
            legs = [None, leg_checks.read(series, BUY), leg_checks.read(series, SELL)]
            ledger.leg_orders[symbol] = legs
        elif symbol in ledger.leg_orders:
            del ledger.leg_orders[symbol]
        ledger.dirty.add(symbol)

    # Between commands

    def _end_command(self):
        ledger = self.ledger
        require(not self.unreported, "bought_is_not_sold", self.unreported)
        require(not self.must_end, "auction_not_ended_early", self.arrivals)
        self.trades.end_command()
        while self.contingent:
            entry = self.contingent.pop()
            require(not entry.leaves, "all_or_none_part_filled", entry)
        if ledger.spent:
            ledger.refresh()
        for entry in self.arrivals:
            entry.arriving = False
            if entry.book is not None and ledger.state == "open":
                self._check_rested(entry)
        for key in ledger.dirty:
            self._check_book(key)
        self.legs.check(self.quiet)
        ledger.dirty.clear()
        self.arrivals, self.must_end, self.quiet = [], None, True

    def _check_rested(self, entry):
        immediate = entry.tif in ("ioc", "fok") or entry.side * entry.price == NO_LIMIT
        require(not immediate, "immediate_order_rested", entry)
        if not entry.legs and not entry.sweep:
            away = self.ledger.away[entry.symbol][-entry.side]
            require(not away or not entry.accepts(away), "locks_the_away_market", entry)

    def _check_book(self, key):
        ledger = self.ledger
        _, bids, offers = ledger.books[key]
        for entry in bids + offers:
            if entry.all_or_none and ledger.state == "open" and not entry.legs:
                self._require_exhausted(entry)
        if not isinstance(key, str):
            if not bids and not offers:
                ledger.strategies.pop(key, None)
            return
        shown = [None, slow_book.depth(ledger, key, BUY), slow_book.depth(ledger, key, SELL)]
        require(shown == ledger.depth[key], "depth", key, shown, "is shown as", ledger.depth[key])
        if ledger.state == "open" and bids and offers:
            bid, offer = ledger.top(key, BUY), ledger.top(key, SELL)
            crossed = bid and offer and bid[0].price >= offer[0].price
            require(not crossed, "locked_or_crossed", bid, offer)
