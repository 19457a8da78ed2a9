"""The bytes of each request in one dialect, made once by the test client's own rules."""

from collections.abc import Iterable, Sequence
from typing import Final

from engine.model.prices import dollars
from strikepit.client.dialect import CrossSide, Dialect, FieldValues, Leg, legs_in
from strikepit.client.message import Message, Price, wire_text
from strikepit.client.series import root_of
from strikepit.client.session import HEADER

SIDES: Final = ("buy", "sell")
DIRECTED_TO: Final = "MM1"
_WRITTEN: Final[FieldValues] = {59: None}  # by every template, so never as a default


class Writer:
    """In a template, `%b` and `%d` are filled in the order of the comment beside it."""

    def __init__(self, dialect: Dialect, for_customers: bool = False) -> None:
        self.dialect = dialect
        tag = dialect.capacity_tag
        is_wanted = dialect.name != Dialect.name and tag not in dialect.defaults("D")
        self._capacity: FieldValues = {tag: "customer"} if for_customers or is_wanted else {}
        self.has_packages, self.sells_packages = dialect.has_packages(), dialect.sells_packages()
        self.cancels_by_legs = dialect.cancel_repeats(555)
        directed = dialect.direct(DIRECTED_TO)
        self._directed = self.encode(directed), directed[0][0] in HEADER
        self.day, self.ioc = (self.encode([(59, tif)]) for tif in ("day", "immediate_or_cancel"))
        limit = b"%b38=%d\x0140=2\x0144=%b\x01%b60=%b\x01"
        # ClOrdID, [OrigClOrdID], terms, size, price, time in force, time
        self.order = self._around("D", b"11=%b\x01" + limit)
        self.complex = self._around("AB", b"11=%b\x01" + limit)
        self.replace = self._around("G", b"11=%b\x0141=%b\x01" + limit)
        # ClOrdID, terms, time
        self.market = self._around("AB", b"11=%b\x01%b38=1\x0140=1\x01" + self.day + b"60=%b\x01")
        # ClOrdID, terms, price, stop price, time
        stop = b"11=%b\x01%b38=1\x0140=4\x0144=%b\x0199=%b\x01"
        self.stop = self._around("D", stop + self.day + b"60=%b\x01")
        # ClOrdID, OrigClOrdID, terms, size, time
        self._cancel = self._around("F", b"11=%b\x0141=%b\x01%b38=%d\x0160=%b\x01")
        self._not_in_cancels = tuple(b"%d=" % tag for tag in dialect.omitted("F"))

    def encode(self, fields: Iterable[tuple[int, object]]) -> bytes:
        names = self.dialect.names
        texts = (f"{tag}={wire_text(tag, v, names)}\x01" for tag, v in fields if v is not None)
        return "".join(texts).encode()

    def _around(self, msg_type: str, template: bytes) -> bytes:
        """With the header's fields, and what the dialect wants on every such request."""
        dialect, tag = self.dialect, self.dialect.capacity_tag
        usual = dialect.defaults("D" if msg_type == "F" else msg_type) | self._capacity | _WRITTEN
        if msg_type == "F":
            usual = {tag: usual.get(tag)} if dialect.cancel_repeats(tag) else {}
        first, last = (self.encode(part.items()) for part in (dialect.header(), usual))
        return first.replace(b"%", b"%%") + template + last.replace(b"%", b"%%")

    def cancel(self, fields: tuple[bytes, bytes, bytes, int, bytes]) -> bytes:
        whole, omitted = self._cancel % fields, self._not_in_cancels
        if not omitted:
            return whole
        return b"\x01".join([one for one in whole.split(b"\x01") if not one.startswith(omitted)])

    def directed(self, order: bytes) -> bytes:
        fields, is_in_header = self._directed
        return fields + order if is_in_header else order + fields

    def series_terms(self, symbol: str) -> list[bytes]:
        """What is traded and on which side, to buy and to sell."""
        return [self.encode((self.dialect.series(symbol) | {54: side}).items()) for side in SIDES]

    def package_terms(self, root: str) -> list[bytes]:
        return [self.encode(self.dialect.package(root, side).items()) for side in SIDES]

    def response(
        self, announced: bytes, size: int, ref: bytes, stamp: bytes
    ) -> tuple[bytes, bytes]:
        """Its type and fields, at the auction's own price."""
        fields = (one.partition("=") for one in announced.decode("latin-1").split("\x01"))
        auction = Message((int(tag), value) for tag, _, value in fields if tag.isdigit() and value)
        dialect, side = self.dialect, SIDES[auction[54] == "1"]
        price: Price | None = auction[44]
        answer = self.encode(({59: "day"} | dialect.response(auction[131])).items())
        if 555 in auction and dialect.responds_by_legs():
            side, legs, price = dialect.as_sent(side, legs_in(auction), price)
            msg_type, named = b"AB", dialect.package("", side)
            template = self.complex + self.encode(dialect.legs(legs)).replace(b"%", b"%%")
        else:
            msg_type, named, template = b"D", dialect.series_of(auction) | {54: side}, self.order
        terms = self.encode(named.items())
        return msg_type, template % (ref, terms, size, wire_text(44, price).encode(), answer, stamp)

    def cross(
        self,
        what: str | Sequence[Leg],
        side: int,
        size: int,
        price: int | None,
        ref: str,
        stamp: bytes,
    ) -> tuple[bytes, bytes]:
        """A price improvement auction's type and fields. With no price, it is auto-matched."""
        dialect = self.dialect
        named = dialect.series(what) if isinstance(what, str) else {55: root_of(what[0][2])}
        terms: FieldValues = {548: ref, 549: "price_improvement", 550: 0, **named, 60: stamp, 40: 2}
        terms |= {9040: 1} if price is None else {44: dollars(price)}
        sides = [
            CrossSide(SIDES[side], ref, "customer"),
            CrossSide(SIDES[1 - side], f"C{ref}", "firm"),
        ]
        legs = [] if isinstance(what, str) else what
        msg_type, fields = dialect.cross(terms, size, sides, legs)
        return msg_type.encode(), self.encode([*dialect.header().items(), *fields])
