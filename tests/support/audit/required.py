"""What must happen at least once in a run, or the run proves nothing about it."""

_AT_A_PRICE = "customer_priority, price_time, pro_rata, hidden_size"
_GROUPS = {
    "book": f"{_AT_A_PRICE}, lmm_entitlement, lmm_small_order, leg_order",
    "legs": f"{_AT_A_PRICE}, lmm_entitlement, lmm_small_order",
    "complex": "complex_book, a leg at a customer's price, announced again",
    "opening": "opening_cross",
    "price_improvement": f"{_AT_A_PRICE}, auction_better_price, auction_auto_match,"
    " auction_initiator, auction_guarantee, auction_midpoint",
    "solicitation": f"{_AT_A_PRICE}, solicitation",
    "exposure": _AT_A_PRICE,
    "floor": f"{_AT_A_PRICE}, split_price_overriding, split_price, crowd, leg_order",
    "price_improvement ended": "timer, early, halt",
    "solicitation ended": "timer, halt",
    "exposure ended": "timer, halt, cancelled",
    "complex ended": "timer, halt, cancelled",
    "floor ended": "filled, halt, cancelled",
    "leg order": "generated, hidden behind a larger, would lock, waits for an auction,"
    " over the cap",
    "priority": "a quote keeps its place, a replace keeps its place, a replace loses its place",
    "cancelled": "by its owner, mass_cancel, replace, ioc, fok, market_order, good_till_date,"
    " away_market, self_trade_prevention, auction_ended, customer_priority, day_ended,"
    " series_expired, delisted, not_market_maker",
    "refused": "class_state, off_tick, duplicate_id, not_market_maker, outside_nbbo, must_improve,"
    " auction_running, in_auction, response_price, response_crosses, past_limit,"
    " customer_priority, lmm_not_approved, one_lmm_a_class",
    "state": "pre_open, open, halted, closed",
    "trade": "bust, correct",
    "command": "appoint, withdraw, allow_width, excuse, outage, call_to_quote, add_series",
    "event": "QuoteWanted, QuoteAnswered, CrowdQuoted, DayEnded",
    "market data": "snapshot, increment",
    "check": "a price allocated by the slow book, a snapshot continued identically,"
    " a refusal left the whole state as it was, obligations measured again",
}
REQUIRED = [f"{group}: {rule}" for group, rules in _GROUPS.items() for rule in rules.split(", ")]
