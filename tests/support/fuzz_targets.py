"""What must hold for any bytes at all. `make fuzz` looks for bytes that break it."""

from contextlib import suppress

from support import dialects, fix, venues
from support.desk import Desk
from support.fix import A, B, cross, order, quote, spread

from protocol.codec.fields import FIELDS
from protocol.codec.framing import FRAMED, INCOMPLETE, OVERSIZE, Framer
from protocol.codec.message import Message
from protocol.codec.validation import RejectError, validate
from protocol.dialects import catalog

_CONVERSATIONS = [
    [order("a") + "|111=2|59=1|1=x|77=O", "@1", order("b", 2, 4), "35=H|11=b", "35=AF|584=m|585=7"],
    [order("a") + "|18=G|204=0", order("b").replace("35=D", "35=G|41=a"), "35=F|11=c|41=b"],
    [order("a", symbol="XYZ|541=20301220|201=1|202=50") + "|59=6|126=20300107-15:00:01", "@3"],
    [order("a", symbol="XYZ|200=203012|205=20|461=OP|202=50") + "|59=6|432=20300107"],
    [cross("x") + "|9040=2|9044=1.05", "@1", order("r", 2) + "|59=9|9385=3", "@3"],
    [cross("x", 500, kind=1), "@1", quote("r") + "|131=3", "35=Z|117=z|298=4|131=3", "@3"],
    [spread("s"), "@1", spread("r", 2) + "|9385=2", "@3", "35=q|11=m|530=2|55=XYZ|54=1"],
    [spread("s"), "@3", spread("t").replace("35=AB", "35=AC|41=s"), "@1", quote("q", symbol=B)],
    [
        order("a") + "|100=FLOOR",
        "@1",
        order("r", 2) + "|9385=2",
        "@0",
        "35=AJ|693=h|694=1|11=a|38=5|44=1",
    ],
    [f"35=V|262=m|263=1|264=1|265=1|267=2|269=0|269=2|146=1|55={A}", order("a"), order("b", 2)],
    [
        "@1",
        f"35=i|117=q|293=5|296=1|302=s|295=1|299=e|55={A}|132=1|133=2|135=1",
        "35=Z|117=z|298=3|295=1|55=XYZ",
    ],
    [
        f"35=R|131=r|146=1|55={A}|54=1|38=5",
        "@3",
        "35=x|320=l|55=XYZ",
        "35=c|320=l",
        "35=e|324=s|263=1|55=XYZ",
    ],
    [
        "35=0|34=4",
        "35=4|34=2|123=Y|36=4|43=Y|122=20300107-15:00:00",
        "35=2|34=5|7=1|16=0",
        "35=4|36=9",
    ],
    [
        "35=1|112=t",
        "35=5",
        "@2",
        "35=A|98=0|108=1|789=2|95=3|96=abc",
        "@3",
        "35=A|34=1|98=0|108=0|141=Y",
    ],
]
_ONLY_THEIRS = {
    dialects.FIX50: [order("a") + "|1138=2|2964=1|2362=x|18=6 h", order("b", 2) + "|99=1|1128=9"],
    dialects.CBOE: [
        dialects.CBOE.order("k") + "|9303=PL|7928=NF1|7692=S|111=0|22303=E",
        "35=G|11=l|37=1|38=5|44=1.001|9619=Y",
        "35=F|115=E|11=m|7700=FBLSP|7695=m|55=XYZ",
        "35=c|11=d|555=2|654=1|600=XYZ|608=OC|611=20301220|612=50|623=1|624=1"
        "|654=2|600=XYZ|608=OP|611=20301220|612=50|623=1|624=1",
    ],
    dialects.MIAX: [dialects.MIAX.order("k") + "|50=M|1090=1|18=o", "35=F|50=M|11=m|9100=31", "@2"],
    dialects.BX: [
        dialects.BX.order("k") + "|76=POST|110=2",
        dialects.BX.cross("y").replace("9373=P", "9373=P|9371=2|9372=1.05"),
        "35=q|11=p|311=XYZ|530=2",
    ],
}
for _number, _speaker in enumerate(dialects.ALL):
    _CONVERSATIONS += [
        [f"@{_number + 4}", *texts]
        for texts in (
            [_speaker.order("a"), _speaker.replace("a", "b", size=5), _speaker.order("c", 2, 2)],
            [_speaker.order("a"), _speaker.cancel("a", "b"), _speaker.order("a") + "|97=Y"],
            [_speaker.cross("x"), _speaker.response("r", 3), "@3"],
            [_speaker.spread("s"), _speaker.spread("t", 2), "@3"] if _speaker.spread else [],
            _ONLY_THEIRS.get(_speaker, []),
        )
        if texts
    ]
