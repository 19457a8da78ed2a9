"""Steps for a client that crosses packages, or trades options with stock."""

from typing import Any

from strikepit.certify.checklist import FailError, SkipError, step
from strikepit.certify.orders import CROSSES
from strikepit.certify.steps.optional import require_packages, win_auction
from strikepit.certify.trial import Trial
from strikepit.client.series import root_of


def _require_legs(order: dict[str, Any], wanted: dict[str, int]) -> None:
    """`wanted` has what one package buys of each leg, however the client wrote it."""
    sent = {
        leg["symbol"]: leg["ratio"] * (1 if leg["side"] == order["side"] else -1)
        for leg in order["legs"]
    }
    if sent != wanted:
        raise FailError(f"each package must {_trades(wanted)}, but it would {_trades(sent)}")


def _trades(legs: dict[str, int]) -> str:
    told = [f"{'buy' if n > 0 else 'sell'} {abs(n)} {symbol}" for symbol, n in legs.items()]
    return " and ".join(told) or "have no legs"


@step("packages", "Auction a spread", "Whether it ties the two orders' fills to one cross.")
async def package_auction(trial: Trial) -> None:
    """The client's cross starts an auction in the spread that was asked for. It takes the reports
    of the package and its legs when a response wins."""
    require_packages(trial)
    legs = [trial.house.symbol, trial.house.next_strike()]
    text = (
        "Start a price improvement auction, for a customer to buy 100 spreads at a debit of 0.50:"
        f" buy {legs[0]}, and sell {legs[1]}."
    )
    moment = trial.ask(text, "start_package_auction", side="buy", size=100, price="0.50", legs=legs)
    auction = await win_auction(trial, await trial.request(moment, *CROSSES))
    _require_legs(auction, {legs[0]: 1, legs[1]: -1})


@step("packages", "Trade a buy-write", "The position in stock that it shows.")
async def stock_leg(trial: Trial) -> str | None:
    """The client's order buys 100 shares for each call that it sells. After half of it fills, with
    a report for the stock too, the client still shows the rest as open."""
    require_packages(trial)
    if not trial.dialect.has_stock_legs():
        raise SkipError(str(trial.dialect.lacks("stock legs")))
    call = trial.house.symbol
    classes = trial.exchange.api("GET", "/api/classes")
    stock = next(found["underlying"] for found in classes if found["root"] == root_of(call))
    trial.exchange.set_underlying(stock, "50.00")
    text = (
        f"Send a day order for 4 buy-writes at 48.90: buy 100 shares of {stock}, and sell {call}."
    )
    moment = trial.ask(text, "buy_write", size=4, price="48.90", legs=[stock, call])
    order = trial.orders.by_id[(await trial.accepted(await trial.request(moment, "AB"))).get(37)]
    trial.house.end_auctions()
    _require_legs(trial.exchange.open_orders(trial.session)[-1], {call: -1, stock: 100})
    await trial.fill(order, order.size // 2 or 1)
    return await trial.cancel_open([order], "did it count the shares as packages?")
