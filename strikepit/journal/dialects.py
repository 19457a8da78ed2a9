"""Which dialect each session is in, as the journal goes by."""

from typing import Any

import msgspec

from protocol.dialects import catalog
from protocol.dialects.dialect import Dialect
from protocol.session import records
from server import dialect_files
from server.commands import Configure
from server.store import migrations


class SessionDialects:
    def __init__(self, snapshot: dict[str, Any]) -> None:
        self._own: dict[str, Dialect] = {}  # users', by name
        self._configured: dict[bytes, str] = {}
        self._logged_on, sessions = migrations.sessions_in(snapshot)
        self._configure(snapshot.get("dialects", {}), sessions)

    def _configure(self, files: dialect_files.Files, sessions: dict[bytes, dict[str, Any]]) -> None:
        self._own |= {name: dialect_files.dialect_of(file) for name, file in files.items()}
        self._configured = {name: rules.get("dialect", "") for name, rules in sessions.items()}

    def follow(self, entry: records.Entry) -> None:
        if entry.kind == records.LOGON:
            self._logged_on[entry.name] = migrations.dialect_named(entry.data)
        elif entry.kind == records.COMMAND and Configure.__name__.encode() in entry.data[:30]:
            settings = msgspec.json.decode(entry.data, type=Configure)
            sessions = {name.encode(): rules for name, rules in settings.sessions.items()}
            self._configure(settings.dialects, sessions)

    def of(self, session: bytes) -> Dialect:
        name = self._logged_on.get(session) or self._configured.get(session, "")
        shipped = name if name in catalog.TABLES else catalog.DEFAULT
        return self._own.get(name) or catalog.shipped(shipped)
