"""The worker processes, as the parent sees them. Drawing and arithmetic here never delay them."""

import signal
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe, wait
from time import monotonic, monotonic_ns
from typing import Any, Final

from strikepit.load.discovery import Destination
from strikepit.load.plan import SECOND, Access, LoadError, Plan
from strikepit.load.tally import Tally
from strikepit.load.worker import LOG_OUT, STOP, Ending, Sample, Stage

HEAD_START: Final = SECOND // 20  # for every worker to receive a stage before it begins
_PROGRAM: Final = """
import sys
sys.path[:] = sys.argv[2:]
from strikepit.load.worker import main
main(int(sys.argv[1]))
"""
_DIED: Final = "a worker process died; it may have run out of memory"

EachSecond = Callable[[Tally, float], None]  # with its length: a stage's last is cut short


def _start_worker() -> tuple[Connection, subprocess.Popen[bytes]]:
    """In a process group of its own, so that a Ctrl-C is for the parent to act on."""
    ours, theirs = Pipe()
    with theirs:
        command = [sys.executable, "-I", "-c", _PROGRAM, str(theirs.fileno()), *sys.path]
        return ours, subprocess.Popen(command, pass_fds=[theirs.fileno()], process_group=0)


class WorkerPool:
    def __init__(self) -> None:
        self.failure = ""
        self.interrupted = False
        self._workers: dict[Connection, subprocess.Popen[bytes]] = {}

    @contextmanager
    def started(
        self, plan: Plan, access: Access, destinations: list[Destination]
    ) -> Iterator[None]:
        """Within this, every session is logged on, and Ctrl-C and SIGTERM only end the stage."""
        grace = 0.0
        handlers = {}
        try:
            self._workers.update(_start_worker() for _ in range(plan.processes))
            for number, pipe in enumerate(self._workers):
                with suppress(OSError):
                    pipe.send((plan, access, destinations, number))
            failures = [self._receive(pipe) for pipe in self._workers]
            grace = access.timeout + 5
            if any(failure != "" for failure in failures):
                raise LoadError(next(f for f in failures if f != "") or _DIED)
            for number in (signal.SIGINT, signal.SIGTERM):
                handlers[number] = signal.signal(number, self._interrupt)
            yield
        finally:
            self._shut_down(grace)
            for number, handler in handlers.items():
                signal.signal(number, handler)

    def _interrupt(self, *_: object) -> None:
        self.interrupted = True

    def _broadcast(self, command: object) -> None:
        for pipe in self._workers:
            with suppress(OSError):
                pipe.send(command)

    @staticmethod
    def _receive(pipe: Connection) -> Any:
        try:
            return pipe.recv()
        except (EOFError, OSError):
            return None

    def _shut_down(self, grace: float) -> None:
        self._broadcast(LOG_OUT)
        deadline = monotonic() + grace
        while self._workers:
            pipe, process = self._workers.popitem()
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0, deadline - monotonic()))
            process.kill()
            process.wait()
            pipe.close()

    def run(
        self, seconds: float, rate: float | None, count: int, each_second: EachSecond
    ) -> tuple[Tally, Ending]:
        """Runs one stage. Its `Ending` is that of the slowest and the busiest worker."""
        self._broadcast(Stage(monotonic_ns() + HEAD_START, seconds, rate, count))
        total, ending, stopping = Tally(), Ending(0, 0), False
        reached = dict.fromkeys(self._workers, -1)  # the last second that each has reported
        open_seconds: defaultdict[int, Tally] = defaultdict(Tally)
        while reached:
            if (self.interrupted or self.failure) and not stopping:
                stopping = True
                self._broadcast(STOP)
            ready = wait(list(reached), 0.1)
            for pipe in [pipe for pipe in reached if pipe in ready]:
                sample = self._receive(pipe) or Sample(reached[pipe] + 1, Tally(), _DIED, ending)
                self.failure = self.failure or sample.failure
                open_seconds[sample.second].add(sample.tally)
                total.add(sample.tally)
                reached[pipe] = sample.second
                if sample.ending is not None:
                    del reached[pipe]
                    longest = max(ending.seconds, sample.ending.seconds)
                    ending = Ending(longest, max(ending.busy, sample.ending.busy))
            for second in sorted(open_seconds):
                if reached and second <= min(reached.values()):
                    each_second(open_seconds.pop(second), 1)
        for second in sorted(open_seconds):
            each_second(open_seconds[second], min(1, max(0, ending.seconds - second)))
        return total, ending
