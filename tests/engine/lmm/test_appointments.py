"""Who is the Lead Market Maker (SR-BX-2014-035)."""

import pytest
from support.pit import HOUR, Pit, at, xyz

from engine.lmm import appointments
from engine.model.events import Notice
from engine.model.rules import MarketRules


def notices(pit):
    return [notice.text for notice in pit.events(Notice)]


def entitled(pit):
    """Who gets a small order when every market maker quotes, MM3 first."""
    for name in ("MM3", "MM2", "MM1", "LMM"):
        pit.quote(name, 100, 120)
    pit.buy("TAKER", 1, 120)
    name, _, _, rule = pit.trades()[-1]
    return name if rule == "lmm_small_order" else None


def test_only_an_approved_market_maker_is_appointed_and_members_are_told():
    pit = Pit()
    with pit.refused("not_market_maker"):
        appointments.approve(pit.market, "BD")
    with pit.refused("lmm_not_approved", "approve it"):
        pit.exchange.appoint(pit.xyz, "MM1", 0, False)
    appointments.approve(pit.market, "MM1")
    assert entitled(pit) is None
    pit.exchange.appoint(pit.xyz, "MM1", 0, False)
    assert (entitled(pit), notices(pit)) == ("MM1", ["MM1 is the Lead Market Maker in XYZ"])


def test_one_lmm_a_class_and_a_transfer_only_to_an_approved_one():
    pit = Pit(MarketRules(approved_lmms=["MM1"]), lmm="LMM")
    with pit.refused("one_lmm_a_class", "LMM is the LMM in XYZ"):
        pit.exchange.appoint(pit.xyz, "MM1", 0, False)
    with pit.refused("lmm_not_approved"):
        pit.exchange.appoint(pit.xyz, "MM2", 0, True)
    pit.exchange.appoint(pit.xyz, "MM1", 0, True)
    assert entitled(pit) == "MM1"


def test_a_class_with_no_lmm_has_none_to_transfer_or_withdraw():
    pit = Pit(MarketRules(approved_lmms=["MM1"]))
    with pit.refused("no_lmm"):
        pit.exchange.appoint(pit.xyz, "MM1", 0, True)
    with pit.refused("no_lmm"):
        appointments.withdraw(pit.market, pit.xyz, 0)


def test_an_appointment_ends_with_its_term_unless_it_is_renewed():
    pit = Pit(MarketRules(approved_lmms=["MM1"]))
    with pit.refused("lmm_term"):
        pit.exchange.appoint(pit.xyz, "MM1", pit.market.now, False)
    for until in ("2030-06-03 11:00", "2030-06-03 12:00"):
        pit.exchange.appoint(pit.xyz, "MM1", at(until), False)
    pit.advance(2 * HOUR - 1)
    assert entitled(pit) == "MM1"
    pit.advance(1)
    assert (entitled(pit), notices(pit)[-1]) == (None, "There is no Lead Market Maker in XYZ")


def test_an_lmm_that_was_not_the_class_s_market_maker_quotes_there_only_for_its_term():
    pit = Pit(MarketRules(approved_lmms=["MM4"]))
    pit.exchange.appoint(pit.xyz, "MM4", at("2030-06-03 11:00"), False)
    pit.quote("MM4", 100, 120)
    pit.advance(HOUR)
    assert pit.bids() == []
    with pit.refused("not_market_maker"):
        pit.quote("MM4", 100, 120)


@pytest.mark.parametrize(
    ("notice", "ends"),
    [
        ("2030-06-03 10:00", "2030-06-04 10:00"),
        ("2030-06-07 10:00", "2030-06-10 10:00"),  # over a weekend
        ("2030-07-03 10:00", "2030-07-05 10:00"),  # over a holiday
    ],
)
def test_a_withdrawal_takes_one_business_day_s_notice(notice, ends):
    pit = Pit(MarketRules(holidays=["2030-07-04"]), notice, lmm="LMM")
    with pit.refused("lmm_notice", ends[:10]):
        appointments.withdraw(pit.market, pit.xyz, at(ends) - 1)
    appointments.withdraw(pit.market, pit.xyz, 0)
    assert notices(pit)[-1] == f"LMM withdraws as Lead Market Maker in XYZ on {ends[:10]}"
    pit.exchange.advance(at(ends) - 1)
    assert entitled(pit) == "LMM"
    pit.until(ends)
    assert entitled(pit) is None


@pytest.mark.parametrize(
    ("rules", "lmm"),
    [({"related_to": "XYZ"}, "LMM"), ({"related_to": "XYZ", "etf": True}, ""), ({}, "")],
)
def test_a_related_class_goes_to_the_same_lmm_unless_it_is_a_fund(rules, lmm):
    added, configured = Pit(lmm="LMM"), Pit()
    added.add_class("ABC", **rules)
    configured.exchange.configure(MarketRules(), [xyz("ABC", **rules), xyz(lmm="LMM")])
    assert added.market.classes["ABC"].lmm == configured.market.classes["ABC"].lmm == lmm


def test_an_added_class_names_an_approved_lmm_and_a_listed_relation():
    pit = Pit()
    with pit.refused("lmm_not_approved"):
        pit.add_class("ABC", lmm="MM1")
    with pit.refused("unknown_symbol", "no class DEF"):
        pit.add_class("ABC", related_to="DEF")
