"""The national audit, with the instructions and mechanisms that only a dialect can ask for.

Allocations are not worked out again. The promises are checked, and what each instruction says.
"""

from support.audit import national
from support.audit.ledger import BUY, NO_LIMIT, SELL, require
from support.audit.national import NationalEpisode
from support.audit.national_flow import NationalFlow
from support.audit.trader import MAKERS, SIZES, TRADERS

from engine.complex_orders import complex_matching
from engine.entry.corrections import ROUTER
from engine.model.terms import ROUTED

SIMPLE_TERMS = [
    {"rerouted": "if_locked"},
    {"rerouted": "if_crossed"},
    {"post_only": True, "steps_back": True, "repricing": "adjust"},
    {"repricing": "slide", "moves_once": True},
    {"repricing": "adjust", "moves_once": True},
]
COMPLEX_TERMS = [
    {"complex_only": True},
    {"within_away": True},
    {"display": 2},
    {"asks_auction": True},
    {"redisplays_in_place": True},
]
AWAITS_OPENING = {"awaits_opening": True}
MOVES = {"package": 60, "away": 12, "block": 3, "later": 6, "pair": 4, "respond": 10, "control": 2}
FILLED = ["complex_only", "within_away", "offsets_imbalance", "steps_back", "moves_once"]
REQUIRED = [
    *national.REQUIRED,
    *(f"filled: {name}" for name in [*FILLED, "a complex reserve", "a wide ratio"]),
    *(f"filled: {name}" for name in ["a block", "a later contra", "an order routed again"]),
    "filled: a pair beside another",
]


