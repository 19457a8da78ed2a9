"""How a client names a series, and the fields that name it back."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Final, final

from engine.market import Market
from engine.model.instruments import OptionClass, Series
from engine.model.orders import NO_CLEARING
from engine.model.symbols import OSI_TAIL, osi_symbol
from engine.model.terms import RefusalError
from engine.trading_day import lookup
from protocol.application.values import identifier, thousandths
from protocol.codec import tags
from protocol.codec.fields import TAG_LIMIT, describe
from protocol.codec.message import MAX_ID, Message, tag_table
from protocol.codec.writer import field
from protocol.dialects.dialect import Dialect

MAX_CACHED: Final = 500_000
NOT_APPLICABLE: Final = b"[N/A]"
NO_SYMBOL: Final = field(tags.Symbol, NOT_APPLICABLE)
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
_NAMING: Final = tag_table(dict.fromkeys([*ECHOED, tags.SecurityID], 1))
_HOW: Final = "send an OSI symbol in 55, or the root with 541 (or 200 and 205), 201 and 202"


@final
@dataclass
class Parts:
    """The tags that name a series: those of a message, or those of a leg."""

    symbol: int
    id: int
    month: int
    day: int
    date: int
    right: int
    cfi: int
    strike: int

    def is_only_symbol(self, message: Message) -> bool:
        others = (self.id, self.month, self.day, self.date, self.right, self.cfi, self.strike)
        return not any([tag and message.has(tag) for tag in others])


SERIES: Final = Parts(
    tags.Symbol, tags.SecurityID, tags.MaturityMonthYear, tags.MaturityDay, tags.MaturityDate,
    tags.PutOrCall, tags.CFICode, tags.StrikePrice,
)  # fmt: skip
LEG: Final = Parts(
    tags.LegSymbol, tags.LegSecurityID, tags.LegMaturityMonthYear, 0, tags.LegMaturityDate,
    tags.LegPutOrCall, tags.LegCFICode, tags.LegStrikePrice,
)  # fmt: skip


@final
class Instrument:
    def __init__(self, series: Series, echo: bytes) -> None:
        self.series = series
        self.echo = echo
        # The last quote's here. Most makers give a series the same entry id each time.
        self.clearing = NO_CLEARING
        self.entry_id = b""
        self.quote_echo = echo
        # Most also quote the series in the same order each time.
        self.key = b""
        self.next: Instrument | None = None


def echo(message: Message, dialect: Dialect) -> bytes:
    """The fields that name an instrument, whether or not they name one that is listed."""
    given = [tag for tag in dialect.naming_tags if message.has(tag)]
    named = b"".join([field(tag, message.get(tag)[:MAX_ID]) for tag in given])
    return named if message.has(tags.Symbol) else NO_SYMBOL + named


def name(series: Series, dialect: Dialect) -> bytes:
    """As a dialect names a series unasked."""
    if series.is_stock():
        return field(tags.Symbol, series.symbol.encode()) + dialect.stock_fields
    if not dialect.table.series_tags:
        return field(tags.Symbol, series.symbol.encode())
    return field(tags.Symbol, series.option_class.root.encode()) + _terms_of(series, dialect)


def leg_name(series: Series, dialect: Dialect) -> bytes:
    """Likewise, as a leg."""
    if series.is_stock():
        return field(tags.LegSymbol, series.symbol.encode()) + field(tags.LegCFICode, b"E")
    if not dialect.table.series_tags:
        return field(tags.LegSymbol, series.symbol.encode())
    return (
        field(tags.LegSymbol, series.option_class.root.encode())
        + field(tags.LegCFICode, b"OC" if series.call else b"OP")
        + field(tags.LegMaturityDate, day_of(series))
        + field(tags.LegStrikePrice, strike_text(series.strike))
    )


def described(series: Series, dialect: Dialect) -> bytes:
    """A series in full, for a list."""
    if dialect.table.series_tags:
        return name(series, dialect)
    return name(series, dialect) + field(tags.SecurityType, b"OPT") + _terms_of(series, dialect)


def day_of(series: Series) -> bytes:
    return day_text(series.expiry)


def day_text(day: date) -> bytes:
    return b"%04d%02d%02d" % (day.year, day.month, day.day)


def strike_text(strike: int) -> bytes:
    return (b"%d.%03d" % divmod(strike, 1000)).rstrip(b"0").rstrip(b".")


def _terms_of(series: Series, dialect: Dialect) -> bytes:
    return terms(dialect, day_of(series), b"%d" % series.call, strike_text(series.strike))


def terms(dialect: Dialect, day: bytes, right: bytes, strike: bytes) -> bytes:
    """What follows a root. `day` is YYYYMMDD."""
    table = dialect.table
    values = {
        tags.SecurityType: b"OPT",
        tags.MaturityMonthYear: day[:6],
        tags.MaturityDay: day[6:],
        tags.MaturityDate: day,
        tags.PutOrCall: right,
        tags.StrikePrice: strike,
    }
    maturity = [tags.MaturityMonthYear, tags.MaturityDay]
    usual = [tags.MaturityDate] if table.has_maturity_date else maturity
    listed = table.series_tags or [*usual, tags.PutOrCall, tags.StrikePrice]
    return b"".join([field(tag, values[tag]) for tag in dialect.naming_tags if tag in listed])


def day_in(message: Message, parts: Parts) -> bytes:
    """YYYYMMDD, if the fields say that much."""
    day = message.get(parts.date) or message.get(parts.month)
    if len(day) == 6 and parts.day and message.has(parts.day):
        day += b"%02d" % message.count(parts.day)
    return day


def right_in(message: Message, parts: Parts) -> bytes:
    """As a PutOrCall; empty if the fields do not say."""
    if message.has(parts.right):
        return b"%d" % message.count(parts.right)
    return _cfi_right(message, parts)


def _cfi_right(message: Message, parts: Parts) -> bytes:
    return {b"OC": b"1", b"OP": b"0"}.get(message.get(parts.cfi)[:2], b"")


def _has_parts(message: Message) -> bool:
    return (
        message.has(tags.StrikePrice)
        or message.has(tags.PutOrCall)
        or message.has(tags.MaturityDate)
        or message.has(tags.MaturityMonthYear)
    )


def root_of_set(quote_set: Message) -> bytes:
    """The root for those of a mass quote's entries that have no Symbol."""
    return quote_set.get(tags.UnderlyingSymbol)[:MAX_ID]


