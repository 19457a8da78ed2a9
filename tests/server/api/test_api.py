import json
import re
import socket
from datetime import UTC, datetime
from pathlib import Path

import jsonschema
import openapi_spec_validator
import pytest
from support.venues import CALL, NEXT_CALL, PUT, build, lmm_venue, option_class

from server.api.guard import Guard
from server.api.market import LAST_YEAR
from server.api.site import MAX_BODY, Site
from strikepit import Exchange
from strikepit.errors import ApiError, RefusedError

DAY_MS = 86_400_000


class Described(Exchange):
    """Checks each answer against the OpenAPI description."""

    description = None

    def api(self, method, path, body=None):
        answer = super().api(method, path, body)
        self.description = self.description or super().api("GET", "/api/openapi.json")
        for template, operations in self.description["paths"].items():
            if re.fullmatch(re.sub(r"{\w+}", "[^/]+", template), path.partition("?")[0]):
                (content,) = operations[method.lower()]["responses"]["200"]["content"].values()
                components = {"components": self.description["components"]}
                jsonschema.validate(answer, content["schema"] | components)
                return answer
        raise AssertionError(f"{path} is not described")


@pytest.fixture
def pit():
    with Described(lmm_venue()) as exchange:
        yield exchange


@pytest.fixture(scope="module")
def untouched():
    with Exchange(lmm_venue()) as exchange:
        yield exchange


def test_the_description_is_valid_and_has_exactly_the_real_routes(untouched):
    description = untouched.api("GET", "/api/openapi.json")
    openapi_spec_validator.validate(description)
    described = {(m.upper(), path) for path, item in description["paths"].items() for m in item}
    routes = Site(Guard(True, b"")).app.router.routes()
    assert described == {(r.method, r.resource.canonical) for r in routes if r.method != "HEAD"}


def test_the_docs_name_only_real_routes(untouched):
    paths = untouched.api("GET", "/api/openapi.json")["paths"]
    page = (Path(__file__).parents[3] / "docs" / "http.md").read_text()
    named = re.findall(r"`(GET|PUT|POST) (/[^`]*)`", page)
    assert len(named) > 25
    assert [(m, path) for m, path in named if m.lower() not in paths.get(path, {})] == []


def test_books_and_trades(pit):
    lmm, taker = pit.client("LMM"), pit.client("TAKER")
    lmm.quote(CALL, "1.00", 10, "1.20", 10)
    lmm.quote(NEXT_CALL, "0.50", 10, "0.60", 10)
    taker.complex_order("buy", 3, [("buy", 1, CALL), ("sell", 1, NEXT_CALL)], "0.55")
    pit.set_away(CALL.lower(), "0.95", None)
    taker.order("buy", 4, CALL, "1.20")
    book = pit.api("GET", f"/api/books/{CALL}")
    assert book["bids"] == [
        {"price": "1.05", "size": 3, "leg_size": 3},
        {"price": "1.00", "size": 10, "leg_size": 0},
    ]
    assert book["asks"] == [{"price": "1.20", "size": 6, "leg_size": 0}]
    assert book["away"] == {"bid": "0.95", "ask": None}
    (trade,) = pit.api("GET", "/api/trades?root=XYZ")
    assert [trade[key] for key in ("price", "size", "buyer", "seller")] == [
        "1.20",
        4,
        "TAKER",
        "LMM",
    ]
    assert trade["text"] == lmm.fills()[0].text
    assert pit.api("GET", f"/api/trades?symbol={PUT}") == []
    sessions = {s["comp_id"]: s for s in pit.api("GET", "/api/sessions")}
    assert (sessions["TAKER"]["online"], sessions["TAKER"]["open_orders"]) == (True, 1)


