"""Heavy flows that must keep nobody else waiting, each at a usual size and at a large one."""

import select
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from random import Random
from typing import Final

from bench.auctions import CROSS
from bench.figures import Finding, Run, Runs, Scale, alternate, medians, require
from bench.flood import ACCESS, BUY, new_ref, order
from bench.talk import (
    Talker,
    beside_a_bystander,
    listening,
    mass_quotes,
    quote,
    request,
    symbol,
    wide_venue,
)
from bench.venue import MEMORY, Metrics, children, peak_memory, settle
from strikepit import Exchange

LONGEST_WAIT: Final = 100  # milliseconds
GROWTH: Final = 15  # times the CPU, for ten times the size
AUCTION_MS: Final = 100
ROUNDS: Final = 3
MB: Final = 1e6


def _runs(scale: Scale, measure: Callable[[int], Run], sizes: Iterable[int]) -> Runs:
    sides = {f"{size:,}": partial(measure, size) for size in sizes}
    return alternate(scale.rounds(ROUNDS), sides)


def _stall(what: str, runs: Runs, growth: float = GROWTH) -> Finding:
    """Of the largest size, with the CPU time of each."""
    cpu, wait = medians(runs, "cpu_s"), medians(runs, "wait_ms")[-1]
    costs = ", ".join(f"{name}: {seconds:.3f} s" for name, seconds in zip(runs, cpu, strict=True))
    target = f"a wait of {LONGEST_WAIT} ms at most, and {growth} times the first's CPU"
    met = wait <= LONGEST_WAIT and cpu[-1] <= growth * cpu[0] + 0.1
    return Finding(what, f"others wait {wait:.0f} ms; CPU with {costs}", target, met, runs)


@contextmanager
def subscribers(exchange: Exchange, count: int, name: str, increments: bool) -> Iterator[None]:
    terms = f"262=m|263=1|264=0|265={increments:d}|267=3|269=0|269=1|269=2|146=1|55={name}"
    with ExitStack() as stack:
        talkers = [stack.enter_context(Talker(exchange.fix_port, f"MD{n}")) for n in range(count)]
        for talker in talkers:
            talker.play([request("V", terms)])
        with listening([talker.socket for talker in talkers]):
            yield


def _quotes_heard(series: int, count: int) -> Run:
    with Exchange(wide_venue(series)) as exchange, Talker(exchange.fix_port, "MM") as maker:
        maker.play(mass_quotes(series, 100))
        with subscribers(exchange, count, "XYZ", True):
            flow = [one for turn in range(6) for one in mass_quotes(series, 101 - turn % 2)]
            run = beside_a_bystander(exchange, maker.prepare(flow))
        heard = Metrics(exchange).total("messages_total", direction="out", type="X")
    require(len(flow) * count <= heard <= 2 * len(flow) * count, f"{heard:.0f} increments came")
    return run | {"bytes_a_quote": run["journal_bytes"] / (6 * series)}


def _full_refreshes(orders: int, levels: int) -> Run:
    with Exchange(wide_venue(1)) as exchange, Talker(exchange.fix_port, "TRADER") as trader:
        trader.play(order(new_ref(), symbol(0), BUY, 1, 1 + n) for n in range(levels))
        with subscribers(exchange, 10, symbol(0).decode(), False):
            flow = [order(new_ref(), symbol(0), BUY, 1, levels) for _ in range(orders)]
            return beside_a_bystander(exchange, trader.prepare(flow))


def fan_out(scale: Scale) -> list[Finding]:
    series, orders = scale.size(4000), scale.size(500)
    heard = _runs(scale, partial(_quotes_heard, series), (0, 1, 50))
    none, one, fifty = medians(heard, "bytes_a_quote")
    journal = f"{none:.0f} bytes with no subscriber, {one:.0f} with one, {fifty:.0f} with 50"
    refreshes = _runs(scale, partial(_full_refreshes, orders), (100, 1000))
    return [
        _stall(f"{6 * series:,} quotes, by subscribers", heard),
        Finding("journal for a quote", journal, "50 at most 3 times one", fifty <= 3 * one, heard),
        _stall(f"{orders} orders, with 10 following by snapshots, by levels", refreshes),
    ]


