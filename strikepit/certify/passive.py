"""A run that asks for nothing. A seeded schedule gives faults to the client's own orders."""

import re
from collections import Counter
from collections.abc import Awaitable
from contextlib import suppress
from pathlib import Path
from random import Random
from time import monotonic
from typing import Any, Final

from strikepit.certify.checklist import Result, SkipError, Step
from strikepit.certify.orders import AMENDMENTS, Order
from strikepit.certify.run import Run, Setting
from strikepit.certify.steps import passive
from strikepit.certify.steps.passive import FAULTS, Day, Occasion
from strikepit.certify.steps.session import logon
from strikepit.certify.tap import Seen
from strikepit.certify.trial import received, sent
from strikepit.errors import ApiError, StrikepitError

RECONNECT_SECONDS: Final = 90  # QuickFIX waits 30 by default
RACED: Final = 1 / 3  # of the cancels and replaces after the first
STEPS: Final = (logon, *FAULTS, passive.connection, passive.races, passive.open_orders)
_COMPLAINT: Final = re.compile(r"(?i)seq|too (low|high)|poss.?dup|invalid|incorrect|error|expect")


class PassiveRun(Run):
    def __init__(self, setting: Setting, duration: float, seed: int, file: Path | None) -> None:
        super().__init__(setting)
        self.duration, self.seed, self._day = duration, seed, Day(self.trial, file)
        self._by_step = {result.step: result for result in self.results}
        self._given, self._deck = Counter[Step](), list[Step]()
        self._nets = {fault: Counter[str]() for fault in FAULTS}
        self._dice, self._race_dice = Random(self.seed), Random(f"{self.seed} races")

    async def grade(self) -> None:
        first, trial = self.results[0], self.trial
        self.announce(first)
        first.outcome, first.text = await self.attempt(first, logon.play(trial))
        self.tell(first)
        if first.outcome != "passed":
            raise StrikepitError("no client logged on")
        trial.timeout, timeout = min(trial.timeout, RECONNECT_SECONDS), trial.timeout
        self._day.ends = monotonic() + self.duration
        self.say(f"Trade as you like for {self.duration:g} s. The seed is {self.seed}.")
        await self._trade()
        trial.timeout = timeout
        for result in self.results[1:]:
            self.announce(result)
            await self._conclude_step(result)
            self.tell(result)

    def left_out(self) -> list[str]:
        unasked = "what only the checklist asks for, such as heartbeats and a halt"
        return ["positions (--reconcile checks them)"] * (not self._day.position_file) + [unasked]

    def on_ask(self, ask: dict[str, Any]) -> None:
        """Nothing is asked, but the user must learn where to log on."""
        if not self.trial.session:
            self.say(ask["text"])

    async def _trade(self) -> None:
        day, trial = self._day, self.trial
        self.tap.before_passing = self._race
        while monotonic() < day.ends:
            await self._try(passive.connection, passive.connection.play(day))
            if trial.is_logged_on and day.has_new_order():
                await self._give_fault(day.take_order())
        self.tap.before_passing = lambda _: None
        self.exchange.api("PUT", "/api/state", {"state": "halted"})  # so that positions are final
        if trial.is_logged_on:
            await self._try(passive.connection, trial.settle())
        with suppress(ApiError):
            trial.house.log_out(trial.session)

    async def _give_fault(self, order: Order) -> None:
        """The first in the deck that suits the order."""
        if set(self._deck) != set(FAULTS):
            self._deck += self._dice.sample(FAULTS, len(FAULTS))
        number, name = self._given.total() + 1, order.name
        for fault in dict.fromkeys(self._deck):
            occasion = Occasion(
                self.trial, order, Random(f"{self.seed} {number}"), self._nets[fault]
            )
            if self.trial.is_logged_on and await self._try(fault, self._inflict(fault, occasion)):
                self._deck.remove(fault)
                self._given[fault] += 1
                self.say(f"Fault {number}: {fault.name}, for order {name}")
                return

    async def _inflict(self, fault: Step, occasion: Occasion) -> None:
        try:
            await fault.play(occasion)
        except ApiError as error:
            if not error.status or error.error == "not_logged_on":
                raise
            raise SkipError("each order was done before its fault could be given") from None
        await self.trial.settle()

    async def _try(self, step: Step, play: Awaitable[str | None]) -> bool:
        """Returns whether it was graded. A step keeps its first failure, with that evidence."""
        result, attempt = self._by_step[step], Result(step)
        attempt.outcome, attempt.text = await self.attempt(attempt, play)
        self.trial.clear_the_line()
        if attempt.outcome == "failed" and self._has_left():
            attempt.outcome, attempt.text = "skipped", "it logged out meanwhile"
        if result.outcome != "failed":
            if attempt.outcome == "failed":
                result.outcome, result.evidence = "failed", []
            result.text = attempt.text
            result.evidence += attempt.evidence
            result.seconds += attempt.seconds
        return attempt.outcome != "skipped"

    def _has_left(self) -> bool:
        """A client may end its day at any time, by a Logout that complains of nothing."""
        logon = max(seen.number for seen in self.trial.since(0, received("A")))
        first = next(self.trial.since(logon, lambda seen: seen.type == "5"), None)
        return first is not None and first.from_client and not _COMPLAINT.search(first.get(58))

    def _race(self, request: Seen) -> None:
        if request.session != self.trial.session or not sent(*AMENDMENTS)(request):
            return
        self.trial.follow()
        order = self.trial.orders.named_by(request)
        if (self._race_dice.random() < RACED or not self._day.raced) and order and order.leaves:
            with suppress(ApiError):  # it may be done by now
                self.trial.house.fill(order, order.leaves if request.type == "F" else 1)
                self._day.raced.add(order.id)
                self.say(f"Race {len(self._day.raced)}: a fill of order {order.name}")

    async def _conclude_step(self, result: Result) -> None:
        step, has_traded = result.step, bool(self.trial.orders.by_id)
        if result.outcome == "failed":
            return
        if step in FAULTS and self._given[step]:
            result.outcome, result.text = "passed", f"{self._given[step]:,} given"
        elif not has_traded and step is not passive.positions:
            result.outcome, result.text = "skipped", "the exchange accepted no order of its"
        elif step in FAULTS:
            result.outcome, result.text = "skipped", result.text or "it sent too few orders"
        elif step is passive.connection:
            result.outcome, result.text = "passed", ""
        else:
            result.outcome, result.text = await self.attempt(result, step.play(self._day))
