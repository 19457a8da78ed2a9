"""Trading that release 0.1.0 decided in its own way: wrongly, by refusing, or by ignoring a field.

Each case has series of its own, and checks that it came out as it does in that release.
"""

from datetime import date
from itertools import count

from support.fix import cross, order, quote
from support.sockets import carry_on
from support.venues import build, option_class, session

BUY, SELL = 1, 2
CLASSES = {
    "XYZ": {"lmm": "LMM"},
    "PRO": {"algorithm": "pro_rata"},
    "AIM": {"auction": {"rules": "aim"}},
    "STD": {"ticks": "standard", "price_improving_orders": True},
    "CPX": {"complex_auction_ms": 100, "exposure_ms": 150},
    "DAY": {},
}
SESSIONS = {
    "CUST": (44, {"capacity": "customer"}),
    "CUST2": (42, {"capacity": "customer"}),
    "PROF": (44, {"capacity": "professional"}),
    "BD": (42, {}),
    "TAKER": (44, {}),
    "BROKER": (44, {"floor": True}),
    "LMM": (44, {"capacity": "market_maker", "auctions": False}),
    "MM1": (44, {"capacity": "market_maker", "floor": True}),
    "MM2": (42, {"capacity": "market_maker", "floor": True}),
    "STRICT": (44, {"validation": "strict"}),
    "CAREFUL": (44, {"cancel_on_disconnect": True, "self_trade_prevention": "cancel_oldest"}),
    "COPY42": (42, {"role": "drop_copy", "copies": ["CUST", "PROF"]}),
    "COPY44": (44, {"role": "drop_copy", "copies": ["CUST2"]}),
    "LATE42": (42, {"role": "drop_copy", "copies": ["PROF"]}),
}
VERSIONS = {name: version for name, (version, _) in SESSIONS.items()} | {"GUEST": 42}
STRIKES = {root: range(1, 41 if root == "XYZ" else 7) for root in CLASSES}
VENUE = build(
    *(
        option_class(root, [date(2030, 2, 15)], STRIKES[root], market_makers=["MM1", "MM2"], **keys)
        for root, keys in CLASSES.items()
    ),
    *(session(name, **keys) for name, (_, keys) in SESSIONS.items()),
)


def _require(replies, patterns):
    for pattern in patterns:
        assert any(reply.matches(pattern) for reply in replies), (pattern, replies)


class Members:
    """Every session, logged on when first used, and the series that they now trade."""

    def __init__(self, exchange):
        self.exchange = exchange
        self._peers = {}
        self._strikes = {root: iter(strikes) for root, strikes in STRIKES.items()}
        self._refs = count(1)

    def __getitem__(self, name):
        if name not in self._peers:
            self._peers[name] = carry_on(self.exchange, name, VERSIONS[name])
        return self._peers[name]

    def next_series(self, root="XYZ", right="C"):
        self.strike = next(self._strikes[root])
        self.symbol = f"{root}300215{right}{self.strike * 1000:08d}"
        return self.symbol

    def ref(self):
        return f"R{next(self._refs)}"

    def send(self, name, text, *patterns):
        """Each pattern must match one of the messages that the session then has, as returned."""
        replies = self[name].ask(text)
        _require(replies, patterns)
        return replies

    def heard(self, name, *patterns):
        _require(self[name].ask(), patterns)

    def order(self, name, side, size, price, more="", then="150=0"):
        ref = self.ref()
        self.send(name, order(ref, side, size, price, self.symbol) + more, then)
        return ref

    def replace(self, name, former, terms, then, side=BUY):
        ref = self.ref()
        self.send(name, f"35=G|11={ref}|41={former}|55={self.symbol}|54={side}|40=2|{terms}", then)
        return ref

    def quote(self, name, bid="1.00", offer="1.20", size=50, more=""):
        self.send(name, quote(self.ref(), bid, offer, size, self.symbol) + more, "297=0")

    def away(self, bid, offer):
        self.exchange.set_away(self.symbol, bid, offer)

    def announced(self, name, text):
        """Sends what starts an auction, and returns the fields of a response to it."""
        listener = self["MM1"]
        self.send(name, text, "150=0")
        return f"|59=9|9385={[reply for reply in listener.ask() if reply[35] == 'R'][-1][131]}"

    def auction(self, size, price, kind=2):
        return self.announced("BROKER", cross(self.ref(), size, price, kind, self.symbol))

    def package(self, side, size, net, *legs):
        group = "".join(
            f"|600={symbol}|623={ratio}|624={leg_side}|564=O|654=L{number}"
            for number, (symbol, ratio, leg_side) in enumerate(legs)
        )
        terms = f"55={self.symbol[:3]}|54={side}|38={size}|40=2|44={net}|555={len(legs)}"
        return f"35=AB|11={self.ref()}|{terms}{group}"

    def amend_last_trade(self, **change):
        trade = max(trade["id"] for trade in self.exchange.api("GET", "/api/trades"))
        self.exchange.api("POST", f"/api/trades/{trade}", change)


