"""Several venues in one process, through their real ports."""

from decimal import Decimal

import pytest
from support.fix import A
from support.national import NATIONAL, SWEEP
from support.sockets import read_journal

from strikepit import ApiError, Exchange, RefusedError, StartError


@pytest.fixture
def market():
    with Exchange(NATIONAL) as exchange:
        exchange.at("ONE").house_order("sell", 10, A, "1.10")
        exchange.at("TWO").house_order("sell", 10, A, "1.30")
        yield exchange


def fills(client):
    return [f"{fill.last_qty} at {fill.last_px} on {fill.get(30)}" for fill in client.fills()]


def passed_over(market):
    market.advance(1001)
    return [(found["better_venue"], found["swept"]) for found in market.trade_throughs()]


def test_an_order_is_routed_to_the_best_price_first(market):
    market.at("THREE").house_order("sell", 2, A, "1.20")
    buyer = market.at("TWO").client("BD")
    buyer.order("buy", 15, A, "1.30")
    assert fills(buyer) == ["10 at 1.10 on XONE", "2 at 1.20 on XTHR", "3 at 1.30 on XTWO"]
    with pytest.raises(ApiError, match="another venue"):
        market.bust(market.at("ONE").api("GET", "/api/trades")[0]["id"])


def test_a_halted_venue_is_not_protected(market):
    market.at("ONE").set_state("XYZ", "halted")
    buyer = market.at("TWO").client("BD")
    buyer.order("buy", 5, A, "1.30", TimeInForce=3)
    assert (fills(buyer), market.nbbo(A)["ask"]) == (["5 at 1.30 on XTWO"], "1.30")


def test_a_repriced_bid_follows_another_venue(market):
    market.at("TWO").client("MM").order("buy", 5, A, "1.20", book_only=True)
    assert market.nbbo(A)["bid"] == "1.09"
    market.at("ONE").house_order("buy", 10, A, "1.10")
    assert market.nbbo(A)["bid"] == "1.20"


def test_a_resting_bid_is_routed_to_a_sweep_that_locks_it():
    with Exchange(NATIONAL + "rules = { routing = true }") as market:
        buyer = market.at("THREE").client("BD", dialect="cboe")
        buyer.order("buy", 5, A, "1.20", RoutingInst="S")
        market.at("ONE").client("BD").order("sell", 3, A, "1.20", ExecInst="f")
        assert (fills(buyer), market.nbbo(A)["bid"]) == (["3 at 1.20 on XONE"], "1.20")


def test_a_kill_switch_is_for_one_venue(market):
    one, two = (market.at(venue).client("BD") for venue in ("ONE", "TWO"))
    one.order("buy", 1, A, "1.00")
    market.at("ONE").set_kill_switch("BD")
    two.order("buy", 1, A, "1.00")
    with pytest.raises(RefusedError, match="kill_switch"):
        one.order("buy", 1, A, "1.00")


def test_the_tape_names_each_venue_and_takes_no_order(market):
    tape = market.at("EXCHANGE").client("BD")
    tape.send("V", f"262=a|263=1|264=0|265=1|267=2|269=1|269=2|146=1|55={A}")
    assert tape.expect("W").all(275) == ["XONE", "XTWO"]
    market.at("ONE").house_order("buy", 4, A, "1.10")
    told = {(m[269], m[271], m[275]) for m in tape.drain()}
    assert told == {("2", "4", "XONE"), ("1", "6", "XONE")}
    with pytest.raises(RefusedError, match="tape"):
        tape.order("buy", 1, A, "1.00")


@pytest.mark.parametrize(
    ("size", "ms", "listed"),
    [(10, 1000, []), (10, 1001, [("ONE", 0)]), (9, 0, [("ONE", 9)])],
)
def test_a_sweep_must_take_all_of_the_better_price_within_a_second(market, size, ms, listed):
    market.at("TWO").client("BD").order("buy", 5, A, "1.30", **SWEEP)
    market.advance(ms)
    market.at("ONE").client("BD").order("buy", size, A, "1.10", **SWEEP)
    assert passed_over(market) == listed


