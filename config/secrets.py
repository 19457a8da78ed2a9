"""Passwords and the admin token, from the venue file, the environment or files."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from config.checker import ValidationError
from config.encodings import decode
from config.schema import GuestTable, Venue

ADMIN_TOKEN: Final = "STRIKEPIT_ADMIN_TOKEN"
SESSION_PASSWORD: Final = "STRIKEPIT_SESSION_PASSWORD"  # for every session without its own
MAX_SECRET: Final = 4096


@dataclass(frozen=True, repr=False)
class Secrets:
    admin_token: bytes
    guest_password: bytes
    passwords: dict[bytes, bytes]


def gather(venue: Venue, folder: Path) -> Secrets:
    """`folder` is the venue file's, which a relative `password_file` is in."""
    common = from_environment(SESSION_PASSWORD)
    passwords = {
        session.comp_id.encode(): _password(f"session[{number}]", session, folder) or common
        for number, session in enumerate(venue.sessions, 1)
    }
    guest_password = _password("guest", venue.guest, folder) or common
    return Secrets(from_environment(ADMIN_TOKEN), guest_password, passwords)


def _password(key: str, table: GuestTable, folder: Path) -> bytes:
    if table.password_file:
        return _from_file(f"{key}.password_file", folder / Path(table.password_file).expanduser())
    if table.password_env:
        password = from_environment(table.password_env)
        if not password:
            raise ValidationError(
                [f'{key}.password_env = "{table.password_env}": set that variable']
            )
        return password
    return (table.password or "").encode()


def from_environment(name: str) -> bytes:
    """The variable, or the file that `<name>_FILE` names."""
    path = os.environ.get(f"{name}_FILE")
    if path:
        return _from_file(f"{name}_FILE", Path(path))
    return os.fsencode(os.environ.get(name, "").strip("\r\n"))


def _from_file(key: str, path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_SECRET + 1)
    except (OSError, ValueError) as error:
        why = error.strerror if isinstance(error, OSError) else error
        raise ValidationError([f'{key} = "{path}": it cannot be read ({why})']) from None
    secret = decode(raw).strip()
    if not secret or len(raw) > MAX_SECRET or "\n" in secret or "\ufffd" in secret:
        raise ValidationError(
            [f'{key} = "{path}": it must hold the secret alone, on one line of UTF-8']
        )
    return secret.encode()