def is_stock_leg(entry: Message) -> bool:
    is_typed = entry.get(tags.LegSecurityType) in (b"CS", b"EQ")
    return is_typed or entry.get(tags.LegCFICode).startswith(b"E")


def names_a_series(message: Message) -> bool:
    """Whether it tries to, and gives more than a root."""
    return message.has(tags.StrikePrice) or len(message.get(tags.Symbol)) > OSI_TAIL


def _key_of(message: Message, root: bytes) -> bytes:
    """The fields that name the series, as they were written."""
    at, high = message.span()
    key, tags_at = root, message.index.tags
    while at < high:
        first = at
        while at < high and 0 < tags_at[at] < TAG_LIMIT and _NAMING[tags_at[at]]:
            at += 1
        if at > first:
            run = message.index.data[message.end(first - 1) : message.end(at - 1)]
            key = key + run if len(key) else run
        at += 1
    return key


@final
class Symbology:
    def __init__(self, market: Market) -> None:
        self.market = market
        self._known: dict[Dialect, dict[bytes, Instrument]] = {}  # so that orders share one echo
        self._dialect: Dialect | None = None  # the last that named one, and its part of those
        self._names: dict[bytes, Instrument] = {}
        self._expiries: dict[OptionClass, tuple[int, list[bytes]]] = {}  # with its size then
        self.list_series: Callable[[str], None] | None = None  # set while naming one lists it

    def forget(self) -> None:
        """A new series can make a name ambiguous."""
        for names in self._known.values():
            _clear(names)
        self._expiries.clear()

    def _expiries_of(self, option_class: OptionClass) -> list[bytes]:
        size, days = self._expiries.get(option_class, (-1, list[bytes]()))
        if size != option_class.size():
            days = [day_text(expiry) for expiry in sorted(lookup.grid(option_class))]
            self._expiries[option_class] = option_class.size(), days
        return days

    def series(
        self, dialect: Dialect, message: Message, root: bytes = b"", after: Instrument | None = None
    ) -> Instrument:
        """`root` stands in for a missing Symbol. `after` is the one before it in the message."""
        if dialect is not self._dialect:
            self._dialect, self._names = dialect, self._known.setdefault(dialect, {})
        key, names = _key_of(message, root), self._names
        found = None if after is None else after.next
        if found is None or found.key != key:
            found = names.get(key)
        if found is None or not found.series.listed:
            found = self._resolve(dialect, message, root)
            if len(names) >= MAX_CACHED:
                _clear(names)
            if len(key) > 2 * MAX_ID:
                return found
            names[key], found.key = found, key
        if after is not None:
            after.next = found
        return found

    def _find(self, symbol: str) -> Series:
        list_series = self.list_series
        if list_series is not None and lookup.get_series(self.market, symbol) is None:
            list_series(symbol)
        return lookup.find_series(self.market, symbol)

    def _resolve(self, dialect: Dialect, message: Message, root: bytes) -> Instrument:
        identifier(message, tags.StrikePrice)  # cut short in the echo, it could read as another
        symbol = (identifier(message, tags.Symbol) or root).decode("latin-1")
        if not symbol:
            raise RefusalError("unknown_symbol", f"Symbol (55) is missing; {_HOW}")
        if message.has(tags.SecurityType) and not message.equals(tags.SecurityType, b"OPT"):
            sent = message.text(tags.SecurityType)
            raise RefusalError("not_an_option", f"SecurityType (167) is {sent}; only OPT is listed")
        by_id = self._with_id(dialect, symbol)
        if by_id is not None:
            self.require_agreement(message, SERIES, by_id, "series_terms")
            return Instrument(by_id, echo(message, dialect))
        is_root = _has_parts(message) and len(symbol) <= OSI_TAIL
        if is_root or symbol in self.market.classes:
            strike = thousandths(message, tags.StrikePrice) if message.has(tags.StrikePrice) else 0
            series = self._from_parts(message, SERIES, symbol, strike)
        else:
            series = self._find(symbol)
        self.require_agreement(message, SERIES, series, "series_terms")
        if dialect.table.series_tags:
            return Instrument(series, name(series, dialect))
        named = echo(message, dialect)
        return Instrument(series, named.replace(NO_SYMBOL, field(tags.Symbol, root)))

    def _with_id(self, dialect: Dialect, symbol: str) -> Series | None:
        is_id = dialect.table.takes_series_ids and symbol not in self.market.classes
        return lookup.series_with_id(self.market, symbol) if is_id else None

    def _from_parts(self, message: Message, parts: Parts, root: str, strike: int) -> Series:
        day, right = day_in(message, parts), right_in(message, parts)
        if len(day) == 6 and right and strike > 0:
            day = _only_expiry(root, self._expiries_of(lookup.find_class(self.market, root)), day)
        if len(day) != 8 or not day.isdigit() or not right or strike <= 0:
            lookup.find_class(self.market, root)
            raise RefusalError("unknown_symbol", f"{root} is a class, not a series; {_HOW}")
        try:
            expiry = date(int(day[:4]), int(day[4:6]), int(day[6:]))
        except ValueError:
            raise RefusalError("unknown_symbol", f"expiry {day.decode()} is not a date") from None
        if expiry.year // 100 != 20:  # an OSI symbol leaves the century out
            raise RefusalError("unknown_symbol", f"no series of {root} expires on {expiry}")
        return self._find(osi_symbol(root, expiry, right == b"1", strike))

    def require_agreement(self, message: Message, parts: Parts, series: Series, rule: str) -> None:
        """Whatever a message says of a series must be true of this one."""
        if parts.is_only_symbol(message) and message.text(parts.symbol) == series.symbol:
            return
        day, right = day_of(series), b"%d" % series.call
        symbol = message.get(parts.symbol).replace(b" ", b"").decode("latin-1")
        month, cfi = message.get(parts.month), message.get(parts.cfi)
        other = lookup.get_series(self.market, message.text(parts.id)) or series
        holds = {
            parts.symbol: symbol in (series.symbol, series.option_class.root, "[N/A]")
            or symbol == lookup.venue_id_of(self.market, series),
            parts.id: other is series,
            parts.date: message.get(parts.date) == day,
            parts.month: day.startswith(month[:6] if b"w" in month else month),
            parts.day: message.count(parts.day) == series.expiry.day,
            parts.right: right_in(message, parts) == right,
            parts.cfi: cfi.startswith(b"O") and _cfi_right(message, parts) in (right, b""),
            parts.strike: message.has(parts.strike)
            and message.scaled(message.find(parts.strike), 3) == series.strike,
        }
        for tag, is_true in holds.items():
            if tag and not is_true and message.has(tag):
                raise RefusalError(
                    rule,
                    f"{describe(tag)} is {message.text(tag)}, but the series is {series.symbol}",
                )

    def leg(self, dialect: Dialect, entry: Message) -> Instrument:
        written, day = identifier(entry, tags.LegSymbol), day_in(entry, LEG)
        symbol = written.decode("latin-1")
        if entry.get(tags.LegSecurityType) not in (b"", b"OPT"):
            sent = entry.text(tags.LegSecurityType)
            raise RefusalError("not_an_option", f"leg {symbol} is {sent}; send options, or stock")
        if symbol in self.market.classes and not day:
            raise RefusalError(
                "unknown_symbol",
                f"leg {symbol} is a class; name a series, or send LegCFICode (608) E for stock",
            )
        named = field(tags.Symbol, written)
        if not day or len(symbol) > OSI_TAIL:
            series = self._with_id(dialect, symbol) or self._find(symbol)
        else:
            strike = thousandths(entry, tags.LegStrikePrice)
            series = self._from_parts(entry, LEG, symbol, strike)
            strike_written = entry.get(tags.LegStrikePrice)[:MAX_ID]
            named += terms(dialect, day_of(series), b"%d" % series.call, strike_written)
        self.require_agreement(entry, LEG, series, "series_terms")
        return Instrument(series, name(series, dialect) if dialect.table.series_tags else named)

    def stock(self, option_class: OptionClass, written: str) -> Series:
        underlying = option_class.underlying()
        if written != underlying:
            raise RefusalError(
                "leg_class", f"the stock leg is {written}; {option_class.root} is on {underlying}"
            )
        return self.market.stock(option_class, underlying)

    def whole_class(self, message: Message) -> OptionClass | None:
        """The class, if a message names only a root."""
        return None if _has_parts(message) else self.market.classes.get(message.text(tags.Symbol))

    def class_of(self, message: Message) -> OptionClass:
        """The class of the root in UnderlyingSymbol or Symbol, or of the series in Symbol."""
        root = message.text(tags.UnderlyingSymbol) or message.text(tags.Symbol)
        if len(root) > OSI_TAIL:
            return lookup.find_series(self.market, root).option_class
        return lookup.find_class(self.market, root)

    def classes_of(self, message: Message) -> list[OptionClass]:
        """For a request about many orders or quotes: an underlying has every root that is on it."""
        name = message.text(tags.UnderlyingSymbol) or message.text(tags.Symbol)
        found = [c for c in self.market.classes.values() if name in (c.root, c.underlying())]
        return found or [self.class_of(message)]


def _only_expiry(root: str, expiries: list[bytes], month: bytes) -> bytes:
    days = [day for day in expiries if day.startswith(month)]
    if len(days) != 1:
        listed = f"expires on {b', '.join(days[:6]).decode()}" if days else "has no expiry"
        raise RefusalError(
            "unknown_symbol",
            f"{root} {listed} in {month.decode()}; send a listed day in 205 or 541",
        )
    return days[0]


def _clear(names: dict[bytes, Instrument]) -> None:
    for named in names.values():
        named.next = None
    names.clear()
