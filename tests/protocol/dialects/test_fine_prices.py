"""Crosses with stock at a net price between cents. The stock is at 50.00."""

from decimal import Decimal

import pytest
from support.dialects import FIX44, TIME
from support.fix import expect
from support.speaker import Speaker

from server.commands import AmendTrade, SetStockPrice

CALL = "654=1|600=XYZ|608=OC|611=20301220|612=50|564=O|{effect}=C|624={call}|623=1"
STOCK = "654=2|600=XYZ|608=ES|624={stock}|623={shares}"


@pytest.fixture
def priced(open_desk):
    open_desk.run(SetStockPrice(name="XYZ", price="50.00"))
    return open_desk


def legs(effect, side=1, shares=100):
    return f"555=2|{CALL}|{STOCK}".format(effect=effect, call=3 - side, stock=side, shares=shares)


def ise(kind, net, side=1, shares=100, more=""):
    sides = f"552=2|11=a|204=0|11=c|204={int(kind != 'C')}"
    return f"35=As|38=1000|44={net}|548=x|549={kind}{more}|{sides}|{legs(9564, side, shares)}"


def phlx(net, more=""):
    orders = f"67=1|11=a|38=10|40=2|44={net}|204=0|67=2|11=c|38=10|40=2|44=-{net}|204=1"
    return f"35=EB|9373=P{more}|73=2|{orders}|{legs(9376)}"


def paid(reports, name="a"):
    """For all the packages, with 100 shares as one contract."""
    fills = [report for report in reports if report[11] == name and report[32] != "0"]
    return sum(
        Decimal(f[31]) * int(f[32]) * (3 - 2 * int(f[54])) / (100 if f[654] == "2" else 1)
        for f in fills
    )


@pytest.mark.parametrize("kind", "CQPFS")
@pytest.mark.parametrize(("side", "net"), [(1, "48.9025"), (2, "-48.9025"), (1, "48.909")])
def test_the_pair_trades_at_its_own_price(priced, kind, side, net):
    peer = Speaker(priced, "ise").peer
    reports = peer.send(ise(kind, net, side))
    expect(reports[:4], *[f"150=0|44={net}"] * 4)
    priced.wait(1)
    reports += peer.take()
    assert paid(reports) == 1000 * Decimal(net) == -paid(reports, "c")


@pytest.mark.parametrize("shares", [1, 47, 250, 9_999])
def test_any_number_of_shares_comes_to_exactly_the_net_price(priced, shares):
    net = Decimal(shares) / 2 - Decimal("1.0963")
    reports = Speaker(priced, "ise").peer.send(ise("Q", net, 1, shares))
    assert paid(reports) == 1000 * net == -paid(reports, "c")


def test_the_stock_s_price_is_the_same_in_its_average_and_its_bust(priced):
    peer = Speaker(priced, "ise").peer
    stock = peer.send(ise("Q", "48.9025"))[-1]
    assert (stock[31], stock[6]) == ("50.0025", "50.0025")
    priced.run(AmendTrade(id=int(stock[1506]), action="bust", package=True))
    assert peer.take()[-1][31] == "50.0025"


def test_others_trade_in_cents_and_better_the_price(priced):
    peer = Speaker(priced, "phlx").peer
    peer.send(phlx("48.9025", "|9371=1"))
    [auction] = priced.trading.market.auctions
    other = priced.log_on()
    response = FIX44.buy_write("r", 2, 4, "48.91").replace("|59=0", "") + f"|59=9|9385={auction}"
    expect(other.send(response), "58~response_price")
    expect(other.send(response.replace("48.91", "48.90").replace("11=r", "11=s")), "150=0")
    priced.wait(1)
    assert paid(peer.take()) == 4 * Decimal("48.90") + 6 * Decimal("48.9025")


@pytest.mark.parametrize(("limit", "answer"), [("48.9025", "0"), ("48.901", "0"), ("48.903", "8")])
def test_an_auto_match_limit_may_be_within_the_same_cent(priced, limit, answer):
    cross = ise("P", "48.9025", more=f"|9043=2|9044={limit}")
    expect(Speaker(priced, "ise").peer.send(cross)[:1], f"150={answer}")


@pytest.mark.parametrize(("net", "traded"), [("48.901", "48.901"), ("48.903", "48.9025")])
def test_the_initiator_may_better_its_price_by_a_fraction(priced, net, traded):
    peer = Speaker(priced, "phlx").peer
    peer.send(phlx("48.9025"))
    reversed_legs = legs(9376, 2).replace("|9376=C", "")
    peer.send(f"35=AC|11=d|41=c|38=10|40=2|44=-{net}|204=1|{reversed_legs}|{TIME}")
    priced.wait(1)
    assert paid(peer.take()) == 10 * Decimal(traded)


def test_a_cross_with_no_stock_stays_in_cents(priced):
    options = ise("Q", "0.505").replace("608=ES", "608=OC|611=20301220|612=55|564=O|9564=C")
    expect(Speaker(priced, "ise").peer.send(options.replace("623=100", "623=1"))[:1], "58~too_fine")


def test_odd_shares_come_to_a_price_in_whole_cents_too(priced):
    priced.run(SetStockPrice(name="XYZ", price="50.01"))
    reports = Speaker(priced, "ise").peer.send(ise("Q", "17.40", 1, 37))
    assert paid(reports) == 1000 * Decimal("17.40")


def test_a_fifth_decimal_is_dropped_from_the_reports(priced):
    expect(Speaker(priced, "ise").peer.send(ise("Q", "48.90259"))[:1], "44=48.9025")


@pytest.mark.parametrize(("broker", "code"), [("BNY", "1"), ("CHBC", "8"), ("FOGS", "10")])
def test_the_stock_s_fill_names_its_broker(priced, broker, code):
    reports = Speaker(priced, "ise").peer.send(ise("Q", "48.90", more=f"|100={broker}"))
    expect(reports[-3:], "!30", f"30={code}|!100", f"30={code}")


@pytest.mark.parametrize(("shares", "net"), [(1000, "48.90"), (500, "23.90")])
def test_phlx_brings_ratios_with_stock_to_lowest_terms(priced, shares, net):
    cross = phlx(net).replace("|623=1|", "|623=10|").replace("623=100", f"623={shares}")
    reports = Speaker(priced, "phlx").peer.send(cross.replace("204=1", "204=0"))
    assert paid(reports) == 100 * Decimal(net)
