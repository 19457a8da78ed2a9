from engine.model.participants import PARTS, SPLIT_AT, Participant
from engine.model.terms import BUY


def test_no_name_is_lost_when_a_busy_sessions_memory_is_split():
    owner, cl_ord_ids = Participant("FIRM1"), [b"%d" % number for number in range(SPLIT_AT + 100)]
    for cl_ord_id in cl_ord_ids:
        owner.remember_refusal(cl_ord_id, BUY, cl_ord_id)
    assert len(owner.finished) == PARTS
    assert [owner.find(cl_ord_id).echo for cl_ord_id in cl_ord_ids] == cl_ord_ids
    assert not owner.knows(b"another")
    owner.forget_finished(0)
    assert not owner.knows(cl_ord_ids[0])


def test_a_name_is_known_whatever_the_order_that_names_come_in():
    names = [b"9", b"10", b"a", b"09", b"1", b"100", b"\xff", b"10-", b"2"]
    owner = Participant("FIRM1")
    for at, name in enumerate(names):
        owner.remember_refusal(name, BUY, b"")
        assert [one for one in names if owner.knows(one)] == names[: at + 1]
