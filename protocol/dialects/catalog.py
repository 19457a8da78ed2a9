"""Every shipped dialect. A FIX version is added by writing its table and listing it here."""

from functools import cache
from typing import Final

from engine.model import revisions
from protocol.codec import msg_types
from protocol.dialects.bx import BX
from protocol.dialects.cboe import CBOE
from protocol.dialects.dialect import Dialect
from protocol.dialects.first_release import FIRST_RELEASE
from protocol.dialects.fix42 import FIX42
from protocol.dialects.fix44 import FIX44
from protocol.dialects.fix50sp2 import FIX50SP2
from protocol.dialects.miax import MIAX
from protocol.dialects.table import Table

VERSIONS: Final = {table.begin_string: table for table in (FIX42, FIX44, FIX50SP2)}
VENUES: Final = (CBOE, MIAX, BX)
TABLES: Final = {table.name: table for table in (*VERSIONS.values(), *VENUES)}
OWN: Final = "strikepit"  # in a venue file, for whichever of the versions a client logs on in
DEFAULT: Final = FIX44.name  # a session's, until its first Logon
MESSAGE_NAMES: Final[dict[str, str]] = {
    getattr(msg_types, name).decode(): name for table in TABLES.values() for name in table.messages
}


def shipped(name: str, revision: int = revisions.CURRENT) -> Dialect:
    return _resolved(name, revision == revisions.FIRST)


@cache
def _resolved(name: str, as_first_released: bool) -> Dialect:
    tables = {table.name: table for table in FIRST_RELEASE} if as_first_released else TABLES
    return Dialect(tables[name])


def plain(name: str) -> str:
    """`FIX.4.4`, `fix44` and `4.4` alike."""
    return name.upper().removeprefix("FIX").replace(".", "")


def table_named(name: str) -> Table | None:
    return next((table for table in TABLES.values() if plain(table.name) == plain(name)), None)


def name_in_format_1(version: int) -> str:
    """That format stored a session's dialect as 42 or 44."""
    return f"FIX.4.{version % 10}"
