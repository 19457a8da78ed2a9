"""The application as the session layer sees it: who may log on, in what dialect, and what then."""

from datetime import timedelta
from typing import Final, final

from protocol.application import dispatch, drop_copy, jobs
from protocol.application.acceptor import Acceptor
from protocol.application.member import Member, SessionRules
from protocol.codec import tags
from protocol.codec.message import Message
from protocol.dialects import catalog
from protocol.session import records
from protocol.session.application import Application, LogonError, LogonSettings
from protocol.session.connection import FixConnection
from protocol.session.session import Session

MAX_SESSIONS: Final = 10_000


def connect(acceptor: Acceptor, peer: str) -> FixConnection:
    return FixConnection(acceptor, _Trading(acceptor), peer)


def log_on(acceptor: Acceptor, session: Member, entry: bytes) -> None:
    """Does what the journal's entry for a Logon says: a dialect, our CompID, and Y to cancel."""
    if len(entry) == 1:
        entry = catalog.name_in_format_1(entry[0]).encode()
    name, comp_id, cancels = [*entry.split(b"\x01"), acceptor.comp_id, b"N"][:3]
    former, dialect = session.dialect, acceptor.dialects.named(name.decode())
    session.speak(dialect, comp_id)
    session.last_logon, session.asked_to_cancel = acceptor.market.now, cancels == b"Y"
    if former.table.name != dialect.table.name and dialect.table.follows_state_matrices:
        for order in session.participant.open.values():
            drop_copy.translate_order(order, former, dialect)


@final
class _Trading(Application):
    def __init__(self, acceptor: Acceptor) -> None:
        self.acceptor = acceptor

    def logon_settings(self, logon: Message) -> LogonSettings:
        acceptor = self.acceptor
        name, sender = logon.get(tags.SenderCompID), logon.text(tags.SenderCompID)
        rules = acceptor.rules_for(name)
        settings = self._dialect_settings(logon, rules)
        if rules is None:
            settings.barred = (
                f"SenderCompID (49) {sender} is not a session of this venue; add a [[session]] for"
                " it to the venue file"
            )
            return settings
        named = name in acceptor.session_rules
        settings.password = acceptor.passwords.get(name, b"") if named else acceptor.guest_password
        settings.strict, settings.max_text = rules.strict, rules.max_text_length
        settings.reset = rules.reset_on_logon or self._is_past_reset(name, rules)
        session = acceptor.sessions.get(name)
        if session and session.held and session.dictionary.name != settings.dictionary.name:
            settings.barred = (
                "this session has requests held in another dialect; release them first"
            )
        elif rules.internal:
            settings.barred = f"SenderCompID (49) {sender} is the exchange's own; use another"
        elif acceptor.require_passwords and not settings.password:
            settings.barred = (
                "this session has no password, and the exchange is not on loopback; give it one,"
                " or set allow_no_password = true under [exchange]"
            )
        return settings

    def _dialect_settings(self, logon: Message, rules: SessionRules | None) -> LogonSettings:
        acceptor, target = self.acceptor, logon.get(tags.TargetCompID)
        version = logon.text(tags.BeginString)
        own = catalog.VERSIONS.get(logon.get(tags.BeginString))
        if own is None:
            versions = ", ".join([begin.decode() for begin in catalog.VERSIONS])
            raise LogonError(f"BeginString (8) is {version}; use one of {versions}")
        name = "" if rules is None else rules.dialect
        chosen = acceptor.dialects.of_target(target) if target != acceptor.comp_id else ""
        is_guest = logon.get(tags.SenderCompID) not in acceptor.session_rules
        name = chosen if chosen and is_guest else name
        dialect = acceptor.dialects.named(own.name if name in ("", catalog.OWN) else name)
        table = dialect.table
        if table.begin_string != own.begin_string:
            raise LogonError(
                f"BeginString (8) is {version}; {name} is {table.begin_string.decode()}"
            )
        if chosen and target not in table.target_comp_ids:
            raise LogonError(
                f"TargetCompID (56) is {target.decode()}; use {acceptor.comp_id.decode()}, or give"
                f' this session dialect = "{chosen}" in the venue file'
            )
        is_its_own = target in table.target_comp_ids
        settings = LogonSettings(dialect.dictionary, target if is_its_own else acceptor.comp_id)
        settings.reply, settings.heartbeat_follows = (
            table.logon_reply,
            table.heartbeat_follows_logon,
        )
        return settings

    def _is_past_reset(self, name: bytes, rules: SessionRules) -> bool:
        """Whether its daily reset time has come round since its last Logon."""
        session, market = self.acceptor.sessions.get(name), self.acceptor.market
        if session is None or rules.reset_at is None:
            return False
        today = market.calendar.date_of(market.now)
        due = market.calendar.moment(today, rules.reset_at)
        if due > market.now:
            due = market.calendar.moment(today - timedelta(days=1), rules.reset_at)
        return session.last_logon < due

    def session(self, name: bytes) -> Session:
        sessions = self.acceptor.sessions
        if name not in sessions and len(sessions) >= MAX_SESSIONS:
            raise LogonError(
                f"the venue has its limit of {MAX_SESSIONS} sessions; reuse a SenderCompID"
            )
        return self.acceptor.session(name)

    def on_logon(self, session: Session, settings: LogonSettings, logon: Message) -> None:
        assert isinstance(session, Member)
        acceptor, name = self.acceptor, settings.dictionary.name
        table = acceptor.dialects.named(name).table
        cancels = table.logon_cancels_on_disconnect and logon.equals(tags.RawData, b"1")
        entry = b"\x01".join([name.encode(), settings.comp_id, b"Y" if cancels else b"N"])
        acceptor.record.add(records.LOGON, session.name, entry)
        log_on(acceptor, session, entry)
        acceptor.online[session.name] = session

    def on_message(self, session: Session, message: Message, msg_type: bytes) -> None:
        assert isinstance(session, Member)
        acceptor = self.acceptor
        if acceptor.reception.is_needed():
            acceptor.reception.receive(session, message, msg_type)
        acceptor.record.add(records.APPLIED, session.name, message.redacted())
        dispatch.apply(acceptor, session, message, msg_type)

    def on_logout(self, session: Session) -> None:
        member = self.acceptor.online.pop(session.name)
        self.acceptor.feed.forget(member)
        dispatch.dropped(self.acceptor, member)

    def step(self, session: Session) -> None:
        jobs.step(self.acceptor, session.name)
