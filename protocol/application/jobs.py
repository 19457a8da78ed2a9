"""A session's long requests go in steps, and its later messages wait for the last of them."""

from collections.abc import Callable, Generator
from traceback import format_exc
from typing import Final

from engine.entry import quotes
from engine.model import revisions
from engine.model.instruments import Series
from engine.model.orders import Order
from engine.model.pacing import STEP, Job, finish, goes_on
from protocol.application.acceptor import Acceptor
from protocol.application.member import Member
from protocol.application.publishing import publish
from protocol.session import records

AT_ONCE: Final = STEP // 2  # orders or quotes, as each is looked at and reported
_SIFTED: Final = 5 * STEP  # orders only looked at


def start(acceptor: Acceptor, session: Member, job: Job, has_message: bool = True) -> None:
    if session.rules.internal:
        finish(job)
    else:
        acceptor.market.start(_resumed(session, job, has_message), session.name)


def _resumed(session: Member, job: Job, has_message: bool) -> Job:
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


def step(acceptor: Acceptor, owner: bytes) -> None:
    acceptor.record.add(records.STEP, owner, b"")
    acceptor.exchange.step(owner)
    publish(acceptor)


def has_work(acceptor: Acceptor) -> bool:
    return bool(acceptor.market.jobs.waiting)


def step_each(acceptor: Acceptor) -> None:
    for owner in list(acceptor.market.jobs.waiting)[:1]:
        step(acceptor, owner)


def sift(orders: list[Order], is_chosen: Callable[[Order], bool]) -> Job:
    """Leaves only those in the list."""
    chosen: list[Order] = []
    for start_at in range(0, len(orders), _SIFTED):
        if start_at:
            yield
        chosen += [order for order in orders[start_at : start_at + _SIFTED] if is_chosen(order)]
    orders[:] = chosen


def cancel(
    acceptor: Acceptor, orders: list[Order], text: str, summarised: Member | None = None
) -> Generator[None, None, int]:
    """Returns how many it cancelled. If that took one step, their reports are still to publish."""
    if len(orders) <= AT_ONCE or acceptor.market.revision < revisions.PACED_WORK:
        return acceptor.exchange.cancel_all([order for order in orders if order.leaves], text)
    count = 0
    orders.reverse()
    while orders:
        part = [order for order in reversed(orders[-AT_ONCE:]) if order.leaves]
        del orders[-AT_ONCE:]  # so that each is freed when it is finished with
        count += acceptor.exchange.cancel_all(part, text)
        publish(acceptor, summarised)
        if orders:
            yield
    return count


def pull_quotes(acceptor: Acceptor, session: Member, among: list[Series], whole_firm: bool) -> Job:
    owner = session.participant
    quoted = quotes.quoted_by(owner.firm, among)
    size = AT_ONCE if acceptor.market.revision >= revisions.PACED_WORK else len(quoted) + 1
    for start_at in range(0, len(quoted), size):
        if start_at:
            yield
        acceptor.exchange.pull_quotes(owner, quoted[start_at : start_at + size], whole_firm)
