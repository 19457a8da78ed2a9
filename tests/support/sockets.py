"""A FIX peer on a real socket that does only what it is told, as a faulty client would."""

import json
import socket
import subprocess
import sys
import time

from support import fix

PATIENCE = 60  # seconds; only a failing test waits this long


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def logged(exchange, event):
    lines = [line for line in exchange.logs().splitlines() if line.endswith("}")]
    return [entry for entry in map(json.loads, lines) if entry["event"] == event]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def journal_command(data, *arguments):
    return [sys.executable, "-P", "-m", "strikepit", "journal", *arguments, "--data", str(data)]


def read_journal(data, *arguments, status=0):
    done = subprocess.run(journal_command(data, *arguments), capture_output=True, text=True)
    assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
    return done.stderr if status else done.stdout


def carry_on(exchange, name, version=44):
    """A peer that logs on with the number that the exchange expects of it."""
    numbers = {s["comp_id"]: s["next_in"] for s in exchange.api("GET", "/api/sessions")}
    peer = Peer(exchange, name, version)
    peer.number = numbers.get(name, 1)
    return peer.log_on()


class Peer(fix.Sender):
    def __init__(self, exchange, name="FIRM1", version=44, tls=None):
        super().__init__(name, version)
        self.exchange = exchange
        self.tls = tls
        self.sock = None

    def connect(self):
        self.close()
        self.sock = socket.socket()
        # Or the kernel would hold megabytes for a peer that is meant to be falling behind.
        self.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 131_072)
        self.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.sock.settimeout(PATIENCE)
        self.sock.connect(("127.0.0.1", self.exchange.fix_port))
        if self.tls:
            self.sock = self.tls.wrap_socket(self.sock, server_hostname="localhost")
        self.inbox, self._rest = [], b""
        return self

    def log_on(self, terms="108=0"):
        """Connects again if need be, with its numbers as they were. Returns itself."""
        self.connect().send(f"35=A|98=0|{terms}")
        [self.logon] = self.until("35=A")
        return self

    def close(self):
        if self.sock is not None:
            self.sock.close()

    def __del__(self):
        self.close()

    def send(self, *texts):
        self.sock.sendall(b"".join(self.encode(text, time.time()) for text in texts))

    def read(self):
        """Reads once into `inbox`; False at the end of the connection."""
        try:
            data = self.sock.recv(1_048_576)
        except ConnectionError:
            return False
        replies, self._rest = fix.cut(self._rest + data)
        self.inbox += replies
        return bool(data)

    def until(self, pattern):
        """The messages up to and with the first that matches."""
        at = 0
        while True:
            while at == len(self.inbox):
                assert self.read(), f"closed before {pattern}, after {self.inbox[-3:]}"
            at += 1
            if self.inbox[at - 1].matches(pattern):
                taken, self.inbox = self.inbox[:at], self.inbox[at:]
                return taken

    def ask(self, *texts):
        """Sends, and returns all that has been caused so far."""
        mark = f"112=after {self.number}"
        self.send(*texts, f"35=1|{mark}")
        return self.until(mark)[:-1]

    def resent(self, first=1):
        """The application messages that a resend brings."""
        return [reply for reply in self.ask(f"35=2|7={first}|16=0") if reply[35] != "4"]

    def last_words(self):
        while self.read():
            pass
        return self.inbox
