"""Programs that some tests need. Without one they are skipped, except in CI."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


def lacking(what, remedy):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no {what}; {remedy} installs it")


def tool(name):
    found = shutil.which(name, path=f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    if found is None:
        lacking(name, ".ci/run")
    return found


def run(name, *arguments, **options):
    """Its output. A failure shows all that it printed."""
    command = [tool(name), *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout
