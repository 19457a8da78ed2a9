"""Our codec against simplefix, and our number and time readers against Python's."""

import re
from datetime import UTC, datetime
from decimal import ROUND_HALF_UP, Decimal

import simplefix
from hypothesis import given, settings
from hypothesis import strategies as st
from support.fix import framed

from protocol.codec import formats, level_changes
from protocol.codec.framing import FRAMED, Framer, checksum, frame, write_trailer
from protocol.codec.message import Message
from protocol.codec.writer import Writer

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)
values = st.binary(min_size=1, max_size=30).map(lambda value: value.replace(b"\x01", b"="))
tags = st.sampled_from([1, 11, 38, 44, 55, 58, 448, 9385, 20_001, 123_456_789])
plain_fields = st.tuples(tags, values).map(lambda field: [field])
data_fields = st.binary(min_size=1, max_size=30).map(lambda d: [(354, b"%d" % len(d)), (355, d)])
bodies = st.lists(plain_fields | data_fields, max_size=20).map(
    lambda runs: [field for run in runs for field in run]
)


def by_simplefix(fields):
    message = simplefix.FixMessage()
    for tag, value in [(8, "FIX.4.4"), (35, "D"), *fields]:
        message.append_pair(tag, value)
    return message.encode()


def scanned(data):
    message = Message()
    message.scan(data, 0, len(data))
    return message


@seeded
@given(st.lists(bodies, min_size=1, max_size=4), st.integers(1, 90))
def test_reads_what_simplefix_writes_however_it_is_cut(messages, piece):
    stream, framer, message, read = b"".join(map(by_simplefix, messages)), Framer(), Message(), []
    for at in range(0, len(stream), piece):
        framer.feed(stream[at : at + piece])
        while framer.next() == FRAMED:
            message.scan(framer.data, framer.start, framer.at)
            read.append(message.pairs()[3:-1])
            first = dict(reversed(read[-1]))
            assert [message.get(tag) for tag in (11, 355)] == [first.get(t, b"") for t in (11, 355)]
    assert read == messages


@seeded
@given(bodies)
def test_writes_what_simplefix_writes(fields):
    writer = Writer()
    for tag, value in [(35, b"D"), *fields]:
        writer.put(tag, value)
    assert frame(b"FIX.4.4", writer.take()) == by_simplefix(fields)


@seeded
@given(st.binary(max_size=600) | st.just(b"\xff" * 5000), st.integers(0, 9))
def test_checksum_is_the_sum_of_the_bytes(data, start):
    assert checksum(data, start, len(data)) == sum(data[start:]) % 256


@settings(seeded, max_examples=300)
@given(st.text("0123456789.-+e_ ", min_size=1, max_size=9))
def test_decimals_are_those_of_the_specification(text):
    data = text.encode()
    legal = re.fullmatch(r"-?(\d+\.?\d*|\.\d+)", text) is not None
    assert formats.is_decimal(data, 0, len(data)) == legal
    if legal:
        cents = abs(Decimal(text)) * 100
        assert formats.scaled(data, 0, len(data), 2) == (cents if cents == int(cents) else -1)


@seeded
@given(st.datetimes(datetime(1000, 1, 1)))
def test_timestamps_read_as_the_calendar_has_them(moment):
    message = scanned(framed(f"35=0|52={moment:%Y%m%d-%H:%M:%S.%f}"))
    since = moment.replace(tzinfo=UTC) - datetime(1970, 1, 1, tzinfo=UTC)
    assert message.nanoseconds(52) == since // since.resolution * 1000


@seeded
@given(st.integers(-(10**13), 10**13), st.integers(1, 10**7))
def test_numbers_prices_and_averages_are_written_exactly(cents, size):
    writer = Writer()
    writer.number(1, cents)
    writer.price(2, cents)
    writer.average(3, cents, size)
    number, price, average = (field[2:] for field in writer.take().decode().split("\x01")[:3])
    assert (number, price) == (str(cents), f"{Decimal(cents) / 100:.2f}")
    exact = Decimal(cents) / 100 / size
    assert Decimal(average) == exact.quantize(Decimal("0.000001"), ROUND_HALF_UP)
    assert re.fullmatch(r"-?\d+\.\d\d(\d{0,3}[1-9])?", average) and average != "-0.00"


def test_every_group_of_digits_and_every_checksum_is_written_exactly():
    writer = Writer()
    for number in range(20_001):
        writer.number(number, number)
        write_trailer(writer.out, number)
        assert writer.take() == b"%d=%d\x0110=%03d\x01" % (number, number, number % 256)


def test_a_message_may_have_any_number_of_fields():
    message = scanned(framed("35=D|" + "|".join(f"58={n}" for n in range(5000))))
    assert message.pairs()[-2] == (58, b"4999")


def test_nothing_of_one_message_shows_in_the_next():
    message, second = scanned(framed("35=D|11=first")), framed("35=0")
    message.scan(second, 0, len(second))
    assert not message.has(11)


def test_a_masked_message_keeps_its_data_fields_whole():
    masked = scanned(framed("35=D|554=secret|354=6|355=a|38=5")).redacted()
    assert b"secret" not in masked
    assert scanned(masked).get(355) == b"a\x0138=5"


def test_changes_in_brief_keep_their_stored_form():
    brief, echo = level_changes.Brief(), b"55=A\x01"
    brief.add(7, echo, b"", level_changes.DELETE, 105, 0)
    brief.add(7, echo, b"", level_changes.NEW, -130, 2**40)
    brief.add(7, echo, b"XISX", level_changes.CHANGE, 1, 3)
    stored = bytes.fromhex("03 0c07 0535353d4101 00 6900 01 8201 808080808020")
    stored += bytes.fromhex("0a07 0535353d4101 0458495358 0103")
    assert brief.take() == stored and brief.take() == b"\x00"
    assert level_changes.spelt_out(stored).replace(b"\x01", b"|") == (
        b"268=3|279=2|269=0|278=7B105|55=A|270=1.05|271=0|"
        b"279=0|269=1|278=7O130|55=A|270=1.30|271=1099511627776|"
        b"279=1|269=0|278=7B1XISX|55=A|270=0.01|271=3|275=XISX|"
    )