def before_the_snapshot(m):
    """A clean stop follows, so a replay starts from orders that the release itself stored."""
    for name in ("COPY42", "COPY44"):
        m.heard(name)
    m.symbol = "XYZ300215P00040000"
    m.send("BD", order("kept-maker", SELL, 20, "1.20", m.symbol) + "|204=4|59=1", "150=0")
    m.send("PROF", order("kept-customer", SELL, 20, "1.20", m.symbol) + "|204=0|18=G|1=P", "150=0")
    m.send("CUST2", order("kept-reserve", SELL, 30, "1.20", m.symbol) + "|111=5|439=77", "150=0")
    m.send("TAKER", order("finished", BUY, 3, "1.20", m.symbol), "39=2")


def after_the_snapshot(m):
    for name in ("COPY42", "COPY44", "MM2"):
        m.heard(name)
    m.symbol = "XYZ300215P00040000"
    m.quote("LMM")
    m.order("TAKER", BUY, 70, "1.20", then="39=2")
    for cases in (
        *(_auctions, _hidden_prices, _floor, _complex_orders, _capacities, _obligations),
        *(_order_states, _amended_trades, _order_kinds, _other_venues, _series_and_fields),
        *(_quotes, _trading_day, _sessions, _unfinished),
    ):
        cases(m)


def overflow(m):
    """The compiled release wrote a wrong AvgPx for these legs, and the uncompiled one did not."""
    legs = (m.next_series(), 49, BUY), (m.next_series(), 50, SELL)
    for symbol, _, _ in legs:
        m.send("MM1", quote(m.ref(), "99999.00", "99999.99", 1, symbol), "297=0")
    m.send("BD", m.package(BUY, 10_000_000, "-99999.00", *legs), "150=0")
    reports = m.send("TAKER", m.package(SELL, 10_000_000, "-99999.00", *legs), "32=500000000")
    assert any(report.matches("442=2") and report[6] != report[31] for report in reports)


def _auctions(m):
    m.next_series()  # a solicitation through our own offer
    m.quote("MM1")
    m.auction(500, "1.15", kind=1)
    m.order("BD", SELL, 100, "1.05")
    m.exchange.advance(500)
    m.heard("BROKER", "32=500|31=1.15")

    m.next_series()  # under a customer's bid
    m.quote("MM1")
    m.order("MM2", SELL, 10, "1.05", m.auction(100, "1.10"))
    m.order("CUST", BUY, 30, "1.08")
    m.exchange.advance(500)
    m.heard("BROKER", "32=10|31=1.05")

    m.next_series()  # through the away bid
    m.away("1.00", "1.20")
    m.order("MM2", SELL, 10, "0.50", m.auction(100, "1.10"))
    m.exchange.advance(500)
    m.heard("BROKER", "32=10|31=0.50")

    for root in ("XYZ", "AIM"):  # ahead of a customer on the agency order's own side
        m.next_series(root)
        m.away("1.00", "1.20")
        m.order("CUST", BUY, 10, "1.10")
        m.auction(100, "1.10")
        m.exchange.advance(500)
        m.heard("BROKER", "14=100|6=1.10")

    m.next_series("PRO")  # a customer's response has no priority
    m.quote("MM1")
    response = m.auction(100, "1.15")
    m.order("MM2", SELL, 100, "1.15", response)
    m.order("CUST", SELL, 30, "1.15", response)
    m.exchange.advance(500)
    m.heard("CUST", "150=4|14=0")

    for root in ("PRO", "AIM"):  # auto-match from the highest start price, and an early end
        m.next_series(root)
        m.quote("MM1")
        pair = cross(m.ref(), symbol=m.symbol).replace("|44=1.10", "|9040=1")
        m.order("MM2", SELL, 20, "1.04", m.announced("BROKER", pair))
        m.order("CUST2", SELL, 10, "1.00", then="39=2")


