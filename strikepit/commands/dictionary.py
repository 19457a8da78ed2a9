"""`strikepit dictionary`."""

from typing import Annotated

import typer

from strikepit.commands.output import fail


def dictionary(version: Annotated[str, typer.Argument(help="FIX.4.2 or FIX.4.4.")]) -> None:
    """Print our dialect as a QuickFIX XML dictionary."""
    from protocol.codec.quickfix_xml import quickfix_xml
    from protocol.dialects.catalog import DIALECTS

    found = {_plain(name): dialect for name, dialect in DIALECTS.items()}.get(_plain(version))
    if found is None:
        fail(f"there is no dictionary for {version}; use {' or '.join(DIALECTS)}")
    print(quickfix_xml(found.dictionary))


def _plain(version: str) -> str:
    return version.upper().removeprefix("FIX").replace(".", "")
