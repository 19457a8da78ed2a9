"""Against real exchanges: the shipped venues, named sessions, TLS and shards."""

import re

import pytest
from support.loading import failed, load, refusal_to_start
from support.sockets import eventually
from support.tools import run
from support.venues import NO_GUESTS, WALL_CLOCK, build, option_class, session, table

from strikepit import Exchange


def listed(root="XYZ", **keys):
    return option_class(root, strikes=[50, 55, 60], ticks="standard", **keys)


NAMED = build(
    listed(market_makers=["MM1", "MM2"], auction={"duration_ms": 60_000}),
    session("FIRM1"),
    session("MM1", validation="strict"),
    session("MM2", validation="strict"),
    **WALL_CLOCK,
    **NO_GUESTS,
)
SPLIT = build(listed(shard=0), listed("ABC", shard=1), comp_id="PIT", **WALL_CLOCK)


def metric(exchange, name):
    found = re.findall(rf"(?m)^strikepit_{name}\S* (\S+)$", exchange.api("GET", "/metrics"))
    return sum(map(float, found))


def port(exchange):
    return f"--port={exchange.fix_port}"


@pytest.fixture(scope="module")
def demo():
    with Exchange("demo", simulator=True) as exchange:
        eventually(lambda: exchange.api("GET", f"/api/books/{exchange.symbol('ABC')}")["asks"])
        yield exchange


@pytest.mark.parametrize(
    ("mix", "kinds"),
    [
        ("orders", {"order", "cancel", "replace"}),
        ("quotes", {"quote"}),
        ("auctions", {"auction", "order"}),
        ("complex", {"complex", "order", "cancel"}),
        ("retail", {"complex", "order", "auction"}),
        ("blend", {"quote", "order", "complex", "auction"}),
        ("day", {"quote", "order", "complex", "stop", "subscription"}),
    ],
)
def test_each_mix_is_accepted_in_the_simulated_market(demo, mix, kinds):
    report = load(port(demo), f"--mix={mix}", "--flat-out", "--count=500", "--sessions=1")
    assert report["setup"]["series"] == 62 and report["result"]["sent"] == 500
    assert kinds <= {kind for kind, row in report["kinds"].items() if row["accepted"]}
    assert demo.api("GET", "/api/trades?root=DEMO") == []


@pytest.mark.parametrize("target", ["CBOE", "MIAX", "NSDQ", "ISE", "AMXO", "PHLX"])
def test_a_venues_target_chooses_its_dialect_and_its_rules_are_kept(target):
    guests = table("[guest]", validation="venue")
    with Exchange(
        build(listed(open_quoting=True, market_makers=["MM1"]), guests, **WALL_CLOCK)
    ) as exchange:
        flags = [port(exchange), f"--target={target}", "--flat-out", "--sessions=1"]
        expected = {"blend": {"quote", "auction"}, "retail": {"cancel", "replace"}}
        for mix, kinds in (expected | {"day": {"quote", "subscription"}}).items():
            report = load(*flags, f"--mix={mix}", "--count=900")
            accepted = {kind for kind, row in report["kinds"].items() if row["accepted"]}
            assert report["refusals"] == [] and kinds <= accepted
            assert ("complex" in accepted) == (target != "NSDQ")
        assert exchange.session("LOAD1")["dialect"] != "strikepit"


def test_a_dialect_is_named_or_read_from_a_file(demo, tmp_path):
    (tmp_path / "mine.toml").write_text('name = "mine"\nextends = "cboe"\n')
    flags = [port(demo), "--flat-out", "--count=50", "--sessions=1"]
    own = [f"--dialect={tmp_path / 'mine.toml'}", "--target=CBOE", "--senders=FILED"]
    assert load(*flags, *own)["refusals"] == []
    assert load(*flags, "--fix-version=FIX.5.0SP2", "--senders=FIFTY")["refusals"] == []
    assert "no complex orders" in refusal_to_start(*flags, "--dialect=bx", "--mix=complex")
    assert "did you mean" in refusal_to_start(*flags, "--dialect=cbeo").lower()


def test_the_flow_trades_and_leaves_the_book_empty():
    with Exchange(build(listed(open_quoting=True), **WALL_CLOCK)) as exchange:
        flags = [port(exchange), "--flat-out", "--sessions=4", "--processes=2"]
        result = load(*flags, "--count=4000")["result"]
        assert result["accepted"] + result["too_late"] == 4000
        assert 0 < result["fills"] <= 2 * metric(exchange, "trades_total")
        again = load(*flags, "--count=40", "--mix=quotes", "--fix-version=FIX.4.2")
        assert again["result"]["accepted"] == 40
        assert metric(exchange, "open_orders") == 0
        book = exchange.api("GET", f"/api/books/{exchange.symbol('XYZ')}")
        assert book["bids"] == book["asks"] == []