def _hidden_prices(m):
    m.next_series()
    m.order("CUST", BUY, 10, "1.00", "|18=G")
    m.away("0.70", "0.80")
    m.order("TAKER", SELL, 10, "0.90", then="31=1.00")

    m.next_series("STD")
    m.order("BD", BUY, 10, "1.03")
    m.away("0.90", "1.00")
    m.order("TAKER", SELL, 4, "1.00", then="31=1.03")

    m.next_series("CPX")  # what only the away market could fill is exposed, and never routed
    m.away("1.00", "1.10")
    m.order("MM2", SELL, 4, "1.00", m.announced("CUST", order(m.ref(), BUY, 10, "1.15", m.symbol)))
    m.exchange.advance(150)
    m.heard("CUST", "32=4", "150=4")


def _represent(m, size):
    ref = m.ref()
    return ref, m.announced("BROKER", order(ref, BUY, size, "1.20", m.symbol) + "|100=FLOOR")


def _floor_trade(m, ref, size, price, then):
    terms = f"11={ref}|55={m.symbol}|54=1|38={size}|44={price}"
    m.send("BROKER", f"35=AJ|693={m.ref()}|694=1|{terms}", then)


def _floor(m):
    m.next_series("STD")  # a better offer in the crowd is passed
    ref, response = _represent(m, 100)
    m.order("MM1", SELL, 100, "1.10", response)
    m.order("MM2", SELL, 100, "1.20", response)
    _floor_trade(m, ref, 100, "1.20", "32=100|31=1.20")

    m.next_series("STD")
    m.order("CUST", SELL, 300, "1.20")
    ref, response = _represent(m, 500)
    m.order("MM1", SELL, 250, "1.15", response)
    m.order("MM1", SELL, 250, "1.20", response)
    _floor_trade(m, ref, 250, "1.25", "35=j")
    _floor_trade(m, ref, 250, "1.15", "32=250")
    _floor_trade(m, ref, 250, "1.20", "58~split_price_overriding")


def _two_legs(m, root="XYZ"):
    legs = []
    for _ in range(2):
        legs.append(m.next_series(root))
        m.quote("MM1", size=100)
    return legs


def _complex_orders(m):
    first, second = _two_legs(m)  # at the later order's limit
    m.order("CUST2", SELL, 1, "1.10")
    legs = (first, 1, BUY), (second, 2, BUY)
    m.send("BD", m.package(BUY, 10, "3.60", *legs), "150=0")
    m.send("CUST", m.package(SELL, 10, "3.20", *legs), "442=3|31=3.20")

    first, second = _two_legs(m, "CPX")  # an auction, then a leg order that trades
    legs = (first, 1, BUY), (second, 1, SELL)
    m.announced("CUST2", m.package(BUY, 10, "0.05", *legs))
    m.exchange.advance(100)
    m.symbol = first
    m.order("TAKER", SELL, 4, "1.05", then="58~leg_order")
    m.send("TAKER", m.package(BUY, 1, "5.51", *legs), "150=0")  # above a vertical's value
    m.exchange.advance(100)
    m.send("TAKER", m.package(BUY, 1, "0.01", *legs).replace("|54=1", ""), "35=3|371=54")


