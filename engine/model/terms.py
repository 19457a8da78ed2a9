"""The words and limits that every rule shares."""

from typing import Final, Literal

# A side is a sign, so one line serves both: `side * price` is larger the more aggressive the price.
BUY: Final = 1
SELL: Final = -1

Capacity = Literal[
    "customer", "professional", "broker_dealer", "firm", "market_maker", "away_market_maker"
]
TimeInForce = Literal["day", "gtc", "gtd", "ioc", "fok", "auction", "opening", "close"]
Status = Literal["new", "partial", "filled", "cancelled", "expired", "refused"]
State = Literal["pre_open", "open", "halted", "closed"]
Algorithm = Literal["price_time", "pro_rata"]
SelfTrade = Literal[
    "off", "cancel_newest", "cancel_oldest", "cancel_both", "cancel_smallest", "decrement"
]
Repricing = Literal["off", "slide", "adjust"]
Rerouted = Literal["never", "if_locked", "if_crossed"]  # by the away market, once it rests
Overlap = Literal["none", "other_kinds", "any"]
Protection = Literal["limit_check", "market_width", "drill_through", "spreads", "opening", "halts"]

# Where a fill's liquidity came from.
ADDED: Final = 1
REMOVED: Final = 2
ROUTED: Final = 3
AUCTIONED: Final = 4

# Why an order was restated, as FIX numbers it.
RENEWED: Final = 1
REPRICED: Final = 3
BROKER_OPTION: Final = 4
DECLINED_IN_PART: Final = 5

MS: Final = 1_000_000  # times are nanoseconds since the epoch
LAST_TIME: Final = 9_000_000_000_000_000_000  # in 2255, and within 63 bits

# Prices are cents. With these two, the value of the largest package fits in 63 bits.
MAX_PRICE: Final = 9_999_999
MAX_SIZE: Final = 10_000_000
MAX_NET: Final = 21_474_836  # the most that a dialect may allow a net price, either way
# A market order is a limit order at `side * UNLIMITED`.
UNLIMITED: Final = 1_000_000_000_000


class RefusalError(Exception):
    """A command broke a rule and changed nothing.

    `reason` names the rule and is never built from input: it becomes a metric label.
    """

    def __init__(self, reason: str, text: str) -> None:
        super().__init__(f"{reason}: {text}")
        self.reason = reason
        self.text = text


def no_price(side: int) -> int:
    """Worse than any bid or offer. A net price may be 0, so that cannot stand for none."""
    return -side * UNLIMITED


def side_name(side: int) -> str:
    return "buy" if side == BUY else "sell"


def quote_name(side: int) -> str:
    return "bid" if side == BUY else "offer"
