"""`--positions`: the client shows its position by sending the order that would close it."""

from typing import Final

from strikepit.certify.checklist import FailError
from strikepit.certify.fills import Fill, difference, position
from strikepit.certify.tap import Seen
from strikepit.certify.trial import ATTEMPTS, Trial, sent
from strikepit.client.series import symbols_in

_PRICE: Final = "1.05"
_ASK: Final = (
    "Send one day order at {price} that closes the position your client shows in {symbol}. If it"
    " shows none, send nothing."
)


async def flatten(trial: Trial) -> None:
    """Afterwards the client shows no position, even if it showed a wrong one."""
    await trial.sync()
    faults = []
    for symbol in list(trial.fills()):
        fills = list(trial.ledger.by_symbol[symbol])
        faults.append(difference(symbol, await _close(trial, symbol, fills), fills))
        del trial.fills()[symbol]
    for fault in filter(None, faults):
        raise FailError(fault)


async def _close(trial: Trial, symbol: str, fills: list[Fill]) -> int:
    """Returns the position that the client showed."""
    terms, why = {"symbol": symbol, "price": _PRICE}, ""
    for _ in range(ATTEMPTS):
        moment = trial.ask(why + _ASK.format(**terms), "flatten", **terms)
        seconds = trial.timeout if position(fills) else trial.reaction
        request = await trial.first(moment, sent("D"), seconds)
        if request is None:
            return 0
        answer = await trial.answer(request)
        await trial.sync()
        order = trial.orders.by_id.get(answer.get(37))
        if order and order.leaves and symbols_in(request.message.fields) == [symbol]:
            await trial.fill(order, order.leaves)
            await trial.sync()
            return -order.size if request.get(54) == "1" else order.size
        if order and order.leaves:
            trial.house.cancel(order.id)
        why = _unsuitable(answer)
    raise FailError(f"none of its orders could close its position in {symbol}. {why.strip()}")


def _unsuitable(answer: Seen) -> str:
    if answer.message.is_refusal:
        return f"The order was refused: {answer.get(58)}. "
    return "This needs an order that rests, in that series. "
