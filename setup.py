"""Puts the other packages inside `strikepit`, and compiles `engine` and `protocol` if it can."""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from setuptools import Extension, find_namespace_packages, setup
from setuptools.command.build_ext import build_ext

# A user may have packages of these names. strikepit/private.py finds ours.
PRIVATE_PACKAGES = ("config", "engine", "protocol", "server")
PRIVATE = "strikepit._private"
# In an editable install, compiled modules would hide each edit. The others build nothing.
NOT_COMPILING = {"editable_wheel", "dist_info", "egg_info", "sdist"}
# Tables run once, at import, so compiling them would only make the build longer.
TABLES = {
    *Path("protocol/dialects").glob("*.py"),
    *(Path(f"protocol/codec/{name}.py") for name in ("fields", "quickfix_xml", "tags")),
} - {Path(f"protocol/dialects/{name}.py") for name in ("dialect", "table", "templates")}
# Each is used if the compiler takes it.
OPTIONS = (
    "-flto=auto",  # mypyc writes one very large C file, and this shares it among the cores
    "--param=lto-partitions=16",  # in fewer parts than usual, since each costs a process
    "-fno-plt",  # it makes very many calls into Python
    "-O3",
    "-fno-schedule-insns2",  # slow to do, and the processor reorders instructions anyway
    # Its checks for errors make the smallest function look too large to inline.
    "--param=max-inline-insns-auto=100",
    "--param=inline-unit-growth=100",
)
LIBRARY = f"{PRIVATE}.strikepit__mypyc"  # every other compiled module only points into it
# The first build counts branches. It need not be fast, but its early passes must be the last's.
COUNTING = (
    "-fprofile-generate",
    "--param=inline-unit-growth=0",
    "-fno-expensive-optimizations",
    "-fno-gcse",
    "-fno-tree-loop-optimize",
    "-fno-tree-pre",
    "-fno-tree-vectorize",
)
GUIDED = ("-fprofile-use", "-fprofile-partial-training")  # what never ran is optimised as usual
# Two fifths of the C is not worth optimising fully. These find the heads of those functions.
RUNS_ONCE = r"\w[\w *]*\b(?:CPyDef_\w+___top_level__|CPyExec_\w+|CPyInit\w+|CPyGlobalsInit)\(.*\)"
WRAPS_FOR_PYTHON = r"PyObject \*CPyPy_\w+\(.*\)|static [\w *]+\n\w+\(.*void \*closure\)"
HINTS = """\
#include <Python.h>
#include <CPy.h>
#include "__native_strikepit.h"
#ifdef __clang__
#define RUNS_ONCE __attribute__((optnone, noinline))
#define WRAPS_FOR_PYTHON
#else
#define RUNS_ONCE __attribute__((optimize("O0")))
#define WRAPS_FOR_PYTHON __attribute__((optimize("O1")))
#endif
#define RAISES(name) __attribute__((cold, noinline)) __typeof__(name) name;
RAISES(CPy_AddTraceback) RAISES(CPy_AttributeError) RAISES(CPyError_OutOfMemory)
RAISES(CPy_TypeError) RAISES(CPy_TypeErrorTraceback)
"""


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


def write_hints(c_file: Path) -> Path:
    """A header that declares functions ahead of mypyc, to say how hard to optimise each."""
    code, header = c_file.read_text("utf-8"), c_file.with_name("hints.h")
    lines = [
        f"{hint} {head};\n"
        for hint, pattern in (("RUNS_ONCE", RUNS_ONCE), ("WRAPS_FOR_PYTHON", WRAPS_FOR_PYTHON))
        for head in re.findall(rf"(?m)^({pattern})\s*{{", code)
    ]
    header.write_text(HINTS + "".join(lines), "utf-8")
    return header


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
    for module in modules:
        # A new warning must not fail an install. And Python's -Wall would take gcc three minutes,
        # to check the indentation of so long a file.
        module.extra_compile_args = [*module.extra_compile_args, "-Wno-error", "-Wno-all"]
        module.name = f"{PRIVATE}.{module.name}"  # this moves the file, but not the name inside
    library = next(module for module in modules if module.name == LIBRARY)
    options = [option for option in OPTIONS if can_compile(option)]
    library.extra_compile_args += [*options, "-include", str(write_hints(Path(library.sources[0])))]
    library.extra_link_args = [*library.extra_link_args, *options]
    return modules


class GuidedBuild(build_ext):
    """Builds the library twice, the second time by what the first counted in a rehearsal."""

    def build_extensions(self) -> None:
        library = next(module for module in self.extensions if module.name == LIBRARY)
        built = Path(self.get_ext_fullpath(LIBRARY))
        finished = Path(self.build_temp, "finished")  # an interrupted build may leave the first
        newest = max(Path(path).stat().st_mtime for path in [*library.sources, *library.depends])
        if not finished.exists() or finished.stat().st_mtime < newest:
            for path in (finished, built, *Path(self.build_temp).rglob("*.gcda")):
                path.unlink(missing_ok=True)
            if can_compile(*COUNTING, GUIDED[1]) and self.rehearse(library, built):
                library.extra_compile_args += GUIDED
                library.extra_link_args += GUIDED
        super().build_extensions()
        finished.touch()

    def rehearse(self, library: Extension, built: Path) -> bool:
        usual = library.extra_compile_args, library.extra_link_args
        library.extra_compile_args, library.extra_link_args = ([*u, *COUNTING] for u in usual)
        super().build_extensions()
        library.extra_compile_args, library.extra_link_args = usual
        failed = subprocess.call([sys.executable, "-B", "-m", "server.rehearsal"], cwd=built.parent)
        built.unlink()
        if failed:
            print("strikepit: the rehearsal failed, so this build is slower", file=sys.stderr)
        return not failed


setup(
    packages=[*packages("strikepit"), *(f"{PRIVATE}.{p}" for p in packages(*PRIVATE_PACKAGES))],
    package_dir={"strikepit": "strikepit"} | {f"{PRIVATE}.{p}": p for p in PRIVATE_PACKAGES},
    ext_modules=extensions(),
    cmdclass={"build_ext": GuidedBuild},
    options={
        # A wheel takes all that is in its build folder, and 0.1.0 left top-level names in `build`.
        "build": {"build_base": "build/wheel"},
        "build_ext": {"parallel": os.cpu_count() or 1},
    },
)
