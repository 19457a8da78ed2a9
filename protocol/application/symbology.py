"""How a client names a series, and the fields that name it back the same way."""

from datetime import date
from typing import Final, final

from engine.market import Market
from engine.model.instruments import OptionClass, Series, osi_symbol
from engine.model.terms import RefusalError
from engine.trading_day import listing
from protocol.application.values import identifier, thousandths
from protocol.codec import tags
from protocol.codec.message import MAX_ID, Message
from protocol.codec.writer import Writer, field
from protocol.dialects.dialect import Dialect

ECHOED: Final = (
    tags.Symbol,
    tags.CFICode,
    tags.SecurityType,
    tags.MaturityMonthYear,
    tags.MaturityDay,
    tags.MaturityDate,
    tags.PutOrCall,
    tags.StrikePrice,
)
NO_SYMBOL: Final = field(tags.Symbol, b"[N/A]")
MAX_CACHED: Final = 500_000
_HOW: Final = "send an OSI symbol in 55, or the root with 541 (or 200 and 205), 201 and 202"


@final
class Instrument:
    def __init__(self, series: Series, echo: bytes) -> None:
        self.series = series
        self.echo = echo


def echo(message: Message) -> bytes:
    """The fields that name an instrument, whether or not they name one that is listed."""
    writer = Writer()
    if not message.has(tags.Symbol):
        writer.raw(NO_SYMBOL)
    for tag in ECHOED:
        writer.put(tag, message.get(tag)[:MAX_ID])
    return writer.take()


def osi_echo(series: Series) -> bytes:
    return field(tags.Symbol, series.symbol.encode())


def described(series: Series, dialect: Dialect) -> bytes:
    """A series in full, for a list."""
    day = series.expiry.strftime("%Y%m%d").encode()
    strike = (b"%d.%03d" % divmod(series.strike, 1000)).rstrip(b"0").rstrip(b".")
    terms = _terms(dialect, day, b"%d" % series.call, strike)
    return osi_echo(series) + field(tags.SecurityType, b"OPT") + terms


def _terms(dialect: Dialect, day: bytes, right: bytes, strike: bytes) -> bytes:
    return maturity(dialect, day) + field(tags.PutOrCall, right) + field(tags.StrikePrice, strike)


def maturity(dialect: Dialect, day: bytes) -> bytes:
    """`day` is YYYYMMDD."""
    if dialect.table.has_maturity_date:
        return field(tags.MaturityDate, day)
    return field(tags.MaturityMonthYear, day[:6]) + field(tags.MaturityDay, day[6:])


def _has_parts(message: Message) -> bool:
    return (
        message.has(tags.StrikePrice)
        or message.has(tags.PutOrCall)
        or message.has(tags.MaturityDate)
        or message.has(tags.MaturityMonthYear)
    )


@final
class Symbology:
    def __init__(self, market: Market) -> None:
        self.market = market
        self._known: dict[bytes, Instrument] = {}  # so that a million orders share one echo

    def series(self, message: Message) -> Instrument:
        plain = not (
            _has_parts(message) or message.has(tags.SecurityType) or message.has(tags.CFICode)
        )
        if not plain:
            identifier(
                message, tags.StrikePrice
            )  # cut short in the key, it could read as another strike
        key = message.get(tags.Symbol) if plain else echo(message)
        named = self._known.get(key)
        if named is None or not named.series.listed:
            named = Instrument(self._resolve(message), echo(message))
            if len(self._known) >= MAX_CACHED:
                self._known.clear()
            self._known[key] = named
        return named

    def _resolve(self, message: Message) -> Series:
        symbol = identifier(message, tags.Symbol).decode("latin-1")
        if not symbol:
            raise RefusalError("unknown_symbol", f"Symbol (55) is missing; {_HOW}")
        if message.has(tags.SecurityType) and not message.equals(tags.SecurityType, b"OPT"):
            raise RefusalError(
                "not_an_option",
                f"SecurityType (167) is {message.text(tags.SecurityType)}; only OPT is listed",
            )
        if symbol in self.market.classes or (
            _has_parts(message) and len(symbol) <= listing.OSI_TAIL
        ):
            day = message.get(tags.MaturityDate) or message.get(tags.MaturityMonthYear)
            if len(day) == 6 and message.has(tags.MaturityDay):
                day += b"%02d" % message.count(tags.MaturityDay)
            strike = thousandths(message, tags.StrikePrice) if message.has(tags.StrikePrice) else 0
            return self._from_parts(
                symbol, day, _right(message, tags.PutOrCall, tags.CFICode), strike
            )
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

    def leg(self, entry: Message, dialect: Dialect) -> Instrument:
        symbol = identifier(entry, tags.LegSymbol).decode("latin-1")
        day = entry.get(tags.LegMaturityDate) or entry.get(tags.LegMaturityMonthYear)
        option = entry.get(tags.LegSecurityType) in (b"", b"OPT") and not entry.get(
            tags.LegCFICode
        ).startswith(b"E")
        if not option or (symbol in self.market.classes and not day):
            raise RefusalError(
                "stock_option_order",
                f"leg {symbol} is stock, which is not listed; send only options",
            )
        if not day or len(symbol) > listing.OSI_TAIL:
            return Instrument(
                listing.find_series(self.market, symbol),
                field(tags.Symbol, entry.get(tags.LegSymbol)),
            )
        right = _right(entry, tags.LegPutOrCall, tags.LegCFICode)
        series = self._from_parts(symbol, day, right, thousandths(entry, tags.LegStrikePrice))
        terms = _terms(dialect, day, right, entry.get(tags.LegStrikePrice)[:MAX_ID])
        return Instrument(series, field(tags.Symbol, entry.get(tags.LegSymbol)) + terms)

    def whole_class(self, message: Message) -> OptionClass | None:
        """The class, if a message names only a root."""
        return None if _has_parts(message) else self.market.classes.get(message.text(tags.Symbol))

    def one_or_class(self, message: Message) -> list[Instrument]:
        option_class = self.whole_class(message)
        if option_class is None:
            return [self.series(message)]
        return [Instrument(series, osi_echo(series)) for series in option_class.series.values()]

    def class_of(self, message: Message) -> OptionClass:
        """The class of the root in 311 or 55, or of the series in 55."""
        root = message.text(tags.UnderlyingSymbol) or message.text(tags.Symbol)
        if len(root) > listing.OSI_TAIL:
            return listing.find_series(self.market, root).option_class
        return listing.find_class(self.market, root)


def _right(message: Message, put_or_call: int, cfi_code: int) -> bytes:
    if message.has(put_or_call):
        return b"%d" % message.count(put_or_call)
    return {b"OC": b"1", b"OP": b"0"}.get(message.get(cfi_code)[:2], b"")
