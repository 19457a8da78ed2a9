"""How the client writes an order in Strikepit's own dialect."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Final, Literal, NamedTuple

from strikepit.client.message import Message, Pairs, Price, wire_text
from strikepit.client.names import OWN
from strikepit.client.series import symbols_in

Version = Literal["FIX.4.2", "FIX.4.4", "FIX.5.0SP2"]
Leg = tuple[Literal["buy", "sell"], int, str]  # its side when the package is bought, ratio, symbol
FieldValues = dict[int, object]

BEGIN_STRINGS: Final = {"FIX.4.2": "FIX.4.2", "FIX.4.4": "FIX.4.4", "FIX.5.0SP2": "FIXT.1.1"}
SIDES: Final = {"buy": 1, "sell": 2}
LONGEST_TICKER: Final = 12  # an option's symbol is longer


class Instructions(NamedTuple):
    post_only: bool = False
    book_only: bool = False
    self_trade: str | None = None
    self_trade_id: str | None = None


class CrossSide(NamedTuple):
    side: str
    cl_ord_id: str
    capacity: str


class Dialect:
    """Strikepit's own. Values go by name, so that `names` gives each venue's code."""

    name = "strikepit"
    targets: tuple[str, ...] = ()  # the TargetCompIDs that choose it
    names = OWN
    capacity_tag = 204
    pends_changes = False  # a pending report always comes before the answer
    # What a replace repeats from its order's acknowledgement.
    restated: tuple[int, ...] = (
        1,
        18,
        59,
        77,
        110,
        111,
        126,
        200,
        201,
        202,
        205,
        432,
        541,
        2362,
        2964,
    )

    def __init__(self, version: str) -> None:
        self.version, self.begin_string = version, BEGIN_STRINGS[version]
        if version == "FIX.5.0SP2":
            self.capacity_tag = 1815

    def lacks(self, what: str) -> ValueError:
        return ValueError(f"the {self.name} dialect has no {what}")

    def logon_defaults(self, sender: str) -> FieldValues:
        """What its venue wants in every Logon, whatever the credentials."""
        return {}

    def logon(self, password: str | None) -> FieldValues:
        if password and self.version == "FIX.4.2":
            return {95: len(password.encode(errors="surrogateescape")), 96: password}
        return {554: password, 1137: 9 if self.version == "FIX.5.0SP2" else None}

    def header(self) -> FieldValues:
        """Of an order, or a request about one."""
        return {}

    def defaults(self, msg_type: str) -> FieldValues:
        """For an order or a replace."""
        return {21: 1}

    def cancel_repeats(self, tag: int) -> bool:
        """Whether a cancel gives that field of its order again, beyond the series and the side."""
        return False

    def omitted(self, msg_type: str) -> list[int]:
        """The usual fields that its venue does not take in such a request."""
        return []

    def last_priority(self) -> FieldValues:
        return {9849: 1}

    def series(self, symbol: str) -> FieldValues:
        return {55: symbol}

    def series_of(self, message: Message) -> FieldValues:
        """As a report or an announcement names it."""
        return {55: message[55]}

    def instruct(self, terms: FieldValues, given: Instructions) -> FieldValues:
        """Adds to any ExecInst that is there."""
        flags = [wire_text(18, terms[18])] if terms.get(18) is not None else []
        flags += ["6"] * given.post_only + ["h"] * given.book_only
        own = {2964: given.self_trade, 2362: given.self_trade_id}
        return own | terms | {18: " ".join(flags) or None}

    def sells_packages(self) -> bool:
        """If not, a complex order has no Side, and to sell is to buy the opposite legs."""
        return True

    def as_sent(
        self, side: str, legs: Sequence[Leg], price: Price | None
    ) -> tuple[str, Sequence[Leg], Price | None]:
        """A complex order's side, legs and net price."""
        if side != "sell" or self.sells_packages():
            return side, legs, price
        return "buy", opposite(legs), None if price is None else 0 - Decimal(wire_text(44, price))

    def has_stops(self) -> bool:
        return True

    def has_packages(self) -> bool:
        return True

    def has_market_packages(self) -> bool:
        return True

    def has_stock_legs(self) -> bool:
        return True

    def package(self, root: str, side: str) -> FieldValues:
        return {55: root or "[N/A]", 54: side}

    def legs(self, legs: Sequence[Leg]) -> Pairs:
        group: Pairs = [(555, len(legs))]
        for side, ratio, symbol in legs:
            group += [(600, symbol), (608, "E" if len(symbol) <= LONGEST_TICKER else None)]
            group += [(623, ratio), (624, SIDES.get(side, side))]
        return group

    def direct(self, firm: str | None) -> Pairs:
        return [(453, 1), (448, firm), (447, "D"), (452, 66)] if firm else []

    def replacing(self, legs: Sequence[Leg]) -> tuple[str, Pairs]:
        """A replace's message type, and what ends it."""
        return ("AC", self.legs(legs)) if legs else ("G", [])

    def mass_cancel(self, sender: str, cl_ord_id: str, root: str | None) -> tuple[str, FieldValues]:
        return "q", {530: 2, 311: root} if root else {530: 7}

    def responds_by_legs(self) -> bool:
        """To an auction of a package. If not, a response gives the strategy's symbol."""
        return False

    def response(self, auction_id: str) -> FieldValues:
        return {59: "auction_or_cancel", 9385: auction_id}

    def cross(
        self, terms: FieldValues, size: int, sides: Sequence[CrossSide], legs: Sequence[Leg]
    ) -> tuple[str, Pairs]:
        """`terms` are a NewOrderCross's, less its sides. The agency order's side is first."""
        group = [field for side in sides for field in self._side(side, size)]
        return "s", [*terms.items(), (552, len(sides)), *group, *(self.legs(legs) if legs else [])]

    def _side(self, side: CrossSide, size: int) -> Pairs:
        own = [(54, side.side), (11, side.cl_ord_id), (38, size)]
        return [*own, (self.capacity_tag, side.capacity)]


def opposite(legs: Sequence[Leg]) -> list[Leg]:
    return [("sell" if side == "buy" else "buy", ratio, symbol) for side, ratio, symbol in legs]


def legs_in(message: Message) -> list[Leg]:
    sides = message.all(624)
    parts = zip(sides, message.all(623), symbols_in(message.fields)[-len(sides) :], strict=True)
    return [("buy" if side == "1" else "sell", int(ratio), name) for side, ratio, name in parts]