class DialectFlow(NationalFlow):
    def __init__(self, seed, venues):
        super().__init__(seed, venues)
        self.moves += [getattr(self, name) for name, weight in MOVES.items() for _ in range(weight)]

    def _strategy(self):
        legs = super()._strategy()
        wide = zip(self.symbols, self.pick([(51, 52), (60, 1), (1, 4)]), strict=True)
        return legs if self.random() < 0.8 else tuple((s, self.side(), n) for s, n in wide)

    def terms(self, side):
        terms = super().terms(side)
        if terms.get("tif") == "opening" and self.random() < 0.5:
            return terms | {"offsets_imbalance": True}
        return terms | (self.pick(SIMPLE_TERMS) if self.random() < 0.3 else {})

    def package(self):
        legs, side = self.pick(self.strategies), self.side()
        return "submit", self._package(self.pick(TRADERS), legs, side, self.pick(SIZES))

    def _package(self, session, legs, side, size):
        terms = {k: v for k, v in super().terms(side).items() if k not in ("display", "stop")}
        for more in COMPLEX_TERMS:
            terms |= more if self.random() < 0.25 else {}
        if self.random() < 0.1:
            return self.draft(session, legs, side, size, side * NO_LIMIT, terms | AWAITS_OPENING)
        return self.draft(session, legs, side, size, self.net(legs, side), terms)

    def replace(self):
        order = self.open_order()
        if order is None or not order.legs():
            command = super().replace()
            if command:
                command[2][6]["redisplays_in_place"] = self.random() < 0.5
            return command and (*command, self.random() < 0.5)
        size = order.size + self.pick([-1, 0, 4])
        draft = self._package(order.owner.name, _legs_of(order), int(order.side), size)
        if self.random() < 0.5:
            draft = (*draft[:5], order.price, draft[6])
        return "replace", order.cl_ord_id, draft, self.random() < 0.5

    def respond(self):
        for auction in [one for one in self.market.auctions.values() if one.order.legs()][-1:]:
            side, legs = -int(auction.order.side), _legs_of(auction.order)
            price, terms = (
                auction.price + side * self.pick([0, 1]),
                self.pick([{}, COMPLEX_TERMS[1]]),
            )
            return (
                "respond",
                auction.id,
                self.draft(self.pick(MAKERS), legs, side, 20, price, terms),
            )
        return super().respond()

    def block(self):
        side, terms = self.side(), {"tif": self.pick(["ioc", "ioc", "fok"]), "overlap": "any"}
        what = self.pick(self.symbols), side, self.pick([50, 80]), self.price(side, -3), terms
        return "block", self.draft(self.pick(TRADERS), *what)

    def later(self):
        return "later", self.order()[1], self.pick([20, 1000])

    def control(self):
        firm = self.pick(["RETAIL", "BROKER", "BD", "MM1"])
        self.telling = iter([self.order(), self.package(), ("kill", firm, False)])
        return "kill", firm, True

    def _auction(self, *terms):
        first, second = self._overlapping(*terms), self._overlapping(*terms)
        self.telling = iter([second] if self.random() < 0.5 else [])
        return first

    def _overlapping(self, *terms):
        kind, (*agency, asked), *more = super()._auction(*terms)
        asked = asked | {"overlap": self.pick(["none", "other_kinds", "any", "any"])}
        asked |= {name: self.random() < 0.3 for name in ("is_withdrawable", "keeps_to_nbbo")}
        return self._shared((kind, (*agency, asked), *more))

    def _cross(self, *terms):
        return self._shared(super()._cross(*terms))

    def _shared(self, command):
        """A third of the contra side becomes another order's."""
        kind, agency, (session, name, what, side, size, *rest), *more = command
        if size < 3:
            return command
        other = self.draft(self.pick([session, "CUST2"]), what, side, size // 3, *rest)
        return kind, agency, (session, name, what, side, size - size // 3, *rest), *more, [other]


def _legs_of(order):
    return tuple((leg.series.symbol, leg.side, leg.ratio) for leg in order.legs())


class DialectEpisode(NationalEpisode):
    flow_of = DialectFlow

    def __init__(self, seed, fired, thorough, trace=False):
        super().__init__(seed, fired, thorough, trace)
        self.bounds = {}  # on a fill's price, by its ExecID: a limit, or each leg's away market

    def _note(self, market, report):
        super()._note(market, report)
        order, given = report.order, report.order.instructions
        if report.kind == "leg_fill" and given.within_away:
            sides = [(leg.series, order.side * leg.side) for leg in order.legs()]
            self.bounds[report.exec_id] = [(side, series.away(-side)) for series, side in sides]
        if report.kind != "fill" or order.owner.name == ROUTER:
            return
        self.bounds[report.exec_id] = order.limit()
        controls = market.controls.get(order.owner.firm)
        stands = order.is_paired() and not order.is_withdrawable_pair()
        is_killed = controls and controls.killed and not stands
        require(not is_killed, "filled_after_its_kill", order.id)
        auction = order.auction
        filled = {name: getattr(given, name) for name in FILLED} | {
            "a complex reserve": order.display and order.legs(),
            "a wide ratio": any(leg.ratio > 50 for leg in order.legs() if leg.series.strike),
            "a block": auction and auction.kind == "block",
            "a pair beside another": order.is_paired() and len(order.series.auctions) > 0,
            "a later contra": auction and order in auction.contras[1:],
        }
        self.fired.update(f"filled: {name}" for name, is_so in filled.items() if is_so)

    def _follow(self, place, report, routed):
        super()._follow(place, report, routed)
        order, price, bound = report.order, report.last_price, self.bounds.pop(report.exec_id, None)
        if bound is not None and report.kind == "fill":
            require(order.side * price <= order.side * bound, "past_its_limit", order.id)
            is_moved = self.command[0] == "away" and order.instructions.rerouted != "never"
            self.fired["filled: an order routed again"] += is_moved and report.liquidity == ROUTED
        elif bound is not None and not order.legs()[report.leg].series.is_stock():
            side, away = bound[report.leg]
            require(not away or side * price <= side * away, "leg_through_away", order.id, away)

    def _check_trade(self, place, trade):
        super()._check_trade(place, trade)
        taker, maker = trade.taker, trade.maker
        if trade.mechanism in ("opening", "cross"):
            return
        require(not taker.instructions.post_only, "post_only_took", trade.id)
        for order, other in ((taker, maker), (maker, taker)):
            given = order.instructions
            require(not given.offsets_imbalance, "offset_traded_later", trade.id)
            require(not given.complex_only or other.legs(), "complex_only_legged", trade.id)
        is_pair = trade.auction_id and trade.mechanism in ("price_improvement", "solicitation")
        asks = taker.instructions.self_trade != "off" or taker.owner.self_trade != "off"
        if asks and not (is_pair or taker.instructions.match_id):
            require(taker.owner.firm != maker.owner.firm, "self_trade", trade.id)

    def _check_books(self):
        super()._check_books()
        for market in self.markets:
            require(all(order.leaves for order in market.waiting.values()), "a_dead_order_waits")
            for strategy in market.strategies.values():
                for level in strategy.bids.levels + strategy.offers.levels:
                    facing = strategy.book(-level.book.side)
                    # Only the first in line tries to take an all-or-none order.
                    _check_packages(level, strategy.is_open() and not facing.all_or_none)
            for series in [market.series[s] for s in self.flow.symbols if s in market.series]:
                if series.is_open() and series.option_class.rules.routing:
                    _check_routed(series)


def _check_packages(level, must_have_traded):
    shown = [order for order in level.orders() if order.shown]
    limited = sum(order.shown for order in shown if order.instructions.limits_legging())
    require(level.limited == limited, "limited_size", level.limited, limited)
    for order in shown if must_have_traded else []:
        require(not complex_matching.fillable(order, order.price), "could_have_traded", order.id)


def _check_routed(series):
    for side in (BUY, SELL):
        away = series.away(-side)
        for order in [order for level in series.book(side).levels for order in level.orders()]:
            given, through = order.instructions, side * (order.price - away)
            least = {"if_locked": 0, "if_crossed": 1}.get(given.rerouted)
            may_stay = given.book_only or given.post_only or order.all_or_none or order.sweep
            is_due = away and least is not None and through >= least and not order.repriced
            require(may_stay or not is_due, "not_routed_again", order.id)
