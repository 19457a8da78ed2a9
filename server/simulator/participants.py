"""Who the simulated participants are, and in which classes they trade."""

from typing import Final

from config.rules import class_rules, default_class
from config.schema import SimulatorTable, Venue
from engine.model.rules import ClassRules
from protocol.application.session import SessionRules

MAKER: Final = "sim.maker"  # the simulator's own firm, which no client can replace
CUSTOMER: Final = "sim.customer"
BROKER: Final = "sim.broker"
MAX_FIRMS: Final = 600  # that it stands in for, each with a session
MAX_STAND_INS: Final = 3  # in one class, the LMM included


def stand_in(firm: str) -> str:
    """The session that quotes for one of the venue's firms until the firm itself logs on."""
    return f"sim:{firm}"


def firms_of(rules: ClassRules) -> list[str]:
    """The venue's firms that are simulated in a class, the LMM first."""
    named = dict.fromkeys([rules.lmm, *rules.market_makers])
    return [firm for firm in named if firm not in ("", MAKER)][:MAX_STAND_INS]


def is_simulated(table: SimulatorTable, root: str) -> bool:
    is_chosen = not table.classes or root in table.classes
    return table.enabled and is_chosen and root not in table.skip


def enlist(classes: list[ClassRules], venue: Venue) -> dict[str, SessionRules]:
    """Makes the simulator's firm a market maker in its classes, and returns its sessions."""
    if not venue.simulator.enabled:
        return {}
    simulated = [rules for rules in classes if is_simulated(venue.simulator, rules.root)]
    for rules in simulated:
        rules.market_makers.append(MAKER)
    if venue.exchange.unknown_series == "list":
        simulated.insert(0, class_rules(default_class(venue, "")))
    firms = list({firm: None for rules in simulated for firm in firms_of(rules)})[:MAX_FIRMS]
    cast = {stand_in(firm): SessionRules(firm, "market_maker", floor=True) for firm in firms}
    cast[MAKER] = SessionRules(capacity="market_maker", floor=True)
    cast[CUSTOMER] = SessionRules(capacity="customer")
    cast[BROKER] = SessionRules()
    for session in cast.values():
        session.internal = session.muted = True
    return cast
