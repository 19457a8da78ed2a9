"""Compiles `engine` and `protocol` with mypyc, or says why they stay plain Python."""

import os
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import Extension, setup


def can_compile() -> bool:
    """Whether a C compiler and Python's headers are both here."""
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    command = [*compiler, "-fsyntax-only", "-I", sysconfig.get_path("include"), "-x", "c", "-"]
    try:
        probe = subprocess.run(command, input=b"#include <Python.h>\n", capture_output=True)
    except OSError:
        return False
    return probe.returncode == 0


def extensions() -> list[Extension]:
    if os.environ.get("STRIKEPIT_COMPILE") == "0" or not can_compile():
        print("strikepit: not compiling; it will work the same, but slower", file=sys.stderr)
        return []
    from mypyc.build import mypycify

    sources = sorted(
        str(path)
        for package in ("engine", "protocol")
        for path in Path(package).glob("*.py")
        if path.name != "__init__.py"
    )
    # The project's mypy settings name packages whose dependencies a build does not have.
    modules = mypycify(
        ["--config-file=", *sources], opt_level="2", debug_level="0", group_name="strikepit"
    )
    for module in modules:  # a newer compiler's new warning must not fail an install
        module.extra_compile_args = [*module.extra_compile_args, "-Wno-error"]
    return modules


setup(ext_modules=extensions())
