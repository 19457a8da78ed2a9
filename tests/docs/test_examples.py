"""Runs every fenced example of a page, in order, in an empty folder, beside a demo exchange.

A first line `# file: NAME` keeps a block under that name for those after it. The ports 9878 and
9879 stand for the exchange's. `Reader` has a method for each language that a fence may have.
"""

import configparser
import json
import os
import re
import signal
import subprocess
import sys
import tomllib
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from xml.etree import ElementTree

import pytest
import typer
import yaml
from support.pages import PAGES, ROOT, blocks

from strikepit import Exchange
from strikepit.cli import app

SECONDS = 300
COMMAND = r"(?:^|[|;&(]|\buv run)\s*(?:\$ )?(?:\w+=\S*\s+)*(?:\S*/bin/)?{}\s([^|;&#<>)]*)"


def lines(text):
    return [line for line in text.replace("\\\n", " ").splitlines() if line.strip()]


class Reader:
    """Does what someone would who tried each example."""

    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack

    @cached_property
    def ports(self):
        exchange = self.stack.enter_context(Exchange("demo", simulator=True))
        return {"9878": str(exchange.fix_port), "9879": str(exchange.http_port)}

    def attempt(self, block):
        known = sorted(name[4:] for name in dir(self) if name.startswith("try_"))
        assert block.language in known, f"a fence's language must be one of {', '.join(known)}"
        text = block.text
        if block.file_name or block.language in ("sh", "python", "fix"):
            text = re.sub(r"\b987[89]\b", lambda port: self.ports[port[0]], text)
        path = self.folder / (block.file_name or f"example_{block.line}.{block.language}")
        path = path.with_suffix(".py") if path.suffix == ".python" else path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
        getattr(self, f"try_{block.language}")(path, text)
        if not block.file_name:
            path.unlink()

    def run(self, *command):
        env = {k: v for k, v in os.environ.items() if not k.startswith(("STRIKEPIT_", "PYTEST_"))}
        env |= {"STRIKEPIT_FIX_PORT": self.ports["9878"], "STRIKEPIT_HTTP_PORT": self.ports["9879"]}
        env |= {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}", "no_proxy": "*"}
        output = self.folder.with_suffix(".output")
        with output.open("w") as file:
            streams = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file}
            process = subprocess.Popen(
                command, cwd=self.folder, env=env, process_group=0, **streams
            )
        self.stack.callback(_end_group, process)
        assert process.wait(SECONDS) == 0, output.read_text(errors="replace")[-5000:]

    def try_sh(self, _, text):
        for arguments in re.findall(COMMAND.format("strikepit load"), "\n".join(lines(text)), re.M):
            assert re.search("--(port|shards|help)", arguments), (
                "give it --port 9878, to be rewritten"
            )
        script = "".join(f"{line}\n[ $? = 0 ] || exit 1\n" for line in lines(text))
        self.run("bash", "-o", "pipefail", "-xc", script)

    def try_python(self, path, text):
        has_tests = re.search(r"^\s*(async )?def test", text, re.MULTILINE)
        self.run(sys.executable, *(["-m", "pytest", "-q"] if has_tests else []), path)

    def try_toml(self, path, text):
        if path.name == "pyproject.toml":
            tomllib.loads(text)
        else:
            self.run("strikepit", "check", path)

    def try_fix(self, path, _):
        self.run("strikepit", "scenario", path)

    def try_json(self, _, text):
        json.loads(re.sub(r"\A# file: .*", "", text))

    def try_ini(self, _, text):
        configparser.ConfigParser(strict=False).read_string(text)  # QuickFIX repeats [SESSION]

    def try_yaml(self, _, text):
        list(yaml.safe_load_all(text))

    def try_xml(self, _, text):
        ElementTree.fromstring(text)

    def try_console(self, _, text):
        """These cannot run here, but the commands, flags and make targets must exist."""
        targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
        for line in lines(text):
            for arguments in re.findall(COMMAND.format("strikepit"), line):
                _check_usage(arguments.split())
            for arguments in re.findall(COMMAND.format("make"), line):
                for target in re.findall(r"^[a-z][\w-]*(?=\s|$)", arguments):
                    assert target in targets, f"the Makefile has no target {target}"

    def try_text(self, _, text):
        """Output, which there is no running."""


def _end_group(process):
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _check_usage(words):
    command = typer.main.get_command(app)
    for word in words:
        if re.match(r"--?[a-z]", word):
            flags = [flag for p in command.params for flag in (*p.opts, *p.secondary_opts)]
            assert word.partition("=")[0] in [*flags, "-h", "--help"], f"there is no flag {word}"
        elif subcommands := getattr(command, "commands", None):
            assert word in subcommands, f"there is no command {word}"
            command = subcommands[word]


def try_page(page, tmp_path):
    (tmp_path / "empty").mkdir()
    with ExitStack() as stack:
        reader = Reader(tmp_path / "empty", stack)
        for block in blocks(page):
            try:
                reader.attempt(block)
            except Exception as error:
                pytest.fail(f"{page}:{block.line}: {error}", pytrace=False)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples(page, tmp_path):
    try_page(page, tmp_path)


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("", "anything"),
        ("sh", "false && true\ntrue"),
        ("python", "def test_it():\n    assert False"),
        ("toml", "[[class]]"),
        ("fix", "A send D 11=a"),
        ("json", "{'a': 1}"),
        ("ini", "no section"),
        ("yaml", "a: ["),
        ("console", "A=1 strikepit serve --fresh \\\n  --port 1"),
        ("console", "make nothing"),
    ],
)
def test_a_broken_example_is_found(tmp_path, language, text):
    (tmp_path / "page.md").write_text(f"# Page\n\n```{language}\n{text}\n```\n")
    with pytest.raises(pytest.fail.Exception, match=r"page\.md:3: "):
        try_page(tmp_path / "page.md", tmp_path)