def test_the_clock_answers_once_its_timers_have_fired(pit):
    broker = pit.client("BROKER")
    agency, _ = broker.start_auction("buy", 50, CALL, "1.10")
    pit.advance(499)
    assert broker.fills() == []
    assert pit.api("POST", "/api/clock", {"advance_ms": 1})["time"] == "2030-01-07T14:30:00.500Z"
    assert sum(fill.last_qty for fill in broker.fills(agency)) == 50


def test_the_clock_has_an_end():
    start = datetime(LAST_YEAR - 1, 12, 31, 15, tzinfo=UTC)
    with Exchange(build(option_class(), start_time=start)) as exchange:
        exchange.advance(366 * DAY_MS)
        with pytest.raises(ApiError, match=f"the clock stops in {LAST_YEAR}"):
            exchange.advance(1)


def test_a_firm_s_controls_answer_as_described(pit):
    pit.client("MM1")
    pit.set_kill_switch("MM1")
    pit.reset_risk("MM1")
    expected = {"sessions": ["MM1"], "kill_switch": True, "tripped": {}, "lockouts": []}
    assert pit.firm("MM1") == {"firm": "MM1", **expected}


def test_a_halt_and_the_end_of_day(pit):
    firm = pit.client("FIRM1")
    day, gtc = (firm.order("buy", 1, CALL, "1.00", time_in_force=tif) for tif in "01")
    assert [c["state"] for c in pit.api("PUT", "/api/state", {"state": "halted"})] == ["halted"]
    with pytest.raises(RefusedError, match="halted"):
        firm.order("buy", 1, CALL, "1.00")
    assert [c["state"] for c in pit.api("POST", "/api/end-of-day")] == ["closed"]
    assert [(report[11], report[39]) for report in firm.drain()] == [(day[11], "C")]
    assert firm.cancel(gtc)[39] == "4"


def test_what_is_listed_while_running_trades_and_survives_a_crash(pit):
    table = {"root": "new", "expiries": ["2030-02-15"], "strikes": [5], "related_to": "XYZ"}
    assert pit.api("POST", "/api/classes", table)["lmm"] == "LMM"
    more = {"expiries": ["2030-06-28"], "strikes": ["52.5"], "quarterly": True}
    assert pit.api("POST", "/api/classes/XYZ/series", more)["series"] == 6
    firm = pit.client("FIRM1")
    symbols = ("NEW300215C00005000", "XYZ300628P00052500")
    for symbol in symbols:
        firm.order("buy", 2, symbol, "1.00")
    pit.kill()
    pit.start()
    assert [pit.api("GET", f"/api/books/{s}")["bids"][0]["size"] for s in symbols] == [2, 2]
    assert len(pit.api("GET", "/api/classes/XYZ/series?offset=4")) == 2


def test_appointment_transfer_and_withdrawal(pit):
    member = pit.client("FIRM1")
    transfer = {"firm": "MM1", "transfer": True}
    with pytest.raises(ApiError, match="approved"):
        pit.api("PUT", "/api/classes/XYZ/lmm", transfer)
    assert sorted(pit.api("POST", "/api/lmms", {"firm": "MM1"})) == ["LMM", "MM1"]
    assert pit.api("PUT", "/api/classes/XYZ/lmm", transfer)["lmm"] == "MM1"
    assert "MM1" in member.drain()[-1][148]
    assert pit.api("POST", "/api/classes/XYZ/lmm/withdrawal")["lmm"] == "MM1"
    pit.advance(DAY_MS)
    assert pit.api("GET", "/api/classes")[0]["lmm"] is None


