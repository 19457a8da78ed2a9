"""Each exchange's venue turns on what its filings describe."""

from typing import get_args

import pytest

from config import loader
from config.shards import Shard
from engine.model.terms import Protection
from server.settings import settings_of

AUCTION = {"auction_ms": 500, "initiator_percent": 40, "algorithm": "pro_rata"}
FILED = {
    "bx": {"lmm": "LMM", "price_improving_orders": True, "small_order_size": 5},
    "cboe": {"leg_orders": True, "split_price_size": 100, "auction_rules": "aim"},
    "c2": AUCTION | {"auction_rules": "aim", "improve_under": 0},
    "miax": AUCTION | {"auction_rules": "prime", "improve_under": 50},
}


def classes(name):
    return settings_of(loader.load(loader.find(name)), Shard.parse("0/1")).classes


@pytest.mark.parametrize("name", FILED)
def test_every_class_has_the_filed_rules(name):
    for rules in classes(name):
        assert {key: rules[key] for key in FILED[name]} == FILED[name]


def test_bx_has_both_algorithms_and_ticks_to_improve_on():
    assert {rules["algorithm"] for rules in classes("bx")} == {"price_time", "pro_rata"}
    assert "penny" not in {rules["ticks"] for rules in classes("bx")}


def test_cboe_has_a_floor_and_the_auctions_that_leg_orders_meet():
    [rules] = classes("cboe")
    assert rules["complex_auction_ms"] and rules["complex_reauction_ms"] and rules["exposure_ms"]
    assert loader.load(loader.find("cboe")).guest.floor


@pytest.mark.parametrize("name", ["demo", *FILED, "protected"])
def test_one_venue_has_every_protection_and_the_others_none(name):
    is_on = name == "protected"
    for rules in classes(name):
        assert rules["routing"] == is_on
        assert rules["protections"] == list(get_args(Protection) if is_on else ())
    assert bool(loader.load(loader.find(name)).guest.risk) == is_on
