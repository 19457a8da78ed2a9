"""The time, and the long commands, of the markets that share them.

A command takes effect at one moment. A long one goes in steps, and until its last each market
stands still: time does not move, nothing is reevaluated, and the next command first finishes it.
"""

import heapq
from typing import final

from engine.market import Market
from engine.model.pacing import Steps, goes_on


class Timed:
    def __init__(self, market: Market) -> None:
        self.market = market

    def fire(self, when: int, kind: str, name: str) -> Steps:
        raise NotImplementedError

    def reevaluate(self) -> Steps:
        raise NotImplementedError


@final
class Clock:
    def __init__(self, first: Timed) -> None:
        self.members = [first]
        self.commands = first.market.commands
        self.time = first.market.now  # the latest that it has been told

    def join(self, member: Timed) -> None:
        self.members.append(member)
        member.market.commands = self.commands

    def next_deadline(self) -> int:
        """0 if no timer is set."""
        earliest = 0
        for member in self.members:
            when = member.market.next_deadline
            if when and (not earliest or when < earliest):
                earliest = when
        return earliest

    def begin(self, member: Timed, command: Steps) -> None:
        """Takes its first step, which for most is all of it; or else it waits for its turn."""
        self._queue(_whole(member, command))

    def _queue(self, command: Steps) -> None:
        self.commands.append(command)
        if len(self.commands) == 1:
            self.step()

    def step(self) -> None:
        """Of the unfinished command."""
        for member in self.members:
            member.market.begin_step()
        if not goes_on(self.commands[0]):
            self.commands.pop(0)
            self.advance(self.time)

    def advance(self, now: int) -> None:
        """Moves time forward, as soon as no command is unfinished."""
        self.time = max(self.time, now)
        if self.commands:
            return
        if 0 < self.next_deadline() <= self.time:
            self._queue(self._pass_time())
        else:
            self._show(self.time)

    def _show(self, now: int) -> None:
        for member in self.members:
            member.market.now = max(member.market.now, now)

    def _pass_time(self) -> Steps:
        """Each timer on the way fires at its own deadline, and is done before the next."""
        until = self.time
        while 0 < self.next_deadline() <= until:
            member = self._first_due(self.next_deadline())
            market = member.market
            when, _, kind, name = heapq.heappop(market.timers)
            market.next_deadline = market.timers[0][0] if market.timers else 0
            self._show(when)
            yield from member.fire(when, kind, name)
            if market.away is not None:  # the bell rings in every market at once
                market.away.hold(kind == "hours" and self.next_deadline() == when)
            yield from member.reevaluate()
        self._show(until)

    def _first_due(self, when: int) -> Timed:
        return next(member for member in self.members if member.market.next_deadline == when)


def _whole(member: Timed, command: Steps) -> Steps:
    yield from command
    yield from member.reevaluate()
