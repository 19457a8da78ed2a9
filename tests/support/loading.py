"""Runs `strikepit load`, and a stand-in for somebody else's acceptor to run it against."""

import json
import os
import socketserver
import subprocess
import sys
import threading
import time
from contextlib import suppress

from support import fix

ONE_SYMBOL = ("--symbols=IBM", "--price=25.00", "--sessions=1")


def start_load(*flags, env=None, **options):
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("STRIKEPIT_", "JOB_"))}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "strikepit", "load", "--timeout=60", *map(str, flags)],
        env=kept | (env or {}),
        text=True,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
    )


def finish(process, status):
    """Its standard output and error."""
    try:
        output, complaint = process.communicate(timeout=120)
    finally:
        process.kill()
    assert process.returncode == status and "Traceback" not in complaint, output + complaint
    return output, complaint


def load(*flags, status=0, env=None):
    """The JSON report, with what was printed under "text"."""
    output, complaint = finish(start_load("--json=-", *flags, env=env), status)
    return json.loads(output) | {"text": complaint}


def refusal_to_start(*flags, env=None):
    return finish(start_load(*flags, env=env), 2)[1]


def failed(report):
    return [check["text"] for check in report["checks"] if not check["passed"]]


def accept(request):
    if request[35] == "i":
        return [f"35=b|117={request[117]}|297=0"]
    state = {"F": "150=4|39=4", "G": "150=5|39=0"}.get(request[35], "150=0|39=0")
    return [f"35=8|{state}|37=1|11={request[11]}"]


class _Session(socketserver.BaseRequestHandler):
    def handle(self):
        rest = b""
        with suppress(ConnectionError):
            while data := self.request.recv(65_536):
                messages, rest = fix.cut(rest + data)  # which checks lengths and checksums
                for message in messages:
                    replies = self.server.replies(message)
                    if replies is None:
                        return
                    for reply in replies:
                        kind, _, fields = reply.partition("|")
                        head = f"{kind}|34=1|49={message[56]}|56={message[49]}"
                        head += f"|52={fix.stamp(time.time())}"
                        self.request.sendall(fix.framed(f"{head}|{fields}".rstrip("|"), message[8]))


class MockAcceptor(socketserver.ThreadingTCPServer):
    """`answer(request, number)` gives the replies to the nth request, or None to hang up."""

    daemon_threads = True

    def __init__(self, answer=lambda request, _: accept(request), logon=("35=A|98=0|108=30",)):
        super().__init__(("127.0.0.1", 0), _Session)
        self.answer, self.logon = answer, logon
        self.heard, self.requests = [], []
        self.port = f"--port={self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def replies(self, message):
        self.heard.append(message)
        if message[35] == "A":
            return self.logon
        if message[35] in "045":
            return ["35=5"] if message[35] == "5" else []
        if message[35] in "xcV":
            return [f"35=j|45={message[34]}|372={message[35]}|380=3|58=Unsupported Message Type"]
        self.requests.append(message)
        return self.answer(message, len(self.requests))
