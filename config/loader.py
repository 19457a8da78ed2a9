"""Finds a venue file and reads it, in any common encoding."""

import codecs
import re
import tomllib
from itertools import islice
from pathlib import Path
from typing import Any, Final, Literal

from config import consistency
from config.checker import MAX_ERRORS, ValidationError, check
from config.schema import Venue

MAX_FILE: Final = 32 * 1_048_576  # the whole US listing takes a few megabytes
SHIPPED: Final = Path(__file__).parent / "venues"
_BOMS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HINTS: Final = (
    ("[\u2018\u2019\u201c\u201d]", 'use straight quotes (")'),
    ("[\u00a0\u200b\ufeff]", "retype the line: it has an invisible character"),
    (r"\\", "write a path with / or in single quotes"),
    (r"\d[-/.]\d+[-/.]\d", "write a real date, as 2030-12-20"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true or false in lower case"),
    (r"=\s*\[?\s*[A-Za-z+$]", "put text in quotes"),
    (r"^\s*\[(class|session)\]", "write [[class]] and [[session]] with two brackets"),
)


def shipped() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def find(name: str) -> Path:
    """A file of that name, or else the shipped venue."""
    path = Path(name).expanduser()
    if name.lower() in shipped() and not path.is_file():
        return SHIPPED / f"{name.lower()}.toml"
    return path


def load(path: Path, clock: Literal["wall", "manual"] | None = None) -> Venue:
    """Raises `ValidationError` with every error. `clock` overrides the file's."""
    venue = check(read(path), Venue)
    venue.exchange.clock = clock or venue.exchange.clock
    errors = list(islice(consistency.errors(venue), MAX_ERRORS))
    if errors:
        raise ValidationError(errors)
    return venue


def read(path: Path, fix: str = "") -> dict[str, Any]:
    """A TOML file as plain data. `fix` is for one that cannot be read."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE + 1)
    except (OSError, ValueError) as error:
        why = error.strerror if isinstance(error, OSError) else error
        fix = fix or f"give a venue file, or one of {', '.join(shipped())}"
        raise ValidationError([f"cannot be read ({why}); {fix}"]) from None
    if len(raw) > MAX_FILE:
        raise ValidationError([f"the file is over the limit of {MAX_FILE // 1_048_576} MiB"])
    return _parse(decode(raw))


def decode(raw: bytes) -> str:
    """Text with LF line ends. A byte of some other encoding becomes U+FFFD."""
    encoding = next((name for bom, name in _BOMS if raw.startswith(bom)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in raw[:2]:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    text = re.sub(r"\r+\n?", "\n", raw.decode(encoding, "replace"))
    return text.lstrip("\ufeff").rstrip("\x1a\0")


def _parse(text: str) -> dict[str, Any]:
    try:
        data = tomllib.loads(text)
        if "\ufffd" in repr(data):  # harmless in a comment
            raise ValidationError(
                ["a key or value is in an unknown encoding; save the file as UTF-8"]
            )
    except ValueError as error:
        raise ValidationError([_syntax_error(text, str(error))]) from None
    except RecursionError:
        raise ValidationError(
            ["brackets are nested too deeply; a venue needs three levels"]
        ) from None
    return data


def _syntax_error(text: str, error: str) -> str:
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    hint = next((fix for pattern, fix in _HINTS if re.search(pattern, line[:1000])), "")
    key, equals, _ = line.partition("=")
    if re.search("pas+w|pwd|secret", line, re.IGNORECASE):
        line = f"{key}{equals} ..." if equals else "..."
    quoted = ascii(line.strip()[:100])[1:-1]
    return f"not valid TOML: {error}: {quoted}" + (f"; {hint}" if hint else "")
