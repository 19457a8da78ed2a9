"""Follows an order from its arrival until it rests or goes, and checks which it does."""

from support.audit import package_market, protections, slow_book, slow_repricing
from support.audit.ledger import BUY, BY_SIZE, SELL, require

FATES = {"post_only", "limit_check", "market_width", "away_market", "drill_through"}
FATES |= {"minimum_quantity", "ioc", "fok", "market_order"}


def require_exhausted(ledger, entry):
    """An order that stops short of its size must have had all that it could."""
    symbol, side, least = entry.symbol, entry.side, entry.least()
    size = slow_book.fillable(ledger, entry)
    if size and size >= least:
        # A leg order may take an all-or-none order's place.
        facing = any(e.all_or_none for e in ledger.books[symbol][-side])
        unsure = facing and least and ledger.leg_orders[symbol][-side]
        # And an entitlement may change which of the two is the smaller.
        askers = [entry.prevented(e)[0] for e in ledger.books[symbol][-side]]
        unsure = unsure or (least and any(a and a.prevention() in BY_SIZE for a in askers))
        require(unsure, "could_have_filled" if least else "could_have_traded", entry)
    for seen in [] if least else ledger.leg_orders[symbol][-side]:
        reached = side * seen.price <= side * ledger.reach(entry)
        require(not (reached and ledger.stands(symbol, seen)), "could_have_traded", entry, seen)


class Arrival:
    def __init__(self, entry):
        self.entry = entry
        self.filled_before = entry.filled
        self.least = min(entry.min_size, entry.leaves)
        self.barred = ""  # why it must be cancelled before it trades
        self.interrupts = None  # whether it must end the auction that is running
        self.marketable = False
        self.exposed = self.ended_an_auction = self.tripped_a_firm = False


