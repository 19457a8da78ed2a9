"""Routes for FIX sessions, and the faults that can be asked for on one."""

from typing import Any

from msgspec import Struct

from config.values import Name
from engine.model.terms import RefusalError
from protocol.application.session import Session
from protocol.dialects.catalog import OWN
from protocol.dialects.description import describe
from server.api.routing import Nothing, Running, route
from server.gateway import faults


class FaultsView(Struct):
    """`hold` is how many more requests will be held, and `held` how many are."""

    delay_ms: int
    spoil_checksum: int
    silent: bool
    refuse_orders: int
    refuse_cancels: int
    hold: int
    held: int


class SessionView(Struct):
    """`next_in` is the number that we expect, and `next_out` the one that we send next.

    `unused_tags` are those that it has sent since this start, and that changed nothing.
    """

    comp_id: str
    firm: str
    role: str
    online: bool
    peer: str | None
    version: str
    dialect: str
    pending_reports: bool
    done_for_day: bool
    unused_tags: list[int]
    next_in: int
    next_out: int
    open_orders: int
    faults: FaultsView


class SessionQuery(Struct):
    comp_id: Name


def find_session(running: Running, comp_id: str) -> Session:
    session = running.sessions.by_name.get(comp_id.encode())
    if session is None or session.rules.muted:
        raise RefusalError(
            "unknown_session", f"there is no session {comp_id}; /api/sessions lists them"
        )
    return session


def is_listed(session: Session) -> bool:
    """Not the simulator's sessions, nor the console's ticket until it has been used."""
    return not session.rules.internal or session.next_in > 1


def session_view(running: Running, session: Session) -> SessionView:
    connection = running.gateway.connection_of(session)
    faulty = connection.faulty if connection else None
    role = "drop_copy" if session.rules.drop_copy else "trader"
    table = session.dialect.table
    return SessionView(
        comp_id=session.name.decode(),
        firm=session.participant.firm,
        role="internal" if session.rules.internal else role,
        online=session.sink is not None,
        peer=connection.fix.peer if connection else None,
        version=session.dictionary.begin_string.decode(),
        dialect=OWN if table.name == table.version else table.name,
        pending_reports=session.rules.pending_reports,
        done_for_day=session.rules.done_for_day,
        unused_tags=sorted(session.unused_tags),
        next_in=session.next_in,
        next_out=session.next_out,
        open_orders=len(session.participant.open),
        faults=FaultsView(
            faulty.delay_ms if faulty else 0,
            faulty.spoil if faulty else 0,
            faulty.silent if faulty else False,
            session.refuse_next,
            session.refuse_next_cancels,
            session.hold_next,
            len(session.held),
        ),
    )


@route("GET", "/api/sessions")
def list_sessions(running: Running, _: Nothing) -> list[SessionView]:
    """Every session, with its sequence numbers"""
    return [session_view(running, s) for s in running.sessions.by_name.values() if is_listed(s)]


@route("GET", "/api/sessions/{comp_id}")
def read_session(running: Running, query: SessionQuery) -> SessionView:
    """One session"""
    return session_view(running, find_session(running, query.comp_id))


@route("GET", "/api/sessions/{comp_id}/dialect")
def read_dialect(running: Running, query: SessionQuery) -> dict[str, Any]:
    """A session's dialect, as Strikepit's own tools read it"""
    session = find_session(running, query.comp_id)
    return describe(session.dialect) | {"reports_busts": "bust" not in session.unsent}


@route("POST", "/api/sessions/{comp_id}/faults")
def inflict_fault(running: Running, fault: faults.Fault) -> SessionView:
    """Cause a fault on one session, or clear its faults"""
    faults.inflict(running.gateway, find_session(running, fault.comp_id), fault)
    return read_session(running, SessionQuery(fault.comp_id))


@route("POST", "/api/sessions/{comp_id}/disconnect")
def disconnect(running: Running, query: SessionQuery) -> SessionView:
    """Log a session out"""
    faults.log_out(running.gateway, find_session(running, query.comp_id))
    return read_session(running, query)


class TestRequestView(Struct):
    """`id` is the TestReqID (112), which the client's Heartbeat must repeat."""

    id: str


@route("POST", "/api/sessions/{comp_id}/test-request")
def send_test_request(running: Running, query: SessionQuery) -> TestRequestView:
    """Send a session a TestRequest"""
    return TestRequestView(faults.test(running.gateway, find_session(running, query.comp_id)))


@route("POST", "/api/sessions/{comp_id}/reset")
def reset(running: Running, query: SessionQuery) -> SessionView:
    """Log a session out, and start both its sequence numbers again from 1"""
    faults.reset(running.gateway, find_session(running, query.comp_id))
    return read_session(running, query)
