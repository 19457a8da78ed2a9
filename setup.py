"""Puts the other packages inside `strikepit`, and compiles `engine` and `protocol` if it can."""

import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from setuptools import Extension, find_namespace_packages, setup

# A user may have packages of these names. strikepit/private.py finds ours.
PRIVATE_PACKAGES = ("config", "engine", "protocol", "server")
PRIVATE = "strikepit._private"
# In an editable install, compiled modules would hide each edit. The others build nothing.
NOT_COMPILING = {"editable_wheel", "dist_info", "egg_info", "sdist"}
# Tables run once, at import, so compiling them would only make the build longer.
TABLES = {
    *Path("protocol/dialects").glob("*.py"),
    *(Path(f"protocol/codec/{name}.py") for name in ("fields", "quickfix_xml", "tags")),
} - {Path("protocol/dialects/dialect.py"), Path("protocol/dialects/table.py")}
# Each is used if the compiler takes it.
OPTIONS = (
    "-flto=auto",  # mypyc writes one very large C file, and this shares it among the cores
    "-fno-plt",  # it makes very many calls into Python
    "-O3",
    # Its checks for errors make the smallest function look too large to inline.
    "--param=max-inline-insns-auto=100",
    "--param=inline-unit-growth=100",
)


def packages(*roots: str) -> list[str]:
    return find_namespace_packages(include=[*roots, *(f"{root}.*" for root in roots)])


def can_compile(*flags: str) -> bool:
    """Whether a C compiler, a linker and Python's headers are here, and take these flags."""
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    command = [*compiler, *flags, "-I", sysconfig.get_path("include"), "-x", "c", "-"]
    source = b"#include <Python.h>\nint main(void) { return 0; }\n"
    try:
        with tempfile.TemporaryDirectory() as folder:
            probe = subprocess.run(command, input=source, capture_output=True, cwd=folder)
    except OSError:
        return False
    return probe.returncode == 0


def compiled_sources() -> list[str]:
    found = {*Path("engine").rglob("*.py"), *Path("protocol").rglob("*.py")} - TABLES
    return sorted(str(path) for path in found if path.name != "__init__.py")


def extensions() -> list[Extension]:
    if NOT_COMPILING.intersection(sys.argv):
        return []
    if os.environ.get("STRIKEPIT_COMPILE") == "0" or not can_compile():
        print("strikepit: not compiling; it will work the same, but slower", file=sys.stderr)
        return []
    from mypyc.build import mypycify

    sources = compiled_sources()
    # The project's mypy settings name packages whose dependencies a build does not have.
    modules = mypycify(
        ["--config-file=", *sources], opt_level="2", debug_level="0", group_name="strikepit"
    )
    for module in modules:  # a newer compiler's new warning must not fail an install
        module.extra_compile_args = [*module.extra_compile_args, "-Wno-error"]
    library = next(module for module in modules if module.name == "strikepit__mypyc")
    options = [option for option in OPTIONS if can_compile(option)]
    library.extra_compile_args += options
    library.extra_link_args = [*library.extra_link_args, *options]
    for module in modules:  # this moves the file; the name compiled into it stays
        module.name = f"{PRIVATE}.{module.name}"
    return modules


setup(
    packages=[*packages("strikepit"), *(f"{PRIVATE}.{p}" for p in packages(*PRIVATE_PACKAGES))],
    package_dir={"strikepit": "strikepit"} | {f"{PRIVATE}.{p}": p for p in PRIVATE_PACKAGES},
    ext_modules=extensions(),
    options={
        # A wheel takes all that is in its build folder, and 0.1.0 left top-level names in `build`.
        "build": {"build_base": "build/wheel"},
        "build_ext": {"parallel": os.cpu_count() or 1},
    },
)
