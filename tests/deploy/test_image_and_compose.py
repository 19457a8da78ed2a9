import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from support.tools import run

from strikepit import Exchange

CHECKOUT = Path(__file__).parents[2]
DEPLOY = CHECKOUT / "deploy"
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


def test_hadolint_passes_the_dockerfile():
    assert run("hadolint", CHECKOUT / "Dockerfile") == ""


@pytest.mark.parametrize(
    ("file", "needs"),
    [
        ("requirements.txt", PROJECT["project"]["dependencies"]),
        ("build-requirements.txt", PROJECT["build-system"]["requires"]),
    ],
    ids=["run", "build"],
)
def test_the_pins_satisfy_the_project(file, needs):
    pins = dict(re.findall(r"^(\S+)==(\S+)", (DEPLOY / "image" / file).read_text(), re.MULTILINE))
    for need in map(Requirement, needs):
        assert pins[need.name] in need.specifier


def test_the_health_check_follows_the_exchange():
    def status():
        env = {"STRIKEPIT_HTTP_PORT": str(exchange.http_port)}
        return subprocess.call([sys.executable, DEPLOY / "image" / "healthcheck.py"], env=env)

    with Exchange("miax") as exchange:
        assert status() == 0
        exchange.kill()
        assert status() == 1


@pytest.mark.parametrize(
    ("schema", "file"),
    [("compose-spec", "deploy/compose.yaml"), ("github-workflows", ".github/workflows/ci.yml")],
)
def test_a_file_fits_its_schema(schema, file):
    assert "ok" in run("check-jsonschema", "--builtin-schema", schema, CHECKOUT / file)


def test_compose_publishes_on_loopback_and_mounts_what_exists():
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}
    mounts = [v.split(":")[0] for service in SERVICES.values() for v in service.get("volumes", [])]
    assert {(DEPLOY / path).exists() for path in mounts if path.startswith(".")} == {True}
    assert SERVICES["exchange"]["image"] == f"strikepit:{PROJECT['project']['version']}"


def test_the_load_profile_runs_against_the_images_venue():
    secrets = dict.fromkeys(SERVICES["load"]["environment"], "a secret")
    with Exchange(env=secrets, simulator=True) as exchange:
        here = ["--host=127.0.0.1", f"--port={exchange.fix_port}", "--count=300"]
        run("strikepit", *SERVICES["load"]["command"], *here, env=secrets)
        assert exchange.api("GET", "/api/sessions/LOAD1")["next_in"] > 10
