"""The Makefile, on a toy of the project whose compiler finishes when a test lets it."""

import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path

import pytest
from support.sockets import eventually
from support.tools import tool

CHECKOUT = Path(__file__).parents[2]
PYPROJECT = """
[build-system]
requires = []
build-backend = "setup"
backend-path = ["."]
"""
BACKEND = """
import os, pathlib, time, zipfile

def build_wheel(folder, config_settings=None, metadata_directory=None):
    kind, verdict = "plain", pathlib.Path(os.environ["VERDICT"])
    if os.environ["STRIKEPIT_COMPILE"] == "1":
        verdict.with_name("compiler").write_text(str(os.getpid()))
        while not verdict.exists():
            time.sleep(0.02)
        kind = verdict.read_text()
        assert kind != "broken", "an internal compiler error"
    tag = f"py3-none-{os.environ['PLATFORM'] if kind == 'compiled' else 'any'}"
    name, info = f"strikepit-1-{tag}.whl", "strikepit-1.dist-info"
    with zipfile.ZipFile(f"{folder}/{name}", "w") as wheel:
        wheel.write("strikepit/__main__.py")
        wheel.writestr("strikepit/__init__.py", "")
        wheel.writestr("strikepit/build", f"{kind} {pathlib.Path('engine/rule').read_text()}")
        wheel.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\\nName: strikepit\\nVersion: 1")
        wheel.writestr(f"{info}/WHEEL", f"Wheel-Version: 1.0\\nTag: {tag}")
        wheel.writestr(f"{info}/RECORD", "")
    return name
"""
# Answers each line with the build that its files are now of.
EXCHANGE = """
import pathlib, sys
for line in iter(sys.stdin.readline, ""):
    print(line.strip(), pathlib.Path(__file__).with_name("build").read_text(), flush=True)
"""


class Make:
    def __init__(self, folder, target):
        self.log = folder / f"log-{len(list(folder.glob('log-*')))}"
        env = {k: v for k, v in os.environ.items() if not re.match("MAKE|PYTHON|STRIKEPIT_", k)}
        env["PATH"] = f"{folder / 'bin'}{os.pathsep}{env['PATH']}"
        env["VERDICT"] = str(folder / "verdict")
        env["PLATFORM"] = re.sub(r"\W", "_", sysconfig.get_platform())
        command = [tool("make"), f"PYTHON={sys.executable}", "VENV=.venv", "ARGS=", target]
        with self.log.open("w") as log:
            streams = {"stdin": subprocess.PIPE, "stdout": log, "stderr": log}
            self.process = subprocess.Popen(
                command, cwd=folder, env=env, bufsize=0, process_group=0, **streams
            )
        self._asked = 0

    def says(self, pattern):
        eventually(lambda: re.search(pattern, self.log.read_text()))
        return re.search(pattern, self.log.read_text())

    def serves(self):
        self._asked += 1
        self.process.stdin.write(f"answer{self._asked}\n".encode())
        return self.says(f"answer{self._asked} (.*)\n")[1]

    def stop(self, number=signal.SIGINT):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, number)
        self.process.stdin.close()
        self.process.wait()


@pytest.fixture
def make(tmp_path):
    files = {
        "README.md": "",
        "pyproject.toml": PYPROJECT,
        "setup.py": BACKEND,
        "engine/rule": "one",
        "strikepit/__main__.py": EXCHANGE,
        "bin/nice": '#!/bin/sh\nexec "$@"',  # or the other tests would starve the build
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    (tmp_path / "bin/nice").chmod(0o755)
    for name in ("Makefile", "make.py"):
        shutil.copy(CHECKOUT / name, tmp_path)
    started = []
    yield lambda target: started.append(Make(tmp_path, target)) or started[-1]
    for each in started:
        each.stop(signal.SIGKILL)


def let_the_compiler_end(folder, kind):
    (folder / "draft").write_text(kind)
    (folder / "draft").rename(folder / "verdict")


def compiler(folder):
    eventually(lambda: (folder / "compiler").exists() and (folder / "compiler").read_text())
    return int((folder / "compiler").read_text())


def is_running(pid):
    state = subprocess.run([tool("ps"), "-o", "stat=", "-p", str(pid)], capture_output=True).stdout
    return state.strip()[:1] not in (b"", b"Z")


def test_it_serves_at_once_undisturbed_by_an_install_and_next_time_compiled(make, tmp_path):
    first = make("run")
    assert first.serves() == "plain one"
    compiler(tmp_path)
    second = make(".venv/installed")
    second.says("Waiting for another make")
    let_the_compiler_end(tmp_path, "compiled")
    first.says("Strikepit is compiled")
    assert second.process.wait() == 0
    [installed] = tmp_path.glob(".venv/lib/*/site-packages/strikepit/build")
    assert (installed.read_text(), first.serves()) == ("compiled one", "plain one")
    assert make("run").serves() == "compiled one"


def test_ctrl_c_leaves_nothing_and_an_edit_while_compiling_is_not_lost(make, tmp_path):
    first, pid = make("run"), compiler(tmp_path)
    first.stop()
    first.says("cut short")
    eventually(lambda: not is_running(pid))
    eventually(lambda: not list(tmp_path.glob(".venv/make/running-*")))

    (tmp_path / "compiler").unlink()
    second = make("run")
    compiler(tmp_path)
    (tmp_path / "engine/rule").write_text("two")
    let_the_compiler_end(tmp_path, "compiled")
    second.says("Strikepit is compiled")
    assert make("run").serves() == "plain two"


def test_a_compiler_that_fails_or_is_missing_is_told_of_and_tried_again(make, tmp_path):
    for kind, told in ("broken", "(?s)compiler error.*build failed"), ("plain", "no C compiler"):
        let_the_compiler_end(tmp_path, kind)
        run = make("run")
        run.says(told)
        assert run.serves() == "plain one"
    let_the_compiler_end(tmp_path, "compiled")
    make("run").says("Strikepit is compiled")
