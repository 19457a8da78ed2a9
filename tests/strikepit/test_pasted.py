"""FIX as people have it, read by the one module that the client, scenarios and replay use."""

import pytest

from strikepit.client import pasted
from strikepit.client.message import pairs

FIELDS = [(8, "FIX.4.2"), (9, "32"), (35, "D"), (11, "a"), (58, "a; b ^ c # d"), (10, "123")]
MARKS = ["\x01", "|", "^A", "<SOH>", "\u2401", "\\x01", "\\001", "\\u0001", "^", ";", " | ", " "]


def written(mark="\x01", fields=FIELDS):
    return "".join(f"{tag}={value}{mark}" for tag, value in fields)


@pytest.mark.parametrize("mark", MARKS)
@pytest.mark.parametrize(
    "form",
    [
        "{}",
        "20300107-15:00:00.123456000 : {}",  # QuickFIX
        "<20300107-15:00:00, FIX.4.2:A->B, outgoing> ({})",  # QuickFIX/J on the screen
        "15:00:00.123 [main] INFO quickfixj.msg.outgoing - FIX.4.2:A->B: {}\r",
        '{{"level":"info","msg":"{}"}}',
    ],
)
def test_a_message_is_found_among_other_text(mark, form):
    line = form.format(written(mark))
    found = list(pasted.messages(f"Logon sent, 38=FIX.4.2\n{line}\n\nother text\n{line}"))
    assert found == [(2, FIELDS, ""), (5, FIELDS, "")]


@pytest.mark.parametrize("mark", MARKS[:-2])
def test_part_of_a_message_has_the_same_separators(mark):
    assert pairs(written(mark, FIELDS[3:5])) == FIELDS[3:5]


def test_a_whole_message_leaves_its_session_s_fields_behind():
    assert pairs(f"10:00 : {written()}") == FIELDS[3:5]
    assert pairs("58=see 8=FIX.4.2") == [(58, "see 8=FIX.4.2")]
    with pytest.raises(ValueError, match="2 messages"):
        pairs(written() * 2)


def test_only_its_own_separator_divides_a_message():
    fields = [(8, "FIX.4.2"), (58, "a|5=b"), (95, "5"), (96, "a\x011=b"), (10, "000")]
    assert pasted.whole(written(fields=fields)) == fields


def test_a_line_break_is_kept_only_if_the_length_counts_it():
    assert pasted.whole(written("|").replace("b ^", "b\n ^")) == FIELDS
    fields = [(8, "FIX.4.2"), (9, "7"), (58, "a\nb"), (10, "000")]
    assert pasted.whole(written(fields=fields)) == fields


def test_a_damaged_message_says_what_is_wrong():
    text = "\n".join([written(""), written("|", FIELDS[:4]), "noise", "8=FIX.4.2", written()])
    lost, short, bare, good = pasted.messages(text)
    assert "separators were lost" in lost.fault and "nothing follows" in bare.fault
    assert short.fields == FIELDS[:4] and "cut short" in short.fault and not good.fault
