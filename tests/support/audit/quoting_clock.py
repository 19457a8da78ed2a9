"""Measures quoting obligations the slow way: every series and firm, at every step of time."""

from collections import Counter

from support.audit.ledger import require

MS = 1_000_000


class QuotingClock:
    """Every series that the simulator lists is near enough to expiry to count."""

    def __init__(self, ledger, now):
        self.ledger = ledger
        self.now = now
        self.outage = False
        self.relief = (1, 0)  # the multiple, and until when
        self.excused = {}
        self.quoted, self.owed = Counter(), Counter()  # milliseconds, by firm and role

    def told(self, kind, *terms):
        if kind == "outage":
            (self.outage,) = terms
        elif kind == "allow_width":
            self.relief = terms[0], self.now + terms[1] * MS
        elif kind == "excuse":
            firm, duration_ms = terms
            self.excused[firm] = max(self.excused.get(firm, 0), self.now + duration_ms * MS)

    def run_to(self, now, symbols):
        """Nothing changes on the way, since each timer has a step of its own."""
        ledger, rules = self.ledger, self.ledger.rules
        began, self.now = self.now, now
        makers = {*rules.market_makers, rules.lmm, ledger.lmm} - {""}
        for firm in self.excused.keys() - makers:
            del self.excused[firm]
        if ledger.state != "open" or self.outage:
            return
        elapsed = now // MS - began // MS
        multiple, until = self.relief
        widest = rules.max_quote_width * (multiple if began < until else 1)
        good = dict.fromkeys(makers, 0)
        for (firm, _), sides in ledger.quotes.items():
            if len(sides) == 2 and sides[0].leaves and sides[1].leaves:
                good[firm] += sides[1].price - sides[0].price <= widest
        for firm, count in good.items():
            if began >= self.excused.get(firm, 0):
                key = firm, "lmm" if firm == ledger.lmm else "market_maker"
                self.owed[key] += elapsed * len(symbols)
                self.quoted[key] += elapsed * count

    def check(self, standings):
        quoted, owed = Counter(), Counter()
        for standing in standings:
            quoted[standing.firm, standing.role] += standing.quoted_ms
            owed[standing.firm, standing.role] += standing.owed_ms
        require(owed == self.owed, "obligation_owed", owed, self.owed)
        require(quoted == self.quoted, "obligation_quoted", quoted, self.quoted)
