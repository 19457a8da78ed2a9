"""The example suite in Node, on jspurefix."""

import os
import shutil
import sys
from functools import partial
from pathlib import Path

import pytest
from support.pages import ROOT
from support.tools import run


@pytest.fixture(scope="module")
def npm(tmp_path_factory):
    folder = tmp_path_factory.mktemp("node") / "example"
    shutil.copytree(ROOT / "examples" / "node", folder, ignore=shutil.ignore_patterns("node_m*"))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    npm = partial(run, "npm", cwd=folder, env=os.environ | {"PATH": path})
    npm("install", "--ignore-scripts", "--no-audit")
    return npm


def test_its_tests_pass_and_it_is_certified_unattended(npm):
    assert "pass 3" in npm("test")
    said = npm("run", "certify")
    assert "Passed. 16 of 16 steps passed." in said and "Habit" not in said
