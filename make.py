"""`python make.py VENV STEP ARGUMENT...`: the Makefile's steps that need locks or clean-up.

`install` puts the compiled wheel in VENV, and `extra` adds an extra's packages. `run` serves at
once, and compiles meanwhile if it must. Any of them may run beside another, or be interrupted.
"""

import fcntl
import hashlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final, Literal, NoReturn

Kind = Literal["plain", "compiled"]
Sources = dict[Path, bytes]

VENV: Final = Path(sys.argv[1]).absolute()
WORK: Final = VENV / "make"
PYTHON: Final = str(VENV / "bin" / "python")
PIP: Final = (PYTHON, "-P", "-m", "pip", "--quiet", "--disable-pip-version-check")
COMPILED_FROM: Final = ("setup.py", "pyproject.toml", "engine", "protocol")
BUILT_FROM: Final = (*COMPILED_FROM, "LICENSE", "config", "server", "strikepit")
WANTED: Final[Kind] = "plain" if os.environ.get("STRIKEPIT_COMPILE") == "0" else "compiled"
# Runs a command, and kills its whole group when stdin closes: so when we end, however we do.
TIED: Final = ("sh", "-c", 'exec 3<&0 </dev/null; { read _ <&3; kill -9 0; } & exec "$@"', "sh")


class BuildError(Exception):
    pass


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def locked(name: str) -> Iterator[None]:
    WORK.mkdir(parents=True, exist_ok=True)
    with (WORK / f"{name}.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            say(f"Waiting for another make to finish with the {name} build.")
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def read_sources() -> Sources:
    """Read once, so that an edit during a build cannot be taken as part of it."""
    found = (
        path for root in map(Path, BUILT_FROM) for path in (root, *sorted(root.rglob("[!.]*")))
    )
    return {p: p.read_bytes() for p in found if p.is_file() and "__pycache__" not in p.parts}


def digest(sources: Sources, roots: tuple[str, ...] = BUILT_FROM) -> str:
    chosen = [(str(path), data) for path, data in sources.items() if path.parts[0] in roots]
    return hashlib.sha256(repr(chosen).encode()).hexdigest()[:16]


def is_compiled(wheel: Path) -> bool:
    return not wheel.name.endswith("-any.whl")


def built(kind: Kind, sources: Sources) -> Path | None:
    """A plain wheel never counts as compiled, since a compiler may have been installed since."""
    wheels = (WORK / kind / "wheel" / digest(sources)).glob("*.whl")
    return next((wheel for wheel in wheels if kind == "plain" or is_compiled(wheel)), None)


def clear_for(sources: Sources, folder: Path) -> None:
    """Keeps only the compiled files of a finished build of the same code."""
    if (folder / "compiled-from" / digest(sources, COMPILED_FROM)).exists():
        for path in folder.glob("build/wheel/lib*/**/*"):
            if path.is_file() and path.suffix != ".so":
                path.unlink()
        for path in set(folder.iterdir()) - {folder / "build"}:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    elif folder.exists():
        shutil.rmtree(folder)


def build(kind: Kind, sources: Sources, *prefix: str) -> Path:
    """Hold the lock of this kind until done with the wheel."""
    if wheel := built(kind, sources):
        return wheel
    folder = WORK / kind
    clear_for(sources, folder)
    for path, data in (sources | {Path("README.md"): Path("README.md").read_bytes()}).items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data)
    for name in ("tmp", "wheel", "compiled-from"):
        (folder / name).mkdir()
    env = os.environ | {"TMPDIR": str(folder / "tmp")}
    env["STRIKEPIT_COMPILE"] = "0" if kind == "plain" else "1"
    command = [*TIED, *prefix, *PIP, "wheel", "--no-deps", "--wheel-dir=new", "."]
    with subprocess.Popen(
        command, cwd=folder, env=env, stdin=subprocess.PIPE, process_group=0
    ) as process:
        if process.wait():
            raise BuildError(f"The {kind} build failed, for the reason above.")
    (folder / "compiled-from" / digest(sources, COMPILED_FROM)).touch()
    [wheel] = (folder / "new").rename(folder / "wheel" / digest(sources)).iterdir()
    return wheel


