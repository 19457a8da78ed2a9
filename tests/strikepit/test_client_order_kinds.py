"""Each kind of order and each protection, from the test client, in both versions of FIX."""

import pytest
from support.venues import CALL, NEXT_CALL, lmm_venue, session

from strikepit import Exchange, RefusedError

VENUE = "\n".join([lmm_venue(routing=True, protection=True), session("LMM", risk={"trades": 1})])
SPREAD = [("buy", 1, CALL), ("sell", 1, NEXT_CALL)]


@pytest.fixture
def x():
    with Exchange(VENUE) as exchange:
        maker = exchange.client("MM1")
        for symbol in (CALL, NEXT_CALL):
            maker.quote(symbol, "1.00", 50, "1.20", 50)
        yield exchange


@pytest.fixture(params=["FIX.4.2", "FIX.4.4"])
def version(request):
    return request.param


@pytest.fixture
def firm(x, version):
    return x.client("FIRM", version)


def fills(client, order):
    return [(fill.last_qty, str(fill.last_px)) for fill in client.fills(order)]


def cancelled_by(client, order):
    return client.expect("8", ClOrdID=order[11], OrdStatus="canceled").text.split(":")[0]


def test_a_stop_and_a_stop_limit_stay_hidden_through_a_replace(x, firm):
    market = firm.replace(firm.order("buy", 10, CALL, stop="1.20"), size=5)
    limit = firm.replace(firm.order("buy", 10, CALL, "1.25", stop="1.30"), price="1.21")
    limit = firm.replace(limit, stop="1.15")
    assert [(order[40], order[99]) for order in (market, limit)] == [("3", "1.20"), ("4", "1.15")]
    firm.expect_nothing()
    x.client("TAKER").order("buy", 1, CALL)
    assert (fills(firm, market), fills(firm, limit)) == ([(5, "1.20")], [(10, "1.20")])


def test_post_only_holds_through_a_replace(firm):
    order = firm.replace(firm.order("buy", 10, CALL, "1.19", post_only=True), price="1.20")
    assert cancelled_by(firm, order) == "post_only"


def test_a_minimum_and_the_opening(x, firm):
    order = firm.order("buy", 80, CALL, "1.20", min_size=60)
    assert cancelled_by(firm, order) == "minimum_quantity"
    x.set_state("XYZ", "pre_open")
    order = firm.replace(firm.order("buy", 80, CALL, "1.20", at_the_opening=True), size=70)
    x.set_state("XYZ", "open")
    assert (fills(firm, order), cancelled_by(firm, order)) == ([(50, "1.20")], "at_the_opening")


def test_self_trade_prevention_and_its_id_hold_through_a_replace(firm):
    other = firm.order("sell", 1, CALL, "1.10", self_trade="cancel_newest", self_trade_id="b")
    own = firm.order("sell", 5, CALL, "1.10", self_trade="cancel_newest", self_trade_id="a")
    order = firm.order("buy", 5, CALL, "1.05", self_trade="cancel_both", self_trade_id="a")
    order = firm.replace(order, price="1.10")
    assert fills(firm, order) == fills(firm, other) == [(1, "1.10")]
    assert cancelled_by(firm, order) == cancelled_by(firm, own) == "self_trade_prevention"


def test_a_package_s_instructions(firm):
    firm.complex_order("sell", 5, SPREAD, "0.10")
    for terms, rule in (
        ({"post_only": True}, "post_only"),
        ({"min_size": 8}, "minimum_quantity"),
        ({"self_trade": "cancel_newest"}, "self_trade_prevention"),
    ):
        assert cancelled_by(firm, firm.complex_order("buy", 10, SPREAD, "0.10", **terms)) == rule


def test_crosses(firm):
    buy, sell = firm.cross(5, CALL, "1.10")
    assert (buy[54], sell[54]) == ("1", "2")
    assert fills(firm, buy) == fills(firm, sell) == [(5, "1.10")]
    with pytest.raises(RefusedError, match="two customers"):
        firm.cross(1000, CALL, "1.10", capacities=("customer", "firm"))
    firm.expect_nothing()
    firm.cross(1000, CALL, "1.10", capacities=("customer", "firm"), contingent=True)
    assert [fill.text for fill in firm.fills()] == ["contingent_cross"] * 2


def test_routing_and_book_only(x, firm):
    x.set_away(CALL, None, "1.15", ask_size=4)
    order = firm.replace(firm.order("buy", 10, CALL, "1.10", book_only=True), price="1.20")
    assert cancelled_by(firm, order) == "away_market"
    assert fills(firm, firm.order("buy", 10, CALL, "1.20")) == [(4, "1.15"), (6, "1.20")]


def test_a_flag_adds_to_an_exec_inst_given_by_name(firm):
    order = firm.order("buy", 10, CALL, "1.10", book_only=True, ExecInst="G")
    assert sorted(firm.replace(order, size=9)[18].split()) == ["G", "h"]
    assert len(firm.book(CALL).bids) == 1


@pytest.mark.parametrize("scope", ["class", "firm"])
def test_a_quote_resets_a_risk_trip(x, version, scope):
    lmm = x.client("LMM", version)
    lmm.quote(CALL, "1.05", 10, "1.15", 10)
    x.client("TAKER").order("buy", 1, CALL)
    with pytest.raises(RefusedError, match="risk"):
        lmm.quote(CALL, "1.05", 10, "1.15", 10)
    lmm.quote(CALL, "1.05", 10, "1.15", 10, risk_reset=scope)
    assert x.firm("LMM")["tripped"] == {}
