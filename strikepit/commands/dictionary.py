"""`strikepit dictionary`."""

from typing import Annotated

import typer

from strikepit.commands.output import fail


def dictionary(version: Annotated[str, typer.Argument(help="FIX.4.2 or FIX.4.4.")]) -> None:
    """Print our dialect as a QuickFIX XML dictionary."""
    from protocol.codec.quickfix_xml import dictionary as write

    digits = version.upper().removeprefix("FIX").replace(".", "")
    if digits not in ("42", "44"):
        fail(f"there is no dictionary for {version}; use FIX.4.2 or FIX.4.4")
    print(write(int(digits)))
