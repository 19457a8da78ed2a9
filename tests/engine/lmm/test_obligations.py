"""Quoting obligations and the small-order share (SR-BX-2014-035). Times are minutes."""

import pytest
from support.pit import DAY, MINUTE, PUT, A, Pit, at

from engine.lmm import appointments, standings
from engine.model.events import QuoteWanted
from engine.model.pacing import STEP
from engine.model.rules import MarketRules

HOURS = [9 * 3600, 9 * 3600 + 1800, 16 * 3600]


def market(venue=None, now="2030-06-03 10:00", **rules):
    """One call and one put."""
    return Pit(venue, now, **{"lmm": "LMM", "strikes": [50_000], **rules})


def quote_both(pit, name="LMM", bid=100, offer=120):
    for symbol in (A, PUT):
        pit.quote(name, bid, offer, symbol=symbol)


def rows(pit, firm, monthly=False):
    return [row for row in standings.standings(pit.market, monthly) if row.firm == firm]


def minutes(pit, firm="LMM"):
    """Quoted and owed today, summed over series."""
    row = rows(pit, firm)[-1]
    return row.quoted_ms / MINUTE, row.owed_ms / MINUTE


def records(pit, kind):
    return [record for record in pit.market.obligations.records if record.kind == kind]


@pytest.mark.parametrize(
    ("venue", "firm", "quoted", "passes"),
    [
        ({}, "LMM", 90, True),
        ({}, "LMM", 89, False),
        ({}, "MM1", 60, True),
        ({}, "MM1", 59, False),
        ({"lmm_percent": 95}, "LMM", 94, False),
        ({"market_maker_percent": 50}, "MM1", 50, True),
    ],
)
def test_ninety_percent_for_an_lmm_and_sixty_for_the_rest(venue, firm, quoted, passes):
    pit = market(MarketRules(**venue))
    pit.advance((100 - quoted) * MINUTE)
    quote_both(pit, firm)
    pit.advance(quoted * MINUTE)
    assert (minutes(pit, firm), rows(pit, firm)[0].passes()) == ((2 * quoted, 200), passes)


@pytest.mark.parametrize(
    ("width", "bid", "offer", "counts"),
    [(500, 100, 600, True), (500, 100, 601, False), (25, 100, 126, False), (500, 100, 0, False)],
)
def test_a_quote_counts_if_two_sided_and_narrow_and_is_never_refused(width, bid, offer, counts):
    pit = market(max_quote_width=width)
    quote_both(pit, "LMM", bid, offer)
    pit.advance(10 * MINUTE)
    assert (minutes(pit), pit.bids()) == ((20 * counts, 20), [(100, 100)])


def test_a_side_that_trades_out_stops_the_clock_and_the_series_is_named():
    pit = market()
    quote_both(pit)
    for size in (99, 1, 0):
        pit.advance(10 * MINUTE)
        if size:
            pit.buy("TAKER", size, 120)
    assert minutes(pit) == (50, 60)
    assert standings.shortfalls(pit.market, "LMM", "lmm", 10) == [(A, 20 * MINUTE, 30 * MINUTE)]


