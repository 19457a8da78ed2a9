import http.client
import json
import re
import shutil
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlencode

import pytest
import yaml
from support.tools import run, tool

from strikepit import Exchange, RefusedError

DEPLOY = Path(__file__).parents[2] / "deploy"
PROMETHEUS = DEPLOY / "prometheus"
(GROUP,) = yaml.safe_load((PROMETHEUS / "alerts.yml").read_text())["groups"]


@pytest.mark.parametrize("file", ["prometheus.yml", "kubernetes.yml"])
def test_promtool_passes_the_settings(file):
    assert "SUCCESS" in run("promtool", "check", "config", PROMETHEUS / file)


def test_every_alert_has_a_unit_test_that_passes():
    tests = PROMETHEUS / "alerts_test.yml"
    tested = set(re.findall(r"alertname: (\w+)", tests.read_text()))
    assert tested == {rule["alert"] for rule in GROUP["rules"]}
    assert "SUCCESS" in run("promtool", "test", "rules", tests)


@pytest.fixture
def exchange():
    with Exchange("demo") as exchange:
        yield exchange


@pytest.fixture
def ask(exchange, tmp_path):
    """A real Prometheus on our own settings, but for the target and the pace."""
    settings = (PROMETHEUS / "prometheus.yml").read_text().replace("5s", "250ms")
    target = f"127.0.0.1:{exchange.http_port}"
    (tmp_path / "prometheus.yml").write_text(settings.replace("exchange:9879", target))
    shutil.copy(PROMETHEUS / "alerts.yml", tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def ask(path, **query):
        link = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
        try:
            link.request("GET", f"/api/v1/{path}?{urlencode(query)}")
            answer = json.load(link.getresponse())
        except (OSError, ValueError):
            return None  # it is still starting
        finally:
            link.close()
        assert answer["status"] == "success", (query, answer)
        return answer["data"]

    flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--log.level=warn"]
    command = [tool("prometheus"), *flags, f"--web.listen-address=127.0.0.1:{port}"]
    with subprocess.Popen(command, cwd=tmp_path) as process:
        try:
            yield ask
        finally:
            process.kill()


def queries():
    """The dashboard's, as Grafana fills them in, and each alert's with its comparison left out."""
    dashboard = json.loads((DEPLOY / "grafana" / "strikepit.json").read_text())
    for panel in dashboard["panels"]:
        for target in panel["targets"]:
            yield target["expr"].replace("$instance", ".+").replace("$__rate_interval", "1m")
    for rule in GROUP["rules"]:
        yield re.sub(r" (==|<|>) ", r" \1 bool ", rule["expr"])
        yield from re.findall(r"strikepit_\w+(?:{.*?})?", rule["expr"])


def test_a_real_prometheus_answers_every_query(exchange, ask):
    firm, maker, symbol = exchange.client("FIRM1"), exchange.client("MM1"), exchange.symbol("XYZ")

    def has_a_number(query):
        results = (ask("query", query=query) or {}).get("result", [])
        return any(result["value"][1] != "NaN" for result in results)

    unanswered, deadline = set(queries()), time.monotonic() + 120
    while unanswered and time.monotonic() < deadline:
        agency, _ = firm.start_auction("buy", 50, symbol, "1.10")
        with suppress(RefusedError):  # on a busy machine, the auction may be over
            maker.respond(maker.expect("R"), 5, "1.05")
        with pytest.raises(RefusedError):
            firm.order("buy", 1, "NONE", "1.00")
        while firm.expect("8", {11: agency[11]})[39] != "2":
            pass
        unanswered = {query for query in unanswered if not has_a_number(query)}
    assert unanswered == set()
    (group,) = ask("rules")["groups"]
    assert {rule["health"] for rule in group["rules"]} == {"ok"}
