"""Market maker risk, a firm's own lockouts, and the kill switch."""

from engine.entry import order_entry, quotes
from engine.market import Market
from engine.model.controls import EVERY_CLASS
from engine.model.events import KillSwitched, RiskTripped
from engine.model.pacing import Job
from engine.model.rules import RiskLimits


def set_limits(market: Market, firm: str, limits: list[RiskLimits]) -> None:
    """New limits start their windows empty. A class that has tripped stays so."""
    controls = market.controls_of(firm)
    distinct = [one for at, one in enumerate(limits) if one not in limits[:at]]
    if controls.limits != distinct:
        controls.limits, controls.windows = distinct, {}


def check(market: Market) -> None:
    """Pulls the quotes of each firm whose fills have just taken it to a limit."""
    at_risk, market.at_risk = market.at_risk, {}
    for key, option_class in at_risk.items():
        controls, root = market.controls[key[0]], option_class.root
        for window in controls.windows_in(root):
            name, count, limit = window.breach()
            if name and root not in controls.tripped:
                within = f"{window.limits.window_ms} ms"
                text = f"{name} traded in {root} reached {count} in {within}; the limit is {limit}"
                controls.tripped[root] = text
                market.events.append(RiskTripped(controls.firm, option_class, name))
                quotes.end_in_class(market, option_class, controls.firm, f"risk: {text}")


def lock_out(market: Market, firm: str, root: str) -> None:
    lockouts = market.controls_of(firm).lockouts
    if root not in lockouts:
        lockouts.append(root)


def reset(market: Market, firm: str, root: str) -> None:
    """Lifts a trip or a lockout, and empties the window. `root` may be `EVERY_CLASS`."""
    controls = market.controls.get(firm)
    if controls is None:
        return
    if root == EVERY_CLASS:
        controls.tripped, controls.windows, controls.lockouts = {}, {}, []
    else:
        controls.tripped.pop(root, None)
        controls.windows.pop(root, None)
        controls.lockouts = [other for other in controls.lockouts if other != root]


def set_kill_switch(market: Market, firm: str, on: bool) -> None:
    """The pair in a running auction stands, as it does against any cancel."""
    controls = market.controls_of(firm)
    if controls.killed == on:
        return
    controls.killed = on
    market.events.append(KillSwitched(firm, on))
    if on:
        market.start(_kill(market, firm))


def _kill(market: Market, firm: str) -> Job:
    text = "kill_switch: an operator has stopped the firm's trading"
    yield from order_entry.cancel_in_steps(market, market.orders_of(firm), text)
    for option_class in [one for one in market.classes.values() if firm in one.tallies]:
        for series in quotes.quoted_by(firm, option_class.series.values()):
            if market.is_step_full():
                yield
            if firm in series.quotes:
                quotes.end(market, series.quotes[firm], text, False)