@contextmanager
def _sharing_a_leg(strategies: int) -> Iterator[tuple[Exchange, Talker]]:
    """Series 0 is a leg of each. They are booked before the opening, so that none is auctioned."""
    venue = wide_venue(strategies + 2, f"auction.duration_ms = {AUCTION_MS}", "pre_open")
    with Exchange(venue) as exchange, Talker(exchange.fix_port, "MM") as maker:
        maker.play(mass_quotes(strategies + 2, 100))
        head = "55=XYZ|54=1|38=1|40=2|44=2.25|555=2"
        legs = [f"600={symbol(n).decode()}|623=1|624=1" for n in range(strategies + 1)]
        maker.play(
            request("AB", f"11={new_ref().decode()}|{head}|{legs[0]}|{leg}") for leg in legs[1:]
        )
        exchange.api("PUT", "/api/state", {"state": "open"})
        Metrics(exchange).require("leg_orders", 2 * strategies)
        yield exchange, maker


def _shared_quotes(count: int, strategies: int) -> Run:
    with (
        _sharing_a_leg(strategies) as (exchange, maker),
        subscribers(exchange, count, "XYZ", True),
    ):
        flow = [quote(0, 101 - turn % 2) for turn in range(100)]
        return beside_a_bystander(exchange, maker.prepare(flow))


def _late_auction(strategies: int) -> Run:
    with _sharing_a_leg(strategies) as (exchange, maker), Talker(exchange.fix_port, "A") as broker:
        ref, got = new_ref(), b""
        cross = CROSS.replace(b"44=2.00", b"44=1.10") % (ref, ref, ref, symbol(strategies + 1))
        for turn in range(1000):
            maker.wire.send(*quote(0, 100, 50 - turn % 2 * 30))
        began = time.perf_counter()
        broker.wire.send(b"s", cross)
        while b"\x01150=F" not in got:
            require(select.select([broker.socket], [], [], ACCESS.timeout)[0], "it did not end")
            got += broker.socket.recv(65_536)
            require(b"\x0139=8" not in got, f"the auction was refused: {got!r}")
        return {"late_ms": 1000 * (time.perf_counter() - began) - AUCTION_MS}


def shared_leg(scale: Scale) -> list[Finding]:
    few, many = scale.size(1000), scale.size(10_000)
    auctions = _runs(scale, _late_auction, [few])
    (late,) = medians(auctions, "late_ms")
    what = f"an auction elsewhere, while a leg of {few:,} strategies is quoted"
    unseen, heard = (_runs(scale, partial(_shared_quotes, n), (few, many)) for n in (0, 1))
    return [
        _stall("100 quotes in a leg, by its strategies", unseen),
        _stall("the same, with a subscriber of the class", heard),
        Finding(what, f"{late:.1f} ms late", "within 25 ms", 0 <= late <= 25, auctions),
    ]


def _crossing(quotes: int, orders: int) -> Run:
    """Of the orders or, if there are any, of the quotes that follow them."""
    pick = Random(1).randint
    terms = [(1 + n % 2, pick(1, 1000), pick(105, 115)) for n in range(orders)]
    flow = [(b"D", order(new_ref(), symbol(0), *one)[1] + b"18=G\x01") for one in terms]
    with Exchange(wide_venue(1)) as exchange, Talker(exchange.fix_port, "TRADER") as trader:
        if quotes:
            trader.play(flow)
            flow = [quote(0, 90, 40 + turn % 2) for turn in range(quotes)]
        return beside_a_bystander(exchange, trader.prepare(flow))


def all_or_none(scale: Scale) -> list[Finding]:
    sizes, quotes = (scale.size(500), scale.size(5000)), scale.size(1000)
    return [
        _stall("all-or-none orders that cross", _runs(scale, partial(_crossing, 0), sizes)),
        _stall(f"{quotes:,} quotes beside them", _runs(scale, partial(_crossing, quotes), sizes)),
    ]


