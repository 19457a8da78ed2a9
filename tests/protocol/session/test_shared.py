"""Messages that many sessions hear are stored once, and resent as any others."""

import pytest
from support.fix import A, order

from protocol.session import outbox, records
from protocol.session.index import SPAN

SUBSCRIBE = f"35=V|262=m|263=1|264=0|267=2|269=0|269=1|146=1|55={A}"


def listen(desk, count):
    listeners = [
        desk.log_on(f"LISTENER{number}", (42, 44, 50)[number % 3]) for number in range(count)
    ]
    for listener in listeners:
        listener.send(SUBSCRIBE)
    return listeners


def bids(count):
    return [order(number, price=f"{1 + number}.00") for number in range(count)]


def test_a_change_is_journaled_once_however_many_hear_it(open_desk):
    listeners, trader = listen(open_desk, 9), open_desk.log_on()
    trader.send(order("a", price="1.23"))
    assert all(listener.take()[0].matches("35=X|270=1.23") for listener in listeners)
    # FIX 5.0 has a body of its own.
    stored = [entry for one in open_desk.journal.values() for entry in records.entries(one)]
    assert [entry.kind for entry in stored].count(records.SHARED_CHANGES) == 2
    assert b"270=1.23" not in b"".join(open_desk.journal.values())


@pytest.mark.parametrize("together", [True, False])
def test_a_resend_gives_what_was_heard_from_any_number(open_desk, together):
    listener, trader = listen(open_desk, 2)[0], open_desk.log_on()
    for orders in [bids(2 * SPAN)] if together else [[bid] for bid in bids(2 * SPAN)]:
        trader.send(*orders)
    heard = listener.take() + listener.send(order("own", 2, 1, "999.00"))
    assert len(heard) == 2 * SPAN + 2
    for skipped in (0, 1, SPAN, SPAN + 1, 2 * SPAN):
        resent = listener.send(f"35=2|7={heard[skipped][34]}|16=0")
        assert [reply.body() for reply in resent] == [reply.body() for reply in heard[skipped:]]


def test_a_session_keeps_no_row_for_each_message_that_it_hears(open_desk):
    [listener], trader = listen(open_desk, 1), open_desk.log_on()
    for bid in bids(3 * SPAN):
        trader.send(bid)
    assert len(listener.connection.session.index.positions) <= 5


def test_a_listener_far_behind_catches_up_from_the_journal(open_desk):
    slow, prompt = listen(open_desk, 2)
    trader = open_desk.log_on()
    slow.is_reading, slow.connection.outbox.held = False, outbox.MAX_HELD
    for bid in bids(SPAN + 5):
        trader.send(bid)
    assert slow.connection.outbox.spilled
    slow.is_reading = True
    assert [reply.all(270) for reply in slow.send()] == [reply.all(270) for reply in prompt.take()]
