"""How a client names a series, and the fields that name it back the same way."""

from datetime import date
from typing import Final, final

from engine.market import Market
from engine.model.instruments import OptionClass, Series, osi_symbol
from engine.model.terms import RefusalError
from engine.trading_day import listing
from protocol.codec.message import MAX_ID, Message
from protocol.codec.writer import Writer

ECHOED: Final = (55, 461, 167, 200, 205, 541, 201, 202)
MAX_CACHED: Final = 500_000
_HOW: Final = "send an OSI symbol in 55, or the root with 541 (or 200 and 205), 201 and 202"


@final
class Named:
    def __init__(self, series: Series, echo: bytes) -> None:
        self.series = series
        self.echo = echo


def echo(message: Message) -> bytes:
    """The fields that name an instrument, whether or not they name one that is listed."""
    writer = Writer()
    if not message.has(55):
        writer.put(55, b"[N/A]")
    for tag in ECHOED:
        writer.put(tag, message.get(tag)[:MAX_ID])
    return writer.take()


def osi_echo(series: Series) -> bytes:
    return b"55=%b\x01" % series.symbol.encode()


def described(series: Series, version: int) -> bytes:
    """A series in full, for a list."""
    day = series.expiry.strftime("%Y%m%d").encode()
    return b"%b167=OPT\x01%b201=%d\x01202=%b\x01" % (
        osi_echo(series),
        _maturity(day, version),
        series.call,
        (b"%d.%03d" % divmod(series.strike, 1000)).rstrip(b"0").rstrip(b"."),
    )


def _maturity(day: bytes, version: int) -> bytes:
    return b"541=%b\x01" % day if version == 44 else b"200=%b\x01205=%b\x01" % (day[:6], day[6:])


def _has_parts(message: Message) -> bool:
    return message.has(202) or message.has(201) or message.has(541) or message.has(200)


@final
class Names:
    def __init__(self, market: Market) -> None:
        self.market = market
        self._known: dict[bytes, Named] = {}  # so that a million orders share one echo

    def series(self, message: Message) -> Named:
        plain = not (_has_parts(message) or message.has(167) or message.has(461))
        if not plain:
            message.name(202)  # cut short in the key, it could read as another strike
        key = message.get(55) if plain else echo(message)
        named = self._known.get(key)
        if named is None or not named.series.listed:
            named = Named(self._resolve(message), echo(message))
            if len(self._known) >= MAX_CACHED:
                self._known.clear()
            self._known[key] = named
        return named

    def _resolve(self, message: Message) -> Series:
        symbol = message.name(55).decode("latin-1")
        if not symbol:
            raise RefusalError("unknown_symbol", f"Symbol (55) is missing; {_HOW}")
        if message.has(167) and not message.equals(167, b"OPT"):
            raise RefusalError(
                "not_an_option", f"SecurityType (167) is {message.text(167)}; only OPT is listed"
            )
        if symbol in self.market.classes or (
            _has_parts(message) and len(symbol) <= listing.OSI_TAIL
        ):
            day = message.get(541) or message.get(200)
            if len(day) == 6 and message.has(205):
                day += b"%02d" % message.count(205)
            strike = message.number(202, 3) if message.has(202) else 0
            return self._from_parts(symbol, day, _right(message, 201, 461), strike)
        return listing.find_series(self.market, symbol)

    def _from_parts(self, root: str, day: bytes, right: bytes, strike: int) -> Series:
        listing.find_class(self.market, root)
        if len(day) != 8 or not day.isdigit() or not right or strike <= 0:
            raise RefusalError("unknown_symbol", f"{root} is a class, not a series; {_HOW}")
        try:
            expiry = date(int(day[:4]), int(day[4:6]), int(day[6:]))
        except ValueError:
            raise RefusalError("unknown_symbol", f"expiry {day.decode()} is not a date") from None
        series = listing.find_series(self.market, osi_symbol(root, expiry, right == b"1", strike))
        if series.expiry != expiry:  # an OSI symbol leaves the century out
            raise RefusalError("unknown_symbol", f"no series of {root} expires on {expiry}")
        return series

    def leg(self, entry: Message, version: int) -> Named:
        symbol = entry.name(600).decode("latin-1")
        day = entry.get(611) or entry.get(610)
        option = entry.get(609) in (b"", b"OPT") and not entry.get(608).startswith(b"E")
        if not option or (symbol in self.market.classes and not day):
            raise RefusalError(
                "stock_option_order",
                f"leg {symbol} is stock, which is not listed; send only options",
            )
        if not day or len(symbol) > listing.OSI_TAIL:
            return Named(listing.find_series(self.market, symbol), b"55=%b\x01" % entry.get(600))
        right = _right(entry, 1358, 608)
        series = self._from_parts(symbol, day, right, entry.number(612, 3))
        parts = (entry.get(600), _maturity(day, version), right, entry.get(612)[:MAX_ID])
        return Named(series, b"55=%b\x01%b201=%b\x01202=%b\x01" % parts)

    def whole_class(self, message: Message) -> OptionClass | None:
        """The class, if a message names only a root."""
        return None if _has_parts(message) else self.market.classes.get(message.text(55))

    def one_or_class(self, message: Message) -> list[Named]:
        option_class = self.whole_class(message)
        if option_class is None:
            return [self.series(message)]
        return [Named(series, osi_echo(series)) for series in option_class.series.values()]

    def class_of(self, message: Message) -> OptionClass:
        """The class of the root in 311 or 55, or of the series in 55."""
        root = message.text(311) or message.text(55)
        if len(root) > listing.OSI_TAIL:
            return listing.find_series(self.market, root).option_class
        return listing.find_class(self.market, root)


def _right(message: Message, put_or_call: int, cfi_code: int) -> bytes:
    if message.has(put_or_call):
        return b"%d" % message.count(put_or_call)
    return {b"OC": b"1", b"OP": b"0"}.get(message.get(cfi_code)[:2], b"")
