"""Ticks, and prices as people write them."""

from typing import Final, Literal

from engine.model.terms import BUY, MAX_PRICE, RefusalError

Ticks = Literal["standard", "penny_program", "penny"]

TICK_BREAK: Final = 300
WIDEST_TICK: Final = 10


def dollars(cents: int, fraction: int = 0) -> str:
    """`fraction` is hundredths of a cent to add."""
    if fraction:
        fine = 100 * cents + fraction
        return f"{'-' if fine < 0 else ''}{abs(fine) // 10_000}.{abs(fine) % 10_000:04d}"
    whole, part = divmod(abs(cents), 100)
    return f"{'-' if cents < 0 else ''}{whole}.{part:02d}"


def cent_within(side: int, fine: int) -> int:
    """The nearest whole cent that a limit in hundredths of a cent allows."""
    return side * (side * fine // 100)


def tick_at(ticks: Ticks, price: int) -> int:
    if ticks == "penny":
        return 1
    if ticks == "penny_program":
        return 1 if price < TICK_BREAK else 5
    return 5 if price < TICK_BREAK else WIDEST_TICK


def round_away(ticks: Ticks, side: int, price: int) -> int:
    """The tick at `price` or the next worse one: a bid rounds down, an offer up."""
    if ticks == "penny":  # spares a division
        return price
    tick = tick_at(ticks, price)
    over = price % tick
    return price - over if side == BUY or not over else price - over + tick


def next_worse(ticks: Ticks, side: int, price: int) -> int:
    """One tick below a bid, or above an offer."""
    return round_away(ticks, side, price - side)


def check_range(price: int) -> None:
    if not 0 < price <= MAX_PRICE:
        raise RefusalError(
            "price_range", f"price {dollars(price)} must be from 0.01 to {dollars(MAX_PRICE)}"
        )


def check_net(net: int, most: int) -> None:
    if abs(net) > most:
        raise RefusalError(
            "price_range", f"net {dollars(net)} must be within {dollars(most)} of zero"
        )


def check_tick(ticks: Ticks, price: int) -> None:
    check_range(price)
    tick = tick_at(ticks, price)
    if price % tick:
        below = price - price % tick
        nearest = " or ".join([dollars(near) for near in (below, below + tick) if near])
        raise RefusalError(
            "off_tick", f"price {dollars(price)} is off the {dollars(tick)} tick; use {nearest}"
        )
