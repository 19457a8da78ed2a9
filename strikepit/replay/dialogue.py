"""Ties a log's requests to their answers, and finds the order in which the venue acted."""

from array import array
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Iterable, Iterator
from typing import Final

from strikepit.client.message import Message
from strikepit.replay.log import SESSION_LEVEL, Entry, Session

PENDING: Final = ("A", "6", "E")  # ExecTypes and OrdStatuses
REFERENCES: Final = (11, 117, 131, 262, 320, 324, 584, 693)
WINDOW: Final = 10_000  # messages; a request's first answer is looked for within these
_BLOCK: Final = 64  # sequence numbers whose fingerprints are kept together


def dialogue(entries: Iterable[Entry], set_aside: Counter[str]) -> Iterator[Entry]:
    """The application's messages, once each, and each request with its `answer`."""
    window = deque[Entry]()
    unanswered: dict[tuple[object, ...], deque[Entry]] = {}
    reported = OrderedDict[tuple[Session, str | None], None]()  # the latest orders to have a report
    for entry in _once_each(entries, set_aside):
        window.append(entry)
        message = entry.message
        if entry.from_client:
            for name in _names(entry, 34):
                unanswered.setdefault(name, deque()).append(entry)
        elif message.get(150) not in PENDING:
            order = entry.session, message.get(37)
            if order not in reported or not _is_unasked(message):
                _link(entry, (unanswered.get(name, ()) for name in _names(entry, 45)))
            reported[order] = None
            if len(reported) > 10 * WINDOW:
                reported.popitem(last=False)
        if len(window) > WINDOW:
            for name in _names(window[0], 34) if window[0].from_client else ():
                unanswered[name].popleft()
                if not unanswered[name]:
                    del unanswered[name]
            yield window.popleft()
    yield from window


def _names(entry: Entry, number_tag: int) -> list[tuple[object, ...]]:
    names = [(tag, value) for tag, value in entry.message.fields if tag in REFERENCES]
    numbers = [(45, number) for number in entry.message.all(number_tag)]
    return [(entry.session, *name) for name in [*numbers, *names]]


def _is_unasked(report: Message) -> bool:
    return report.is_fill or (report.get(150) in ("4", "C") and 41 not in report)


def _link(answer: Entry, candidates: Iterable[Iterable[Entry]]) -> None:
    for requests in candidates:
        for request in requests:
            if request.answer is None:
                request.answer = answer
                return


def _once_each(entries: Iterable[Entry], set_aside: Counter[str]) -> Iterator[Entry]:
    """Without the session layer's messages, or a second copy of any: resent, or logged twice."""
    numbered: defaultdict[object, dict[int, array[int]]] = defaultdict(dict)
    for entry in entries:
        message, known = entry.message, numbered[entry.session, entry.from_client]
        number, is_copy = message.get(34) or "", False
        if message.type == "A" and number == "1":
            known.clear()
        if number.isdecimal() and len(number) < 20:
            block, at = divmod(int(number), _BLOCK)
            prints = known.get(block) or known.setdefault(block, array("q", bytes(8 * _BLOCK)))
            first, prints[at] = prints[at], hash(tuple(message.fields))
            is_copy = first != 0 and (message.get(43) == "Y" or first == prints[at])
        if message.type in SESSION_LEVEL or (entry.from_client and message.type == "3"):
            set_aside["session messages"] += 1
        elif is_copy:
            set_aside["repeats"] += 1
        else:
            yield entry


def as_acted_on(entries: Iterable[Entry]) -> Iterator[Entry]:
    """A client's log has a cancel before the fill that beat it; the venue had it after."""
    waiting: defaultdict[Session, deque[Entry]] = defaultdict(deque)
    awaited = set[Entry | None]()  # the answers of the requests that wait
    for entry in entries:
        queue = waiting[entry.session]
        if entry.from_client:
            queue.append(entry)
            awaited.add(entry.answer)
        while queue and (queue[0].answer is None or entry in awaited):
            awaited.discard(queue[0].answer)
            yield queue.popleft()
        if not entry.from_client:
            yield entry


def with_following(entries: Iterable[Entry], most: int) -> Iterator[tuple[Entry, deque[Entry]]]:
    following = deque[Entry]()
    for entry in entries:
        following.append(entry)
        if len(following) > most:
            yield following.popleft(), following
    while following:
        yield following.popleft(), following
