"""Faults that real clients have had. Each docstring has the GitHub report that it comes from."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest
from support.candidate import Candidate, Certify, OurEngine

from strikepit import RefusedError

FAULTS = {}


def fails(step, reason):
    def register(kind):
        FAULTS[kind.__name__] = kind, step, reason
        return kind

    return register


class Hooked(Candidate):
    """Its engine's messages pass through `sending` and `receiving`."""

    def __init__(self, certify, engine):
        super().__init__(certify, engine)
        self.session = session = engine.session
        self.really_send, session.send = session.send, self.sending
        self.really_receive, session.receive = session.receive, self.receiving

    def sending(self, kind, fields):
        return self.really_send(kind, fields)

    def receiving(self, message):
        self.really_receive(message)


@fails("heartbeats", "spoke only when asked to")
class NeverBeats(Hooked):
    """kennt/fixtest 2"""

    def sending(self, kind, fields):
        return super().sending(kind, fields) if kind != "0" or fields else None


@fails("test-request", "no Heartbeat with TestReqID")
class LeavesOutTestReqId(Hooked):
    """maxtwen/AIOPyFix 1"""

    def sending(self, kind, fields):
        return super().sending(kind, [] if kind == "0" else fields)


@fails("exchange-gap", "no ResendRequest came")
class PassesOverGaps(Hooked):
    """th3sys/transfixed 1"""

    def receiving(self, message):
        self.session.next_in = int(message[34])
        super().receiving(message)


@fails("exchange-gap", "was the first one missing")
class AsksFromOneTooLate(Hooked):
    """connamara/quickfixn 896"""

    def sending(self, kind, fields):
        return super().sending(kind, [(tag, v + 1 if tag == 7 else v) for tag, v in fields])


@fails("client-gap", "skipped a number")
class SkipsANumberAfterAGapFill(Hooked):
    """paritytrading/philadelphia 231"""

    def sending(self, kind, fields):
        self.session.next_out += kind == "4"
        return super().sending(kind, fields)


@fails("client-gap", "what it resent was rejected")
class ResendsWithNoOrigSendingTime(Hooked):
    """Validus-Risk-Management/hotfix 332"""

    def sending(self, kind, fields):
        return super().sending(kind, [field for field in fields if field[0] != 122])


@fails("duplicates", "the client logged out: MsgSeqNum too low")
class LeavesAtADuplicateGapFill(Hooked):
    """Abso1ut3Zer0/nexus 604"""

    def receiving(self, message):
        if message.type == "4" and int(message[34]) < self.session.next_in:
            self.session.send("5", [(58, "MsgSeqNum too low")])
        super().receiving(message)


@fails("dropped-line", "ResetOnLogon=Y")
class ResetsOnLogon(Candidate):
    """quickfix-j/quickfixj 656"""

    def on_logon(self, _):
        self.engine.client.logon(reset=True)


@fails("dropped-line", "It began again from 1")
class LosesItsNumbers(Candidate):
    """maxtwen/AIOPyFix 3"""

    def on_logon(self, _):
        self.engine.session.reset()
        with suppress(RefusedError):
            self.engine.client.logon(reset=False)


@fails("logout", "closed the connection before our Logout")
class HangsUpAfterItsLogout(Candidate):
    """connamara/quickfixn 856"""

    def on_logout(self, _):
        self.send("5", {})
        self.engine.close()


@fails("duplicates", "counts a duplicate fill again")
class CountsDuplicates(Hooked):
    """BYTEX-TRADE/bytex 16"""

    def receiving(self, message):
        if message.is_fill and int(message[34]) < self.session.next_in:
            self.fills[object()] = message[55], message.last_qty
        super().receiving(message)


@fails("fills", "ignores partial fills")
class IgnoresPartialFills(Candidate):
    """nkaz001/hftbacktest 316"""

    def book(self, fill):
        if fill[39] == "2":
            super().book(fill)


@fails("fills", "adds up CumQty")
class AddsUpCumQty(Candidate):
    """deepentropy/ibx 108"""

    def book(self, fill):
        super().book(fill, int(fill[14]))


@fails("replace-race", "drops a fill that crosses its cancel or replace")
class DropsAFillDuringAReplace(Candidate):
    """QuantConnect/Lean.Brokerages.TradeStation 84"""

    replacing = None

    def replace(self, report, size, price):
        self.replacing = report[11]
        super().replace(report, size, price)

    def book(self, fill):
        if fill[11] != self.replacing:
            super().book(fill)


@fails("bust", "counts a bust as another fill")
class AddsAnAmendedFillAgain(Candidate):
    """erdewit/ib_insync 364"""

    def bust(self, report):
        self.book(report)


@fails("unasked-cancel", "is already cancelled")
class IgnoresUnaskedCancels(Candidate):
    """sky-ecosystem/pyexchange 203"""

    def read(self, message):
        if message.get(150) != "4" or 41 in message:
            super().read(message)


@fails("cancel-race", "it tried again to cancel")
class RetriesARefusedCancel(Candidate):
    """QuantConnect/Lean.Brokerages.TradeStation 91"""

    def read(self, message):
        if message.type == "9" and message[37] in self.orders:
            self.cancel(self.orders.pop(message[37]).report)
        super().read(message)


@fails("cancel-race", "the client closed the connection")
class StopsAtARefusedCancel(Candidate):
    """QuantConnect/Lean.Brokerages.TradeStation 89"""

    def read(self, message):
        if message.type == "9":
            self.engine.close()
        super().read(message)


def run(folder, kind, step):
    with (
        Certify(folder, "--timeout=5", "--positions", f"--only={step}") as certify,
        closing(OurEngine(certify.port)) as engine,
    ):
        return kind(certify, engine).run(), certify.outcomes()[step]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reported")
    with ThreadPoolExecutor(3) as pool:  # side by side, as they mostly wait
        return {name: pool.submit(run, folder / name, *fault[:2]) for name, fault in FAULTS.items()}


def test_a_client_with_one_fault_alone_fails_and_is_told_of_it(runs):
    outcomes = {name: run.result() for name, run in runs.items()}
    assert {
        name: (status, text)
        for name, (status, text) in outcomes.items()
        if status != 1 or not text.startswith("failure: ") or FAULTS[name][2] not in text
    } == {}
