"""Who the sessions are, what their capacities count as, and the ids that they have used."""


class Members:
    def __init__(self, sessions, reusing):
        self.firms = {name: firm for name, (firm, _) in sessions.items()}
        self.capacities = {name: capacity for name, (_, capacity) in sessions.items()}
        self.reusing = reusing  # the sessions whose ids need differ only from live ones
        self.lmm = ""
        self.makers = set()
        self.live = {}  # by session and id
        self.used = set()

    def register(self, rules):
        """A class that anyone may quote keeps those who have."""
        named = {*rules.market_makers, rules.lmm, self.lmm} - {""}
        self.makers = named | self.makers if rules.open_quoting else named

    def capacity(self, session, stated, rules):
        usual = self.capacities[session]
        stated = stated or usual
        if stated == "customer" and usual == "professional":
            return usual
        if stated == "market_maker" and self.firms[session] not in self.makers:
            return stated if rules.open_quoting and usual == stated else "away_market_maker"
        return stated

    def name(self, entry):
        self.live[entry.session, entry.cl_ord_id] = entry

    def unname(self, entry):
        self.live.pop((entry.session, entry.cl_ord_id), None)
        self.used.add((entry.session, entry.cl_ord_id))

    def is_taken(self, session, cl_ord_id):
        key = session, cl_ord_id
        return key in self.live or (key in self.used and session not in self.reusing)
