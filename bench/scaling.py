"""The same flow on a plain exchange and on one that has far more of something."""

import time
from functools import partial
from itertools import combinations, cycle, islice
from typing import Final

from bench.figures import Finding, Run, Runs, Scale, alternate, medians, require, share_of_rate
from bench.flood import BUY, MIDDLE, SELL, Churn, Request, flood, new_ref, order
from bench.venue import CPU, GUESTS, MEMORY, Metrics, listing, settle, symbols
from engine.model.prices import dollars
from strikepit import Exchange

VENUE: Final = GUESTS + listing("XYZ")
TRADED: Final = symbols("XYZ", 0)
REQUESTS: Final = 100_000  # in a run
BOOK: Final = 10_000  # orders resting, unless a row says otherwise
ROUNDS: Final = 7


def _churn(exchange: Exchange, orders: int, sessions: int = 1) -> Churn:
    churn = Churn(exchange, TRADED, sessions)
    churn.fill(orders)
    return churn


def _compare(scale: Scale, plain: Churn, loaded: Churn) -> Runs:
    def run(churn: Churn) -> Run:
        settle(plain.exchange, loaded.exchange)
        return churn.run(scale.size(REQUESTS))

    sides = {"plain": partial(run, plain), "loaded": partial(run, loaded)}
    return alternate(scale.rounds(ROUNDS), sides)


def sessions(scale: Scale) -> list[Finding]:
    with Exchange(VENUE) as one, Exchange(VENUE) as many:
        book = scale.size(BOOK)
        runs = _compare(scale, _churn(one, book), _churn(many, book, 100))
    return [share_of_rate("100 sessions against 1", runs, 0.7)]


def resting(scale: Scale) -> list[Finding]:
    few, orders = scale.size(BOOK), scale.size(1_000_000)
    with Exchange(VENUE) as small, Exchange(VENUE) as large:
        empty = Metrics(large).total(MEMORY)
        deep = _churn(large, orders)
        full = Metrics(large)
        full.require("open_orders", orders)
        runs = _compare(scale, _churn(small, few), deep)
    each = (full.total(MEMORY) - empty) / orders
    memory = {"loaded": [{"bytes_an_order": each}]}
    return [
        share_of_rate(f"{orders:,} resting orders against {few:,}", runs, 0.7),
        Finding("memory", f"{each:.0f} bytes an order", "under 600", each < 600, memory),
    ]


def _start(venue: str) -> Run:
    """From a new data folder, and then again from the one that its stop leaves."""
    began = time.perf_counter()
    with Exchange(venue) as exchange:
        first = time.perf_counter() - began
        exchange.stop()
        began = time.perf_counter()
        exchange.start()
        return {"first": first, "again": time.perf_counter() - began}


def _idle(exchange: Exchange, seconds: float) -> Run:
    before = Metrics(exchange).total(CPU)
    time.sleep(seconds)
    return {"cpu_share": (Metrics(exchange).total(CPU) - before) / seconds}


def series(scale: Scale) -> list[Finding]:
    others = scale.size(111)
    listed = 100 + 900 * others
    venue = VENUE + "".join(listing(f"C{number}", 9) for number in range(others))
    starts = alternate(scale.rounds(3), {"loaded": partial(_start, venue)})
    (first,), (again,) = medians(starts, "first"), medians(starts, "again")
    with Exchange(VENUE) as small, Exchange(venue) as large:
        Metrics(large).require("series", listed)
        book, seconds = scale.size(BOOK), 0.1 if scale.quick else 3
        idle = {"plain": [_idle(small, seconds)], "loaded": [_idle(large, seconds)]}
        runs = _compare(scale, _churn(small, book), _churn(large, book))
    few, many = medians(idle, "cpu_share")
    ready = f"{first:.2f} s from nothing, {again:.2f} s after a stop"
    at_rest = f"{many:.1%} of a core, against {few:.1%} with 100 series"
    return [
        Finding(f"{listed:,} series ready", ready, "within 3 s", max(first, again) <= 3, starts),
        share_of_rate(f"flow with {listed:,} series against 100", runs, 0.9),
        Finding("at rest", at_rest, "within 1% of a core", many - few <= 0.01, idle),
    ]


def _spreads(legs: list[bytes], number: int) -> list[Request]:
    """Five bids for each strategy, inside its derived market, so that the best has leg orders."""
    runs = [legs[at : at + 10] for at in range(0, len(legs), 10)]
    pairs = [pair for run in runs for pair in combinations(run, 2)]
    head = b"11=%b\x0154=1\x0155=XYZ\x0138=5\x0140=2\x0144=%b\x01555=2\x01"
    both = b"600=%b\x01623=1\x01624=1\x01600=%b\x01623=1\x01624=2\x01"
    return [
        (b"AB", head % (new_ref(), dollars(1 + turn // len(pairs) % 5).encode()) + both % pair)
        for turn, pair in enumerate(islice(cycle(pairs), number))
    ]


def complex_orders(scale: Scale) -> list[Finding]:
    venue, legs = GUESTS + listing("XYZ", 5), symbols("XYZ", 1, 2, 3, 4)
    book, number = scale.size(BOOK), scale.size(10_000)
    with Exchange(venue) as plain, Exchange(venue) as loaded:
        for exchange in (plain, loaded):
            sides = ((BUY, MIDDLE - 10), (SELL, MIDDLE + 10))
            flood(
                exchange, [[order(new_ref(), leg, s, 100, at) for leg in legs for s, at in sides]]
            )
        flood(loaded, [_spreads(legs, number)])
        runs = _compare(scale, _churn(plain, book), _churn(loaded, book))
        after = Metrics(loaded)
    after.require("open_orders", 2 * len(legs) + number + book)
    leg_orders = after.total("leg_orders")
    require(leg_orders, "the complex orders have no leg orders")
    what = f"{number:,} complex orders, with {leg_orders:,.0f} leg orders, in other series"
    return [share_of_rate(what, runs, 0.9)]