def test_all_of_a_firm_s_classes_are_taken_together_by_role():
    pit = market()
    pit.add_class("ABC", lmm="LMM", strikes=[50_000])
    pit.add_class("DEF", strikes=[50_000])
    quote_both(pit)
    pit.advance(10 * MINUTE)
    found = [(row.role, row.quoted_ms // MINUTE, row.owed_ms // MINUTE) for row in rows(pit, "LMM")]
    assert found == [("lmm", 20, 40), ("market_maker", 0, 20)]


@pytest.mark.parametrize("firm", ["LMM", "MM1"])
@pytest.mark.parametrize(
    ("expiry", "flag", "counts"),
    [
        ("2030-09-30", "", True),
        ("2030-09-30", "adjusted", False),
        ("2030-09-30", "quarterly", False),
        ("2031-03-02", "", True),
        ("2031-03-03", "", False),  # nine months to the day
    ],
)
def test_series_that_do_not_count(expiry, flag, counts, firm):
    pit = market(expiries=["2030-12-20", expiry], **({flag: [expiry]} if flag else {}))
    quote_both(pit, firm)
    pit.quote(firm, 100, 120, symbol=list(pit.market.series)[-1])
    pit.advance(10 * MINUTE)
    assert minutes(pit, firm) == ((30, 40) if counts else (20, 20))


def test_a_series_begins_to_count_as_its_expiry_nears_or_when_it_is_listed():
    pit = market(now="2030-03-20 23:00")
    quote_both(pit)
    pit.until("2030-03-21 00:10")
    assert minutes(pit) == (20, 20)
    added = pit.add_series("2030-06-21", [50_000])
    pit.advance(5 * MINUTE)
    assert minutes(pit) == (30, 40)
    short = standings.shortfalls(pit.market, "LMM", "lmm", 10)
    assert short == [(series.symbol, 0, 5 * MINUTE) for series in added]


@pytest.mark.parametrize("firm", ["LMM", "MM1"])
@pytest.mark.parametrize("pause", ["halted", "pre_open", "closed", "outage", "excuse"])
def test_time_that_does_not_count(pause, firm):
    pit = market()
    pit.advance(10 * MINUTE)
    if pause == "excuse":
        appointments.excuse(pit.market, firm, [pit.xyz], 30 * MINUTE, "a legal restriction")
    elif pause == "outage":
        pit.exchange.set_outage(True)
    else:
        pit.state(pause)
    pit.advance(30 * MINUTE)
    if pause == "outage":
        pit.exchange.set_outage(False)
    pit.state("open")
    quote_both(pit, firm)
    pit.advance(5 * MINUTE)
    assert minutes(pit, firm) == (10, 30)


def test_an_excuse_is_one_firm_s_and_is_recorded():
    pit = market()
    with pit.refused("not_market_maker"):
        appointments.excuse(pit.market, "BD", [pit.xyz], MINUTE, "none")
    appointments.excuse(pit.market, "LMM", [pit.xyz], 30 * MINUTE, "a legal restriction")
    pit.advance(30 * MINUTE)
    assert (minutes(pit, "LMM"), minutes(pit, "MM1")) == ((0, 0), (0, 60))
    (record,) = records(pit, "excuse")
    assert (record.firm, record.text, record.until) == (
        "LMM",
        "a legal restriction",
        pit.market.now,
    )


@pytest.mark.parametrize(
    ("multiple", "offer", "quoted"), [(2, 1100, 20), (2, 1101, 0), (3, 1600, 20)]
)
def test_relief_allows_twice_or_three_times_the_width_for_a_time(multiple, offer, quoted):
    pit = market()
    quote_both(pit, offer=offer)
    pit.advance(5 * MINUTE)
    with pit.refused("relief_multiple", "2 or 3"):
        appointments.allow_width(pit.market, pit.xyz, 4, MINUTE, "fast market")
    appointments.allow_width(pit.market, pit.xyz, multiple, 10 * MINUTE, "fast market")
    pit.advance(15 * MINUTE)
    assert minutes(pit) == (quoted, 40)
    (record,) = records(pit, "relief")
    assert (record.time, record.until) == (at("2030-06-03 10:05"), at("2030-06-03 10:15"))
    assert record.text == f"{multiple} times the width: fast market"


def test_a_call_to_quote_and_its_answer_are_recorded():
    pit = market()
    appointments.call(pit.market, [pit.market.series[A]], 0, "no market")
    assert [(w.kind, w.firms) for w in pit.events(QuoteWanted)] == [("call", ["LMM"])]
    for name, offer in (("MM1", 120), ("LMM", 0), ("LMM", 601), ("LMM", 120), ("LMM", 121)):
        pit.advance(MINUTE)
        pit.quote(name, 100, offer)
    (call,) = records(pit, "call")
    assert (call.symbol, call.text, call.answered) == (A, "no market", at("2030-06-03 10:04"))


def call_for(pit, minutes, *symbols):
    called = [pit.market.series[symbol] for symbol in symbols]
    appointments.call(pit.market, called, minutes * MINUTE, "no market")


def calls(pit):
    """The minutes quoted and owed under each."""
    times = [standings.call_times(pit.market, call) for call in records(pit, "call")]
    return [(quoted / MINUTE, owed / MINUTE) for quoted, owed in times]


def test_a_call_to_keep_quoting_is_measured_in_each_series_until_it_ends():
    pit = market()
    pit.quote("LMM", 100, 120, symbol=PUT)
    call_for(pit, 10, A, PUT)
    assert [w.ends for w in pit.events(QuoteWanted)] == [at("2030-06-03 10:10")] * 2
    for name, offer in (("MM1", 120), ("LMM", 600), ("LMM", 601), ("LMM", 120)):
        pit.advance(MINUTE)
        pit.quote(name, 100, offer)
    pit.advance(MINUTE)
    assert calls(pit) == [(2, 5), (5, 5)]
    pit.restart()
    pit.advance(20 * MINUTE)
    assert calls(pit) == [(7, 10), (10, 10)]
    answers = [call.answered for call in records(pit, "call")]
    assert answers == [at("2030-06-03 10:02"), at("2030-06-03 10:00")]


def test_a_call_counts_an_exempt_series_but_no_halt_or_excuse():
    pit = market(quarterly=["2030-12-20"])
    call_for(pit, 10, A)
    pit.quote("LMM", 100, 120)
    pit.state("halted")
    pit.advance(3 * MINUTE)
    pit.state("open")
    appointments.excuse(pit.market, "LMM", [pit.xyz], 2 * MINUTE, "line down")
    pit.advance(20 * MINUTE)
    assert calls(pit) == [(5, 5)]


def test_a_quote_that_is_filled_no_longer_meets_a_call():
    pit = market()
    pit.quote("LMM", 100, 120, 10)
    call_for(pit, 10, A)
    pit.advance(4 * MINUTE)
    pit.buy("TAKER", 10, 120)
    pit.advance(20 * MINUTE)
    assert calls(pit) == [(4, 10)]


def test_a_new_call_ends_the_one_that_stands():
    pit = market()
    call_for(pit, 10, A)
    pit.advance(4 * MINUTE)
    call_for(pit, 10, A)
    pit.advance(20 * MINUTE)
    assert calls(pit) == [(0, 4), (0, 10)]


def test_a_call_needs_an_lmm():
    pit = market(lmm="")
    with pit.refused("no_lmm"):
        call_for(pit, 10, A)


def test_relief_goes_with_the_role():
    pit = market(MarketRules(approved_lmms=["MM1"]))
    for name in ("LMM", "MM1"):
        quote_both(pit, name, offer=700)
    appointments.allow_width(pit.market, pit.xyz, 2, DAY, "fast market")
    pit.advance(MINUTE)
    pit.exchange.appoint(pit.xyz, "MM1", 0, True)
    pit.advance(3 * MINUTE)
    quoted = {
        (r.firm, r.role): r.quoted_ms / MINUTE for r in standings.standings(pit.market, False)
    }
    assert {key: time for key, time in quoted.items() if time} == {
        ("LMM", "lmm"): 2,
        ("MM1", "lmm"): 6,
    }


def test_by_day_and_by_month():
    pit = market(MarketRules(hours=HOURS), "2030-06-27 09:00")
    quote_both(pit)
    pit.until("2030-06-28 10:30")
    quote_both(pit)
    pit.until("2030-07-01 10:30")

    def hours(monthly):
        found = rows(pit, "LMM", monthly)
        return [
            (r.period, r.quoted_ms / 7_200_000, r.owed_ms / 7_200_000, r.passes()) for r in found
        ]

    assert hours(False) == [
        ("2030-06-27", 6.5, 6.5, True),
        ("2030-06-28", 5.5, 6.5, False),
        ("2030-07-01", 0, 1, False),
    ]
    assert hours(True) == [("2030-06", 12, 13, True), ("2030-07", 0, 1, False)]


def test_a_transfer_changes_each_firm_s_obligation_from_then():
    pit = market(MarketRules(approved_lmms=["MM1"]))
    quote_both(pit, "MM1")
    pit.advance(10 * MINUTE)
    pit.exchange.appoint(pit.xyz, "MM1", 0, True)
    pit.advance(5 * MINUTE)
    found = [(row.required_percent, row.quoted_ms // MINUTE) for row in rows(pit, "MM1")]
    assert found == [(90, 10), (60, 20)]


def test_small_orders_are_reported_by_quarter_and_flagged_over_forty_percent():
    pit = market(now="2030-06-30 10:00")
    quote_both(pit)
    for sizes in ((4, 6), (5, 6)):
        pit.advance(DAY * (sizes[0] == 5))
        for size in sizes:
            pit.buy("TAKER", size, 120)
    assert standings.small_order_shares(pit.market) == [
        ("2030-Q2", 4, 10, False),
        ("2030-Q3", 5, 11, True),
    ]


def test_shortfalls_are_found_in_steps_while_quotes_change():
    strikes = [1000 * strike for strike in range(1, STEP + 1)]
    pit = Pit(lmm="LMM", strikes=strikes)
    pit.quote("LMM", 100, 120)
    pit.advance(MINUTE)
    found = []
    steps = standings.add_shortfalls(pit.market, "LMM", "lmm", 3 * STEP, found)
    assert len([pit.quote("LMM", 100, 121) for _ in steps]) == 2
    assert {row[0] for row in found} == set(pit.market.series) - {A}
