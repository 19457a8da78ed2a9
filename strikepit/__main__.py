import sys
from pathlib import Path

from strikepit.cli import main

# `python -m` puts the current folder first, where a user may have a `config` or `server` too.
if Path(sys.path[0]) == Path.cwd() != Path(__file__).parents[1]:
    del sys.path[0]

main()
