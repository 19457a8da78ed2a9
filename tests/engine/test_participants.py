from engine.participants import PARTS, SPLIT_AT, Participant
from engine.terms import BUY


def test_no_name_is_lost_when_a_busy_sessions_memory_is_split():
    owner, refs = Participant("FIRM1"), [b"%d" % number for number in range(SPLIT_AT + 100)]
    for ref in refs:
        owner.remember_refusal(ref, BUY, ref)
    assert len(owner.finished) == PARTS
    assert [owner.find(ref).memo for ref in refs] == refs
    assert not owner.knows(b"another")
    owner.forget_finished()
    assert not owner.knows(refs[0])
