"""Sessions that send any prepared messages flat out, and that only listen or only wait."""

import multiprocessing
import selectors
import socket
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Final, Self

from bench.figures import Run, require
from bench.flood import ACCESS, Request, new_ref
from bench.venue import FIRST_EXPIRY, GUESTS, Metrics, cpu_seconds
from engine.model.prices import dollars
from engine.model.symbols import osi_symbol
from strikepit import Exchange
from strikepit.load.plan import Access, Address
from strikepit.load.wire import Wire, timestamp

EACH: Final = 100  # quotes in a MassQuote
SPREAD: Final = 20  # cents
_READ: Final = 1_048_576
_FORK: Final = multiprocessing.get_context("fork")


def wide_venue(series: int, keys: str = "", state: str = "open") -> str:
    """One class, with those of `symbol` up to that number."""
    return (
        f'{GUESTS}state = "{state}"\n[[class]]\nroot = "XYZ"\n'
        f"expiries = [{FIRST_EXPIRY}]\nstrikes = {{ from = 1, to = {series // 2 + 1}, step = 1 }}\n"
        f"open_quoting = true\n{keys}"
    )


def symbol(number: int) -> bytes:
    return osi_symbol("XYZ", FIRST_EXPIRY, not number % 2, (number // 2 + 1) * 1000).encode()


def request(msg_type: str, fields: str) -> Request:
    """`fields` has `|` for each separator."""
    return msg_type.encode(), f"{fields}|".replace("|", "\x01").encode()


def _two_sides(number: int, bid: int, spread: int) -> str:
    prices = f"132={dollars(bid)}|133={dollars(bid + spread)}"
    return f"55={symbol(number).decode()}|{prices}|134=10|135=10"


def quote(number: int, bid: int, spread: int = SPREAD) -> Request:
    return request("S", f"117={new_ref().decode()}|{_two_sides(number, bid, spread)}")


def mass_quotes(series: int, bid: int) -> Iterator[Request]:
    for first in range(0, series, EACH):
        numbers = range(first, min(first + EACH, series))
        entries = "|".join(f"299={n}|{_two_sides(n, bid, SPREAD)}" for n in numbers)
        head = f"117={new_ref().decode()}|296=1|302=1|311=XYZ|304={len(numbers)}|295={len(numbers)}"
        yield request("i", f"{head}|{entries}")


class Talker:
    def __init__(self, port: int, name: str, access: Access = ACCESS) -> None:
        self.wire = Wire(Address("127.0.0.1", port), access, name)
        self.socket = self.wire.socket
        self.socket.setblocking(False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.socket.close()

    def prepare(self, requests: Iterable[Request], keep: bool = False) -> Callable[[], bytes]:
        """Encodes now. What it returns sends, and reads until all is answered."""
        stamp, mark = timestamp(), b"112=%b\x01" % new_ref()
        for msg_type, fields in [*requests, (b"1", mark)]:
            self.wire.queue(msg_type, fields, stamp)
        data, self.wire.unsent = memoryview(self.wire.unsent), bytearray()
        return lambda: self._play(data, mark, keep)

    def play(self, requests: Iterable[Request] = ()) -> None:
        self.prepare(requests)()

    def _play(self, data: memoryview, mark: bytes, keep: bool) -> bytes:
        kept: list[bytes] = []
        last = b""
        with selectors.PollSelector() as selector:
            selector.register(self.socket, selectors.EVENT_READ | selectors.EVENT_WRITE)
            while mark not in last:
                ready = selector.select(ACCESS.timeout)
                require(ready, "the exchange stopped answering")
                if ready[0][1] & selectors.EVENT_WRITE:
                    data = data[self.socket.send(data) :]
                    if not data:
                        selector.modify(self.socket, selectors.EVENT_READ)
                if ready[0][1] & selectors.EVENT_READ:
                    got = self.socket.recv(_READ)
                    require(got, "the exchange closed the connection")
                    last = last[-len(mark) :] + got
                    kept += [got] if keep else []
                    for refused in (b"\x0139=8\x01", b"\x0145=", b"\x01297=5"):
                        require(refused not in last, f"a request was refused: {last[:400]!r}")
        return b"".join(kept)


@contextmanager
def _elsewhere(work: Callable[[], None]) -> Iterator[None]:
    process = _FORK.Process(target=work, daemon=True)
    process.start()
    try:
        yield
    finally:
        process.kill()
        process.join()


@contextmanager
def listening(sockets: list[socket.socket]) -> Iterator[None]:
    """Another process reads all that they are sent, and keeps none of it."""

    def drain() -> None:
        selector, buffer = selectors.DefaultSelector(), bytearray(_READ)
        for one in sockets:
            selector.register(one, selectors.EVENT_READ, one)
        while all(key.data.recv_into(buffer) for key, _ in selector.select()):
            pass

    with _elsewhere(drain):
        yield


def beside_a_bystander(exchange: Exchange, work: Callable[[], object]) -> Run:
    """What the work costs, and another session's longest wait for a Heartbeat meanwhile."""
    longest, answered = _FORK.RawValue("d", 0), _FORK.Semaphore(0)

    def ask() -> None:
        while True:
            began = time.perf_counter()
            bystander.play()
            longest.value = max(longest.value, time.perf_counter() - began)
            answered.release()
            time.sleep(0.01)

    def await_an_answer() -> None:
        while answered.acquire(block=False):
            pass
        require(answered.acquire(timeout=ACCESS.timeout), "the bystander was not answered")

    journaled = Metrics(exchange).total("journal_bytes_total")
    with Talker(exchange.fix_port, new_ref().decode()) as bystander, _elsewhere(ask):
        await_an_answer()
        cpu = cpu_seconds(exchange)
        work()
        cpu = cpu_seconds(exchange) - cpu
        await_an_answer()
    journaled = Metrics(exchange).total("journal_bytes_total") - journaled
    return {"cpu_s": cpu, "wait_ms": 1000 * longest.value, "journal_bytes": journaled}