@pytest.mark.parametrize(("later", "listed"), [("1.15", []), ("1.05", [("ONE", 0)])])
def test_a_sweep_covers_the_prices_behind_the_one_that_it_cleared(market, later, listed):
    market.at("ONE").client("BD").order("buy", 10, A, "1.10", **SWEEP)
    market.at("ONE").house_order("sell", 50, A, later)
    market.at("TWO").client("BD").order("buy", 5, A, "1.30", **SWEEP)
    assert passed_over(market) == listed


def test_a_venue_that_rejects_a_routed_order_gives_way_to_the_next(market):
    market.at("THREE").house_order("sell", 10, A, "1.10")
    market.at("ONE").set_kill_switch("exchange.router")
    buyer = market.at("TWO").client("BD")
    buyer.order("buy", 5, A, "1.10")
    assert fills(buyer) == ["5 at 1.10 on XTHR"]


def test_a_reset_is_of_every_venue(market):
    with pytest.raises(ApiError, match="every venue"):
        market.at("TWO").reset()
    market.reset()
    assert market.nbbo(A)["ask"] is None


@pytest.mark.parametrize("end", ["stop", "kill"])
def test_a_restart_keeps_every_venue_and_a_sweep_that_is_not_yet_judged(market, end):
    market.at("TWO").client("BD").order("buy", 5, A, "1.30", **SWEEP)
    getattr(market, end)()
    market.start()
    assert passed_over(market) == [("ONE", 0)]
    assert [venue["ask_size"] for venue in market.nbbo(A)["venues"]] == [10, 5, 0]
    assert "gives the same" in read_journal(market.data, "verify")


def test_a_data_folder_keeps_its_venues(tmp_path):
    with Exchange(NATIONAL, tmp_path):
        pass
    with (
        pytest.raises(StartError, match="ONE, TWO, THREE"),
        Exchange(NATIONAL.replace("THREE", "SIX"), tmp_path),
    ):
        pass


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ('"TWO"', '"ONE"', "ONE"),
        ('"XTWO"', '"XONE"', "XONE"),
        ('"TWO"', '"EXCHANGE"', "tape"),
        ('"TWO"', '"XONE"', "another venue's mic"),
        ("routing = true", "strikes = [1]", "strikes"),
        ("routing = true", "routin = true", "did you mean routing"),
    ],
)
def test_a_mistake_in_a_venue_is_named(right, wrong, said):
    with pytest.raises(StartError, match=said), Exchange(NATIONAL.replace(right, wrong)):
        pass


def test_the_journal_and_the_metrics_name_each_venue(market):
    market.at("TWO").client("BD").order("buy", 15, A, "1.30", ClOrdID="a")
    market.at("THREE").client("BD").order("buy", 1, A, "1.00", ClOrdID="a")
    assert 'strikepit_contracts_total{rule="price_time",venue="ONE"} 10' in market.api(
        "GET", "/metrics"
    )
    shown = read_journal(market.data, "order", "a", "--venue", "THREE").splitlines()
    assert [line.split()[1] for line in shown] == ["BD@THREE"]
    trades = read_journal(market.data, "trades").splitlines()
    assert [line.rpartition(",")[2] for line in trades] == ["venue", "ONE", "TWO"]
    assert len(read_journal(market.data, "fills", "--venue", "ONE").splitlines()) == 3
    assert "use ONE, TWO, THREE" in read_journal(market.data, "show", "--venue", "SIX", status=1)


def test_the_simulated_best_price_moves_among_the_venues_and_never_locks():
    with Exchange("national", clock="manual", simulator=True) as market:
        call, leaders = market.symbol("XYZ"), set()
        for price in range(48, 56):
            market.set_underlying("XYZ", price)
            market.advance(5000)
            nbbo = market.nbbo(call)
            assert Decimal(nbbo["bid"]) < Decimal(nbbo["ask"])
            assert all(venue["bid"] and venue["ask"] for venue in nbbo["venues"])
            leaders.add(tuple(one["venue"] for one in nbbo["venues"] if one["ask"] == nbbo["ask"]))
        assert len(leaders) > 2
        assert "gives the same" in read_journal(market.data, "verify")
