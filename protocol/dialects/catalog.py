"""Every shipped dialect. A FIX version is added by writing its table and listing it here."""

from functools import cache
from typing import Final

from protocol.codec import msg_types
from protocol.dialects.bx import BX
from protocol.dialects.cboe import CBOE
from protocol.dialects.dialect import Dialect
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


@cache
def shipped(name: str) -> Dialect:
    return Dialect(TABLES[name])


def plain(name: str) -> str:
    """`FIX.4.4`, `fix44` and `4.4` alike."""
    return name.upper().removeprefix("FIX").replace(".", "")


def table_named(name: str) -> Table | None:
    return next((table for table in TABLES.values() if plain(table.name) == plain(name)), None)
