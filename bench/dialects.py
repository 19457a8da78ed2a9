"""What a plain order costs in each venue's dialect, beside the same order in ours."""

from dataclasses import replace
from functools import partial
from random import Random
from typing import Final

from bench.figures import Finding, Run, Scale, alternate, medians
from bench.flood import ACCESS, BUY, SELL, flood, new_ref, order
from bench.venue import FIRST_EXPIRY, GUESTS, listing, symbols
from strikepit import Exchange

_DAY: Final = f"200={FIRST_EXPIRY:%Y%m}\x01205={FIRST_EXPIRY:%d}"
_BY_PARTS: Final = f"XYZ\x01167=OPT\x01{_DAY}\x01201=1\x01202=26".encode()
# Each one's TargetCompID, then how it names the series and a firm's capacity.
DIALECTS: Final = {
    "strikepit": ("EXCHANGE", symbols("XYZ", 0)[0] + b"\x01204=1"),
    "cboe": ("CBOE", _BY_PARTS + b"\x0147=F"),
    "miax": ("MIAX", _BY_PARTS + b"\x01204=1"),
    "bx": ("NSDQ", _BY_PARTS + b"\x0147=F"),
}


def _measure(target: str, named: bytes, orders: int) -> Run:
    pick = Random(1)
    sides = [pick.choice([BUY, SELL]) for _ in range(orders)]
    prices = [(100 if side == BUY else 108) + pick.randrange(12) for side in sides]
    script = [
        order(new_ref(), named, side, pick.randint(1, 20), price)
        for side, price in zip(sides, prices, strict=True)
    ]
    with Exchange(GUESTS + listing("XYZ")) as exchange:
        return flood(exchange, [script], replace(ACCESS, target=target, version="FIX.4.2"))


def plain_orders(scale: Scale) -> list[Finding]:
    orders = scale.size(200_000)
    sides = {name: partial(_measure, *terms, orders) for name, terms in DIALECTS.items()}
    runs = alternate(scale.rounds(5), sides)
    ours, *theirs = medians(runs, "cpu_us")
    return [
        Finding(
            f"CPU time for an order in {name}",
            f"{cost:.1f} us against {ours:.1f} us in ours",
            "within 10%",
            cost <= 1.1 * ours,
            runs,
        )
        for name, cost in zip(list(DIALECTS)[1:], theirs, strict=True)
    ]
