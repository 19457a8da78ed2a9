"""Plays the checklist against one client, and tells the terminal and the console how it goes."""

import asyncio
import signal
import socket
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Final

from rich.console import Console
from rich.text import Text

from strikepit.certify.checklist import FailError, Result, SkipError, Step
from strikepit.certify.habits import habits
from strikepit.certify.house import House
from strikepit.certify.report import Report
from strikepit.certify.steps.session import await_logon, logon
from strikepit.certify.tap import Tap
from strikepit.certify.trial import Trial
from strikepit.client.dialects import DIALECTS, Dialect
from strikepit.client.names import printable
from strikepit.errors import ApiError, StrikepitError
from strikepit.harness.remote import RemoteExchange

POLL_SECONDS: Final = 0.2  # for the console's Skip
MAX_TEXT: Final = 1024  # of what the console is told
_ROUTE: Final = "/api/certification"
_LABELS: Final = {
    "passed": ("PASS", "green"),
    "failed": ("FAIL", "bold red"),
    "skipped": ("SKIP", "yellow"),
}


class Run:
    def __init__(
        self,
        exchange: RemoteExchange,
        listener: socket.socket,
        steps: Sequence[Step],
        skipped: Sequence[Step],
        comp_id: str | None,
        timeout: float,
    ) -> None:
        self.exchange, self.listener = exchange, listener
        self.console = Console(highlight=False, soft_wrap=True)
        self.results = [Result(step) for step in steps]
        for result in self.results:
            if result.step in skipped:
                result.outcome, result.text = "skipped", "by --skip"
        self.report = Report(self.results)
        host, self.port = listener.getsockname()[:2]
        invitation = (
            f"Log on at {host}:{self.port}, with TargetCompID {exchange.comp_id} or your venue's."
        )
        self.tap = Tap(exchange.host, exchange.fix_port)
        self.trial = Trial(self.tap, House(exchange), timeout, self._on_ask, invitation, comp_id)
        self._current: Result | None = None
        self._asks = 0
        self._skipping = asyncio.Event()

    async def play(self) -> Report:
        """Ctrl-C or SIGTERM ends it early, with what there is so far."""
        loop, work = asyncio.get_running_loop(), asyncio.ensure_future(self._play_all())
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, work.cancel)
        keys = ", and Enter here skips a step" if self._listen_to_keys(loop) else ""
        self.console.print(Text(f"The console is at {self.exchange.url}/#certification{keys}."))
        server = await asyncio.start_server(self.tap.serve, sock=self.listener)
        try:
            await work
        except asyncio.CancelledError:
            self.report.stopped = "it was interrupted"
        except (FailError, StrikepitError) as error:
            self.report.stopped = str(error)
        with suppress(ApiError):
            self._conclude()
        server.close()
        self.tap.close()
        return self.report

    def _listen_to_keys(self, loop: asyncio.AbstractEventLoop) -> bool:
        def on_line() -> None:
            if sys.stdin.readline():
                self._skipping.set()
            else:
                loop.remove_reader(sys.stdin)

        if is_typed_at := bool(sys.stdin and sys.stdin.isatty()):
            loop.add_reader(sys.stdin, on_line)
        return is_typed_at

    async def _play_all(self) -> None:
        for number, result in enumerate(self.results, 1):
            self._current = result
            title = f"[{number}/{len(self.results)}] {result.step.title}"
            self.console.print(Text.assemble((title, "bold"), "  ", (result.step.name, "dim")))
            if result.outcome != "skipped":
                await self._require_logon(result.step)
                await self._play(result)
            label = _LABELS[result.outcome]
            self.console.print(Text.assemble("  ", label, " ", printable(result.text)))

    async def _require_logon(self, step: Step) -> None:
        trial = self.trial
        if step is logon or trial.is_logged_on:
            return
        if self.results[0].outcome == "failed" and not trial.session:
            raise FailError("no client logged on")
        trial.begin(may_leave=True)
        text = "Log on again." if trial.session else trial.invitation
        trial.session = (await await_logon(trial, text, trial.session or trial.comp_id)).session

    async def _play(self, result: Result) -> None:
        trial, began = self.trial, time.monotonic()
        trial.begin()
        self._skipping.clear()
        self._publish()
        work = asyncio.ensure_future(result.step.play(trial))
        try:
            while not (await asyncio.wait([work], timeout=POLL_SECONDS))[0]:
                if self._skipping.is_set() or self.exchange.api("GET", _ROUTE)["skip"]:
                    raise SkipError("by the user")
            result.outcome, result.text = "passed", work.result() or ""
        except SkipError as why:
            result.outcome, result.text = "skipped", str(why)
        except FailError as why:
            result.outcome, result.text = "failed", str(why)
        except ApiError as error:
            if not error.status:
                raise
            result.outcome, result.text = "failed", f"the client upset the step: {error}"
        finally:
            work.cancel()
            await asyncio.wait([work])
            first = trial.began if result.step is not logon else 0
            result.asked, result.evidence = trial.asked, self.tap.seen[first:]
            result.seconds = time.monotonic() - began
        self._publish()
        trial.tidy(result.step.group == "quoting" and result.outcome != "passed")

    def _on_ask(self, ask: dict[str, Any]) -> None:
        self._asks += 1
        self.console.print(Text.assemble("  ", (f"> {printable(ask['text'])}", "cyan")))
        self._publish(ask | {"number": self._asks, "text": _short(ask["text"])})

    def _publish(self, ask: dict[str, Any] | None = None, verdict: str | None = None) -> None:
        steps = [
            {
                "name": r.step.name,
                "title": r.step.title,
                "outcome": r.outcome.replace("not run", "waiting"),
                "text": _short(r.text),
            }
            for r in self.results
        ]
        is_running = self._current and self._current.outcome == "not run" and not verdict
        current = self._current.step.name if self._current and is_running else None
        state = {"fix_port": self.port, "steps": steps, "step": current, "ask": ask}
        self.exchange.api("PUT", _ROUTE, state | {"verdict": verdict})

    def _conclude(self) -> None:
        report, name = self.report, self.trial.session
        if name:
            report.session = self.exchange.session(name)
            report.names = DIALECTS.get(report.session["dialect"], Dialect).names
            own = [seen for seen in self.tap.seen if seen.session == name]
            report.habits = habits(own, report.session, report.names)
        self._publish(verdict=_short(report.headline()))


def _short(text: str) -> str | None:
    return printable(text)[:MAX_TEXT] or None
