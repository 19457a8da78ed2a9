"""No check of the auditor's is idle: each objects once the auditor has been told enough lies.

A lie makes what it believes differ from what the engine did, as a fault in the engine would.
"""

import ast
import dataclasses
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path

from support.audit import ledger
from support.audit.episode import Episode
from support.audit.ledger import BUY, SELL
from support.audit.leg_checks import Seen
from support.audit.simulator import SETTINGS

from engine.model.events import AuctionEnded, AuctionStarted, Report, Trade

SEEDS = 300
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
    elif isinstance(event, AuctionEnded):
        event.cause, episode.auditor.must_end = "early", False


def about_a_rare_event(rng, episode, event):
    believed = episode.auditor.ledger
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
    elif isinstance(event, Trade) and event.mechanism == "floor":
        event.rule = "split_price_overriding"
    elif isinstance(event, Trade) and event.rule == "auction_initiator":
        event.rule = "auction_auto_match"
    elif isinstance(event, AuctionEnded):
        about_an_event(rng, episode, [event])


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
    symbol = rng.choice(list(believed.depth))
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


LIES = [about_an_event] * 40 + [about_an_order, about_an_auction] * 8
LIES += [about_the_class, about_a_series] * 4


class Deceived(Episode):
    def _audit(self, command, events):
        rng = self.simulator.rng
        if rng.random() < 0.3:
            last = self.step > 980
            with suppress(IndexError):  # there was nothing to lie about
                rng.choice([about_market_data, about_a_refusal] if last else LIES)(
                    rng, self, events
                )
        for event in events:
            if rng.random() < 0.2:
                with suppress(IndexError):
                    about_a_rare_event(rng, self, event)
        with suppress(Exception):  # a lie may confuse it past making any check
            super()._audit(command, events)


def test_every_check_can_fail(monkeypatch):
    nodes = [node for path in SOURCES.values() for node in ast.walk(ast.parse(path.read_text()))]
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    silent = {call.args[1].value for call in calls if getattr(call.func, "id", "") == "require"}
    assert len(silent) > 60

    def note(condition, rule, *details):
        if not condition:
            silent.discard(rule)

    for name in SOURCES.keys() & sys.modules.keys():
        monkeypatch.setattr(sys.modules[name], "require", note, raising=False)
    for seed in range(SEEDS):
        with suppress(Exception):
            Deceived(seed, Counter(), thorough=False).run()
        if not silent:
            break
    assert not silent
