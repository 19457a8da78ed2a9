"""Brings about what other firms and the operator did in a log, which no request brings."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Final

from strikepit.client.message import Message
from strikepit.client.series import symbols_in
from strikepit.replay.log import Entry, Log
from strikepit.replay.stage import Held, Stage

HOUSE: Final = "replay.house"  # the other side of trades that cannot be made by hand
_HALTED: Final = re.compile(r"(?i)^H: |not open|halted")
_EXPIRED: Final = re.compile(r"^X: |day_ended")  # where a venue reports that as a cancel
_OPPOSITE: Final = {"1": "2", "2": "1"}


class Others:
    def __init__(self, log: Log, stage: Stage) -> None:
        self.stage = stage
        self.caused = Counter[str]()
        self.orders: dict[str, Held] = {}  # ours, by the log's OrderID
        self._trades: dict[str, Held | None] = {}  # by the log's ExecID
        self._amended = {entry.message.get(19) for entry in log.entries} - {None}
        self._is_halted = self._has_provided = False

    def before(self, request: Entry, following: list[Entry]) -> None:
        answer = request.answer.message if request.answer else None
        if answer and answer.is_refusal and (answer.get(103) == "2" or _HALTED.search(answer.text)):
            self.caused["halt"] += 1
            self._is_halted = True
            self.stage.set_state("halted")
        if request.message.type == "D":
            self._provide_for(request, following)

    def after(self) -> None:
        if self._is_halted:
            self.stage.set_state("open")
        if self._has_provided:  # in case we did not take it all
            self._house("q", {11: f"q{self.caused['fill']}", 530: "7"})
        self._is_halted = self._has_provided = False

    def _provide_for(self, request: Entry, following: list[Entry]) -> None:
        """An order that cannot rest must find on the book what it traded with in the log."""
        terms = (request.answer or request).message
        stated = {tag: terms.get(tag) or request.message.get(tag) for tag in (40, 59)}
        if stated[40] != "1" and stated[59] not in ("3", "4"):
            return
        fills = [other for other in following if not other.from_client and other.message.is_fill]
        own = [f for f in fills if (f.client, f.message.get(11)) == (request.client, terms.get(11))]
        of_others = Counter(_trade(fill.message) for fill in fills if fill not in own)
        for fill in own:
            twin = _other_side(_trade(fill.message))
            of_others[twin] -= 1
            if of_others[twin] < 0:  # or else both sides are in the log
                self._house_order(fill.message, "0")
                self._has_provided = True

    def _house_order(self, fill: Message, time_in_force: str) -> None:
        self.caused["fill"] += 1
        terms = dict(zip((55, 54, 38, 44), _other_side(_trade(fill)), strict=True))
        self._house("D", {11: f"h{self.caused['fill']}", **terms, 40: "2", 59: time_in_force})

    def _house(self, msg_type: str, terms: dict[int, str]) -> None:
        if HOUSE not in self.stage.clients:
            self.stage.log_on(HOUSE, "FIX.4.4", None)
        self.stage.send(HOUSE, msg_type, list(terms.items()))

    def keep_trade(self, theirs: Message, ours: Message) -> None:
        """If the log goes on to bust or correct it."""
        if theirs.get(17) in self._amended:
            corrected = self._trades.get(theirs.get(19) or "")
            self._trades[theirs[17]] = self.stage.trade_of(ours) if ours.is_fill else corrected

    def cause(self, theirs: Message, is_unmatched: bool) -> None:
        """`is_unmatched` if we have sent nothing else that could stand for this report."""
        if theirs.type not in ("8", "UCC") or theirs.get(442) == "2":
            return
        order, get = self.orders.get(theirs.get(37) or ""), theirs.get
        kind = {"1": "H", "2": "G"}.get(get(20) or "", get(150))
        last = {"size": get(6655) or get(32), "price": get(9620) or get(31)}
        if kind in ("H", "G"):
            body = {"action": "bust"} if kind == "H" else {"action": "correct", **last}
            self._operate("trades", self._trades.get(get(19) or ""), body)
        elif theirs.is_fill and order:
            self._operate("orders", order, {"action": "fill", **last})
        elif theirs.is_fill:  # a quote's
            self._house_order(theirs, "3")
        elif kind == "D":
            self._operate("orders", order, {"action": "restate", "size": get(38), "price": get(44)})
        elif kind in ("C", "3") or (kind == "4" and _EXPIRED.search(theirs.text)):
            if is_unmatched:
                self.caused["close"] += 1
                self.stage.set_state("closed")
                self.stage.set_state("open")
        elif kind == "4" and get(41) in (None, get(11)):
            self._operate("orders", order, {"action": "cancel"})

    def _operate(self, route: str, of: Held | None, body: Mapping[str, str | None]) -> None:
        if of is not None and self.stage.api("POST", f"/api/{route}/", body, of):
            self.caused[str(body["action"])] += 1


def _trade(fill: Message) -> tuple[str, ...]:
    """Its series, side, size and price."""
    symbol = next(iter(symbols_in(fill.fields)), "")
    return symbol, *(fill.get(tag) or "" for tag in (54, 32, 31))


def _other_side(trade: tuple[str, ...]) -> tuple[str, ...]:
    return trade[0], _OPPOSITE.get(trade[1], "1"), *trade[2:]
