"""`make container`. It takes minutes, so its name keeps it out of `make test`."""

import json
import secrets
import socket
import subprocess
from contextlib import contextmanager

import pytest
from support import containers

from strikepit import RemoteExchange

TOKEN, PASSWORD = secrets.token_hex(), secrets.token_hex()


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    engine = containers.engine(tmp_path_factory.mktemp("container"))
    try:
        engine.build()
        yield engine
    finally:
        engine.remove()


@pytest.fixture
def ports():
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


@contextmanager
def serving(image, env, ports, mounts=()):
    process = image.start(env, ports, mounts, stdout=subprocess.PIPE)
    try:
        events = (json.loads(line)["event"] for line in process.stdout)
        assert "not_compiled" not in list(iter(events.__next__, "ready"))
        with RemoteExchange("127.0.0.1", *ports, token=TOKEN, password=PASSWORD) as exchange:
            yield exchange
    finally:
        if process.poll() is None:
            image.stop(process)
    assert (list(events)[-1], process.wait(60)) == ("stopped", 0)


def test_with_no_secrets_it_says_what_to_set(image, ports):
    process = image.start({}, ports, stderr=subprocess.PIPE, text=True)
    said = process.communicate(timeout=60)[1]
    assert process.returncode == 1
    assert "STRIKEPIT_ADMIN_TOKEN" in said and "STRIKEPIT_SESSION_PASSWORD" in said


def test_it_trades_stops_and_goes_on_from_its_volume(image, ports, tmp_path):
    env = {"STRIKEPIT_ADMIN_TOKEN": TOKEN, "STRIKEPIT_SESSION_PASSWORD": PASSWORD}
    with serving(image, env, ports) as exchange:
        assert image.execute(image.config["Healthcheck"]["Test"][1:]) == 0
        assert image.execute(["sh", "-c", 'test "$(id -u)" != 0 && test ! -w /opt/strikepit']) == 0
        assert image.execute(["sh", "-c", "! command -v gcc && ! command -v cc"]) == 0
        assert "<title>" in exchange.api("GET", "/")
        symbol = exchange.symbol("DEMO")
        maker = exchange.client("MAKER")
        resting = maker.order("sell", 10, symbol, "1.05", time_in_force="1")
        exchange.client("TAKER").order("buy", 4, symbol, "1.05")
        assert [fill.last_qty for fill in maker.fills(resting)] == [4]

    for name, secret in env.items():
        (tmp_path / name).write_text(secret + "\n")
    mounts = [(tmp_path / name, f"/run/secrets/{name}") for name in env]
    from_files = {f"{name}_FILE": f"/run/secrets/{name}" for name in env}
    with serving(image, from_files, ports, mounts) as exchange:
        exchange.client("TAKER").order("buy", 10, symbol, "1.05")
        maker.reconnect()
        assert [(fill.last_qty, fill[39]) for fill in maker.fills(resting)] == [(6, "2")]
    assert image.written() == []
    assert image.config["Volumes"] == {"/data": {}}
