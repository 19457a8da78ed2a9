"""A real `strikepit serve` process, on free ports, for as long as a test needs it."""

import json
import os
import ssl
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Final, Literal, Self

from strikepit import private
from strikepit.errors import StartError
from strikepit.harness.remote import ANY_ADDRESS, RemoteExchange

START_SECONDS: Final = 120  # recovering a large data folder on a busy machine
STOP_SECONDS: Final = 60
_VENUE_FILE: Final = "venue.toml"
_CHILD: Final = Path(__file__).resolve().with_name("child.py")
_HOME: Final = _CHILD.parents[2]


def shipped_venues() -> list[str]:
    return sorted(path.stem for path in (private.FOLDER / "config" / "venues").glob("*.toml"))


class Exchange(RemoteExchange):
    """`with` starts it, and afterwards ends it and removes what it wrote outside `data`."""

    def __init__(
        self,
        venue: str | os.PathLike[str] = "demo",
        data: str | os.PathLike[str] | None = None,
        args: Iterable[object] = (),
        env: Mapping[str, str] | None = None,
        *,
        clock: Literal["wall", "manual"] | None = None,
        simulator: bool | None = None,
    ) -> None:
        """`venue` is a shipped venue's name, a path, or TOML text.

        `args` are more flags for `strikepit serve`, and `env` more variables. The clock is the
        venue's unless given. So is the simulator, except that in a shipped venue it is off.
        """
        self._env = dict(env or {})
        token, password = map(
            self._env.get, ("STRIKEPIT_ADMIN_TOKEN", "STRIKEPIT_SESSION_PASSWORD")
        )
        super().__init__(fix_port=0, http_port=0, token=token, password=password)
        self._folder = tempfile.TemporaryDirectory(prefix="strikepit-", ignore_cleanup_errors=True)
        folder = Path(self._folder.name)
        self._log = folder / "log"
        self._log.touch()
        self._last_log = ""
        self._process: subprocess.Popen[bytes] | None = None
        self.data = Path(data).absolute() if data else folder / "data"
        if isinstance(venue, str) and ("\n" in venue or venue.lstrip().startswith("[")):
            (folder / _VENUE_FILE).write_text(venue, "utf-8", "replace")
            venue = folder / _VENUE_FILE
        elif isinstance(venue, str) and venue.lower() in shipped_venues():
            simulator = bool(simulator)
        self._args = [f"--config={os.fspath(venue)}", f"--data={self.data}"]
        self._args += [f"--clock={clock}"] if clock else []
        self._args += (
            [] if simulator is None else ["--simulator" if simulator else "--no-simulator"]
        )
        self._args += map(str, args)

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    @property
    def pid(self) -> int:
        if self._process is None:
            raise StartError("the exchange has not been started; call start(), or use `with`")
        return self._process.pid

    def logs(self) -> str:
        """All that it has printed, over every start: one JSON object a line."""
        return self._log.read_text("utf-8", "replace") if self._log.exists() else self._last_log

    def start(self) -> None:
        """Returns once it accepts FIX. After a stop or a kill, on the same ports and data."""
        if self._process is not None and self._process.poll() is None:
            return
        self.kill()
        ports = [f"--fix-port={self.fix_port}", f"--http-port={self.http_port}"]
        flags = [*self._args, *ports] if self.fix_port else [*ports, *self._args]
        # The ports are read from the log, so it must be JSON and must not be cut down.
        flags += ["--log-format=json", *([] if "debug" in str(flags) else ["--log-level=info"])]
        env = {k: v for k, v in os.environ.items() if not k.startswith("STRIKEPIT_")} | self._env
        with self._log.open("ab") as log:  # a file, unlike a pipe, never fills
            start = log.tell()
            self._process = subprocess.Popen(
                [sys.executable, "-I", str(_CHILD), _package_path(), "serve", *flags],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=env,
                start_new_session=True,  # Ctrl-C is for the parent, which may still want it
            )
        try:
            self._read_ready(self._wait_until_ready(self._process, start))
        except BaseException:
            self.kill()
            raise

    def _wait_until_ready(self, process: subprocess.Popen[bytes], start: int) -> dict[str, Any]:
        deadline = time.monotonic() + START_SECONDS
        while True:
            status = process.poll()
            with self._log.open("rb") as log:
                log.seek(start)
                lines = log.read().decode(errors="replace").splitlines()
            for event in map(log_event, lines):
                if event.get("event") == "ready":
                    return event
            if status is not None or time.monotonic() > deadline:
                said = "\n".join(line for line in lines if not log_event(line)).strip()
                otherwise = f"exit {status}" if status else f"not ready in {START_SECONDS} s"
                why = said.removeprefix("strikepit: ") or "\n".join([otherwise, *lines[-10:]])
                why = why.replace(str(self._log.with_name(_VENUE_FILE)), "the venue")
                raise StartError(f"the exchange did not start: {why}")
            time.sleep(0.01)

    def _read_ready(self, ready: dict[str, Any]) -> None:
        host = ready["fix"].rpartition(":")[0].strip("[]")
        self.host = ANY_ADDRESS.get(host, host)
        self.fix_port, self.http_port = ready["fix_port"], ready["http_port"]
        self.comp_id = ready["target_comp_id"]
        if ready["console"].startswith("https"):
            # The other end is our own child, whatever name its certificate bears.
            self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            self._tls.check_hostname = False
            self._tls.verify_mode = ssl.CERT_NONE

    def stop(self) -> int | None:
        """Stops it cleanly, by SIGTERM. Returns its exit status."""
        if self._process is not None:
            self._process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(STOP_SECONDS)
        self.kill()
        return self._process.returncode if self._process else None

    def kill(self) -> None:
        """Ends it at once, as a crash would."""
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            if self._process.stdin is not None:
                self._process.stdin.close()

    def close(self) -> None:
        try:
            super().close()
            if not self.data.is_relative_to(self._folder.name):
                self.stop()
        finally:
            self.kill()
            self._last_log = self.logs()
            self._folder.cleanup()


def _package_path() -> str:
    """Our own folder, then those where this process finds installed packages."""
    folders = [_HOME, *(Path(entry).absolute() for entry in sys.path)]
    kept = [folder for folder in folders if folder == _HOME or any(folder.glob("*.*-info"))]
    return os.pathsep.join(map(str, kept))


def log_event(line: str) -> dict[str, Any]:
    with suppress(ValueError):
        if line.startswith("{"):
            return dict(json.loads(line))
    return {}
