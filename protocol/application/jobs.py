"""A session's long requests go in steps, and its later messages wait for the last of them."""

from collections.abc import Callable, Generator
from traceback import format_exc
from typing import Final, final

from engine.entry import quotes
from engine.exchange import Exchange
from engine.model.instruments import Series
from engine.model.orders import Order
from engine.model.pacing import STEP, Job, finish, goes_on
from protocol.application.session import Session

AT_ONCE: Final = STEP // 2  # orders or quotes, as each is looked at and reported
_SIFTED: Final = 5 * STEP  # orders only looked at


@final
class Jobs:
    def __init__(self, exchange: Exchange, publish: Callable[[Session | None], None]) -> None:
        """`publish` sends what the engine has done, and spares the session given its cancels."""
        self._exchange = exchange
        self.publish = publish

    def start(self, session: Session, job: Job, has_message: bool = True) -> None:
        if session.rules.internal:
            finish(job)
        else:
            self._exchange.market.start(_resumed(session, job, has_message), session.name)

    def cancel(
        self, orders: list[Order], text: str, summarised: Session | None = None
    ) -> Generator[None, None, int]:
        """Returns how many it cancelled. If that took one step, their reports are yet to go."""
        if len(orders) <= AT_ONCE:
            return self._exchange.cancel_all([order for order in orders if order.leaves], text)
        count = 0
        orders.reverse()
        while orders:
            part = [order for order in reversed(orders[-AT_ONCE:]) if order.leaves]
            del orders[-AT_ONCE:]  # so that each is freed when it is finished with
            count += self._exchange.cancel_all(part, text)
            self.publish(summarised)
            if orders:
                yield
        return count

    def pull_quotes(self, session: Session, among: list[Series], whole_firm: bool) -> Job:
        owner = session.participant
        quoted = quotes.quoted_by(owner.firm, among)
        for start_at in range(0, len(quoted), AT_ONCE):
            if start_at:
                yield
            self._exchange.pull_quotes(owner, quoted[start_at : start_at + AT_ONCE], whole_firm)


def _resumed(session: Session, job: Job, has_message: bool) -> Job:
    """At each step after the first, the job's own message is again the one at hand."""
    if not goes_on(job):
        return
    layer = session.layer
    raw = layer.message.raw() if has_message else b""
    session.jobs += 1
    is_unfinished = True
    while is_unfinished:
        yield
        layer.message.scan(raw, 0, len(raw))
        try:
            is_unfinished = goes_on(job)
        except Exception:  # to stop would leave the job to fail again at each start
            layer.log("internal_error", session.name, "", format_exc())
            is_unfinished = False
    session.jobs -= 1


def sift(orders: list[Order], is_chosen: Callable[[Order], bool]) -> Job:
    """Leaves only those in the list."""
    chosen: list[Order] = []
    for start_at in range(0, len(orders), _SIFTED):
        if start_at:
            yield
        chosen += [order for order in orders[start_at : start_at + _SIFTED] if is_chosen(order)]
    orders[:] = chosen