def test_obligations_with_relief_an_excuse_and_a_call(pit):
    lmm = pit.client("LMM")
    lmm.quote(CALL, "1.00", 1, "1.20", 1)
    lmm.quote(NEXT_CALL, "1.00", 1, "9.00", 1)
    pit.advance(1000)
    period = {"duration_ms": 1000, "reason": "a test"}
    pit.api("POST", "/api/obligations/relief", {"root": "XYZ", "multiple": 2, **period})
    pit.advance(1000)
    pit.api("POST", "/api/obligations/excuses", {"firm": "LMM", **period})
    pit.advance(1000)
    pit.api("POST", "/api/obligations/calls", {"symbol": PUT})
    assert lmm.drain()[-1].text == "call"
    lmm.quote(PUT, "1.00", 1, "1.20", 1)
    report = pit.api("GET", "/api/obligations?firm=LMM")
    (day,) = report["days"]
    assert (day["quoted_ms"], day["owed_ms"], day["passes"]) == (3000, 8000, False)
    short = {row["symbol"]: row["quoted_ms"] for row in report["shortfalls"]}
    assert (len(short), short[NEXT_CALL], short[PUT]) == (3, 1000, 0)
    assert [r["kind"] for r in report["records"]][-3:] == ["relief", "excuse", "call"]
    assert report["records"][-1]["answered"] == "2030-01-07T14:30:03.000Z"


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "said"),
    [
        ("POST", "/api/clock", {"advance_ms": -1}, 400, "advance_ms = -1: use a whole number"),
        ("POST", "/api/clock", {"advance_ms": True}, 400, "use a whole number"),
        ("POST", "/api/clock", {"advance": 1}, 400, "did you mean advance_ms?"),
        ("POST", "/api/clock", [500], 400, "must be a JSON object"),
        ("PUT", "/api/classes/XYZ/state", {"state": "hlated"}, 400, "did you mean halted?"),
        ("PUT", "/api/classes/ABC/state", {"state": "halted"}, 404, "ABC"),
        ("PUT", f"/api/away/{CALL}", {"bid": "1.005"}, 400, "whole cents"),
        ("PUT", f"/api/away/{CALL}", {"bid": "NaN"}, 400, "whole cents"),
        ("PUT", f"/api/away/{CALL}", {"bid": "2", "ask": "1"}, 400, "2.00"),
        ("GET", "/api/books/XYZ300315C00051000", None, 404, CALL),
        ("GET", "/api/books/%ff%00", None, 404, "symbol"),
        ("GET", "/api/trades?limit=0", None, 400, 'limit = "0": use a whole number from 1'),
        ("POST", "/api/trades/99", {"action": "bust"}, 404, "99"),
        ("GET", "/api/sessions/NOBODY", None, 404, "/api/sessions lists them"),
        ("POST", "/api/classes", {"root": "XYZ", "expiries": "+1m", "strikes": 1}, 400, "already"),
        ("DELETE", "/api/classes", None, 405, "/api/openapi.json"),
        ("GET", "/api/nothing", None, 404, "/api/openapi.json"),
    ],
)
def test_a_refusal_says_why(untouched, method, path, body, status, said):
    with pytest.raises(ApiError, match=re.escape(said)) as caught:
        untouched.api(method, path, body)
    assert caught.value.status == status
    assert untouched.api("GET", "/api/clock")["time"] == "2030-01-07T14:30:00.000Z"


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"advance_ms=1", 400),
        (b"\xff\xfe", 400),
        (b'{"advance_ms": "\\ud800"}', 400),
        (b"[" * 100_000, 400),
        (b'{"advance_ms": 1' + b"0" * 5000 + b"}", 400),
        (b" " * (MAX_BODY + 1), 413),
    ],
    ids=lambda _: "",
)
def test_a_body_that_cannot_be_read(untouched, body, status):
    head = b"POST /api/clock HTTP/1.0\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n" % len(body)
    with socket.create_connection(("127.0.0.1", untouched.http_port), 30) as link:
        link.sendall(head + body)
        reply = link.makefile("rb").read()
    assert int(reply.split()[1]) == status
    assert json.loads(reply.partition(b"\r\n\r\n")[2])["message"]
    assert "Traceback" not in untouched.logs()


def test_the_wall_clock_cannot_be_moved():
    with Exchange("miax") as exchange, pytest.raises(ApiError, match='clock = "manual"'):
        exchange.advance(1)
