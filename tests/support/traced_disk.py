"""`strikepit`, with each change to the disk noted in $TRACE, and a kill before the $KILL_AT'th."""

import json
import os
import signal
from itertools import count

steps = count(1)


def traced(name):
    real = getattr(os, name)

    def call(*given, **keys):
        paths = [
            os.readlink(f"/proc/self/fd/{p}") if isinstance(p, int) else os.fspath(p)
            for p in given[: 1 + (name == "rename")]
        ]
        if keys.get("dir_fd") is not None or "/tmp" in paths[0].partition("/upgrade-")[2]:
            return real(*given, **keys)  # an archive's source, which is unpacked and removed
        if next(steps) == int(os.environ.get("KILL_AT", 0)):
            os.kill(os.getpid(), signal.SIGKILL)
        size = os.stat(paths[0]).st_size if os.path.isfile(paths[0]) else 0
        result = real(*given, **keys)
        with open(os.environ["TRACE"], "a") as trace:
            print(json.dumps([name, size, *paths]), file=trace)
        return result

    setattr(os, name, call)


if __name__ == "__main__":
    from strikepit.cli import main

    for name in ("fsync", "rename", "unlink", "mkdir", "rmdir", "truncate"):
        traced(name)
    main()
