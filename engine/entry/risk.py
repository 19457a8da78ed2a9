"""Market maker risk, a firm's own lockouts, and the kill switch."""

from engine.entry import mass_cancels
from engine.market import Market
from engine.model.controls import EVERY_CLASS, MAX_LOCKOUTS, Controls, is_for, lockout, root_of
from engine.model.events import KillSwitched
from engine.model.instruments import quoted_by
from engine.model.orders import Order
from engine.model.pacing import Steps
from engine.model.rules import RiskLimits
from engine.removal import Removal


def set_limits(market: Market, firm: str, limits: list[RiskLimits]) -> None:
    """New limits start their windows empty. A class that has tripped stays so."""
    controls = market.controls_of(firm)
    distinct = [one for at, one in enumerate(limits) if one not in limits[:at]]
    if controls.limits != distinct:
        controls.limits, controls.windows = distinct, {}


def lock_out(market: Market, firm: str, root: str, mpid: bytes) -> None:
    lockouts = market.controls_of(firm).lockouts
    written = lockout(root, mpid if len(lockouts) < MAX_LOCKOUTS else b"")
    if written not in lockouts:
        lockouts.append(written)


def reset(market: Market, firm: str, root: str, mpid: bytes, spares_classes: bool) -> None:
    """Lifts a trip or a lockout, and empties the window. `root` may be `EVERY_CLASS`.

    If it `spares_classes`, the lockouts of single classes then stay. So do other MPIDs'.
    The firm gets new controls, so that a caller can undo this by putting back the former.
    """
    former = market.controls.get(firm)
    if former is None:
        return
    controls = market.controls[firm] = Controls(firm)
    controls.killed, controls.limits = former.killed, former.limits
    controls.killed_mpids = former.killed_mpids
    if root != EVERY_CLASS:
        controls.tripped = {other: why for other, why in former.tripped.items() if other != root}
        controls.windows = {other: kept for other, kept in former.windows.items() if other != root}
    lifts_all = root == EVERY_CLASS and not spares_classes
    controls.lockouts = [
        one
        for one in former.lockouts
        if not (is_for(one, mpid) and (lifts_all or root_of(one) == root))
    ]


def set_kill_switch(market: Market, firm: str, on: bool) -> Steps:
    controls = market.controls_of(firm)
    if not on:
        controls.killed_mpids = []
    if controls.killed == on:
        return
    controls.killed = on
    market.events.append(KillSwitched(firm, on, market.new_sequence()))
    if on:
        yield from _kill(market, firm, [], "an operator has stopped the firm's trading")


def kill_mpids(market: Market, firm: str, mpids: list[bytes]) -> Steps:
    """As the kill switch does, but only under those names. An empty one is the firm's own."""
    controls = market.controls_of(firm)
    controls.killed_mpids = list(dict.fromkeys(controls.killed_mpids + mpids))
    yield from _kill(market, firm, mpids, "the firm has stopped its trading under this name")


def _kill(market: Market, firm: str, mpids: list[bytes], why: str) -> Steps:
    def is_chosen(order: Order) -> bool:
        return order.owner.firm == firm and (not mpids or order.clearing.mpid in mpids)

    market.bar_reinstating(is_chosen, "its firm has been killed")
    removal = Removal(market, f"kill_switch: {why}")
    yield from mass_cancels.remove(removal, market.orders_of(firm), is_chosen)
    if not mpids or b"" in mpids:
        quoted = quoted_by(firm, market.series_quoted_by(firm))
        yield from mass_cancels.remove_quotes(removal, quoted)
    mass_cancels.conclude(removal)
