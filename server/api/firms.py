"""Routes for a firm's kill switch and its market maker risk."""

from msgspec import Struct

from config.values import Name
from engine.model.controls import Controls
from engine.model.terms import RefusalError
from server import commands
from server.api.routing import Running, route


class FirmQuery(Struct):
    firm: Name


class FirmView(Struct, omit_defaults=True):
    """`tripped` says, by root, which risk limit was reached. In `lockouts`, `*` is every class."""

    firm: str
    sessions: list[str]
    kill_switch: bool
    tripped: dict[str, str]
    lockouts: list[str]
    killed_mpids: list[str] = []


@route("GET", "/api/firms/{firm}")
def read_firm(running: Running, query: FirmQuery) -> FirmView:
    """A firm's sessions, and whatever keeps it from trading"""
    market, firm = running.market, query.firm
    sessions = [owner.name for owner in market.participants.values() if owner.firm == firm]
    if not sessions and firm not in market.controls:
        raise RefusalError("unknown_firm", f"no session is of firm {firm}; see /api/sessions")
    controls = market.controls.get(firm) or Controls(firm)
    lockouts = [root or "*" for root in controls.lockouts]
    mpids = [mpid.decode("latin-1") for mpid in controls.killed_mpids if mpid]
    return FirmView(firm, sessions, controls.killed, controls.tripped, lockouts, mpids)


async def _run(running: Running, command: commands.SetKillSwitch | commands.ResetRisk) -> FirmView:
    query = FirmQuery(command.firm)
    read_firm(running, query)  # a misspelt firm must not look as if it had been stopped
    await running.run_whole(command)
    return read_firm(running, query)


@route("PUT", "/api/firms/{firm}/kill-switch")
async def set_kill_switch(running: Running, command: commands.SetKillSwitch) -> FirmView:
    """Cancel all of a firm's orders and quotes and refuse new ones, or lift that"""
    return await _run(running, command)


@route("POST", "/api/firms/{firm}/risk-reset")
async def reset_risk(running: Running, command: commands.ResetRisk) -> FirmView:
    """Let a firm quote again after a risk trip, and lift its own lockouts"""
    return await _run(running, command)
