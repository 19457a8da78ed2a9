"""What a plain order costs in each venue's dialect, beside the same order in ours."""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from random import Random
from statistics import median
from typing import Final

from bench.figures import Finding, Run, Scale, alternate, medians
from bench.flood import ACCESS, BUY, SELL, flood, new_ref, order
from bench.venue import FIRST_EXPIRY, GUESTS, listing, settle, symbols
from strikepit import Exchange
from strikepit.client.dialect import Dialect

_DAY: Final = f"200={FIRST_EXPIRY:%Y%m}\x01205={FIRST_EXPIRY:%d}"
_BY_PARTS: Final = f"XYZ\x01167=OPT\x01{_DAY}\x01201=1\x01202=26\x0177=O".encode()
# Each one's TargetCompID, then how it names the series and a firm's capacity.
DIALECTS: Final = {
    "strikepit": ("EXCHANGE", _BY_PARTS + b"\x01204=1"),
    "osi": ("EXCHANGE", symbols("XYZ", 0)[0] + b"\x0177=O\x01204=1"),
    "cboe": ("CBOE", _BY_PARTS + b"\x0147=F"),
    "miax": ("MIAX", _BY_PARTS + b"\x01204=1"),
    "bx": ("NSDQ", _BY_PARTS + b"\x0147=F"),
    "ise": ("ISE", _BY_PARTS + b"\x01204=1"),
    "nyse": ("ARCO", _BY_PARTS + b"\x01204=1"),
    "phlx": ("PHLX", _BY_PARTS + b"\x01204=1"),
}


def _measure(exchange: Exchange, target: str, named: bytes, orders: int) -> Run:
    pick = Random(1)
    sides = [pick.choice([BUY, SELL]) for _ in range(orders)]
    prices = [(100 if side == BUY else 108) + pick.randrange(12) for side in sides]
    script = [
        order(new_ref(), named, side, pick.randint(1, 20), price)
        for side, price in zip(sides, prices, strict=True)
    ]
    settle(exchange)
    return flood(exchange, [script], replace(ACCESS, target=target, dialect=Dialect("FIX.4.2")))


def plain_orders(scale: Scale) -> list[Finding]:
    """Many short rounds, each compared within itself, as a machine's speed drifts by over 10%."""
    orders, venue = scale.size(20_000), GUESTS + listing("XYZ")
    with ExitStack() as stack:
        sides = {
            name: partial(_measure, stack.enter_context(Exchange(venue)), *terms, orders)
            for name, terms in DIALECTS.items()
        }
        runs = alternate(scale.rounds(41), sides)
    findings = []
    for name in list(DIALECTS)[2:]:
        more, over_osi = (_more(runs[name], runs[own]) for own in ("strikepit", "osi"))
        figure = f"{more:+.1%} on the {medians(runs, 'cpu_us')[0]:.1f} us in ours"
        figure += f", and {over_osi:+.1%} on ours by OSI symbol"
        what = f"CPU time for an order in {name}"
        findings.append(Finding(what, figure, "within 10%", more <= 0.1, runs))
    return findings


def _more(theirs: list[Run], ours: list[Run]) -> float:
    return median(run["cpu_us"] / own["cpu_us"] for run, own in zip(theirs, ours, strict=True)) - 1
