"""What `strikepit serve` was asked for, and the sockets and TLS that it makes of that."""

import errno
import socket
import ssl
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from config.schema import Venue
from config.secrets import Secrets
from config.shards import Shard
from config.symbols.files import SymbolList
from server.errors import ServeError


@dataclass(frozen=True)
class Options:
    venue: Venue
    venue_name: str
    dialects: dict[str, dict[str, Any]]  # users' own, by name
    symbols: SymbolList
    secrets: Secrets
    data: Path
    fresh: bool
    host: str
    fix_port: int
    http_port: int
    shard: Shard
    tls_cert: Path | None
    tls_key: Path | None
    busy_poll: bool
    readable: bool  # whether a person is reading the output


def listen(host: str, port: int, flag: str) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda entry: entry[0])  # IPv4 first
        both = address[0] == "::" and socket.has_dualstack_ipv6()
        return socket.create_server(
            address[:2], family=family, backlog=socket.SOMAXCONN, dualstack_ipv6=both
        )
    except (OSError, UnicodeError) as error:
        code = getattr(error, "errno", None)
        if code == errno.EADDRINUSE:
            text = f"port {port} on {host} is in use; stop what has it, or choose another {flag}"
        elif code == errno.EACCES:
            text = f"this user may not listen on port {port}; choose a {flag} above 1023"
        else:
            text = f"cannot listen on {host!r} ({error}); give --host an address of this machine"
        raise ServeError(text) from None


def tls_context(options: Options) -> ssl.SSLContext | None:
    if options.tls_cert is None:
        if options.tls_key is not None:
            raise ServeError("--tls-key needs --tls-cert too")
        return None
    for path in (options.tls_cert, options.tls_key):
        if path is not None and not path.is_file():
            raise ServeError(f"the TLS file {path} does not exist")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(options.tls_cert, options.tls_key, password="")
    except OSError as error:
        raise ServeError(
            f"cannot use {options.tls_cert} for TLS ({error}); give --tls-cert a PEM certificate"
            " and --tls-key its PEM key, with no passphrase"
        ) from None
    return context
