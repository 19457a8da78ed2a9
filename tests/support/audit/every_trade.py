"""What holds for every trade, whatever made it.

It is inside our BBO, not through the away market, and passes over no better price and no earlier
customer. Each exception is named here, and counted; docs/auditor.md gives the rule behind it.
"""

from support.audit import slow_auction
from support.audit.ledger import require

PACKAGES = ("legs", "complex")


class EveryTrade:
    def __init__(self, ledger, fired):
        self.ledger = ledger
        self.fired = fired

    def check(self, trade, taker, maker, auction):
        """`auction` is the one that made the trade, if one did."""
        self.fired["check: a trade held to the market"] += 1
        for party, side in ((taker, trade.side), (maker, -trade.side)):
            self._away_market(trade, party, side, party is maker, auction)
            if trade.mechanism == "opening":
                self._opening(trade, party)
            else:
                self._booked(trade, side, taker, maker)
                self._leg_orders(trade, side)
        if auction is not None and auction.kind != "complex":
            self._responses(trade, auction)

    def _excepted(self, name):
        self.fired[f"exception: {name}"] += 1
        return True

    def _away_market(self, trade, party, side, makes, auction):
        away = self.ledger.away[trade.series.symbol][-side]
        if away and side * trade.price > side * away:
            excepted = self._may_trade_through(trade, party, makes, auction)
            require(excepted, "through_the_away_market", party, trade.price, "past", away)

    def _may_trade_through(self, trade, party, makes, auction):
        if trade.mechanism in PACKAGES:
            return self._excepted("a package ignores the away market")
        if party.legs:  # its leg order was displayed or not, but never booked through it
            return False
        if party.arriving:
            return party.sweep and self._excepted("a sweep ignores the away market")
        if party.book is not None:
            displayed = self.ledger.shown_at(party)
            shown = makes and not party.all_or_none and trade.price == displayed
            return shown and self._excepted("a displayed price outlasts the away market")
        if trade.mechanism != "price_improvement" or trade.rule == "auction_midpoint":
            return False
        guaranteed = party is auction.order or trade.price == auction.price
        return guaranteed and self._excepted("a start price outlasts the away market")

    def _booked(self, trade, side, taker, maker):
        """Those on one side of the trade, who might have had it in place of the party there."""
        ledger, price = self.ledger, trade.price
        party = taker if side == trade.side else maker
        rests = party.book is not None and not (party.arriving or party.legs or party.all_or_none)
        for entry in ledger.books[trade.series.symbol][side]:
            if side * entry.price < side * price or entry.all_or_none or entry.arriving:
                continue
            displayed = ledger.shown_at(entry)
            inside = not displayed or side * displayed <= side * price
            require(inside, "outside_our_bbo", price, "with", entry)
            ahead = side * (entry.price - party.price) if rests else 0
            firm = (
                entry.price if rests and trade.mechanism == "legs" else ledger.trading_price(entry)
            )
            lead = side * (firm - price)
            if entry is party or ahead < 0 or lead < 0:
                continue
            if party.freed_the_book:
                self._excepted("a routed order finishes before the orders that it frees")
                continue
            if trade.mechanism == "legs" and not rests and ledger.trading_price(maker) != price:
                self._excepted("a package takes a price that the away market keeps from others")
                continue
            passed = ahead > 0 or (lead > 0 and not rests)
            require(not passed, "better_price_passed_over", entry, "for", party, "at", price)
            if trade.rule == "leg_order" and party is maker:
                require(False, "leg_order_went_first", entry)
            elif entry.customer and entry.shown:
                earlier = party.turn < entry.turn and (party.customer or party is taker)
                allowed = earlier or self._may_pass_customer(trade, entry, maker)
                require(allowed, "customer_passed_over", entry, "for", party, "by", trade.rule)

    def _may_pass_customer(self, trade, customer, maker):
        if trade.mechanism == "complex":  # which `PackageChecks` holds it to
            return self._excepted("a package passes a customer if another leg improves")
        if trade.mechanism == "floor":  # which the slow floor holds it to
            overrides = "split_price_overriding" in trade.text
            return overrides and self._excepted("split-price priority overrides a customer")
        if customer.side != trade.side:
            return False
        if maker.all_or_none and customer.leaves < trade.size:
            return self._excepted("a customer is too small for an all-or-none order")
        beside = [e for e in customer.book if maker.accepts(e.price) and not e.arriving]
        if maker.all_or_none and any(e.forbids(maker) or maker.forbids(e) for e in beside):
            return self._excepted("prevention keeps an all-or-none order from a customer")
        others = trade.mechanism == "solicitation" and trade.rule != "solicitation"
        return others and self._excepted("others fill a solicitation at a customer's price")

    def _leg_orders(self, trade, side):
        ledger, symbol = self.ledger, trade.series.symbol
        for seen in ledger.leg_orders[symbol][side]:
            if side * seen.price <= side * trade.price:
                return
            if trade.mechanism in PACKAGES:
                self._excepted("a package passes a leg order")
                return
            require(not ledger.stands(symbol, seen), "leg_order_passed_over", seen, trade.price)

    def _responses(self, trade, auction):
        side = auction.order.side
        for response in auction.responses:
            if not response.leaves or side * response.price >= side * trade.price:
                continue
            if auction.kind == "floor":  # the slow floor refuses the trade if it can be
                self._excepted("a price in the crowd cannot be taken now")
            elif trade.rule == "solicitation":
                self._excepted("better responses cannot fill a solicitation")
            elif trade.rule == "auction_midpoint":
                self._excepted("the midpoint goes before responses")
            else:
                counted = slow_auction.counted(self.ledger, auction, response.price)
                level = side * counted >= side * trade.price
                require(level, "response_passed_over", response, trade.price)
                continue
            return

    def _opening(self, trade, party):
        """All trade at one price, so a better price is a better limit."""
        side = party.side
        others = [e for e in party.book if e is not party and not e.all_or_none]
        for entry in others:
            ahead = side * (entry.price - party.price)
            require(ahead <= 0, "better_price_passed_over", entry, "for", party)
            if not ahead and entry.customer and (entry.shown or entry.is_market):
                earlier = party.customer and party.turn < entry.turn
                require(earlier, "customer_passed_over", entry, "for", party)
        if side * self.ledger.best(party.symbol, side) > side * trade.price:
            self._excepted("no BBO is firm before the opening")