def pip(*arguments: str) -> None:
    # An interrupted pip leaves things half removed, or half installed and yet counted as there.
    for path in VENV.glob("lib/*/site-packages/*"):
        half_installed = path.suffix == ".dist-info" and not (path / "INSTALLER").exists()
        if half_installed or path.name.startswith("~"):
            shutil.rmtree(path)
    if subprocess.call([*PIP, *arguments]):
        raise BuildError("pip failed, for the reason above.")


def create() -> None:
    with locked("installed"):
        if not (VENV / "bin/pip").exists():
            for half_installed in VENV.glob("lib/*/site-packages/pip-*.dist-info"):
                shutil.rmtree(half_installed)
            if subprocess.call([sys.executable, "-m", "venv", VENV]):
                raise BuildError(f"{VENV} could not be made, for the reason above.")


def install(wheel: Path) -> None:
    """Hold the `installed` lock."""
    stamp, name = VENV / "installed", f"{wheel.parent.name}/{wheel.name}"
    if stamp.exists() and stamp.read_text() == name:
        return
    stamp.unlink(missing_ok=True)
    if any(VENV.glob("lib/*/site-packages/strikepit*")):  # pip would keep it: same version
        pip("install", "--no-deps", "--force-reinstall", str(wheel))
    pip("install", str(wheel))
    stamp.write_text(name)


def install_wanted() -> None:
    sources = read_sources()
    with locked(WANTED):
        if not built(WANTED, sources):
            say("Building Strikepit. Compiling the engine takes a few minutes if it has changed.")
        wheel = build(WANTED, sources)
        with locked("installed"):
            install(wheel)


def install_extra(name: str) -> None:
    project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
    with locked("installed"):
        pip("install", *project["dependencies"], *project["optional-dependencies"][name])


def run(arguments: list[str]) -> NoReturn:
    """Serves from a copy of the install, which no later install can change under the exchange."""
    sources = read_sources()
    kind = WANTED if built(WANTED, sources) else "plain"
    with locked(kind):
        if not built(kind, sources):
            say("Installing Strikepit.")
        wheel = build(kind, sources)
        with locked("installed"):
            if ready := built(WANTED, sources):  # by now, a `make test` may be testing it
                kind, wheel = WANTED, ready
            install(wheel)
            copy = Path(tempfile.mkdtemp(prefix="running-", dir=WORK))
            for path in VENV.glob("lib/*/site-packages/strikepit*"):
                shutil.copytree(path, copy / path.name)
    if kind != WANTED:
        say("Starting as plain Python, which is slower. Compiling meanwhile, for the next start.")
    theirs, ours = os.pipe()
    os.set_inheritable(ours, True)  # the exchange takes over this process, and holds it to its end
    command = [sys.executable, __file__, str(VENV), "accompany", str(copy), kind]
    subprocess.Popen(command, stdin=theirs, process_group=0)
    path_entries = filter(None, [str(copy), os.environ.get("PYTHONPATH")])
    os.environ["PYTHONPATH"] = os.pathsep.join(path_entries)
    os.execv(PYTHON, [PYTHON, "-P", "-m", "strikepit", "serve", *arguments])


def compile_for_next_time() -> None:
    try:
        with locked("compiled"):
            wheel = build("compiled", read_sources(), "nice")
    except BuildError as error:
        say(f"{error} The exchange goes on as plain Python.")
    else:
        say(
            "Strikepit is compiled. The next `make run` will use that."
            if is_compiled(wheel)
            else "There is no C compiler, or no Python headers, so Strikepit stays plain Python."
        )


def accompany(copy: str, kind: str) -> NoReturn:
    """Compiles until the exchange ends, and then deletes its copy."""
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # we write to the terminal from the background
    compiling = threading.Thread(target=compile_for_next_time, daemon=True)
    if kind != WANTED:
        compiling.start()
    os.read(0, 1)
    if compiling.is_alive():
        say("Compiling was cut short. The next `make run` or `make test` starts it again.")
    os.execvp("rm", ["rm", "-rf", copy])  # this ends the thread, and so the build, at once


def main(step: str, *arguments: str) -> None:
    if step == "accompany":
        accompany(*arguments)
    create()
    if step == "run":
        run(list(arguments))
    elif step == "install":
        install_wanted()
    else:
        install_extra(*arguments)


if __name__ == "__main__":
    try:
        main(*sys.argv[2:])
    except BuildError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
