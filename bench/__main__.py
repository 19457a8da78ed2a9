"""`python -m bench`."""

import sys
from pathlib import Path

# Python puts the checkout first on its path, where the uncompiled source would hide the wheel.
if not sys.flags.safe_path and Path(sys.path[0]).resolve() == Path(__file__).resolve().parents[1]:
    del sys.path[0]

if __name__ == "__main__":
    from strikepit import private

    private.put_on_path()

    from bench.cli import app

    app(prog_name="python -m bench")
