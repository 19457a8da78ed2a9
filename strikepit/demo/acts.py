"""The four trades. Each is checked against what the rule says before it is explained."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from typing import Final, NamedTuple

from strikepit.client.blocking import Client
from strikepit.client.message import Message
from strikepit.client.trading import Leg
from strikepit.demo.stage import AUCTION_MS, ROOT, Stage
from strikepit.errors import ExpectationError, RefusedError, StrikepitError

AUCTION_TRIES: Final = 5  # a starved machine may not get its responses in within 500 ms


class Fill(NamedTuple):
    who: str
    report: Message


class Act(NamedTuple):
    title: str
    setting: str
    fills: list[Fill]
    moral: str


def strike_name(symbol: str) -> str:
    return f"{Decimal(symbol[-8:]) / 1000} call"


def _fills(*clients: Client) -> list[Fill]:
    """In the order that they happened, without the package reports of a complex order."""
    fills = [
        Fill(client.comp_id.removeprefix(f"{ROOT}-"), report)
        for client in clients
        for report in client.fills()
        if report.get("MultiLegReportingType") != "3"
    ]
    return sorted(fills, key=lambda fill: int(fill.report["ExecID"]))


def _require(what: str, expected: Iterable[str], got: Iterable[str]) -> None:
    expected, got = sorted(expected), sorted(got)
    if expected != got:
        raise StrikepitError(
            f"{what} should be [{', '.join(expected)}] but the exchange reported"
            f" [{', '.join(got)}].\nOther orders or an away market in class {ROOT}, or other"
            " settings for it, would do that; `strikepit demo --fix-port 0` uses a fresh exchange."
        )


def _require_fills(fills: list[Fill], *expected: str) -> None:
    got = (f"{who} {report.last_qty} at {report.last_px}" for who, report in fills)
    _require("the fills", expected, got)


def an_order(stage: Stage) -> Act:
    stage.mm1.quote(stage.call, "1.00", 100, "1.20", 100)
    stage.customer.order("buy", 10, stage.call, "1.25", capacity="customer")
    fills = _fills(stage.customer, stage.mm1)
    _require_fills(fills, "CUSTOMER 10 at 1.20", "MM1 10 at 1.20")
    return Act(
        "An order",
        f"MM1 quotes {stage.call} at 1.00-1.20. A customer bids 1.25 for 10.",
        fills,
        f"It trades at the resting offer, {fills[0].report.last_px}, not at its own limit.",
    )


def an_lmm_allocation(stage: Stage) -> Act:
    for maker in (stage.mm1, stage.mm2, stage.lmm):
        maker.quote(stage.call, "1.00", 100, "1.20", 100)
    stage.customer.order("sell", 10, stage.call, "1.20", capacity="customer")
    stage.broker.order("buy", 110, stage.call, "1.20")
    fills = _fills(stage.customer, stage.lmm, stage.mm1, stage.mm2)
    _require_fills(fills, "CUSTOMER 10 at 1.20", "LMM 40 at 1.20", "MM1 60 at 1.20")
    sold = {who: report.last_qty for who, report in fills}
    return Act(
        "The Lead Market Maker's share (SR-BX-2014-035)",
        "MM1, MM2 and the LMM offer 100 each at 1.20, in that order, then a customer offers 10."
        " A broker buys 110.",
        fills,
        f"The customer came last and goes first. Against two other makers the LMM is owed 40% of"
        f" the rest, so {sold['LMM']}. Time priority gives MM1 the other {sold['MM1']}.",
    )


def _run_auction(stage: Stage) -> Message:
    stage.mm1.quote(stage.call, "1.00", 100, "1.20", 100)
    agency, _ = stage.broker.start_auction("buy", 100, stage.call, "1.15")
    stage.mm1.respond(stage.mm1.expect("R"), 20, "1.12")
    stage.mm2.respond(stage.mm2.expect("R"), 100, "1.15")
    return agency


def _last_report(stage: Stage, order: Message) -> Message:
    try:
        while order["LeavesQty"] != "0":
            order = stage.broker.expect("8", ClOrdID=order[11])
    except ExpectationError:
        raise StrikepitError(
            "the auction did not end. If the exchange is on the manual clock, the demo needs its"
            " --http-port, and any STRIKEPIT_ADMIN_TOKEN, to move that"
        ) from None
    return order


def an_auction(stage: Stage) -> Act:
    for tries_left in reversed(range(AUCTION_TRIES)):
        try:
            agency = _run_auction(stage)
            break
        except RefusedError:
            if not tries_left:
                raise
            stage.clear()
    stage.pass_auction_time()
    last = _last_report(stage, agency)
    fills = _fills(stage.mm1, stage.broker, stage.mm2)
    _require_fills(fills, "MM1 20 at 1.12", "BROKER 50 at 1.15", "MM2 30 at 1.15")
    began, ended = (datetime.strptime(m[60], "%Y%m%d-%H:%M:%S.%f") for m in (agency, last))
    took = round((ended - began).total_seconds() * 1000)
    _require("the auction's length", [f"{AUCTION_MS} ms"], [f"{min(took, AUCTION_MS)} ms"])
    average = Decimal(last["AvgPx"])
    return Act(
        "A price improvement auction (SR-MIAX-2015-36)",
        "With the offer at 1.20, a broker guarantees a customer's order for 100 at 1.15."
        " MM1 responds with 20 at 1.12, and MM2 with 100 at 1.15.",
        fills,
        f"After {took} ms the better price trades first. With one rival left at 1.15 the broker"
        f" keeps half the order. The customer pays {average} on average, not 1.20.",
    )


def a_leg_order(stage: Stage) -> Act:
    low, high = stage.call, stage.higher_call
    stage.mm1.quote(low, "1.00", 100, "1.20", 100)
    stage.mm1.quote(high, "0.40", 100, "0.60", 100)
    legs: list[Leg] = [("buy", 1, low), ("sell", 1, high)]
    stage.customer.complex_order("buy", 10, legs, "0.70", capacity="customer")
    best = [f"{size} at {price}" for price, size in stage.broker.book(low).bids[:1]]
    _require("the leg order's bid", ["10 at 1.10"], best)
    stage.broker.order("sell", 10, low, "1.10")
    fills = _fills(stage.broker, stage.customer, stage.mm1)
    _require_fills(
        fills, "BROKER 10 at 1.10", "CUSTOMER 10 at 1.10", "CUSTOMER 10 at 0.40", "MM1 10 at 0.40"
    )
    paid = {report[55]: report.last_px for who, report in fills if who == "CUSTOMER"}
    return Act(
        "A leg order (SR-CBOE-2013-026)",
        f"A customer bids 0.70 for 10 spreads: buy the {strike_name(low)}, sell the"
        f" {strike_name(high)}, which is 0.40 bid. So the exchange shows a bid for {best[0]} in"
        f" the {strike_name(low)}, and a broker hits it.",
        fills,
        f"The other leg trades in the same step, so the customer pays {paid[low]} - {paid[high]}"
        f" = {paid[low] - paid[high]} and is never left with half a spread.",
    )


ACTS: Final = (an_order, an_lmm_allocation, an_auction, a_leg_order)
