"""What the session layer asks of the application above it."""

from __future__ import annotations

from typing import final

from protocol.codec.dictionary import Dictionary
from protocol.codec.manners import USUAL
from protocol.codec.message import Message
from protocol.codec.writer import MAX_TEXT
from protocol.session.session import FixSession


class LogonError(Exception):
    def __init__(self, text: str, is_answered: bool = True) -> None:
        super().__init__(text)
        self.text = text
        self.is_answered = is_answered


@final
class LogonSettings:
    """What a Logon must meet, and how its connection then runs."""

    def __init__(self, dictionary: Dictionary, comp_id: bytes) -> None:
        self.dictionary = dictionary
        self.comp_id = comp_id  # the TargetCompID that it must name
        self.barred = ""  # why this SenderCompID may not log on, if it may not
        self.password = b""
        self.strict = False
        self.max_text = MAX_TEXT
        self.reply = b""  # more fields for our Logon
        self.tells_next_expected = False  # even if the client does not
        self.heartbeat_follows = False
        self.manners = USUAL
        self.passed_over: list[int] = []  # of the Logon's own tags
        self.answers_wrong_target = True
        self.heeds_reset = True  # as ResetSeqNumFlag asks for it
        self.reset = False  # whether the numbers start again, asked for or not


class Application:
    def __init__(self, ending: bytes) -> None:
        self.ending = ending  # of its sessions' keys

    def serving(self, logon: Message) -> Application:
        """The one that a Logon is for. May raise `LogonError`."""
        raise NotImplementedError

    def logon_settings(self, logon: Message) -> LogonSettings:
        """For a first message, which is not yet validated. May raise `LogonError`."""
        raise NotImplementedError

    def session(self, name: bytes) -> FixSession:
        """For a Logon that has met its settings. May raise `LogonError`."""
        raise NotImplementedError

    def on_logon(self, session: FixSession, settings: LogonSettings, logon: Message) -> None:
        """Gives the session the dictionary of its settings."""
        raise NotImplementedError

    def on_message(self, session: FixSession, message: Message, msg_type: bytes) -> None:
        """For a valid application message, in sequence. It must journal it as applied."""
        raise NotImplementedError

    def on_logout(self, session: FixSession) -> None:
        """However the connection ended."""
        raise NotImplementedError

    def is_busy(self) -> bool:
        """Whether an application message had better wait for a later turn."""
        raise NotImplementedError

    def step(self, owner: bytes) -> None:
        """Takes the next step of the oldest job of the session of that name."""
        raise NotImplementedError
