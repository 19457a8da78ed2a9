"""Removes the simulator's quotes, orders and away prices from classes no longer simulated."""

from collections.abc import Iterable
from dataclasses import asdict

from engine.model.instruments import Series
from protocol.codec import msg_types
from server.commands import Configure, SetAway
from server.sequencer import Sequencer
from server.simulator import makers, participants
from server.simulator.desk import Desk, tagged


def withdraw(desk: Desk, among: Iterable[Series]) -> None:
    quoted = [series for series in among if participants.MAKER in series.quotes and series.listed]
    for series in makers.pull(desk, quoted):
        desk.sequencer.apply(SetAway(symbol=series.symbol))


def before_settings(sequencer: Sequencer, settings: Configure) -> None:
    """At a start: clears the classes that were simulated last time and are not now."""
    desk, sessions = Desk(sequencer), sequencer.acceptor.sessions.values()
    own = {session.name.decode(): session for session in sessions if session.rules.muted}
    staying = {
        rules["root"] for rules in settings.classes if participants.MAKER in rules["market_makers"]
    }
    for root, option_class in sequencer.market.classes.items():
        if root not in staying and participants.MAKER in option_class.rules.market_makers:
            makers.pull(desk, option_class.series.values())
            for series in option_class.series.values():
                if participants.MAKER in series.quotes:
                    sequencer.apply(SetAway(symbol=series.symbol))
            for name, session in own.items():
                if session.participant.open:
                    desk.send(
                        name,
                        msg_types.OrderMassCancelRequest,
                        tagged(ClOrdID=desk.new_ref(), MassCancelRequestType=2, Symbol=root),
                    )
    # Dropped from the settings, they would turn into guests that anyone could log on as.
    for name, session in own.items():
        settings.sessions.setdefault(name, asdict(session.rules))
