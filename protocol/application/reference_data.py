"""Lists of series, and their trading state."""

from typing import Final

from engine.model.events import Delisted, StateChanged
from engine.model.instruments import Series
from engine.model.terms import RefusalError, State
from protocol.application import symbology
from protocol.application.acceptor import Acceptor
from protocol.application.market_data import Follower
from protocol.codec.message import Message
from protocol.session.session import Session

FRAGMENT: Final = 500  # series in one SecurityList
_STATUSES: Final = {"pre_open": 21, "open": 17, "halted": 2, "closed": 18}


def _asked_for(acceptor: Acceptor, message: Message) -> list[Series]:
    if message.text(55) in ("", "[N/A]"):
        return list(acceptor.market.series.values())
    return [named.series for named in acceptor.names.one_or_class(message)]


def security_list(acceptor: Acceptor, session: Session, message: Message) -> None:
    if session.link is None:
        return
    ref = message.name(320)
    try:
        listed = _asked_for(acceptor, message)
    except RefusalError as refusal:
        acceptor.counters.count_refusal(refusal.reason)
        listed = []
    for start in range(0, max(1, len(listed)), FRAGMENT):
        fragment = listed[start : start + FRAGMENT]
        writer = session.start(b"y")
        writer.put(320, ref)
        writer.number(322, session.next_out)
        writer.number(560, 0 if listed else 2)
        writer.number(393, len(listed))
        writer.put(893, b"Y" if start + FRAGMENT >= len(listed) else b"N")
        if fragment:
            writer.number(146, len(fragment))
        for series in fragment:
            writer.raw(symbology.described(series, session.version))
        session.send()


def security_definitions(acceptor: Acceptor, session: Session, message: Message) -> None:
    """One SecurityDefinition a series."""
    if session.link is None:
        return
    ref, why = message.name(320), "no series is listed"
    try:
        listed = [symbology.described(s, session.version) for s in _asked_for(acceptor, message)]
    except RefusalError as refusal:
        acceptor.counters.count_refusal(refusal.reason)
        listed, why = [], str(refusal)
    for named in listed or [symbology.echo(message)]:
        writer = session.start(b"d")
        writer.put(320, ref)
        writer.number(322, session.next_out)
        writer.number(323, 6 if not listed else 4 if session.version == 42 else 1)
        if session.version == 42:
            writer.number(393, len(listed))
        writer.raw(named)
        writer.text(58, "" if listed else why)
        session.send()


def security_status(acceptor: Acceptor, session: Session, message: Message) -> None:
    if session.link is None:
        return
    ref = message.name(324)
    following = acceptor.feed.followers.setdefault(session.name, {})
    if message.count(263) == 2:
        following.pop(ref, None)
        return
    option_class, symbol = acceptor.names.whole_class(message), ""
    if option_class is None:
        series = acceptor.names.series(message).series
        option_class, symbol = series.option_class, series.symbol
    follower = Follower(session, ref, option_class.root, symbol, symbology.echo(message))
    if message.count(263) == 1:
        acceptor.feed.require_room(session, 1)
        following[ref] = follower
    _send_status(follower, option_class.state, b"N")


def _send_status(follower: Follower, state: State, unsolicited: bytes) -> None:
    session = follower.session
    writer = session.start(b"f")
    writer.put(324, follower.ref)
    writer.raw(follower.echo)
    writer.put(325, unsolicited)
    # FIX 4.2 has no value for the pre-open.
    writer.number(
        326, _STATUSES["closed" if state == "pre_open" and session.version == 42 else state]
    )
    writer.time(60, session.acceptor.market.now)
    session.send()


def state_changed(acceptor: Acceptor, event: StateChanged) -> None:
    for following in acceptor.feed.followers.values():
        for follower in following.values():
            if follower.root == event.option_class.root:
                _send_status(follower, event.state, b"Y")


def delisted(acceptor: Acceptor, events: list[Delisted]) -> None:
    gone = {event.series.symbol for event in events}
    for following in acceptor.feed.followers.values():
        for follower in [follower for follower in following.values() if follower.symbol in gone]:
            _send_status(following.pop(follower.ref), "closed", b"Y")
