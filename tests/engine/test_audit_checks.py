"""No check of the auditor's is idle: each objects once the auditor has been told enough lies.

A lie makes what it believes differ from what the engine did, as a fault in the engine would.
The liar sorts what it chooses from, as the auditor fills some tables in the order of a set.
"""

import ast
import dataclasses
import sys
from collections import Counter
from contextlib import suppress
from copy import copy
from pathlib import Path
from types import SimpleNamespace

from support.audit import ledger
from support.audit.dialect_terms import DialectEpisode
from support.audit.episode import Episode
from support.audit.ledger import BUY, SELL
from support.audit.leg_checks import Seen
from support.audit.national import NationalEpisode
from support.audit.simulator import SETTINGS

from engine.model.events import AuctionEnded, AuctionStarted, Report, RiskTripped, Routed, Trade

SEEDS = 600
SOURCES = {f"support.audit.{path.stem}": path for path in Path(ledger.__file__).parent.glob("*.py")}
RULES = [
    "leg_order",
    "lmm_entitlement",
    "auction_guarantee",
]


def shift(rng, subject, *fields):
    field = rng.choice(fields)
    setattr(subject, field, getattr(subject, field) + rng.choice([-50, -5, -1, 1, 5]))


def about_an_event(rng, episode, events):
    event = rng.choice(events)
    if rng.random() < 0.05:
        events.remove(event)
    elif isinstance(event, Trade) and rng.random() < 0.5:
        event.rule = rng.choice(RULES)
    elif isinstance(event, Trade):
        shift(rng, event, "price", "size")
    elif isinstance(event, Report):
        shift(rng, event, "last_price", "last_size", "exec_id", "time")


def about_a_rare_event(rng, episode, event, events):
    auditor, believed = episode.auditor, episode.auditor.ledger
    if isinstance(event, AuctionStarted) and event.auction.kind == "complex":
        order = believed.open.get(event.auction.order.id)
        if order is not None:
            believed.leg_orders[order.symbol][BUY].append(
                Seen((order.legs, order.side), 1, 1, False)
            )
    elif isinstance(event, Trade) and event.rule == "leg_order" and event.mechanism == "book":
        event.mechanism = "exposure"
        event.auction_id = rng.choice(list(episode.auditor.auctions.running))
    elif isinstance(event, Trade) and event.mechanism == "opening":
        shift(rng, event, "price")
        auditor.openings.too_wide.add(event.series.symbol)
    elif isinstance(event, Trade) and event.mechanism == "cross":
        event.mechanism = "by_hand"
    elif isinstance(event, Trade) and event.mechanism == "legs":
        event.price = 100_000
    elif isinstance(event, Trade) and event.mechanism == "floor":
        event.rule = "split_price_overriding"
    elif isinstance(event, Trade) and event.rule == "auction_initiator":
        event.rule = "auction_auto_match"
    elif isinstance(event, AuctionEnded) and event.auction.id in auditor.auctions.running:
        event.cause = "early"
        running = auditor.auctions.running[event.auction.id]
        running.order = copy(running.order)  # which nothing will fill
    elif isinstance(event, RiskTripped) or (
        isinstance(event, Report) and event.text.endswith(("cancel_both", "decrement"))
    ):
        events.remove(event)
    elif isinstance(event, Report) and event.text.endswith("cancel_smallest"):
        for entry in believed.open.values():
            entry.leaves += 1000 * (entry.id == event.order.id)
    elif isinstance(event, Routed):
        shift(rng, event, "size")
    elif isinstance(event, Report) and event.text.startswith("ioc") and event.filled:
        event.order.tif = "fok"
    elif getattr(event, "kind", "") == "fill" and event.order.legs():
        if rng.random() < 0.1:
            events.remove(event)
        elif rng.random() < 0.3:
            auditor.packages.opening[believed.open.get(event.order.id)] = -event.order.side * 10**6


def about_a_party(rng, episode, trade):
    believed = episode.auditor.ledger
    entry = believed.open.get(trade.maker.id)
    if entry is None:
        return
    if trade.rule.startswith("lmm_"):
        entry.shown = 1
    elif rng.random() < 0.05:
        entry.expires = 1
        episode.auditor.promises.dead.add(entry)
    for other in entry.book or []:
        other.customer = other is not entry
    if entry.legs:
        entry.price += entry.side * 5
    better = Seen(((), entry.side), trade.price + entry.side, 1, False)
    believed.leg_orders[trade.series.symbol][entry.side].insert(0, better)
    for auction in episode.auditor.auctions.running.values():
        for response in auction.responses:
            response.price += response.side * 5


def about_a_command(rng, episode, command):
    if command[0] == "submit":
        terms = [{"post_only": True}, {"min_size": 60}, {"no_auction": True}]
        command[1][6].update(rng.choice([*terms, {"capacity": "customer"}]))
    elif command[0] == "amend":
        episode.auditor.trades[command[1]][1].has_arrived = False
        episode.auditor.promises.outlived.add(command[1])


def about_leg_orders(rng, episode):
    """A second that is like the first, but larger."""
    check = episode.auditor.legs.check

    def deceived(*args):
        for _, sides in sorted(episode.auditor.ledger.leg_orders.items()):
            if sides[BUY] and rng.random() < 0.01:
                sides[BUY].append(sides[BUY][0]._replace(size=1000))
        check(*args)

    episode.auditor.legs.check = deceived


def about_an_order(rng, episode, events):
    entry = rng.choice(list(episode.auditor.ledger.open.values()))
    if rng.random() < 0.5:
        shift(rng, entry, "price", "leaves")
    else:
        terms = {"customer": True, "all_or_none": True, "tif": "fok", "firm": "LMM"}
        setattr(entry, *rng.choice(list(terms.items())))


