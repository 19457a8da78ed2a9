"""Says before each command why it must be refused: for one of those reasons, or not at all.

Only the reasons in `JUDGED` are worked out. The rest are about a command's form.
"""

from support.audit import package_market, protections
from support.audit.ledger import BUY, NO_LIMIT, SELL, STOCK, require
from support.audit.package_checks import makeable

JUDGED = {"class_state", "not_opened", "duplicate_id", "kill_switch", "locked_out", "risk"}
JUDGED |= {"limit_check", "market_width", "spread_check", "outside_nbbo", "must_improve"}
JUDGED |= {"customer_priority", "crowd_priority", "past_limit", "no_interest", "cross_terms"}
JUDGED |= {"not_market_maker", "opening_terms", "outside_derived_market", "no_leg_prices"}
MAY_BE_PASSED = "a customer waits in a leg"  # at a price that only the engine knows


class RefusalChecks:
    """A method a command, with the arguments of the driver's."""

    def __init__(self, ledger, auctions, risk):
        self.ledger, self.auctions, self.risk = ledger, auctions, risk
        self.members = ledger.members

    def check(self, command, refusal):
        judge = getattr(self, f"_{command[0]}", None)
        if judge is None or (refusal and refusal not in JUDGED):
            return
        due = judge(*command[1:]) - {""}
        if MAY_BE_PASSED in due:
            due = due - {MAY_BE_PASSED} | {"customer_priority"} & {refusal}
        if refusal:
            require(refusal in due, "refused_for_nothing", refusal, "is not in", due)
        else:
            require(not due, "not_refused", due)

    def _sender(self, draft):
        session, cl_ord_id = draft[:2]
        found = self.risk.objections(self.members.firms[session], False, draft[6].get("mpid", b""))
        return found | {"duplicate_id"} if self.members.is_taken(session, cl_ord_id) else found

    def _closure(self, key, queues):
        state, protected = self.ledger.state, "halts" in self.ledger.rules.protections
        if state == "open":
            return "" if queues or self.ledger.is_open(key) else "not_opened"
        queueing = state == "pre_open" or (state == "halted" and protected)
        return "" if queues and queueing else "class_state"

    def _submit(self, draft, elected=False, keeps_place=False):
        ledger, (_, _, key, side, _, price, terms) = self.ledger, draft
        tif, waits = terms.get("tif"), "stop" in terms and not elected
        queues = (waits or tif not in ("ioc", "fok")) and (
            keeps_place or not terms.get("post_only")
        )
        found, simple = self._sender(draft), isinstance(key, str)
        found.add(self._closure(key, queues and (simple or side * price != NO_LIMIT)))
        if tif == "opening":
            plain = "stop" not in terms and not terms.get("all_or_none")
            found.add("" if plain and not ledger.is_open(key) else "opening_terms")
        if ledger.rules.protections and simple:
            found.add(protections.objection(ledger, key, side, price, waits))
        elif ledger.rules.protections:
            found |= protections.package_objections(ledger, key, side, price)
        return found

    def _replace(self, orig_cl_ord_id, draft):
        entry = self.members.live[draft[0], orig_cl_ord_id]
        _, _, _, side, size, price, terms = draft
        elected = not entry.unelected and terms.get("stop") == entry.stop
        found = self._submit(draft, elected, entry.keeps_place(size, side * price, terms))
        return found - {"locked_out"}

    def _cancel(self, session, orig_cl_ord_id, cl_ord_id):
        taken = cl_ord_id != orig_cl_ord_id and self.members.is_taken(session, cl_ord_id)
        return {"duplicate_id"} if taken else set()

    def _quote(self, session, symbol, bid, offer):
        firm, found = self.members.firms[session], set()
        if bid or offer:
            found = self.risk.objections(firm, True) | {self._closure(symbol, True)}
        if firm not in self.members.makers and not self.ledger.rules.open_quoting:
            found.add("not_market_maker")
        if bid and protections.bids_the_strike(self.ledger, symbol, BUY, bid[5]):
            found.add("limit_check")
        return found

    def _respond(self, auction_id, draft):
        order = self.auctions.running[auction_id].order
        found = self._sender(draft) | {self._closure(order.symbol, False)}
        is_over = not order.legs and protections.bids_the_strike(self.ledger, *draft[2:4], draft[5])
        return found | {"limit_check"} if is_over else found

    def _represent(self, draft):
        _, _, symbol, side, _, price, _ = draft
        found = self._sender(draft) | {self._closure(symbol, False)}
        if side * price != NO_LIMIT:
            found.add(protections.objection(self.ledger, symbol, side, price, False))
        return found

    def _outcry(self, session, cl_ord_id, size, price):
        auction = self.auctions.of(self.members.live[session, cl_ord_id])
        return auction.floor.objections(size, price) | {self._closure(auction.order.symbol, False)}

    def _pair(self, agency, contra, price, sides):
        """Its price must pass over nobody who is booked on `sides`."""
        ledger, symbol = self.ledger, agency[2]
        found = self._sender(agency) | self._sender(contra) | {self._closure(symbol, False)}
        if agency[1] == contra[1]:
            found.add("duplicate_id")
        if not isinstance(symbol, str):
            return found | self._packages(agency, len(sides) == 2)
        if abs(agency[5]) != NO_LIMIT and protections.bids_the_strike(ledger, symbol, BUY, price):
            found.add("limit_check")
        through = any(ledger.is_through_booked(symbol, side, price) for side in sides)
        if through or not ledger.within_nbbo(symbol, price):
            found.add("outside_nbbo")
        if any(ledger.customers_at(symbol, side, price) for side in sides):
            found.add("customer_priority")
        return found

    def _packages(self, agency, is_at_once):
        ledger, (legs, side, net) = self.ledger, package_market.canonical(*agency[2:4], agency[5])
        found, facing = set(), package_market.derived(ledger, legs, -side)
        if side * net != NO_LIMIT:
            found.add(protections.spread_objection(ledger, legs, net))
        elif facing is None:
            return found
        else:
            net = facing - side
        for way in (BUY, SELL):
            derived, top = package_market.derived(ledger, legs, way), ledger.top(legs, way)
            if derived is not None and way * derived >= way * net:
                found.add("outside_derived_market")
            if is_at_once or way == side:
                found.add(
                    "outside_derived_market" if top and way * top[0].price > way * net else ""
                )
                found.add("customer_priority" if ledger.customers_at(legs, way, net) else "")
        if is_at_once and self.auctions.waiting_customers(legs, net):
            found.add("customer_priority")
        found.add(MAY_BE_PASSED if is_at_once and self.auctions.may_wait_in_legs(legs) else "")
        return found if makeable(ledger, legs, net, net) else found | {"no_leg_prices"}

    def _solicit(self, agency, solicited):
        return self._pair(agency, solicited, agency[5], [])

    def _improve(self, agency, contra, auto_match, last_priority=False):
        if auto_match and last_priority:
            return self._improve(agency, contra, True) | {"cross_terms"}
        _, _, symbol, side, size, price, _ = agency
        if not isinstance(symbol, str):
            return self._pair(agency, contra, price, [side])
        facing = self.ledger.national(symbol, -side)
        must_improve = size < self.ledger.rules.improve_under
        if side * price == NO_LIMIT:
            price = facing - side * must_improve
        found = self._pair(agency, contra, price, [side])
        return found | {"must_improve"} if must_improve and price == facing else found

    def _cross(self, agency, contra, contingent):
        found = self._pair(agency, contra, agency[5], [BUY, SELL])
        is_simple = isinstance(agency[2], str)
        if is_simple and self.auctions.waiting_customers(agency[2], agency[5]):
            found.add("customer_priority")
        capacities = {
            self.members.capacity(draft[0], draft[6].get("capacity"), self.ledger.rules)
            for draft in (agency, contra)
        }
        ratio = 1 if is_simple else min([n for symbol, _, n in agency[2] if symbol != STOCK])
        qualifies = agency[4] * ratio >= 1000 if contingent else capacities == {"customer"}
        return found if qualifies else found | {"cross_terms"}
