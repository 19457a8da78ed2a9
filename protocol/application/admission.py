"""The application as the session layer sees it: who may log on, in what dialect, and what then."""

from typing import Final, final

from protocol.application import dispatch
from protocol.application.acceptor import Acceptor
from protocol.application.member import Member
from protocol.codec import tags
from protocol.codec.message import Message
from protocol.dialects.catalog import DIALECTS
from protocol.session import records
from protocol.session.application import Application, LogonError, Terms
from protocol.session.connection import FixConnection
from protocol.session.session import Session

MAX_SESSIONS: Final = 10_000
TIMER_NEAR: Final = 10_000_000  # nanoseconds


def connect(acceptor: Acceptor, peer: str) -> FixConnection:
    return FixConnection(acceptor, _Trading(acceptor), peer)


@final
class _Trading(Application):
    def __init__(self, acceptor: Acceptor) -> None:
        self.acceptor = acceptor

    def terms(self, logon: Message) -> Terms:
        acceptor, version = self.acceptor, logon.text(tags.BeginString)
        if version not in DIALECTS:
            raise LogonError(f"BeginString (8) is {version}; use {' or '.join(DIALECTS)}")
        terms = Terms(DIALECTS[version].dictionary, acceptor.comp_id)
        name, sender = logon.get(tags.SenderCompID), logon.text(tags.SenderCompID)
        rules = acceptor.rules_for(name)
        if rules is None:
            terms.barred = (
                f"SenderCompID (49) {sender} is not a session of this venue; add a [[session]] for"
                " it to the venue file"
            )
            return terms
        named = name in acceptor.session_rules
        terms.password = acceptor.passwords.get(name, b"") if named else acceptor.guest_password
        terms.strict, terms.reset = rules.strict, rules.reset_on_logon
        if rules.internal:
            terms.barred = f"SenderCompID (49) {sender} is the exchange's own; use another"
        elif acceptor.require_passwords and not terms.password:
            terms.barred = (
                "this session has no password, and the exchange is not on loopback; give it one,"
                " or set allow_no_password = true under [exchange]"
            )
        return terms

    def session(self, name: bytes) -> Session:
        sessions = self.acceptor.sessions
        if name not in sessions and len(sessions) >= MAX_SESSIONS:
            raise LogonError(
                f"the venue has its limit of {MAX_SESSIONS} sessions; reuse a SenderCompID"
            )
        return self.acceptor.session(name)

    def on_logon(self, session: Session, terms: Terms, logon: Message) -> None:
        assert isinstance(session, Member)
        session.speak(DIALECTS[terms.dictionary.name], terms.comp_id)
        self.acceptor.record.add(records.LOGON, session.name, terms.dictionary.name.encode())
        self.acceptor.online[session.name] = session

    def on_message(self, session: Session, message: Message, msg_type: bytes) -> None:
        assert isinstance(session, Member)
        dispatch.apply(self.acceptor, session, message, msg_type)

    def on_logout(self, session: Session) -> None:
        member = self.acceptor.online.pop(session.name)
        self.acceptor.feed.forget(member)
        dispatch.dropped(self.acceptor, member)

    def is_timer_near(self) -> bool:
        market = self.acceptor.market
        return 0 < market.next_deadline < market.now + TIMER_NEAR