_SWITCHES = [f"@{number}" for number in range(4 + len(dialects.ALL))]
_MESSAGES = [text for texts in _CONVERSATIONS for text in texts if text[0] != "@"]
_SENT = [fix.Sender("FIRM1", 44).encode(text, 0) for text in _MESSAGES]
SEEDS = {
    "framer": [b"\x07" + message * 2 for message in _SENT],
    "parser": _SENT,
    "session": ["\n".join(texts).encode() for texts in _CONVERSATIONS],
}

_FIELDS = sorted({field for text in _MESSAGES for field in text.split("|")})
_VALUES = ["", "0", "1", "2", "3", "-1", "Y", "N", ".01", "1.10", "99999.99", "10000000", "9" * 20]
_VALUES += ["x" * 300, A, B, "XYZ", "ABC", "[N/A]", "00000229", "99991231-23:59:60", "203012w5"]


def mutate(data, pick):
    """Changes a conversation by whole fields and messages, which mutating bytes seldom does."""
    lines = data.decode("latin-1").split("\n")
    at = pick.randrange(len(lines))
    fields = lines[at].split("|")
    place, choice = pick.randrange(len(fields)), pick.randrange(7)
    value = pick.choice([*_VALUES, pick.choice(_FIELDS).partition("=")[2]])
    if choice == 0:
        lines[at:at] = pick.choice(_CONVERSATIONS)
    elif choice == 1:
        lines.insert(at, pick.choice([*_MESSAGES, *_SWITCHES]))
    else:
        fields[place : place + 1] = [
            [f"{fields[place].partition('=')[0]}={value}"],
            [f"{fields[place].partition('=')[0]}={pick.choice(_VALUES[:6])}"],
            [fields[place], f"{pick.choice(list(FIELDS))}={value}"],
            [fields[place], pick.choice(_FIELDS)],
            [],
        ][choice - 2]
        lines[at] = "|".join(fields)
    return "\n".join(lines).encode("latin-1")


def framer(data):
    """The same messages come out however the stream is cut, and each is truly well framed."""
    if data:
        whole = _frames(data[1:], len(data))
        assert _frames(data[1:], data[0] + 1) == whole
        assert all(fix.with_checksum(message[:-7]) == message for message in whole)


def _frames(data, piece):
    cutter, found = Framer(), []
    for at in range(0, len(data), piece):
        cutter.feed(data[at : at + piece])
        while (outcome := cutter.next()) != INCOMPLETE:
            if outcome == OVERSIZE:
                return found
            if outcome == FRAMED:
                found.append(cutter.data[cutter.start : cutter.at])
    return found


_message = Message()


def parser(data):
    """A message is valid or gets a Reject, and masking it changes nothing else that is read."""
    data = b"8=FIX.4.4\x019=0\x01" + data.removeprefix(b"8=FIX.4.4\x019=").partition(b"\x01")[2]
    data = data.rpartition(b"\x0110=")[0] if b"\x0110=" in data else data
    data += b"\x0110=000\x01"
    _message.scan(data, 0, len(data))
    for dialect in map(catalog.shipped, catalog.TABLES):
        layouts = dialect.dictionary.layouts
        for strict in (False, True):
            with suppress(RejectError):
                layout = layouts.get(_message.get(35), layouts[b"D"])
                validate(_message, layout, dialect.dictionary, strict)
    read, masked = _unmasked(_message), _message.redacted()
    if all(tag > 0 for tag, _ in _message.pairs()):
        _message.scan(masked, 0, len(masked))
        assert _unmasked(_message) == read


def _unmasked(message):
    return [field for field in message.pairs() if field[0] not in (9, 10, 90, 91, 95, 96, 554, 925)]


_VENUE = {
    "xyz": "complex_auction_ms = 100",
    "firm1": "floor = true\ncancel_on_disconnect = true",
    "unknown_sessions": "accept",
    "more": "\n".join(
        venues.session(name, role="drop_copy", copies=["*"], dialect=dialect)
        for name, dialect in (("COPY1", "cboe"), ("COPY2", None))
    ),
}


def session(data):
    """A line is a message, or `@0` and `@1` to change client, `@2` to reconnect and `@3` to wait.

    From `@4`, it changes to a client of each dialect in turn. Drop copies hear every one.
    Nothing may fail inside, every answer must fit the dialect, and a replay must agree.
    """
    desk = Desk(**_VENUE)
    peers, at = {0: desk.log_on("FIRM1", 44), 1: desk.log_on("MM1", 42)}, 0
    dialects.CBOE.log_on(desk, "COPY1"), dialects.FIX50.log_on(desk, "COPY2")
    for line in data.decode("latin-1").split("\n")[:40]:
        peer = peers[at]
        if line == "@2":
            peer.drop()
            peers[at] = desk.connect(peer.name, peer.version, peer.number)
            peers[at].target = peer.target
        elif line == "@3":
            desk.wait(2)
        elif line in _SWITCHES:
            at = int(line[1])
            peers[at] = peers.get(at) or dialects.ALL[at - 4].log_on(desk, f"GUEST{at}")
        else:
            peer.send(line)
    desk.check_journal()
