"""Assertions on a session of the user's own, from the fixture and from a scenario."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import count

import pytest
from support.fix import A, order
from support.quickfix_client import QuickFix, stock_dictionary
from support.venues import venue

from strikepit import Exchange, ExpectationError

_unused = count(1)


@pytest.fixture(scope="module")
def x():
    with Exchange(venue(unknown_sessions="accept")) as exchange:
        yield exchange


@pytest.fixture
def name():
    return f"MINE/{next(_unused)}"


def test_it_waits_for_a_real_engine_to_log_on_and_to_send(x, tmp_path):
    mine = x.watch("FIRM1", timeout=60)
    with closing(QuickFix(tmp_path, x.fix_port, stock_dictionary(44))) as engine:
        mine.expect_sent("Logon", HeartBtInt=30)
        engine.await_logon()
        engine.send(order("a"))
        sent = mine.expect_sent("NewOrderSingle", Side="buy", Price="1.0", Account=None)
        x.client("FIRM2").order("sell", 4, A)
        mine.expect_received("fill", ClOrdID=sent[11], LastQty=4)
        mine.expect_not_sent("Reject")
        mine.expect_not_received("fill")


def test_a_difference_is_shown_field_by_field_in_the_session_s_dialect(x, name):
    mine = x.watch(name)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(mine.expect_sent, "D", RoutingInst="P", Rule80A="professional")
        x.client(name, dialect="cboe").order("buy", 1, A, "0.05", capacity="firm", post_only=True)
        with pytest.raises(ExpectationError, match=r"! Rule80A \(47\) +U \(PROFESSIONAL\) +F"):
            waiting.result()


def test_each_message_is_taken_once_and_what_is_missing_is_named(x, name):
    mine, client = x.watch(name, timeout=0.2), x.client(name, password="s3cret")
    for ref in ("caf\u00e9", "b"):
        client.order("buy", 1, A, "0.05", ClOrdID=ref)
    assert mine.expect_sent("D", ClOrdID="b", timeout=60)[11] == "b"
    with pytest.raises(
        ExpectationError, match=r"(?s)sent no .* for b in 0.2 s.*11=caf\u00e9"
    ) as fault:
        mine.expect_sent("D", ClOrdID="b")
    assert "s3cret" not in str(fault.value)
    client.logout()
    with pytest.raises(ExpectationError, match="should have sent no NewOrderSingle"):
        mine.expect_not_sent("D")
    x.watch(name, from_now=True).expect_not_sent("D")
    with pytest.raises(ExpectationError, match="NOBODY did not log on"):
        x.watch("NOBODY", timeout=0.1).expect_sent("D")


def test_a_scenario_is_the_counterparty_of_the_user_s_client(x, name, tmp_path):
    (tmp_path / "my.fix").write_text(
        f"""OTHER send D 11=cue 55={A} 54=sell 38=5 40=2 44=3.00
        {name} sent D Side=buy RoutingInst=B ClOrdID->MINE
        OTHER expect fill LastQty=2
        {name} received fill ClOrdID=$MINE LastQty=2
        {name} sent no F
        {name} received 8 ExecType=new OrderQty=3"""
    )
    mine = x.client(name, dialect="cboe")
    mine.order("sell", 1, A, "9.00")  # before it starts, so no part of it
    ports = [f"--fix-port={x.fix_port}", f"--http-port={x.http_port}", "--timeout=60"]
    command = [sys.executable, "-Pm", "strikepit", "scenario", tmp_path / "my.fix", *ports]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as scenario:
        x.watch("OTHER", timeout=60).expect_received("8", ClOrdID="cue")
        mine.order("buy", 2, A, "3.00", book_only=True)
        said = scenario.communicate()[0]
    assert re.search(r"(?s)my.fix:6: .* received differs.*! OrderQty \(38\) +3 +2", said), said


def test_a_sync_outlasts_a_gap_fill_that_covers_its_test_request(x, name):
    client, mine = x.client(name), x.watch(name)
    session = client._inner._session
    receive = session.receive

    def only_in_sequence(message):
        """As most engines do, where ours answers a TestRequest even behind a gap."""
        if int(message[34]) > session.next_in:
            session.send("2", [(7, session.next_in), (16, 0)])
        else:
            receive(message)

    session.receive = only_in_sequence
    x.fault(name, "skip", count=2)
    mine.sync()
    mine.expect_sent("ResendRequest")
