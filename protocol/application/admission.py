"""Who may log on, and in what dialect."""

from datetime import timedelta
from typing import Final, final

from engine.market import Market
from engine.model.calendar import SECOND
from engine.model.terms import RefusalError
from protocol.application import checks, logon_options, replies
from protocol.application.checked import Request
from protocol.application.session import Session, SessionRules
from protocol.application.sessions import Sessions
from protocol.codec import tags
from protocol.codec.message import Message
from protocol.dialects import catalog
from protocol.dialects.dialect import Dialect
from protocol.dialects.table import Table
from protocol.session import records
from protocol.session.application import LogonError, LogonSettings
from protocol.session.session import FixSession, SessionLayer

MAX_SESSIONS: Final = 10_000


@final
class Admission:
    def __init__(self, layer: SessionLayer, sessions: Sessions, market: Market) -> None:
        self._layer = layer
        self._sessions = sessions
        self._market = market
        self.passwords: dict[bytes, bytes] = {}
        self.guest_password = b""
        self.require_passwords = False
        self._checked_second = 0

    def logon_settings(self, logon: Message) -> LogonSettings:
        name, sender = logon.get(tags.SenderCompID), logon.text(tags.SenderCompID)
        rules = self._sessions.rules_for(name)
        settings = self._dialect_settings(logon, rules)
        if rules is None:
            settings.barred = (
                f"SenderCompID (49) {sender} is not a session of this venue; add a [[session]] for"
                " it to the venue file"
            )
            return settings
        named = name in self._sessions.rules
        settings.password = self.passwords.get(name, b"") if named else self.guest_password
        settings.strict, settings.max_text = rules.strict, rules.max_text_length
        settings.reset = rules.reset_on_logon
        session = self._sessions.by_name.get(name)
        dialect = self._sessions.dialects.named(settings.dictionary.name)
        table = dialect.table
        codes = table.logon_options
        has_options = logon.has(tags.RawData) and logon.has(tags.Password)
        if codes is not None and has_options and not logon_options.given(table, logon):
            settings.barred = f"RawData (96) must be {codes.listed()}"
        elif _is_reset_refused(table, rules, logon):
            settings.barred = (
                "this venue takes no 141=Y; leave it out, or set the session's reset_on_logon"
            )
        elif why := _broken_check(dialect, logon, rules.is_held_to_checks):
            settings.barred = why
        elif session and session.held and session.dictionary.name != settings.dictionary.name:
            settings.barred = (
                "this session has requests held in another dialect; release them first"
            )
        elif rules.internal:
            settings.barred = f"SenderCompID (49) {sender} is the exchange's own; use another"
        elif self.require_passwords and not settings.password:
            settings.barred = (
                "this session has no password, and the exchange is not on loopback; give it one,"
                " or set allow_no_password = true under [exchange]"
            )
        return settings

    def _dialect_settings(self, logon: Message, rules: SessionRules | None) -> LogonSettings:
        target = logon.get(tags.TargetCompID)
        version = logon.text(tags.BeginString)
        own = catalog.VERSIONS.get(logon.get(tags.BeginString))
        if own is None:
            versions = ", ".join([begin.decode() for begin in catalog.VERSIONS])
            raise LogonError(f"BeginString (8) is {version}; use one of {versions}")
        name = "" if rules is None else rules.dialect
        chosen = (
            self._sessions.dialects.of_target(target) if target != self._sessions.comp_id else ""
        )
        is_guest = logon.get(tags.SenderCompID) not in self._sessions.rules
        name = chosen if chosen and is_guest else name
        dialect = self._sessions.dialects.named(own.name if name in ("", catalog.OWN) else name)
        table = dialect.table
        if table.begin_string != own.begin_string:
            raise LogonError(
                f"BeginString (8) is {version}; {name} is {table.begin_string.decode()}"
            )
        is_held = rules is not None and rules.is_held_to_checks
        is_answered = table.validated.answers_wrong_target or not is_held
        if chosen and target not in table.target_comp_ids:
            raise LogonError(
                f"TargetCompID (56) is {target.decode()}; use {self._sessions.comp_id.decode()}, or"
                f' give this session dialect = "{chosen}" in the venue file',
                is_answered,
            )
        is_its_own = target in table.target_comp_ids
        settings = LogonSettings(
            dialect.dictionary, target if is_its_own else self._sessions.comp_id
        )
        settings.answers_wrong_target = is_answered
        settings.heeds_reset = table.validated.reset_flag == "honour" or not is_held
        settings.heartbeat_follows = table.heartbeat_follows_logon
        settings.manners, settings.passed_over = table.manners, table.passed_over.get("Logon", [])
        return settings

    def _overdue_reset(self, session: Session | None, now: int) -> int:
        """Its last daily reset time, if that has come round since its last Logon; else 0."""
        if session is None or session.rules.reset_at is None:
            return 0
        calendar = self._market.calendar
        today = calendar.date_of(now)
        due = calendar.moment(today, session.rules.reset_at)
        if due > now:
            due = calendar.moment(today - timedelta(days=1), session.rules.reset_at)
        return due if session.last_logon < due else 0

    def reset_overdue(self, now: int) -> None:
        """Call before the time moves to `now`, so that what happens then has the new numbers."""
        if now // SECOND != self._checked_second:
            self._checked_second = now // SECOND
            for session in self._sessions.by_name.values():
                self.reset_if_due(session, now)

    def reset_if_due(self, session: Session, now: int) -> None:
        due = self._overdue_reset(session, now)
        if due and session.name not in self._sessions.online:
            session.reset()
            session.last_logon = due
            self._layer.record.add(records.RESET, session.key, b"%d" % due)

    def session(self, name: bytes) -> FixSession:
        sessions = self._sessions.by_name
        if name not in sessions and len(sessions) >= MAX_SESSIONS:
            raise LogonError(
                f"the venue has its limit of {MAX_SESSIONS} sessions; reuse a SenderCompID"
            )
        return self._sessions.named(name)

    def admit(self, session: Session, settings: LogonSettings, logon: Message) -> None:
        name = settings.dictionary.name
        table = self._sessions.dialects.named(name).table
        options, effects = logon_options.in_force(table, session.rules, logon)
        entry = b"\x01".join([name.encode(), settings.comp_id, b"%d" % effects])
        self._layer.record.add(records.LOGON, session.key, entry)
        self._sessions.log_on(session, entry)
        self._sessions.online[session.name] = session
        fields = session.dialect.table.logon_reply
        settings.tells_next_expected = tags.NextExpectedMsgSeqNum in fields
        own = {tag: value for tag, value in fields.items() if tag != tags.NextExpectedMsgSeqNum}
        settings.reply = replies.added(session, logon, own, {"options": options})


def _is_reset_refused(table: Table, rules: SessionRules, logon: Message) -> bool:
    is_barred = rules.is_held_to_checks and table.validated.reset_flag == "refuse"
    return is_barred and logon.flag(tags.ResetSeqNumFlag) and not rules.reset_on_logon


def _broken_check(dialect: Dialect, logon: Message, is_held: bool) -> str:
    if logon.get(tags.MsgType) not in dialect.checks:
        return ""
    try:
        checks.require(Request(dialect, logon), is_held)
    except RefusalError as refusal:
        return refusal.text
    return ""
