"""Text from a file, in any common encoding."""

import codecs
import re
from typing import Final

_BOMS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(start: bytes) -> str:
    encoding = next((name for bom, name in _BOMS if start.startswith(bom)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in start[:2]:
        return "utf-16-le" if start[0] else "utf-16-be"
    return encoding


def decode(raw: bytes) -> str:
    """Text with LF line ends. A byte of some other encoding becomes U+FFFD."""
    text = re.sub(r"\r+\n?", "\n", raw.decode(encoding_of(raw), "replace"))
    return text.lstrip("\ufeff").rstrip("\x1a\0")
