"""Who may log on, and in what dialect."""

from datetime import timedelta
from typing import Final, final

from engine.market import Market
from protocol.application.session import Session, SessionRules
from protocol.application.sessions import Sessions
from protocol.codec import tags
from protocol.codec.message import Message
from protocol.dialects import catalog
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
        settings.reset = rules.reset_on_logon or self._is_past_reset(name, rules)
        session = self._sessions.by_name.get(name)
        if session and session.held and session.dictionary.name != settings.dictionary.name:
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
        chosen = self._sessions.dialects.of_target(target) if target != self._layer.comp_id else ""
        is_guest = logon.get(tags.SenderCompID) not in self._sessions.rules
        name = chosen if chosen and is_guest else name
        dialect = self._sessions.dialects.named(own.name if name in ("", catalog.OWN) else name)
        table = dialect.table
        if table.begin_string != own.begin_string:
            raise LogonError(
                f"BeginString (8) is {version}; {name} is {table.begin_string.decode()}"
            )
        if chosen and target not in table.target_comp_ids:
            raise LogonError(
                f"TargetCompID (56) is {target.decode()}; use {self._layer.comp_id.decode()}, or"
                f' give this session dialect = "{chosen}" in the venue file'
            )
        is_its_own = target in table.target_comp_ids
        settings = LogonSettings(dialect.dictionary, target if is_its_own else self._layer.comp_id)
        settings.reply, settings.heartbeat_follows = (
            table.logon_reply,
            table.heartbeat_follows_logon,
        )
        return settings

    def _is_past_reset(self, name: bytes, rules: SessionRules) -> bool:
        """Whether its daily reset time has come round since its last Logon."""
        session, market = self._sessions.by_name.get(name), self._market
        if session is None or rules.reset_at is None:
            return False
        today = market.calendar.date_of(market.now)
        due = market.calendar.moment(today, rules.reset_at)
        if due > market.now:
            due = market.calendar.moment(today - timedelta(days=1), rules.reset_at)
        return session.last_logon < due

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
        cancels = table.logon_cancels_on_disconnect and logon.equals(tags.RawData, b"1")
        entry = b"\x01".join([name.encode(), settings.comp_id, b"Y" if cancels else b"N"])
        self._layer.record.add(records.LOGON, session.name, entry)
        self._sessions.log_on(session, entry)
        self._sessions.online[session.name] = session