def test_a_venue_that_names_its_sessions_and_market_makers():
    with Exchange(NAMED) as exchange:
        assert "LOAD1 is not a session of this venue" in refusal_to_start(port(exchange))
        flags = [port(exchange), "--flat-out", "--count=300"]
        assert "lists no series of class ABC" in refusal_to_start(
            *flags, "--senders=FIRM1", "--classes=ABC"
        )
        refused = load(*flags, "--senders=FIRM1", "--mix=quotes", status=1)
        assert refused["result"]["rate"] == 0 and "no request was accepted" in failed(refused)
        assert [(r["reason"], r["count"]) for r in refused["refusals"]] == [
            ("quote: not_market_maker", 300)
        ]
        assert "name them with --senders" in refused["text"]
        for version in ("FIX.4.2", "FIX.4.4"):  # these sessions check the whole dictionary
            makers = ["--senders=MM1,MM2", f"--fix-version={version}", "--max-refused=0"]
            blend = load(*flags, *makers, "--mix=blend")
            assert blend["result"]["refused"] == 0
            assert {"quote", "order", "complex", "auction"} <= set(blend["kinds"])
            exchange.set_state("XYZ", "halted")  # which ends the auctions
            exchange.set_state("XYZ", "open")
        slow = load(*flags, "--senders=FIRM1", "--min-rate=10000000", status=1)
        assert failed(slow)[0].endswith("at least 10,000,000")


def test_market_makers_respond_to_the_auctions():
    with Exchange(NAMED) as exchange:
        flags = ["--senders=MM1,MM2", "--mix=auctions", "--flat-out", "--window=1", "--count=40"]
        kinds = load(port(exchange), *flags, "--max-refused=0")["kinds"]
        assert kinds["auction"]["accepted"] == metric(exchange, "auctions_running") == 6
        assert kinds["response"]["accepted"] > 0


def test_tls_and_a_password_from_a_file(tmp_path):
    pem, key, secret = tmp_path / "cert.pem", tmp_path / "key.pem", tmp_path / "password"
    made = ["-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test", "-out", pem]
    run("openssl", "req", *made, "-keyout", key, "-addext", "subjectAltName=IP:127.0.0.1")
    secret.write_bytes(b"\xef\xbb\xbfsesame\r\n")
    tls, env = ["--tls-cert", pem, "--tls-key", key], {"STRIKEPIT_SESSION_PASSWORD": "sesame"}
    with Exchange(build(listed(), **WALL_CLOCK), args=tls, env=env) as exchange:
        flags = [f"--tls-ca={pem}", "--flat-out", "--count=1000", f"--api={exchange.url}"]
        report = load(*flags, env={"STRIKEPIT_SESSION_PASSWORD_FILE": str(secret)})
        assert report["result"]["accepted"] > 900
        assert "a password is required" in refusal_to_start(*flags)
        assert "is not trusted" in refusal_to_start(port(exchange), "--tls")
        assert "--tls" in refusal_to_start(port(exchange))


def test_it_follows_the_shard_map():
    env = {"STRIKEPIT_ADMIN_TOKEN": "token"}
    with (
        Exchange(SPLIT, args=["--shard=0/2"], env=env) as first,
        Exchange(SPLIT, args=["--shard=1/2"], env=env) as second,
    ):
        api, there = f"--api={first.url}", f"127.0.0.1:{second.fix_port}"
        flags = [api, f"--shards=127.0.0.1:{first.fix_port},{there}", "--count=200", "--flat-out"]
        report = load(*flags, "--processes=2", env=env)
        assert (report["setup"]["sessions"], report["result"]["accepted"]) == (8, 200)
        assert metric(first, "orders_total") == metric(second, "orders_total") == 100
        one = load(*flags, f"--symbols={second.symbol('ABC')}", env=env)
        assert one["setup"]["acceptors"] == [there] and one["result"]["refused"] == 0
        assert "set STRIKEPIT_ADMIN_TOKEN" in refusal_to_start(*flags)
        assert "has 2 shard(s); give --shards" in refusal_to_start(api, env=env)
        assert "no shard serves class QQQ" in refusal_to_start(*flags, "--classes=QQQ", env=env)
