"""Who the simulated participants are, and in which classes they trade."""

from typing import Final

from config.schema import Venue
from engine.model.rules import ClassRules
from protocol.application.member import SessionRules
from server.commands import Configure

MAKER: Final = "sim.maker"  # the simulator's own firm, which no client can replace
CUSTOMER: Final = "sim.customer"
BROKER: Final = "sim.broker"
MAX_CLASSES: Final = 200  # each may bring three sessions
MAX_STAND_INS: Final = 3  # in one class, the LMM included


def stand_in(firm: str) -> str:
    """The session that quotes for one of the venue's firms until the firm itself logs on."""
    return f"sim:{firm}"


def firms_of(rules: ClassRules) -> list[str]:
    """The venue's firms that are simulated in a class, the LMM first."""
    named = dict.fromkeys([rules.lmm, *rules.market_makers])
    return [firm for firm in named if firm not in ("", MAKER)][:MAX_STAND_INS]


def roots_of(venue: Venue, here: list[str]) -> list[str]:
    """Those of this shard's classes that are simulated."""
    chosen = set(venue.simulator.classes or here) if venue.simulator.enabled else set()
    return [root for root in here if root in chosen][:MAX_CLASSES]


def enlist(settings: Configure, venue: Venue) -> dict[str, SessionRules]:
    """Makes the simulator's firm a market maker in its classes, and returns its sessions."""
    classes = {rules["root"]: rules for rules in settings.classes}
    cast: dict[str, SessionRules] = {}
    for root in roots_of(venue, list(classes)):
        rules = classes[root]
        rules["market_makers"] = [*rules["market_makers"], MAKER]
        for firm in firms_of(ClassRules(**rules)):
            cast[stand_in(firm)] = SessionRules(firm, "market_maker", floor=True)
    if any(MAKER in rules["market_makers"] for rules in settings.classes):
        cast[MAKER] = SessionRules(capacity="market_maker", floor=True)
        cast[CUSTOMER] = SessionRules(capacity="customer")
        cast[BROKER] = SessionRules()
    for session in cast.values():
        session.internal = session.muted = True
    return cast
