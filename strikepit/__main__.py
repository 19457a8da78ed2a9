import sys
from pathlib import Path

# `python -m` puts the current folder first, where a user's module may be named as one that we need.
if Path(sys.path[0]) == Path.cwd() != Path(__file__).parents[1]:
    del sys.path[0]

if __name__ == "__main__":
    from strikepit.cli import main

    main()