def _capacities(m):
    m.next_series()  # any firm counts as a market maker
    m.quote("MM1", size=100)
    m.order("BD", SELL, 100, "1.20", "|204=4")
    m.quote("LMM", size=100)
    m.order("TAKER", BUY, 100, "1.20", then="58~40%")

    m.next_series("PRO")
    m.quote("MM1")
    m.order("BD", SELL, 50, "1.20", "|47=M")
    m.order("TAKER", BUY, 20, "1.20", then="32=10")

    m.next_series(right="P")  # a professional counts as a customer
    m.order("BD", SELL, 10, "1.20")
    m.order("PROF", SELL, 10, "1.20", "|204=0")
    m.order("TAKER", BUY, 6, "1.20", then="58=customer_priority")

    m.next_series()  # the entitlement, while a customer's reserve remains
    m.order("CUST", SELL, 50, "1.20", "|111=10")
    m.quote("MM1")
    m.quote("LMM")
    m.order("TAKER", BUY, 30, "1.20", then="58~lmm_entitlement")


def _obligations(m):
    m.next_series()  # width relief reaches every market maker
    for name in ("MM1", "LMM"):
        m.quote(name, "1.00", "7.00", 1)
    relief = {"root": "XYZ", "multiple": 2, "duration_ms": 3_600_000, "reason": "earnings"}
    m.exchange.api("POST", "/api/obligations/relief", relief)
    excuse = {"firm": "MM2", "duration_ms": 60_000, "reason": "line down"}
    m.exchange.api("POST", "/api/obligations/excuses", excuse)
    m.exchange.api("POST", "/api/obligations/calls", {"symbol": m.symbol})
    m.exchange.advance(600_000)
    m.quote("LMM", "1.00", "1.20", 1)


def _order_states(m):
    for name, size in (("CUST", 3), ("CUST2", 4)):  # each fills 4, and is replaced to `size`
        series = f"55={m.next_series(right='P')}|54=1"
        ref = m.order(name, BUY, 10, "1.00", "|1=ACCOUNT|77=O|59=1|111=8")
        m.order("TAKER", SELL, 4, "1.00", then="39=2")
        again = order(ref, symbol=m.symbol)
        m.send(name, f"35=H|11={ref}|{series}", "39=1")
        m.send(name, again, "150=8|39=8")
        assert m.send(name, again.replace("35=D", "35=D|97=Y")) == []
        refused = m.replace(name, ref, "38=10|44=0", "35=9")
        m.send(name, f"35=F|11={m.ref()}|41={refused}|{series}", "35=9|39=8")
        m.send(name, f"35=G|97=Y|11={refused}|41={ref}|{series}|40=2|38=10|44=0", "35=9")
        m.replace(name, ref, "44=1.01", "35=9")
        m.replace(name, ref, "38=12", "35=9")
        ref = m.replace(name, ref, "38=12|44=1.01", "150=5|59=0")
        order_id = m.send(name, f"35=H|11={ref}|{series}")[-1][37]
        m.send(name, f"35=F|11={m.ref()}|37={order_id}|{series}", "35=3|371=41")
        m.replace(name, ref, f"38={size}|44=1.01", "150=4|14=4")

        ref = m.order(name, BUY, 5, "0.90")
        m.send(name, f"35=F|11={ref}|41={ref}|{series}", "150=4")
        ref = m.order(name, BUY, 5, "0.90")
        m.send(name, f"35=F|11={m.ref()}|41={ref}|55=XYZ300215C00001000|54=2", "150=4")
        unlisted = order(m.ref(), symbol="XYZ300215C00099000")
        m.send(name, unlisted, "150=8")
        assert m.send(name, unlisted.replace("35=D", "35=D|97=Y")) == []


def _amended_trades(m):
    m.next_series(right="P")
    ref = m.order("CUST2", BUY, 20, "1.00")
    m.order("CUST", SELL, 8, "1.00", then="39=2")
    m.amend_last_trade(action="correct", size=5, price="0.99")
    m.order("PROF", SELL, 4, "1.00", then="39=2")
    m.amend_last_trade(action="bust")
    m.heard("CUST2", "20=2", "20=1|38=20|14=5|151=8")
    m.replace("CUST2", ref, "38=15|44=1.00", "150=5")
    m.order("TAKER", SELL, 2, "1.00", then="39=2")


