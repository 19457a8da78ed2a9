"""An install disturbs nothing of the user's, and nothing of the user's disturbs it."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from strikepit import RemoteExchange

CHECKOUT = Path(__file__).parents[2]
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
PRIVATE = ["config", "engine", "protocol", "server"]
CLEAN = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "STRIKEPIT_"))}


def run(*command, cwd, **env):
    done = subprocess.run(command, cwd=cwd, env=CLEAN | env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build(kind, source, **env):
    folder = source.with_name(kind)
    code = f"from setuptools import build_meta; build_meta.build_{kind}({str(folder)!r})"
    run(sys.executable, "-P", "-c", code, cwd=source, **env)
    [built] = folder.iterdir()
    return built


def install(wheel, folder):
    """Into a new environment, which borrows all else from this one. Returns its site-packages."""
    venv.create(folder, symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin" / "python"]
    run(*pip, "install", "--no-deps", "--no-index", "--no-compile", wheel, cwd=folder)
    [packages] = folder.glob("lib/*/site-packages")
    for path in Path(sysconfig.get_path("purelib")).iterdir():
        if "strikepit" not in path.name and path.name != "__pycache__":
            (packages / path.name).symlink_to(path)
    return packages


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """As an sdist has it."""
    copy = tmp_path_factory.mktemp("checkout") / "checkout"
    left_out = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "strikepit-data*")
    unpacked = tmp_path_factory.mktemp("source")
    with tarfile.open(build("sdist", shutil.copytree(CHECKOUT, copy, ignore=left_out))) as sdist:
        for member in filter(tarfile.TarInfo.isfile, sdist):
            (unpacked / member.name).parent.mkdir(parents=True, exist_ok=True)
            (unpacked / member.name).write_bytes(sdist.extractfile(member).read())
    [folder] = unpacked.iterdir()
    return folder


@pytest.fixture(scope="module")
def wheel(source):
    left_by_the_first_release = source / "build" / "lib" / "engine"
    left_by_the_first_release.mkdir(parents=True)
    (left_by_the_first_release / "__init__.py").touch()
    return build("wheel", source, STRIKEPIT_COMPILE="0")


@pytest.fixture(scope="module", params=["wheel", "editable"])
def programs(request, source, tmp_path_factory):
    """The `bin` of an environment that also has an old backport of a standard module."""
    folder = tmp_path_factory.mktemp("environment")
    built = request.getfixturevalue("wheel") if request.param == "wheel" else None
    packages = install(built or build("editable", source), folder)
    (packages / "enum.py").write_text("raise SystemExit('an old backport')")
    return folder / "bin"


@pytest.fixture
def project(tmp_path):
    """A user's folder, with modules named as ours."""
    for name in PRIVATE:
        (tmp_path / f"{name}.py").write_text(f"raise SystemExit('the wrong {name}')")
    return tmp_path


def test_the_wheel_has_one_name_and_every_file(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
        info = f"strikepit-{PROJECT['project']['version']}.dist-info"
        assert archive.read(f"{info}/top_level.txt") == b"strikepit\n"
    folders = dict.fromkeys(PRIVATE, "strikepit/_private/") | {"strikepit": ""}
    wanted = {
        f"{folder}{path.relative_to(CHECKOUT)}"
        for package, folder in folders.items()
        for path in (CHECKOUT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    assert {name for name in names if not name.startswith(info)} == wanted


def test_a_user_s_process_finds_only_its_own_modules(programs, tmp_path):
    (tmp_path / "config").mkdir()  # with no __init__.py, it would lose to any package of ours
    (tmp_path / "config" / "mine.py").touch()
    code = """if True:
        import sys
        from importlib.util import find_spec
        path = list(sys.path)
        import strikepit.pytest_plugin, strikepit.harness.post_mortem
        from strikepit import *
        with Exchange("bx") as exchange:
            exchange.client("A").order("buy", 1, exchange.symbol(), "1.00")
        import config.mine
        print(sys.path == path, [find_spec(name) for name in ("engine", "protocol", "server")])"""
    assert run(programs / "python", "-c", code, cwd=tmp_path) == "True [None, None, None]\n"


@pytest.mark.parametrize("command", ["strikepit", "python -m strikepit"])
def test_the_command_minds_no_module_of_the_user_s(programs, project, command):
    program, *arguments = f"{command} check demo".split()
    assert "ok:" in run(programs / program, *arguments, cwd=project, PYTHONPATH=str(project))


def test_nor_do_the_load_workers_or_the_snapshot_process(programs, project):
    command = [programs / "strikepit", "serve", "--no-simulator", "--fix-port=0", "--http-port=0"]
    env = CLEAN | {"PYTHONPATH": str(project)}
    with subprocess.Popen(command, cwd=project, env=env, stdout=subprocess.PIPE) as process:
        try:
            events = map(json.loads, process.stdout)
            ready = next(event for event in events if event["event"] == "ready")
            load = ["load", f"--port={ready['fix_port']}", "--count=50"]
            run(programs / "strikepit", *load, cwd=project, **env)
            RemoteExchange(http_port=ready["http_port"]).api("POST", "/api/end-of-day")
            snapshot = next(event for event in events if event["event"].startswith("snapshot"))
            assert snapshot["event"] == "snapshot_written", snapshot
        finally:
            process.kill()


def test_an_editable_install_compiles_nothing(source, tmp_path):
    copy = shutil.copytree(source, tmp_path / "source")
    assert build("editable", copy).name.endswith("-none-any.whl") and not list(copy.rglob("*.so"))


def test_every_dependency_has_a_lowest_version_for_ci_to_try():
    pins = map(Requirement, run(sys.executable, ".ci/lowest.py", cwd=CHECKOUT).split())
    for pin, need in zip(pins, map(Requirement, PROJECT["project"]["dependencies"]), strict=True):
        [lowest] = pin.specifier
        assert pin.name == need.name and f">={lowest.version}" in map(str, need.specifier)


def test_it_runs_only_on_the_librt_series_that_it_is_compiled_for():
    [built], [running] = (
        [need for need in map(Requirement, needs) if need.name == "librt"]
        for needs in (PROJECT["build-system"]["requires"], PROJECT["project"]["dependencies"])
    )
    assert built == running and {bound.operator for bound in running.specifier} == {">=", "<"}
