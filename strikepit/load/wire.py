"""One FIX connection as an initiator, cut down to what load needs.

Messages are written from byte templates and read by searching for the few fields that matter.
Nothing is kept for resending, and the acceptor's checksums and sequence numbers are not checked.
"""

import re
import socket
import ssl
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Final
from zlib import adler32

from config.secrets import SESSION_PASSWORD
from strikepit.client.wire import LOGON_TRIES, number_without_reset
from strikepit.load.plan import Access, Address, LoadError

HEARTBEAT: Final = 30  # seconds
READ_SIZE: Final = 262_144
MAX_MESSAGE: Final = 64 * 1_048_576  # an acceptor may list all its series in one
_NOT_YET: Final = (BlockingIOError, TimeoutError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


def frame(begin_string: bytes, body: bytes) -> bytes:
    message = b"8=%b\x019=%d\x01%b" % (begin_string, len(body), body)
    # Over 256 bytes or fewer, Adler-32's low half is their plain sum, found far faster.
    total = adler32(message[:256], 0)
    for start in range(256, len(message), 256):
        total += adler32(message[start : start + 256], 0)
    return b"%b10=%03d\x01" % (message, total & 255)


def timestamp() -> bytes:
    whole, milliseconds = divmod(time.time_ns() // 1_000_000, 1000)
    return b"%b.%03d" % (
        time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(whole)).encode(),
        milliseconds,
    )


def field(message: bytes, tag: int) -> bytes:
    """The first value of a tag, or nothing."""
    return message.partition(b"\x01%d=" % tag)[2].partition(b"\x01")[0]


def printable(text: bytes) -> str:
    """The acceptor's Text (58), made safe for a terminal."""
    return re.sub(rb"[^ -~]", b"?", text[:300]).decode()


@cache
def tls_context(authority: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=authority)
    except OSError as error:
        raise LoadError(f"--tls-ca {authority}: {error}; name a PEM certificate") from None


def connect(address: Address, access: Access, tls: bool, fix: str) -> socket.socket:
    try:
        connection = socket.create_connection(address, access.timeout)
    except (OSError, UnicodeError) as error:
        why = getattr(error, "strerror", None) or error
        raise LoadError(f"cannot connect to {address} ({why}); {fix}") from None
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if not tls:
        return connection
    try:
        return tls_context(access.tls_ca).wrap_socket(connection, server_hostname=address.host)
    except ssl.SSLCertVerificationError as error:
        raise LoadError(
            f"the certificate of {address} is not trusted ({error.verify_message}); give its"
            " authority to --tls-ca, and use the host name that is in it"
        ) from None
    except OSError as error:
        raise LoadError(f"TLS with {address} failed ({error}); does that port use TLS?") from None


class Wire:
    """Logs on as it is created, with both sequence numbers reset if the venue allows that."""

    def __init__(self, address: Address, access: Access, sender: str) -> None:
        self.address = address
        self.access = access
        self.sender = sender
        self.next_number = 1
        self.unsent = bytearray()
        self.last_sent = 0.0
        self._unread = b""
        self._begin_string = access.dialect.begin_string.encode()
        self._comp_ids = f"49={sender}\x0156={access.target}".encode()
        fix = "start `strikepit serve`, or give the acceptor's --host and --port"
        for tried in range(1, LOGON_TRIES + 1):
            self.socket = connect(address, access, access.tls, fix)
            try:
                self._log_on(b"141=Y\x01" if tried == 1 else b"")
                return
            except LoadError as error:
                self.socket.close()
                number = number_without_reset(str(error))
                if number is None or tried == LOGON_TRIES:
                    raise
                self.next_number = number

    def queue(self, msg_type: bytes, fields: bytes, stamp: bytes) -> None:
        header = (msg_type, self.next_number, self._comp_ids, stamp, fields)
        self.unsent += frame(self._begin_string, b"35=%b\x0134=%d\x01%b\x0152=%b\x01%b" % header)
        self.next_number += 1

    def send(self, msg_type: bytes, fields: bytes = b"") -> None:
        self.queue(msg_type, fields, timestamp())
        self.flush()

    def flush(self) -> None:
        """Writes as much as the socket takes."""
        self.last_sent = time.monotonic()
        try:
            while self.unsent:
                del self.unsent[: self.socket.send(self.unsent)]
        except _NOT_YET:
            pass
        except OSError:
            self.unsent.clear()  # the next read says why, and may yet find a Logout's reason

    def read(self) -> list[bytes]:
        """The complete messages received, each without its checksum."""
        try:
            data = self.socket.recv(READ_SIZE)
        except _NOT_YET:
            return []
        except OSError as error:
            raise self.fault(f"dropped the connection ({error.strerror or error})") from None
        if not data:
            raise self.fault("closed the connection")
        messages = (self._unread + data).split(b"\x0110=")
        self._unread = messages.pop()
        if len(self._unread) > MAX_MESSAGE:
            raise self.fault(f"sent {MAX_MESSAGE // 1_048_576} MiB that is not FIX")
        return messages

    def arrivals(self, seconds: float) -> Iterator[tuple[bytes, bytes]]:
        """Blocks. Yields each message's type and text, for at most `seconds`."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self.socket.settimeout(left)
            for message in self.read():
                yield field(message, 35), message

    def handle_admin(self, msg_type: bytes, message: bytes) -> None:
        if msg_type == b"1":
            self.send(b"0", b"112=%b\x01" % field(message, 112))
        elif msg_type == b"2":  # what it missed will show as unanswered
            self.send(b"4", b"36=%d\x01" % (self.next_number + 1))
        elif msg_type == b"5":
            raise self.fault(f"logged it out: {self.reason(message)}")

    def reason(self, message: bytes) -> str:
        text = field(message, 58)
        if self.access.password:
            text = text.replace(self.access.password, b"***")
        return printable(text) or "no reason given"

    def fault(self, what: str) -> LoadError:
        return LoadError(f"session {self.sender}: {self.address} {what}")

    def _credentials(self) -> bytes:
        access = self.access
        password = access.password.decode(errors="surrogateescape") or None
        fields = access.dialect.logon_defaults(self.sender)
        fields |= {553: access.username or fields.get(553)} | access.dialect.logon(password)
        text = "".join(f"{tag}={value}\x01" for tag, value in fields.items() if value is not None)
        return text.encode(errors="surrogateescape")

    def _log_on(self, reset_flag: bytes) -> None:
        self.send(b"A", b"%b98=0\x01108=%d\x01%b" % (self._credentials(), HEARTBEAT, reset_flag))
        fix = (
            f"check the port, --senders, --target (now {self.access.target}), --fix-version,"
            " --dialect,"
            f" --tls and {SESSION_PASSWORD}"
        )
        try:
            answer = next(self.arrivals(self.access.timeout), None)
        except LoadError as error:
            raise LoadError(f"{error} at the Logon; {fix}") from None
        if answer is None:
            raise self.fault(f"did not answer the Logon in {self.access.timeout:g} s; {fix}")
        if answer[0] != b"A":
            raise self.fault(f"refused the Logon: {self.reason(answer[1])}\n  {fix}")

    def log_out(self) -> None:
        """Waits for the answer, after which the same sender can log on again."""
        self.send(b"5")
        with self.socket, suppress(LoadError):
            any(msg_type == b"5" for msg_type, _ in self.arrivals(min(self.access.timeout, 2)))
