"""Earlier releases, run from the archives that today's carries."""

import sys
from zipfile import ZipFile

from server.store import releases


def program(number, scratch):
    """The command of the release that wrote that format."""
    source = scratch / f"release-{number}"
    with ZipFile(releases.HERE / f"{releases.COMMITS[number]}.zip") as archive:
        archive.extractall(source)
    code = (
        f"import sys; sys.path.insert(0, {str(source)!r}); from strikepit.cli import main; main()"
    )
    return [sys.executable, "-I", "-c", code]