class ArrivalChecks:
    def __init__(self, ledger, auctions, stops, fired):
        self.ledger, self.auctions, self.stops, self.fired = ledger, auctions, stops, fired
        self.current = None
        self.queued = None  # a quote's offer, which arrives once its bid is done

    def is_current(self, entry):
        return self.current is not None and self.current.entry is entry

    def is_queued(self, order_id):
        return self.queued is not None and self.queued.id == order_id

    def begin(self, entry, came_by):
        ledger = self.ledger
        entry.has_arrived, entry.came_by = True, came_by
        if entry.unelected:
            self.stops.hold(entry)
        elif not ledger.is_open(entry.key):
            ledger.book(entry)
        elif self.current is not None:
            self.queued = entry
        else:
            arrival = self._enter(entry)
            ledger.receive(entry)
            entry.bound = protections.bound(ledger, entry)
            arrival.exposed = came_by == "repricing"
            self._meet_market(arrival)

    def resume(self, auction):
        """An exposed order comes back to the book, under the bound that it had."""
        if auction.order.book is None:
            self.auctions.conclude(auction)
            arrival = self._enter(auction.order)
            arrival.exposed = True

    def resume_for(self, entry, takers):
        """Its firm's exposed order may explain a cancel as the later one, once it has come back."""
        exposed = [a for a in self.auctions.running.values() if a.kind == "exposure"]
        for auction in [a for a in exposed if a.ends == self.ledger.now or not takers]:
            order = auction.order
            is_own = order is entry or (order.firm == entry.firm and order.faces(entry))
            if is_own and order not in takers and not self.current:
                self.resume(auction)

    def _enter(self, entry):
        self.ledger.book(entry)
        entry.arriving = True
        self.current = Arrival(entry)
        return self.current

    def _meet_market(self, arrival):
        ledger, entry = self.ledger, arrival.entry
        symbol, side = entry.symbol, entry.side
        if entry.came_by == "elected stop":
            arrival.barred = protections.objection(ledger, symbol, side, entry.price, False)
        if entry.post_only and self._locks(entry):
            arrival.barred = "post_only"
        auction = self.auctions.running and self.auctions.improvement_in(entry.key)
        if auction:
            facing, agency = self._facing(entry), auction.order
            arrival.marketable = entry.is_market or (facing is not None and entry.accepts(facing))
            better = side == agency.side and not agency.accepts(entry.price)
            arrival.interrupts = not arrival.barred and (arrival.marketable or better)

    def _facing(self, entry):
        if entry.legs:
            return package_market.national(self.ledger, entry.legs, -entry.side)
        return self.ledger.national(entry.symbol, -entry.side) or None

    def _locks(self, entry):
        """Or would trade. One that is repriced, or sweeps, may reach the away market."""
        ledger, facing = self.ledger, self._facing(entry)
        if entry.legs:
            return facing is not None and entry.accepts(facing)
        side, ours = entry.side, ledger.best(entry.symbol, -entry.side)
        away = 0 if entry.sweep else ledger.away[entry.symbol][-side]
        if away and entry.accepts(away) and not slow_repricing.applies(ledger, entry):
            return True
        reach = away if away and entry.accepts(away) else entry.price
        return (ours and side * ours <= side * reach) or slow_book.fillable(ledger, entry, False)

    def unrelated_to(self, auction):
        """The order on the other side that is ending a price improvement auction, if one is."""
        if self.queued is not None and not (self.current.interrupts or self.blocks(auction)):
            self.land()
        arrival = self.current
        facing = arrival and (arrival.entry.key, -arrival.entry.side) == (
            auction.order.key,
            auction.order.side,
        )
        return arrival.entry if facing and arrival.marketable else None

    def ended_early(self, auction):
        self.unrelated_to(auction)  # a quote's offer may be what ends it
        arrival = self.current
        if arrival and arrival.entry.key != auction.order.key and self.blocks(auction):
            self.fired["package auction: a leg's market ends it"] += 1
            return
        called_for = arrival and arrival.interrupts and arrival.entry.key == auction.order.key
        require(called_for, "ended_early_for_nothing", auction.order)
        arrival.interrupts, arrival.ended_an_auction = None, True
        self.ledger.go_last(arrival.entry)

    def blocks(self, auction):
        """Whether the arrival, once booked, leaves an auction of packages no leg prices."""
        entry = self.current.entry
        price, fate = entry.price, self._fate()
        entry.price = slow_repricing.ranked_at(self.ledger, entry) if fate == "repriced" else price
        entry.arriving = False
        blocks = auction.is_of_packages and package_market.is_blocked(self.ledger, auction)
        entry.price, entry.arriving = price, True
        return blocks

    def takes(self):
        arrival, entry = self.current, self.current.entry
        require(not arrival.barred, "barred_order_traded", entry, arrival.barred)
        entry.min_size = 0  # `land` holds it to that

    def _fate(self):
        arrival, entry, rules = self.current, self.current.entry, self.ledger.rules
        lasting = not (entry.immediate or entry.all_or_none or entry.is_quote)
        routable = lasting and rules.routing and not (entry.book_only or entry.post_only)
        away = 0 if entry.sweep or entry.legs else self.ledger.away[entry.symbol][-entry.side]
        if arrival.barred:
            return arrival.barred
        if away and entry.side * away <= entry.side * (entry.bound or entry.price):
            asks = entry.asks_auction and entry.tif == "ioc"
            may_wait = lasting or (asks and not (entry.all_or_none or entry.min_size))
            if may_wait and rules.exposure_ms and entry.wants_auction() and not arrival.exposed:
                return "exposure"
            if routable:
                return "routed"
            return "repriced" if slow_repricing.applies(self.ledger, entry) else "away_market"
        if entry.bound is not None:
            return "drill_through"
        if entry.immediate:
            return "minimum_quantity" if entry.min_size and not entry.filled else entry.tif
        return "market_order" if entry.is_market else "rest"

    def meets(self, fate):
        """The order has had what our book could give it, and this becomes of the rest."""
        arrival, ledger = self.current, self.ledger
        entry = arrival.entry
        if arrival.exposed and fate == "away_market" and entry.symbol not in ledger.listed:
            return  # it cannot go back to a book that is being delisted
        due = self._fate()
        if entry.legs and fate == "post_only":  # it may fit a hidden order
            facing = ledger.books[entry.key][-entry.side]
            due = fate if entry.post_only and any(entry.accepts(e.price) for e in facing) else due
        require(fate == due, "wrong_fate", entry, fate, "is not", due)
        # A quote that a trip pulled may have held an all-or-none order back, which now takes.
        facing = ledger.books[entry.key][-entry.side]
        has_freed = arrival.tripped_a_firm and any(e.all_or_none for e in facing)
        if not (entry.legs or arrival.barred or has_freed):
            require_exhausted(ledger, entry)

    def routed(self, event):
        ledger, entry = self.ledger, self.current.entry
        self.meets("routed")
        self.takes()
        away, sizes, side = ledger.away[entry.symbol], ledger.away_size[entry.symbol], -entry.side
        due = min(entry.leaves, sizes[side] or entry.leaves), away[side]
        require((event.size, event.price) == due, "routed_terms", entry, due)
        self.fired["routed: after exposure" if self.current.exposed else "routed: at once"] += 1
        if sizes[side]:
            sizes[side] -= event.size
            away[side] = away[side] if sizes[side] else 0
            self.fired["routed: the away size is used up"] += not sizes[side]
            bid, offer = (ledger.top(entry.symbol, way) for way in (BUY, SELL))
            entry.freed_the_book = bool(bid and offer) and bid[0].price >= offer[0].price

    def announced(self, auction):
        if auction.kind == "exposure":
            self.meets("exposure")
        else:
            self.takes()
        self.ledger.unbook(auction.order)
        self.ledger.forget_absent_lmm(auction.order)
        self.land()

    def land(self):
        """The current order is done; a quote's offer may follow it."""
        arrival, entry = self.current, self.current.entry
        if entry.book is not None and self._fate() == "repriced":
            self.meets("repriced")
            slow_repricing.reprice(self.ledger, entry, self.fired)
        elif entry.book is not None:
            self.meets("rest")
        require(not arrival.interrupts, "auction_not_ended_early", entry)
        traded = entry.filled - arrival.filled_before
        require(not 0 < traded < arrival.least, "under_its_minimum", entry, traded)
        entry.arriving = entry.freed_the_book = False
        entry.bound = None if entry.book is not None else entry.bound
        self.current = None
        self.stops.quoted(entry.symbol)
        queued, self.queued = self.queued, None
        if queued is not None:
            self.begin(queued, queued.came_by)

    def land_all(self):
        while self.current is not None:
            self.land()
