"""`python -I child.py PATH ARGUMENT...`: the `strikepit` command, tied to its parent's life.

Isolation keeps the user's own modules out, but would also hide an install that is in the user site
or on PYTHONPATH. So the parent says in PATH where it found its packages.
"""

import os
import runpy
import signal
import site
import sys
import threading


def _stop_with_parent() -> None:
    """Only the parent holds the other end of stdin, so this ends however the parent does."""
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    installed = site.getsitepackages()
    first = next((at for at, folder in enumerate(sys.path) if folder in installed), len(sys.path))
    sys.path[first:first] = sys.argv.pop(1).split(os.pathsep)
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    runpy.run_module("strikepit", run_name="__main__")
