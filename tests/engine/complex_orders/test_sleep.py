"""A strategy that sleeps through a shared leg's moves ends as one that saw them all."""

import random

import pytest
from support.audit.episode import summaries
from support.pit import A, B, C, Pit

from engine import snapshot
from engine.model.events import BookChanged
from engine.model.terms import BUY, SELL, RefusalError

STRIKES = [50_000 + 5_000 * step for step in range(9)]
HUB, *SPOKES = [f"XYZ301220C{strike:08d}" for strike in STRIKES]


class Player(Pit):
    def __init__(self, **rules):
        super().__init__(strikes=STRIKES, **rules)
        for symbol in (HUB, *SPOKES):
            self.quote("MM1", 100, 160, 100, symbol)

    def cancel_some(self, share):
        orders = [o for name in "FG" for o in self.who(name).open.values()]
        if orders:
            self.cancel(orders[int(share * len(orders))])

    def auction_in(self, symbol, side, start):
        agency = self.draft("CUST9", side, 60, start, symbol)
        self.exchange.start_improvement(agency, self.draft("H", -side, 60, start, symbol), False)

    def watch(self, symbol):
        self.market.series[symbol].watch()

    def halt_and_open(self):
        self.state("halted")
        self.state("open")

    def new_rules(self):
        ticks = "penny" if self.xyz.rules.ticks == "standard" else "standard"
        self.reconfigure(strikes=STRIKES, ticks=ticks, max_leg_orders=4 if ticks == "penny" else 99)

    def play(self, name, arguments, terms):
        try:
            seen = getattr(self, name)(*arguments, **terms)
        except RefusalError as refusal:
            return refusal.reason
        events = self.exchange.take_events()
        changed = [event.series.symbol for event in events if isinstance(event, BookChanged)]
        return seen if name == "leg_orders" else (summaries(events), changed)


def awake(pit, symbol=A):
    return len(pit.market.series[symbol].leg_book.awake)


def sleeping():
    pit = Player()
    for spoke in (B, C):
        pit.package("F", BUY, 10, 290, {A: 1, spoke: 1})
    assert awake(pit) == 0
    return pit


def test_a_quote_in_the_shared_leg_passes_them_by_and_a_look_finds_their_new_prices():
    pit = sleeping()
    pit.quote("MM1", 105, 165, 4)
    assert (awake(pit), pit.bids(B)) == (0, [(125, 4), (100, 100)])
    assert awake(pit) == 1
    pit.sell("G", 4, 125, C)
    assert pit.trades(C) == [("F", 4, 125, "leg_order")]


def test_none_sleeps_that_the_last_move_would_have_woken():
    pit = sleeping()
    pit.quote("MM1", 20, 160)
    assert awake(pit) == 2
    pit.quote("MM1", 21, 160)
    assert awake(pit) == 0


def test_they_trade_when_the_shared_leg_reaches_them():
    pit = sleeping()
    pit.quote("MM1", 100, 131)
    assert pit.trades() == []
    pit.quote("MM1", 100, 130)
    assert (pit.allocated(), pit.allocated(C)) == ({"F": 20}, {"MM1": 10})


def test_one_that_is_outside_its_derived_market_sleeps_whoever_watches():
    pit = Player()
    pit.market.series[B].watch()
    pit.package("F", BUY, 10, 150, {A: 1, B: 1})
    pit.quote("MM1", 51, 160)
    pit.quote("MM1", 90, 160)
    assert (awake(pit), pit.leg_orders(BUY)) == (0, [])
    pit.quote("MM1", 49, 140)
    assert pit.leg_orders(BUY, B) == [(10, 10, "hidden")]


def test_a_stop_in_another_leg_is_elected_by_the_leg_order():
    pit = sleeping()
    stop = pit.buy("G", 1, 160, B, stop=135)
    pit.quote("MM1", 100, 156)
    assert stop.filled == 0
    pit.quote("MM1", 100, 155)
    assert stop.filled == 1


