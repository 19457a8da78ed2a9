"""What the client does that passes here, or fails no step, and that a real venue would punish."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Final

from strikepit.certify.orders import AMENDMENTS, NEW_ORDERS, Orders
from strikepit.certify.tap import Seen
from strikepit.client.names import Names

MAX_EXAMPLES: Final = 5
RACE_SECONDS: Final = 1  # a request this soon after an order's end may have crossed its report
_KEEP_ALL: Final = ("cboe", "bx")  # dialects whose replace keeps what it leaves out
_TERMS: Final = (1, 18, 47, 59, 76, 77, 99, 109, 110, 111, 126, 204, 432, 439, 440, 528, 1138, 1815)
_KINDS: Final = {
    "reused": (
        "Reused ClOrdIDs",
        "Most venues refuse an id that was used earlier in the day, and some ignore the message.",
    ),
    "dropped": (
        "Terms dropped by a replace",
        "A replace restates the order. A venue may refuse it, or give these their defaults.",
    ),
    "dead": (
        "Requests on dead orders",
        "The order's end had been reported. Venues count such rejects, and throttle for them.",
    ),
    "early": (
        "Messages before our Logon",
        "A venue may drop what comes before it has answered the Logon.",
    ),
    "malformed": ("Messages that broke a session rule", "Some venues disconnect for these."),
    "unused": (
        "Tags that we did not use",
        "They changed nothing here. A venue may refuse them, or give them a meaning.",
    ),
}


@dataclass
class Habit:
    title: str
    why: str
    count: int = 0
    examples: list[tuple[str, Sequence[Seen]]] = field(default_factory=list)


Finding = tuple[str, str, Sequence[Seen]]  # its kind, what happened, and the evidence


def habits(seen: Sequence[Seen], session: dict[str, Any], names: Names) -> list[Habit]:
    """`seen` is all of one session's, and `session` is the API's view of it."""
    found = {kind: Habit(*words) for kind, words in _KINDS.items()}
    every = [*_of_requests(seen, session["dialect"], names), *_of_session(seen)]
    for tag in session["unused_tags"]:
        first = next((one for one in seen if one.from_client and tag in one.message), None)
        every.append(("unused", names.label(tag), [first] if first else []))
    for kind, text, evidence in every:
        found[kind].count += 1
        if len(found[kind].examples) < MAX_EXAMPLES or kind == "unused":
            found[kind].examples.append((text, evidence))
    return [habit for habit in found.values() if habit.count]


def _of_requests(seen: Sequence[Seen], dialect: str, names: Names) -> Iterator[Finding]:
    orders, requests = Orders(), dict[str, Seen]()
    read_up_to = 0  # the client has answered a TestRequest that was sent here
    tests: dict[str, int] = {}
    for one in seen:
        orders.follow(one)
        if not one.from_client:
            tests |= {one.get(112): one.number} if one.type == "1" else {}
            continue
        read_up_to = max(read_up_to, tests.get(one.get(112), 0))
        if one.type not in (*NEW_ORDERS, *AMENDMENTS) or one.is_resent or one.get(97) == "Y":
            continue
        order = orders.named_by(one) if one.type in AMENDMENTS else None
        if order and not order.leaves:
            end = order.report
            if end.number < read_up_to or one.steady - end.steady > RACE_SECONDS:
                yield "dead", f"{one.get(41) or one.get(37)} was done", [end, one]
        elif order and one.type != "F" and dialect not in _KEEP_ALL and order.name in requests:
            former = requests[order.name]
            if dropped := [tag for tag in _TERMS if former.get(tag) and not one.get(tag)]:
                yield "dropped", ", ".join(map(names.label, dropped)), [former, one]
        for name in one.message.all(11):
            if name in requests:
                yield "reused", name, [requests[name], one]
            requests[name] = one


def _of_session(seen: Sequence[Seen]) -> Iterator[Finding]:
    logon: Seen | None = None  # that awaits its answer
    numbered: dict[str, Seen] = {}
    for one in seen:
        if not one.from_client or one.is_hang_up:
            logon = None
            if one.type == "3":
                yield "malformed", one.get(58), [*filter(None, [numbered.get(one.get(45))]), one]
        elif logon:
            yield "early", f"35={one.type}", [logon, one]
        elif one.type == "A":
            logon = one
        if one.from_client:
            numbered[one.get(34)] = one
