"""`strikepit journal` on sessions in FIX 5.0 SP2, in the venues' dialects and in a user's."""

import csv
import shutil

import pytest
from support.fix import A
from support.sockets import read_journal
from support.venues import session, venue

from strikepit import Exchange, RefusedError

SERIES = "XYZ 20301220 50 call"
COPY = session("COPY", role="drop_copy", firm="CBOE1", dialect="miax")


@pytest.fixture(scope="module")
def data():
    with Exchange(venue(more=COPY, unknown_sessions="accept", dialects=["nyse"])) as x:
        cboe, miax = x.client("CBOE1", dialect="cboe"), x.client("MIAX1", dialect="miax")
        bx, latest = x.client("BX1", dialect="bx"), x.client("LATEST", "FIX.5.0SP2")
        nyse = x.client("NYSE1", "FIX.4.2", target="ARCO")
        x.api("POST", "/api/end-of-day")  # a new segment, which has no Logon
        x.api("PUT", "/api/state", {"state": "open"})
        cboe.order("buy", 10, A, "1.00", capacity="professional", post_only=True, ClOrdID="c")
        for mpid in ("ONE", "TWO"):
            miax.order("sell", 4, A, "1.00", ClOrdID="same", SenderSubID=mpid)
        x.api("POST", "/api/trades/1", {"action": "correct", "size": 3, "price": "0.95"})
        x.bust(2)
        cboe.cancel_all()
        order = bx.order("buy", 1, A, "0.50", capacity="professional", ClOrdID="b")
        for name in ("first", "second"):
            with pytest.raises(RefusedError):
                bx.cancel(order, ClOrdID=name, OrigClOrdID=f"no {name}")
        latest.order("buy", 1, A, "0.50", capacity="professional")
        nyse.order("buy", 1, A, "0.50", CustomerOrFirm=4, TimeInForce=0)
        x.stop()
        yield x.data


def told(data, *arguments):
    return [line.split(" ", 2)[2] for line in read_journal(data, *arguments).splitlines()]


def require_each_dialect_s_names(data):
    lines = read_journal(data, "show").splitlines()
    for name, parts in {
        "CBOE1": ["Rule80A=professional", "RoutingInst=post_only", "TradeCancelCorrect"],
        "MIAX1": ["AdditionalBillingParameters=T", "TradeID=1"],
        "COPY": ["AdditionalBillingParameters=M"],
        "BX1": ["Rule80A=professional"],
        "LATEST": ["TradingCapacity=professional"],
        "NYSE1": ["CustomerOrFirm=away_market_maker"],
    }.items():
        text = "\n".join(line for line in lines if line.split()[1] == name)
        assert [part for part in parts if part not in text] == [], text


def test_fields_have_their_dialect_s_names(data):
    require_each_dialect_s_names(data)


def test_they_have_them_when_the_logons_have_been_deleted(data, tmp_path):
    copy = shutil.copytree(data, tmp_path / "copy")
    for old in copy.glob("*-000001.bin"):
        old.unlink()
    require_each_dialect_s_names(copy)


def test_a_story_has_its_trade_cancels(data):
    assert told(data, "order", "c") == [
        f"order 1 (c) accepted: buy 10 {SERIES} at 1.00, day",
        "order 1 (c) filled 4 at 1.00, 6 left, by rule: price_time",
        "order 1 (c) filled 4 at 1.00, 2 left, by rule: price_time",
        "order 1 (c) corrected to 3 at 0.95",
        "order 1 (c) busted 4 at 1.00",
        "order 1 (c) cancelled, 3 filled: U: mass_cancel",
    ]


def test_requests_for_unknown_orders_are_not_one_order(data):
    assert told(data, "order", "first") == ["order Unknown (first) not cancelled: TARGET NOT FOUND"]


def test_an_id_is_exported_as_the_client_wrote_it(data):
    rows = csv.DictReader(read_journal(data, "trades").splitlines())
    assert {row["seller_cl_ord_id"] for row in rows} == {"same"}
    assert "gives the same" in read_journal(data, "verify")
