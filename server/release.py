"""Which build of Strikepit this is."""

from importlib.metadata import PackageNotFoundError, version
from typing import Final

import engine.market


def _installed() -> str:
    try:
        return version("strikepit")
    except PackageNotFoundError:
        return "source"


RELEASE: Final = _installed()
COMPILED: Final = not engine.market.__file__.endswith(".py")
