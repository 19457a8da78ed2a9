"""`strikepit certify --passive`, and the file of positions that it reads."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from types import SimpleNamespace

import pytest
from support.candidate import Candidate, Certify, OurEngine

from strikepit import DisconnectedError
from strikepit.certify import position_file

ORDERS = 6


class Strategy(Candidate):
    """It bids under the market, each time that the last bid has had its fault, and then cancels."""

    def run(self):
        symbol, sent = self.certify.exchange.symbol(), 0
        while self.certify.process.poll() is None:
            with suppress(DisconnectedError):
                if not self.engine.client.connected and not self.engine.session.logout:
                    self.engine.log_on()
                for message in self.engine.take():
                    self.read(message)
                if sent == self.certify.said.count("> Fault ") <= ORDERS:
                    sent += 1
                    bid = SimpleNamespace(symbol=symbol, size=10, price="0.05")
                    self.on_order(bid) if sent <= ORDERS else self.on_cancel_open(None)
            self.write_positions()
            time.sleep(0.02)
        return self.certify.process.returncode

    def write_positions(self):
        rows = "".join(f"{symbol},{size}\n" for symbol, size in self.positions().items())
        (self.certify.folder / "held.csv").write_text(f"symbol,position\n{rows}")


class IgnoresBusts(Strategy):
    def bust(self, report):
        self.busted = report[19]


def certified(folder, kind, seed):
    flags = ["--passive", "--duration=20", f"--seed={seed}", "--reconcile=held.csv"]
    with Certify(folder, *flags) as certify, closing(OurEngine(certify.port)) as engine:
        client = kind(certify, engine)
        return client.run(), certify, client


def test_a_seed_gives_its_own_faults_and_a_wrong_position_is_explained(tmp_path):
    runs = {"right": (Strategy, 7), "wrong": (IgnoresBusts, 7), "other": (Strategy, 8)}
    with ThreadPoolExecutor(3) as pool:
        right, wrong, other = pool.map(lambda name: certified(tmp_path / name, *runs[name]), runs)
    assert right[0] == 0 and set(right[1].outcomes().values()) == {"passed"}, right[1].said
    faults = [
        re.findall("> (?:Fault|Race) .*", certify.said) for _, certify, _ in (right, wrong, other)
    ]
    assert faults[0] == faults[1] != faults[2]
    status, certify, client = wrong
    failed = {name: text for name, text in certify.outcomes().items() if text != "passed"}
    assert status == 1 and list(failed) == ["positions"], certify.said
    assert (
        "ignores busts" in failed["positions"] and f"ExecID {client.busted} " in failed["positions"]
    )


def test_a_client_that_sends_no_order_has_tested_nothing(tmp_path):
    with Certify(tmp_path, "--passive", "--duration=1") as certify:
        OurEngine(certify.port).log_on()
        assert certify.process.wait(60) == 1
    assert "Nothing was tested" in certify.said and "(--reconcile checks them)" in certify.said


@pytest.mark.parametrize(
    "saved",
    [
        b"symbol,position\nXYZ301220C00050000,-1200\n",
        "Held at the close\r\nAccount;Position;SYMBOL\r\na;(1.000);xyz   301220c00050000\r\n"
        "b;-200,0;XYZ301220C00050000\r\nTotal;-1200;\r\n".encode("utf-16"),
        b'\xef\xbb\xbf"Symbol"\t"Position"\n"XYZ301220C00050000"\t"-1,200.00"\n\n',
    ],
)
def test_a_file_of_positions_reads_the_same_however_it_was_saved(tmp_path, saved):
    (tmp_path / "held.csv").write_bytes(saved)
    assert position_file.read(tmp_path / "held.csv") == {"XYZ301220C00050000": -1200}


@pytest.mark.parametrize(
    ("saved", "fault"),
    [
        (b"XYZ301220C00050000,5", "no header"),
        (b"symbol,position\nXYZ301220C00050000,1.5", "line 2: position"),
        (b"symbol,position\nXYZ301220C00050000,1,200", "line 2 has 3 cell"),
        (b"symbol,position\n,5", "line 2: symbol"),
        (b"PK\x03\x04", "a spreadsheet"),
    ],
)
def test_one_that_cannot_be_read_says_why(tmp_path, saved, fault):
    (tmp_path / "held.csv").write_bytes(saved)
    with pytest.raises(ValueError, match=fault):
        position_file.read(tmp_path / "held.csv")


class Router(Strategy):
    """It buys and sells at the market, faster than it can be given faults, and leaves early."""

    def run(self):
        symbol, side = self.certify.exchange.symbol(), 1
        while "> Fault 8" not in self.certify.said or not self.engine.client.connected:
            assert self.certify.process.poll() is None, self.certify.said
            with suppress(DisconnectedError):
                if not self.engine.client.connected:
                    self.engine.log_on()
                self.send("D", self.terms({55: symbol, 54: side}, 1, None) | {40: 1})
                self.engine.client.sync()
                side = 3 - side
            time.sleep(0.1)
        self.engine.log_out()
        for message in self.engine.take():
            self.read(message)
        self.write_positions()
        return self.certify.process.wait(60)


class RouterThatIgnoresBusts(IgnoresBusts, Router):
    pass


def test_a_client_may_leave_early_and_its_mistakes_never_cancel_out(tmp_path):
    kinds = Router, RouterThatIgnoresBusts
    with ThreadPoolExecutor(2) as pool:
        right, wrong = pool.map(lambda kind: certified(tmp_path / kind.__name__, kind, 3), kinds)
    assert right[0] == 0, right[1].said
    assert "ignores busts" in wrong[1].outcomes()["positions"], wrong[1].said
