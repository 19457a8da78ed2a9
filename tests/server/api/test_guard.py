import base64
import http.client

import pytest
from support.venues import WALL_CLOCK, build, option_class

from strikepit import Exchange
from strikepit.errors import StartError, StrikepitError

TOKEN, PASSWORD = "a token", "a password"
SECRETS = {"STRIKEPIT_ADMIN_TOKEN": TOKEN, "STRIKEPIT_SESSION_PASSWORD": PASSWORD}
EVERYWHERE = ["--host", "0.0.0.0"]
HALT = ("PUT", "/api/classes/XYZ/state", '{"state": "halted"}')


def ask(exchange, method, path, body=None, headers=None):
    link = http.client.HTTPConnection("127.0.0.1", exchange.http_port, timeout=30)
    try:
        link.request(method, path, body, headers or {})
        reply = link.getresponse()
        reply.read()
        return reply
    finally:
        link.close()


@pytest.fixture(scope="module")
def local():
    with Exchange("miax") as exchange:
        yield exchange


@pytest.fixture(scope="module")
def staged():
    with Exchange("miax", args=EVERYWHERE, env=SECRETS) as exchange:
        yield exchange


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
        {"Host": "rebound.example"},
        {"Host": "rebound.example", "Origin": "http://rebound.example"},
        {"Host": "127.0.0.1.rebound.example"},
        {"Host": "localhost@rebound.example"},
    ],
    ids=str,
)
def test_another_page_can_neither_read_nor_change(local, headers):
    for request in (HALT, ("GET", "/api/sessions"), ("GET", "/metrics"), ("OPTIONS", "/api/state")):
        reply = ask(local, *request, headers=headers | {"Accept-Language": "en"})
        assert reply.status == 403
        assert reply.getheader("Access-Control-Allow-Origin") is None
    assert local.api("GET", "/api/classes")[0]["state"] == "open"


def test_a_scraper_in_a_container_reads_the_metrics_and_nothing_else(local):
    headers = {"Host": "host.docker.internal:9879", "User-Agent": "Prometheus/3.1.0"}
    assert ask(local, "GET", "/metrics", headers=headers).status == 200
    assert ask(local, "GET", "/api/sessions", headers=headers).status == 403


@pytest.mark.parametrize("host", ["localhost:1234", "127.0.0.1", "[::1]:9879", "pit.localhost"])
def test_our_own_page_needs_no_secret_on_loopback(local, host):
    reply = ask(local, "GET", "/api/classes", headers={"Host": host, "Origin": f"http://{host}"})
    assert reply.status == 200
    assert "frame-ancestors 'none'" in reply.getheader("Content-Security-Policy")


def test_off_loopback_the_api_needs_the_token(staged):
    def status(authorization):
        return ask(staged, "GET", "/api/sessions", headers={"Authorization": authorization}).status

    basic = base64.b64encode(f"anyone:{TOKEN}".encode()).decode()
    assert [status(f"Bearer {TOKEN}"), status(f"Basic {basic}")] == [200, 200]
    wrong = ("", "Bearer", "Bearer a", f"Bearer {PASSWORD}", "Basic !", "Basic \xe9", TOKEN)
    assert {status(authorization) for authorization in wrong} == {401}
    assert {ask(staged, *request).status for request in (HALT, ("GET", "/"))} == {401}
    assert TOKEN not in staged.logs()


def test_probes_and_scrapers_need_none(staged):
    for path in ("/healthz", "/readyz", "/metrics"):
        assert ask(staged, "GET", path, headers={"Host": "exchange:9879"}).status == 200


def test_a_token_does_not_let_another_page_in(staged):
    headers = {"Authorization": f"Bearer {TOKEN}", "Origin": "http://other.example"}
    assert ask(staged, *HALT, headers=headers).status == 403


def test_off_loopback_with_no_secrets_it_says_what_to_set():
    expected = r"STRIKEPIT_ADMIN_TOKEN.*STRIKEPIT_SESSION_PASSWORD"
    with pytest.raises(StartError, match=expected), Exchange("miax", args=EVERYWHERE):
        pass


def test_off_loopback_a_session_needs_a_password():
    with Exchange("miax", args=EVERYWHERE, env={"STRIKEPIT_ADMIN_TOKEN": TOKEN}) as exchange:
        with pytest.raises(StrikepitError, match="allow_no_password"):
            exchange.client("FIRM1")
        assert exchange.api("GET", "/api/sessions") == []


def test_a_venue_may_waive_passwords_but_not_the_token():
    venue = build(option_class(), allow_no_password=True, **WALL_CLOCK)
    with Exchange(venue, args=EVERYWHERE) as exchange:
        exchange.comp_id = "EXCHANGE"
        assert exchange.client("FIRM1").connected
        assert ask(exchange, *HALT, headers={"Authorization": "Bearer "}).status == 403