def _order_kinds(m):
    m.next_series()
    m.order("MM1", SELL, 2, "1.20")
    m.order("MM1", SELL, 1, "950.00")
    market = f"55={m.symbol}|54=1|38=3"
    m.send("TAKER", f"35=D|11={m.ref()}|{market}|40=1", "31=1.20", "31=950.00")
    m.order("MM1", SELL, 5, "1.20")
    for name in ("TAKER", "BD"):
        for kind in ("40=3|99=1.20", "40=4|99=1.20|44=1.25", "40=P|211=0.01"):
            m.send(name, f"35=D|11={m.ref()}|{market}|{kind}", "150=8")
        for more in ("|18=6", "|59=3|110=2", "|59=2"):
            m.order(name, BUY, 3, "1.10", more, then="150=8")
    for more in ("|99=1.50", "|168=20300108-15:00:00", "|210=1", "|211=0.05", "|388=0|389=0.15"):
        m.order("TAKER", BUY, 3, "1.10", more)
    m.order("TAKER", BUY, 1, "30.00", then="31=1.20")  # far through the offer
    for kind, refusal in ((4, "150=8"), (6, "35=3")):
        m.send("BROKER", cross(m.ref(), 1000, "1.15", kind, m.symbol), refusal)
    pair = cross(m.ref(), 100, "1.15", 2, m.symbol).replace("|38=100", "")
    m.send("BROKER", pair.replace("|552=", "|38=100|552="), "150=8")


def _other_venues(m):
    m.next_series()
    m.order("MM1", SELL, 50, "1.20")
    for more in ("|9303=P", "|76=POST", "|9416=N"):  # post-only
        m.order("BD", BUY, 1, "1.20", more, then="39=2")
    m.order("BD", SELL, 1, "1.15")
    m.order("BD", BUY, 1, "1.15", "|7928=NF", then="39=2")  # self-trade prevention
    for more in ("|22303=D", "|1090=2", "|7692=S", "|9303=BL", "|76=SRCH", "|1815=1"):
        m.order("BD", BUY, 1, "1.00", more)
    for more in ("|47=P", "|47=O", "|204=3", "|204=0|47=F", "|18=o", "|111=0", "|77=N"):
        m.send("BD", order(m.ref(), BUY, 1, "1.01", m.symbol) + more)
    m.send("STRICT", order(m.ref(), symbol=m.symbol) + "|60=20300107-15:00:00|9303=P", "35=3")

    auction = m.auction(100, "1.15").rpartition("=")[2]
    for more in (f"|9370={auction}", f"|9373=P|9370={auction}"):  # responses, which rest
        m.order("MM2", SELL, 5, "1.14", more)
    m.order("MM2", SELL, 5, "1.14", f"|59=9|9410={auction}", then="150=8")
    m.exchange.advance(500)
    ref = m.order("BD", BUY, 1, "0.50")
    m.replace("BD", ref, "38=1|44=0|9619=Y", "35=9")
    m.send("BD", f"35=F|11={m.ref()}|41={ref}|7700=AM|7695=purge", "150=4")
    m.send("BD", f"35=q|11={m.ref()}|530=8|311=XYZ")
    m.send("BD", f"35=E|66={m.ref()}|9373=P", "35=j")


def _series_and_fields(m):
    m.next_series(right="P")
    for more in ("|201=1", "|202=55", "|541=20300315"):  # each contradicts the symbol
        m.order("PROF", BUY, 1, "1.00", more)
    by_root = f"55=XYZ|167=OPT|200=203002|201=0|202={m.strike}|54=1|38=5|40=2|44=1.01"
    m.send("CUST2", f"35=D|11={m.ref()}|{by_root}", "150=8")
    header = "50=DESK|115=CLIENT|116=TRADER|142=CHICAGO"
    clearing = "1=A1|77=C|76=B1|109=C1|439=123|440=D1"
    m.send("CUST2", f"35=D|{header}|11={m.ref()}|{by_root}|205=15|{clearing}", "150=0")
    by_code = f"55=XYZ|461=OPXXXX|541=20300215|202={m.strike}|54=2|38=7|40=2|44=1.00"
    parties = "526=S1|528=A|18=f|453=1|448=FIRM|447=D|452=1"
    m.send("CUST", f"35=D|{header}|11={m.ref()}|{by_code}|{parties}", "39=2")
    m.order("CUST", BUY, 1, "45.00", "|59=6|432=20300110")  # a put above its strike