def _rest(trader: Talker, orders: int) -> None:
    """In the first hundred series, and in parts, or their SendingTime would go stale."""
    names = [symbol(number) for number in range(100)]
    for first in range(0, orders, 50_000):
        numbers = range(first, min(first + 50_000, orders))
        trader.play(order(new_ref(), names[n % 100], BUY, 1, 1 + n // 100 % 50) for n in numbers)


def _ending(how: str, orders: int) -> Run:
    with Exchange(wide_venue(120)) as exchange, Talker(exchange.fix_port, "TRADER") as trader:
        _rest(trader, orders)
        settle(exchange)
        before = Metrics(exchange).total(MEMORY)
        if how == "close":
            with listening([trader.socket]):
                run = beside_a_bystander(exchange, partial(exchange.api, "POST", "/api/end-of-day"))
        else:
            empty = [f"1|55={symbol(number).decode()}" for number in range(100, 120)]
            scopes = empty if how == "series" else ["7"]
            cancels = [request("q", f"11={new_ref().decode()}|530={scope}") for scope in scopes]
            run = beside_a_bystander(exchange, trader.prepare(cancels))
        Metrics(exchange).require("open_orders", orders if how == "series" else 0)
        return run | {"growth": peak_memory(exchange.pid) / before}


def in_mass(scale: Scale) -> list[Finding]:
    findings, sizes = [], (scale.size(100_000), scale.size(1_000_000))
    for how, what, growth in (
        ("all", "a mass cancel", GROWTH),
        ("close", "the close", GROWTH),
        ("series", "20 mass cancels of empty series", 3),
    ):
        runs = _runs(scale, partial(_ending, how), sizes)
        finding, peak = _stall(f"{what}, by open orders", runs, growth), medians(runs, "growth")[-1]
        finding.figure += f"; {peak:.2f} times the memory"
        finding.target += "; 1.5 times the memory"
        finding.met = finding.met and peak <= 1.5
        findings.append(finding)
    return findings


def _snapshot_peak(exchange: Exchange) -> int:
    """Of the process that the end of a day starts."""
    settle(exchange)
    made, peak = Metrics(exchange).total("snapshots_total"), 0
    exchange.api("POST", "/api/end-of-day")
    while Metrics(exchange).total("snapshots_total") == made:
        peak = max([peak, *map(peak_memory, children(exchange))])
        time.sleep(0.02)
    written = Metrics(exchange).total("snapshots_total", outcome="written")
    require(written > made, "a snapshot failed")
    return peak


def _footprint(series: int, orders: int) -> Run:
    with Exchange(wide_venue(120)) as exchange:
        empty = Metrics(exchange).total(MEMORY)
        with Talker(exchange.fix_port, "TRADER") as trader:
            _rest(trader, orders)
        entered = Metrics(exchange).total(MEMORY)
        exchange.stop()
        exchange.start()
        restarted = Metrics(exchange)
        restarted.require("open_orders", orders)
        run = {"empty": empty, "entered": entered, "restarted": restarted.total(MEMORY)}
        run["snapshot"] = _snapshot_peak(exchange)
    with Exchange(wide_venue(series)) as exchange:
        for name in ("listed", "first", "second"):
            with Talker(exchange.fix_port, name) as maker:
                maker.play(mass_quotes(series, 100) if name != "listed" else [])
            run[name] = Metrics(exchange).total(MEMORY)
    return run


def memory(scale: Scale) -> list[Finding]:
    series, orders = scale.size(100_000), scale.size(1_000_000)
    runs = _runs(scale, partial(_footprint, series), [orders])
    keys = ("empty", "entered", "restarted", "snapshot", "listed", "first", "second")
    empty, entered, restarted, snapshot, listed, first, second = (medians(runs, k)[0] for k in keys)
    before, after = (entered - empty) / orders, (restarted - empty) / orders
    each = f"{before:.0f} bytes as entered, {after:.0f} after a restart"
    beside = f"{snapshot / MB:.0f} MB beside the exchange's {entered / MB:.0f}"
    quoted = (
        f"{(first - empty) / series:.0f} bytes with one quote, {(listed - empty) / series:.0f} with"
        f" none, and {(second - first) / series:.0f} for another at its prices; {empty / MB:.0f} MB"
        " with none listed"
    )
    target = "at most 1.3 times"
    return [
        Finding("a resting order", each, target, after <= 1.3 * before, runs),
        Finding("the snapshot process", beside, target, snapshot <= 1.3 * entered, runs),
        Finding("a series", quoted, "none", None, runs),
    ]
