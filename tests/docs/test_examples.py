"""Runs every fenced example of a page, in order, in an empty folder, beside `strikepit serve`.

That is the default venue, until an example runs `strikepit serve` with flags of its own. Only the
ports are substituted: 9878 and 9879 become the free ones that the exchange took. A first line
`# file: NAME` keeps a block under that name for those after it. `Reader` has a method for each
language that a fence may have.
"""

import configparser
import json
import os
import re
import signal
import ssl
import subprocess
import sys
import tomllib
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from xml.etree import ElementTree

import pytest
import typer
import yaml
from support.fix import expect
from support.pages import PAGES, ROOT, blocks
from support.quickfix_client import QuickFix, stock_dictionary
from support.sockets import eventually

from strikepit import RemoteExchange
from strikepit.cli import app

SECONDS = 300
DOCS = ROOT / "docs"
OSI_SYMBOL = r"\d{6}[CP]\d{8}"
COMMAND = r"(?:^|[|;&(]|\buv run)\s*(?:\$ )?(?:\w+=\S*\s+)*(?:\S*/bin/)?{}\s([^|;&#<>)]*)"


def lines(text):
    return [line for line in text.replace("\\\n", " ").splitlines() if line.strip()]


class Reader:
    """Does what someone would who tried each example."""

    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        self._server = None

    @property
    def ports(self):
        if self._server is None:
            self.serve("strikepit serve")
        return self._ports

    def serve(self, line):
        """In place of any exchange that is running, as one would in a terminal of its own."""
        if self._server is not None:
            self._server.terminate()
            assert self._server.wait(SECONDS) == 0
        log = self.folder.with_suffix(".log")
        self._server = self._start(["bash", "-c", f"exec {line}"], "0", "0", log)

        def ready():
            assert self._server.poll() is None, log.read_text()
            return re.search(r'(?m)^.*"event": "ready".*\n', log.read_text())

        event = json.loads(eventually(ready)[0])
        self._ports = {"9878": str(event["fix_port"]), "9879": str(event["http_port"])}

    def with_ports(self, text):
        return re.sub(r"\b987[89]\b", lambda port: self.ports[port[0]], text)

    def attempt(self, block):
        known = sorted(name[4:] for name in dir(self) if name.startswith("try_"))
        assert block.language in known, f"a fence's language must be one of {', '.join(known)}"
        text = block.text
        if block.file_name or block.language in ("sh", "python", "fix"):
            assert not re.search(OSI_SYMBOL, text), "that series will expire; look one up"
            text = self.with_ports(text)
        path = self.folder / (block.file_name or f"example_{block.line}.{block.language}")
        path = path.with_suffix(".py") if path.suffix == ".python" else path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
        getattr(self, f"try_{block.language}")(path, text)
        if not block.file_name:
            path.unlink()

    def _start(self, command, fix_port, http_port, output):
        env = {k: v for k, v in os.environ.items() if not k.startswith(("STRIKEPIT_", "PYTEST_"))}
        env |= {"STRIKEPIT_FIX_PORT": fix_port, "STRIKEPIT_HTTP_PORT": http_port}
        env |= {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}", "no_proxy": "*"}
        with output.open("w") as file:
            streams = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file}
            process = subprocess.Popen(
                command, cwd=self.folder, env=env, process_group=0, **streams
            )
        self.stack.callback(_end_group, process)
        return process

    def run(self, *command, status=0):
        """Returns all that it printed."""
        output = self.folder.with_suffix(".output")
        process = self._start(command, self.ports["9878"], self.ports["9879"], output)
        assert process.wait(SECONDS) == status, output.read_text(errors="replace")[-5000:]
        return output.read_text(errors="replace")

    def try_sh(self, _, text):
        """`strikepit serve` does not return, so it can only be the last line."""
        commands = lines(text)
        for arguments in re.findall(COMMAND.format("strikepit load"), "\n".join(commands), re.M):
            assert re.search("--(port|shards|help)", arguments), (
                "give it --port 9878, to be rewritten"
            )
        serve = commands.pop() if commands[-1].startswith("strikepit serve") else None
        script = "".join(f"{line}\n[ $? = 0 ] || exit 1\n" for line in commands)
        self.run("bash", "-o", "pipefail", "-xc", script)
        if serve:
            self.serve(serve)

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
        """Output. A message for the reader to send must be in a fence that is run."""
        assert not re.match("8=FIX|35=", text), "nothing shows that this message is accepted"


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


@pytest.fixture
def reader(tmp_path):
    (tmp_path / "empty").mkdir()
    with ExitStack() as stack:
        yield Reader(tmp_path / "empty", stack)


def try_page(page, reader):
    for block in blocks(page):
        try:
            reader.attempt(block)
        except Exception as error:
            pytest.fail(f"{page}:{block.line}: {error}", pytrace=False)


def example(page, containing):
    [block] = [block for block in blocks(DOCS / page) if containing in block.text]
    return block


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples(page, reader):
    try_page(page, reader)


@pytest.mark.parametrize(
    "start",
    [None, "2030-12-20T20:59:00Z", "2030-12-21T15:00:00Z", "2045-01-01T15:00:00Z"],
    ids=["today", "an expiry", "the Saturday after", "years ahead"],
)
def test_quickfix_sends_the_first_order_as_printed_and_it_is_accepted(reader, start):
    if start:
        demo = (ROOT / "config" / "venues" / "demo.toml").read_text()
        dated = demo.replace("[exchange]", f'[exchange]\nclock = "manual"\nstart_time = {start}')
        (reader.folder / "dated.toml").write_text(dated)
        reader.serve("strikepit serve --config dated.toml")
    order = reader.run("bash", "-ec", reader.with_ports(example("connecting.md", "35=D").text))
    port, dictionary = reader.ports["9878"], stock_dictionary(44)
    with closing(QuickFix(reader.folder / "quickfix", port, dictionary)) as client:
        client.await_logon()
        expect(client.ask(order.strip("|\n"))[:1], "35=8|11=first|150=0")
        expect(client.ask(order.strip("|\n"))[-1:], "35=8|11=first|150=8|58~duplicate_id")


def test_a_strict_client_trusts_the_certificate_under_either_host_name(reader):
    reader.attempt(example("sessions.md", "openssl req"))
    tls = ssl.create_default_context(cafile=reader.folder / "cert.pem")
    tls.verify_flags |= ssl.VERIFY_X509_STRICT
    for host in ("localhost", "127.0.0.1"):
        with RemoteExchange(host, *map(int, reader.ports.values()), tls=tls) as exchange:
            assert exchange.client(host).order("buy", 1, exchange.symbol(), "0.05")[150] == "0"


def test_a_failed_scenario_reads_as_shown(reader):
    script = example("scenarios.md", "# file: first.fix").text
    (reader.folder / "first.fix").write_text(script.replace("LastPx=1.12", "LastPx=1.15"))
    output = reader.run("strikepit", "scenario", "first.fix", status=1)
    assert set(lines(example("scenarios.md", "FAIL").text)) <= set(lines(output))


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
        ("console", "A=1 strikepit serve --fresh \\\n  --pork 1"),
        ("console", "make nothing"),
        ("sh", "strikepit serve --config nothing"),
        ("sh", "echo XYZ301220C00050000"),
        ("text", "35=D|11=first"),
    ],
)
def test_a_broken_example_is_found(tmp_path, reader, language, text):
    (tmp_path / "page.md").write_text(f"# Page\n\n```{language}\n{text}\n```\n")
    with pytest.raises(pytest.fail.Exception, match=r"page\.md:3: "):
        try_page(tmp_path / "page.md", reader)
