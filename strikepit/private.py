"""Where `config`, `engine`, `protocol` and `server` are.

A user may have modules of those names, so the wheel keeps ours in a folder inside `strikepit`.
The test client, the harness and the fixture run in the user's process, and never import them.
"""

import sys
from pathlib import Path
from typing import Final

_IN_A_WHEEL: Final = Path(__file__).with_name("_private")
FOLDER: Final = _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else Path(__file__).parents[1]


def put_on_path() -> None:
    """Ahead of the user's modules, so only for a process that is wholly ours."""
    sys.path[:] = [str(FOLDER), *(entry for entry in sys.path if entry != str(FOLDER))]
