"""Every shipped dialect. A FIX version is added by writing its table and listing it here."""

from typing import Final

from protocol.dialects.dialect import Dialect
from protocol.dialects.fix42 import FIX42
from protocol.dialects.fix44 import FIX44

DIALECTS: Final = {table.name: Dialect(table) for table in (FIX42, FIX44)}
DEFAULT: Final = DIALECTS[FIX44.name]  # a session's, until its first Logon
MESSAGE_NAMES: Final = {
    msg_type.decode(): layout.name
    for dialect in DIALECTS.values()
    for msg_type, layout in dialect.dictionary.layouts.items()
    if layout.name
}


def name_in_format_1(version: int) -> str:
    """That format stored a session's dialect as 42 or 44."""
    return f"FIX.4.{version % 10}"
