"""Requests for quote: market makers hear them without a name, and the member later gets the BBO."""

from typing import Final

from engine.market import Market
from engine.model.events import QuoteAnswered, QuoteWanted
from engine.model.instruments import Series
from engine.model.orders import QuoteRequest
from engine.model.terms import BUY, MS, SELL

WAIT_MS: Final = 500


def ask(market: Market, request: QuoteRequest, series: Series, side: int, size: int) -> None:
    """A side or size of 0 is left unsaid."""
    series.require_state(False)
    wanted = QuoteWanted("rfq", market.new_id(), series, list(series.option_class.tallies))
    wanted.side, wanted.size = side, size
    wanted.ends = market.now + WAIT_MS * MS
    market.quote_requests[wanted.request_id] = request
    market.set_timer(wanted.ends, "rfq", str(wanted.request_id))
    market.events.append(wanted)


def answer(market: Market, request_id: int) -> None:
    request = market.quote_requests.pop(request_id)
    answered = QuoteAnswered(request.owner, request.quote_req_id, request.echo, request_id)
    series = market.series.get(request.symbol)
    if series is not None:
        answered.bid, answered.offer = series.depth(BUY, 1), series.depth(SELL, 1)
    market.events.append(answered)
