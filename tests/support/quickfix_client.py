"""The real QuickFIX engine as a client. It has its own process, so its crash is a failed test."""

import json
import re
import subprocess
import sys
from pathlib import Path

from support.fix import Reply
from support.sockets import eventually
from support.tools import lacking

CONNECTING = Path(__file__).parents[2] / "docs" / "connecting.md"


def stock_dictionary(version):
    """One of QuickFIX's own."""
    name = {50: "FIX50SP2.xml", "FIXT": "FIXT11.xml"}.get(version, f"FIX{version}.xml")
    path = Path(sys.prefix, "share", "quickfix", name)
    if not path.exists():
        lacking(path, "make test")
    return path.read_text()


def documented_settings():
    [block] = re.findall(r"```ini\n(.*?)```", CONNECTING.read_text(), re.S)
    return block


class QuickFix:
    """Runs the docs' settings file, with the port and whichever keys are given changed.

    With a `transport` dictionary, it speaks FIX 5.0 SP2.
    """

    def __init__(self, folder, port, dictionary, transport=None, **keys):
        settings = documented_settings()
        folder.mkdir(exist_ok=True)
        if transport:
            (folder / "transport.xml").write_text(transport)
            keys |= {
                "BeginString": "FIXT.1.1",
                "DefaultApplVerID": "FIX.5.0SP2",
                "TransportDataDictionary": "transport.xml",
                "AppDataDictionary": re.search("(?m)^DataDictionary=(.*)", settings)[1],
            }
        for key, value in {"SocketConnectPort": port, **keys}.items():
            settings, found = re.subn(rf"(?m)^{key}=.*$", f"{key}={value}", settings)
            settings += "" if found else f"{key}={value}\n"
        (folder / "settings.ini").write_text(settings)
        (folder / re.search("(?m)^DataDictionary=(.*)", settings)[1]).write_text(dictionary)
        self._output = folder / "events"
        self._taken = self._marks = 0
        script = Path(__file__).with_name("quickfix_process.py")
        with self._output.open("wb") as output:
            self._process = subprocess.Popen(
                [sys.executable, "-P", script, "settings.ini"],
                cwd=folder,
                stdin=subprocess.PIPE,
                stdout=output,
                bufsize=0,
            )

    def close(self):
        self._process.kill()
        self._process.communicate()

    def seen(self, event, pattern=""):
        """The messages of one callback: `sent`, `admin`, `app`, `logon` or `logout`."""
        assert self._process.poll() is None, "QuickFIX has crashed"
        lines = self._output.read_text().split("\n")[:-1]
        found = [Reply(text.encode()) for kind, text in map(json.loads, lines) if kind == event]
        return [reply for reply in found if not pattern or reply.matches(pattern)]

    def await_logon(self, count=1):
        eventually(lambda: len(self.seen("logon")) >= count)

    def send(self, *texts):
        self._process.stdin.write("".join(f"{text}\n" for text in texts).encode())

    def take(self, count):
        """The next application messages that passed QuickFIX's validation."""
        eventually(lambda: self.rejects() or len(self.seen("app")) >= self._taken + count)
        return self._take_all()

    def ask(self, *texts):
        """Sends, and returns all that has been caused so far."""
        self._marks += 1
        self.send(*texts, f"35=1|112=mark{self._marks}")
        eventually(lambda: self.seen("admin", f"35=0|112=mark{self._marks}"))
        return self._take_all()

    def _take_all(self):
        assert not self.rejects(), self.rejects()
        new = self.seen("app")[self._taken :]
        self._taken += len(new)
        return new

    def rejects(self):
        return self.seen("sent", "35=3") + self.seen("sent", "35=j")