def seeded_moves(rng):
    """Most move the shared leg; the rest are all that could wake a sleeper."""

    def near(price, by=30):
        return price + 5 * rng.randint(-by // 5, by // 5)

    def size():
        return rng.choice([1, 2, 5, 100])

    def legs(spoke):
        shape = rng.choice([(1, 1), (1, 1), (1, -1), (2, -1), (1, -2), (1, 1, -1), (1, -2, 1)])
        return dict(zip([HUB, spoke, rng.choice(SPOKES)], shape, strict=False))

    for _ in range(150):
        spoke, side = rng.choice(SPOKES), rng.choice([BUY, SELL])
        for _ in range(rng.randint(0, 3)):
            by = rng.choice([5, 5, 10, 30, 60])
            bid = near(100, by) if rng.random() < 0.95 else 0
            yield "quote", ("MM1", bid, near(160, by), rng.choice([100, 100, size()])), {}
        package = legs(spoke)
        net = 130 * sum(package.values()) + near(-side * 30, 60)
        name = "buy" if side == BUY else "sell"
        yield rng.choice(
            [
                *[("package", ("F", side, size(), net, package), {})] * 3,
                ("package", ("F", side, 5, net, package), {"all_or_none": True}),
                *[("cancel_some", (rng.random(),), {})] * 4,
                ("quote", ("MM1", near(100), near(165), size(), spoke), {}),
                (name, ("G", size(), near(130), spoke), {"tif": "ioc"}),
                (name, ("G", size(), near(130), spoke), {"all_or_none": True}),
                (name, ("G", 1, near(130), spoke), {"stop": near(130)}),
                ("away", (near(90), near(170), rng.choice([HUB, spoke])), {}),
                ("auction_in", (spoke, side, near(130)), {}),
                ("advance", (300,), {}),
                ("leg_orders", (side, spoke), {}),
                (rng.choice(["halt_and_open", "new_rules", "restart"]), (), {}),
            ]
        )


def require_same_as_sleepless(moves, **rules):
    drowsy, sleepless, slept = Player(**rules), Player(**rules), 0
    for move in moves:
        assert drowsy.play(*move) == sleepless.play(*move), move
        assert drowsy.xyz.leg_orders == sleepless.xyz.leg_orders, move
        slept += any(series.leg_book.sleeper for series in drowsy.market.series.values())
        for strategy in sleepless.market.strategies.values():
            strategy.wake()
    assert slept
    assert snapshot.dump(drowsy.market) == snapshot.dump(sleepless.market)
    for symbol in (HUB, *SPOKES):
        for side in (BUY, SELL):
            assert drowsy.leg_orders(side, symbol) == sleepless.leg_orders(side, symbol)


@pytest.mark.parametrize("seed", range(20))
def test_seeded_moves_end_the_same_as_where_none_sleeps(seed):
    rules = {"complex_auction_ms": 100, "complex_reauction_ms": 700} if seed % 5 == 0 else {}
    rules |= {"exposure_ms": seed % 2 * 100}
    require_same_as_sleepless(seeded_moves(random.Random(seed)), **rules)


# The leg order in B is a bid of 1.30, and rises as the offer in A falls.
DISTURBANCES = {
    "a watcher": [("watch", (B,), {})],
    "an away offer": [("away", (100, 136, B), {})],
    "an away offer that holds it back": [("away", (100, 127, B), {})],
    "a bid that hides it": [("buy", ("G", 1, 133, B), {})],
    "an auction": [("auction_in", (B, SELL, 136), {})],
    "an all-or-none offer": [("sell", ("G", 5, 136, B), {"all_or_none": True})],
    "an all-or-none complex order": [
        ("package", ("G", BUY, 5, 314, {A: 1, B: 1}), {"all_or_none": True})
    ],
    "a leg order that has gone again": [
        ("package", ("G", BUY, 5, 280, {B: 1, SPOKES[-1]: 1}), {}),
        ("quote", ("MM1", 100, 161), {}),
        ("cancel_some", (0.99,), {}),
    ],
}


@pytest.mark.parametrize("step", [-1, 1], ids=["falling", "rising"])
@pytest.mark.parametrize("disturbance", DISTURBANCES)
def test_what_comes_to_depend_on_a_leg_order_sees_each_of_its_moves(disturbance, step):
    packages = [("package", ("F", BUY, 10, 290, {A: 1, spoke: 1}), {}) for spoke in (C, B)]
    quotes = [("quote", ("MM1", 100, 160 + step * turn), {}) for turn in range(1, 10)]
    require_same_as_sleepless([*packages, *DISTURBANCES[disturbance], *quotes])
