"""Every cancel has the cause that its report gives."""

from support.audit import book_checks, leg_checks
from support.audit.arrival_checks import FATES
from support.audit.ledger import require
from support.audit.promises import PREVENTION


def is_prevention(event):
    return getattr(event, "text", "").startswith("self_trade_prevention")


class CancelChecks:
    def __init__(self, auditor):
        self.auditor = auditor
        self.fired = auditor.fired
        self.ledger = auditor.ledger
        self.auctions = auditor.auctions
        self.stops = auditor.stops
        self.arrivals = auditor.arrivals
        self.packages = auditor.packages
        self.allocations = auditor.allocations
        self.self_trades = auditor.self_trades
        self.openings = auditor.openings
        self.risk = auditor.risk
        self.promises = auditor.promises
        self.fills = auditor.fills

    def cancelled(self, entry, report):
        reason, _, detail = report.text.partition(": ")
        self.fired[f"cancelled: {reason or 'by its owner'}"] += 1
        require(entry not in self.fills.contingent, "all_or_none_part_filled", entry)
        auction = self.auctions.running and self.auctions.of(entry)
        if auction and auction.kind == "exposure" and reason in FATES:
            self.arrivals.resume(auction)
        self.promises.cancelled(entry, reason)
        if reason == "self_trade_prevention":
            self._prevented(entry, detail)
        elif auction and auction.contra:
            self.auctions.conclude(auction)
            passed = self.auctions.waiting_customers(entry.key, auction.price, auction)
            self.promises.held_back_by(passed, "solicit")
        elif reason in FATES and self.arrivals.is_current(entry):
            self.arrivals.meets(reason)
        else:
            require(self._has_cause(entry, reason, report), "cancelled_for_nothing", entry, reason)
        if reason == "auction_ended":
            self.auditor.conclude_quietly(self.auctions.running[int(detail.split()[1])])
        if not reason:
            self.ledger.members.used.add((entry.session, self.auditor.command[3]))
        self.auditor.finish(entry)
        if reason == "market_width" and entry.symbol in self.openings.too_wide:
            self.openings.work_out(entry.symbol)

    def _prevented(self, entry, mode):
        arrivals = self.arrivals
        following = next((e for e in self.auditor.coming if not is_prevention(e)), None)
        filling = getattr(getattr(following, "order", None), "id", 0)
        if getattr(following, "text", "") == "solicitation":  # the pair meets no other order
            filling = 0
        meeting = [a for a in self.auctions.of_packages() if a.order.prevented(entry)[0]]
        of_packages = next((a for a in meeting if a.order.id == filling), None)
        while arrivals.current and not (
            of_packages or self.self_trades.is_for(arrivals.current, entry, mode)
        ):
            arrivals.land()
        if not arrivals.current:
            self.stops.quoted_anywhere()
        auction = self.auctions.running.get(getattr(following, "auction_id", 0))
        auction = self.auctions.of(entry) or auction or of_packages
        if auction is not None:
            self.auctions.conclude(auction, arrivals.unrelated_to(auction))
        if not arrivals.current:
            arrivals.resume_for(entry, [taker for taker, _ in self.self_trades.pairs(entry, mode)])
        arrival = arrivals.current
        arriving = arrival.entry if arrival and not (arrival.interrupts or of_packages) else None
        taker, maker = self.self_trades.cancelled(entry, mode, arriving)
        self.promises.prevented(taker, maker)
        if taker in self.fills.has_routed:
            self.promises.reached(PREVENTION, ["routing"])
        booked = [e for e in self.ledger.open.values() if e.book is not None and e.faces(entry)]
        self.fills.before_prevention.append({e: self.ledger.best_against(e) for e in booked})
        self.allocations.expected = []
        self.auditor.quiet = False

    def _has_cause(self, entry, reason, report):
        ledger, kind = self.ledger, self.auditor.command[0]
        protected = "halts" in ledger.rules.protections
        opening = entry.symbol in self.openings.due
        away = ledger.away[entry.symbol][-entry.side]
        paired = any(entry is a.contra for a in self.auctions.running.values())
        gone = kind in ("configure", "wait", "state", "end_day")
        return {
            "": kind in ("cancel", "cancel_pair"),
            "response_price": kind == "improve_start" and not self._may_respond(entry),
            "unasked": self.auditor.command == ("unasked", entry.id),
            "mass_cancel": kind == "mass_cancel" and entry.session == self.auditor.command[1],
            "cancel_on_disconnect": kind == "disconnect" and entry in self.promises.dead,
            "post_only": reason == "post_only" and entry.post_only and self._is_reached(entry),
            "market_width": entry.is_market and entry.symbol in self.openings.too_wide,
            "drill_through": self._is_bounded(entry),
            "good_till_date": report.time == entry.expires,
            "auction_ended": entry.tif == "auction" or paired,
            "kill_switch": entry.firm in self.risk.killed,
            "risk": entry.is_quote and entry.firm in self.risk.tripped,
            "halt": (entry.is_quote and ledger.state == "halted" and protected)
            or entry.ends_with(ledger.state),
            "day_ended": ledger.state == "closed" and book_checks.ends_with_the_day(entry),
            "at_the_opening": (opening or entry in self.packages.opening)
            and entry.tif == "opening",
            "market_order": entry.is_market and (opening or (entry.legs and entry.asks_auction)),
            "away_market": paired or (opening and away and entry.accepts(away)),
            "customer_priority": paired,
            "outside_nbbo": paired,
            "no_leg_prices": paired,
            "ioc": entry.legs and entry.tif == "ioc",  # after its auction
            "fok": entry.legs and entry.tif == "fok",
            "not_market_maker": entry.is_quote and (gone or kind == "appoint"),
            "delisted": kind == "configure",
            "series_expired": gone,
            "floor_closed": gone,
        }.get(reason)

    def _may_respond(self, entry):
        return entry.accepts(self.auctions.with_member(entry).price)

    def _is_reached(self, entry):
        """Whether the market has come to a booked order."""
        self.auditor.arrivals_are_done()
        facing = self.ledger.books[entry.key][-entry.side]
        can_leg = entry.legs and leg_checks.Tops(self.ledger).can_leg(
            entry.legs, entry.side, entry.price
        )
        return can_leg or any(entry.accepts(other.price) for other in facing)

    def _is_bounded(self, entry):
        """By the opening or, for a complex order after its auction, by its arrival."""
        if not entry.legs:
            return self.openings.is_past_collar(entry)
        return entry.bound is not None or entry in self.packages.opening
