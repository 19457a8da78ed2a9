"""`python scripts/archive_release.py COMMIT` archives a release, so that it can replay its data."""

import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).parents[1]
RELEASES = "server/store/releases"
PACKAGES = ["config", "engine", "protocol", "server", "strikepit"]


def archive(commit: str) -> bytes:
    """Less the archives of the releases before it, which today's code also has."""
    command = ["git", "archive", "--format=zip", "-9", commit, *PACKAGES, f":!{RELEASES}/*.zip"]
    return subprocess.check_output(command, cwd=CHECKOUT)


if __name__ == "__main__":
    [commit] = sys.argv[1:]
    (CHECKOUT / RELEASES / f"{commit[:7]}.zip").write_bytes(archive(commit))