def about_an_auction(rng, episode, events):
    auction = rng.choice(list(episode.auditor.auctions.running.values()))
    shift(rng, auction, "price", "size", "ends")
    if rng.random() < 0.1:  # it never ended
        episode.auditor.auctions.running[-auction.id] = auction


def about_the_class(rng, episode, events):
    believed, name = episode.auditor.ledger, rng.choice(list(SETTINGS))
    believed.rules = dataclasses.replace(believed.rules, **{name: rng.choice(SETTINGS[name])})
    if rng.random() < 0.1:
        believed.state = "halted"


def about_a_series(rng, episode, events):
    believed, side = episode.auditor.ledger, rng.choice([BUY, SELL])
    symbol = rng.choice(sorted(believed.depth, key=repr))
    believed.away[symbol][side] = believed.best(symbol, -side)
    believed.leg_orders[symbol][side].append(Seen(None, believed.best(symbol, -side), 1, False))
    episode.screen.subscriptions[b"all"].books[symbol][side].clear()
    for entry in believed.books[symbol][side]:
        entry.firm = rng.choice(["BD", "RETAIL", "BROKER"])


def about_market_data(rng, episode, events):
    screen = episode.screen
    screen.prints.append(("XYZ", 1, 1))
    screen.follow([*screen.symbols, "NOT LISTED"])


def about_a_refusal(rng, episode, events):
    apply = episode.driver.apply
    episode.driver.apply = lambda now, command: ("class_state", apply(now, command)[1])
    episode._apply = lambda now, command, compare: Episode._apply(episode, now, command, True)


LIES = [about_an_event] * 40 + [about_an_order, about_an_auction] * 8
LIES += [about_the_class, about_a_series] * 4


class Deceived(Episode):
    def run(self):
        about_leg_orders(self.simulator.rng, self)
        super().run()

    def _audit(self, command, events):
        rng = self.simulator.rng
        if rng.random() < 0.3:
            last = self.step > 980
            with suppress(IndexError):  # there was nothing to lie about
                rng.choice([about_market_data, about_a_refusal] if last else LIES)(
                    rng, self, events
                )
        for event in list(events):
            if rng.random() < 0.2:
                with suppress(IndexError):
                    about_a_rare_event(rng, self, event, events)
            elif isinstance(event, Trade) and rng.random() < 0.1:
                about_a_party(rng, self, event)
        if command[0] == "improve_start":
            for auction in self.auditor.auctions.running.values():
                auction.price -= auction.order.side * 50
        if rng.random() < (0.5 if command[0] == "amend" else 0.1):
            with suppress(KeyError):
                about_a_command(rng, self, command)
        with suppress(Exception):  # a lie may confuse it past making any check
            super()._audit(command, events)


class DeceivedAmongVenues(NationalEpisode):
    def _read(self, events):
        self.twin = NationalEpisode(0, Counter(), False).own if self.step == 900 else None
        super()._read([events[0], events[0], []])

    def _tops(self, symbol, but=None):
        return super()._tops(symbol, but) | {(0, BUY): 99_999}

    def _check_listed(self, now):
        self.passed = {(0, 0): (0, "FIRM", "XYZ", BUY, 0)}
        super()._check_listed(now)


class DeceivedAboutTerms(DialectEpisode):
    """While it looks, orders have terms that they did not have when they traded or rested."""

    def _note(self, market, report):
        killed = {report.order.owner.firm: SimpleNamespace(killed=True)}
        super()._note(SimpleNamespace(controls=killed, rules=market.rules), report)

    def _follow(self, place, report, routed):
        if report.exec_id in self.bounds:
            self.bounds[report.exec_id] = 1 if report.kind == "fill" else [(BUY, 1)] * 3
        super()._follow(place, report, routed)

    def _check_trade(self, place, trade):
        terms = dict.fromkeys(["post_only", "offsets_imbalance", "complex_only"], True)
        given = SimpleNamespace(self_trade="cancel_both", match_id=b"", **terms)
        order = SimpleNamespace(instructions=given, owner=trade.taker.owner, legs=list)
        super()._check_trade(
            place, SimpleNamespace(taker=order, maker=order, mechanism="legs", id=0, auction_id=0)
        )

    def _check_books(self):
        for market in self.markets if self.step == 999 else []:
            market.waiting.update({trade.id: trade.maker for trade in market.trades})
            for order in [o for one in market.participants.values() for o in one.open.values()]:
                order.price, order.instruct().rerouted = order.side * 10**6, "if_locked"
                order.instructions.complex_only = order.id % 2 == 0
        super()._check_books()


def checks():
    """Each call of `require`, as its module and line: some rules are checked in several places."""
    return {
        (name, node.lineno)
        for name, path in SOURCES.items()
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "require"
    }


def test_every_check_can_fail(monkeypatch):
    silent = checks()
    assert len(silent) > 100

    def note(condition, rule, *details):
        if not condition:
            caller = sys._getframe(1)
            silent.discard((caller.f_globals["__name__"], caller.f_lineno))

    for name in SOURCES.keys() & sys.modules.keys():
        monkeypatch.setattr(sys.modules[name], "require", note, raising=False)
    for seed in range(3):
        with suppress(Exception):
            DeceivedAmongVenues(seed, Counter(), thorough=False).run()
        with suppress(Exception):
            DeceivedAboutTerms(seed, Counter(), thorough=False).run()
    for seed in range(SEEDS):
        with suppress(Exception):
            Deceived(seed, Counter(), thorough=False).run()
        if not silent:
            break
    assert not silent