def _quotes(m):
    m.next_series("PRO")
    for name in ("MM1", "MM2"):
        m.quote(name, more="|62=20300107-15:00:01|7692=S")
        m.send(name, f"35=Z|117={m.ref()}|298=1|295=1|55={m.symbol}", "297=0")
        prices = "132=1.00|133=1.20|134=10|135=10"
        by_underlying = f"299=2|541=20300215|201=0|202={m.strike}|{prices}"
        entries = f"295=2|299=1|55={m.symbol}|{prices}|{by_underlying}"
        m.send(name, f"35=i|117={m.ref()}|296=1|302=1|311=PRO|{entries}", "299=2")
    again = quote(m.ref(), "1.05", "1.15", 10, m.symbol)
    m.send("MM1", again, "297=0")
    m.order("TAKER", BUY, 4, "1.15", then="39=2")
    m.send("MM1", again.replace("35=S", "35=S|97=Y"), "297=0")
    m.send("BD", quote(m.ref(), symbol=m.symbol), "297=5")
    m.send("TAKER", f"35=R|131={m.ref()}|146=1|55={m.symbol}")
    m.exchange.advance(500)
    m.heard("TAKER", "35=S|135=10")
    m.send("MM2", f"35=Z|117={m.ref()}|298=3|295=1|55=PRO", "35=b")


def _trading_day(m):
    m.next_series("DAY")
    m.quote("MM1")
    m.exchange.set_state("DAY", "halted")
    m.send("CUST", order(m.ref(), BUY, 5, "1.20", m.symbol))
    m.send("MM2", quote(m.ref(), symbol=m.symbol))
    m.exchange.set_state("DAY", "pre_open")
    m.next_series("DAY")  # it opens with no quote and no away market
    m.order("CUST", BUY, 5, "1.20", "|59=2", then="150=8")
    m.order("CUST2", BUY, 10, "1.20", "|59=1")
    m.order("BD", SELL, 6, "1.00")
    m.order("BD", SELL, 6, "1.50")
    m.exchange.set_state("DAY", "open")
    m.exchange.set_state("DAY", "closed")
    m.heard("BD", "32=6", "150=C")
    m.exchange.set_state("DAY", "open")


def _sessions(m):
    m.next_series()
    entries = "267=3|269=0|269=1|269=2"
    m.send("GUEST", f"35=V|262=book|263=1|264=0|{entries}|146=1|55={m.symbol}", "35=W")
    m.send("GUEST", f"35=V|262=high|263=0|264=0|267=2|269=0|269=7|146=1|55={m.symbol}", "35=Y")
    m.order("GUEST", SELL, 10, "1.20")
    m.order("CAREFUL", BUY, 5, "1.00")
    m.order("CAREFUL", SELL, 5, "1.00", then="150=4")
    m.exchange.api("POST", "/api/sessions/GUEST/disconnect")  # so its fill is owed
    m.exchange.fault("TAKER", "refuse_orders")
    m.order("TAKER", BUY, 8, "1.20", then="150=8")
    m.order("TAKER", BUY, 8, "1.20", then="31=1.20")
    m.amend_last_trade(action="bust")
    m.order("CAREFUL", BUY, 5, "0.90")
    m.exchange.api("POST", "/api/sessions/CAREFUL/disconnect")  # which cancels that order
    m.heard("LATE42")

    m.order("STRICT", BUY, 1, "0.80", "|60=20300107-15:00:00")
    m["STRICT"].send("35=5")
    m["STRICT"].last_words()
    m["STRICT"].number += 2
    m["STRICT"].log_on("108=0|789=1|464=Y|383=4096").until("35=2")
    m["STRICT"].send(f"35=4|34={m['STRICT'].number - 3}|123=Y|36={m['STRICT'].number}")
    m.heard("STRICT")


def _unfinished(m):
    m.next_series("STD")
    m.order("MM1", SELL, 40, "1.10", _represent(m, 100)[1])
    m.next_series()
    m.quote("MM1")
    m.auction(500, "1.15", kind=1)
    m.next_series("PRO")
    m.quote("MM1")
    response = m.auction(100, "1.15")
    m.send("MM2", order("last-response", SELL, 30, "1.12", m.symbol) + response, "150=0")
    m.order("CUST", SELL, 30, "1.15", response)
    m.exchange.advance(200)
