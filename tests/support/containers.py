"""Builds and runs the real Dockerfile: with Docker where there is an engine, else with buildah."""

import json
import os
import shutil
import subprocess
import sys
import uuid
from pathlib import Path

from support.tools import run

CHECKOUT = Path(__file__).parents[2]


def engine(folder):
    if (
        shutil.which("docker")
        and not subprocess.run(["docker", "info"], capture_output=True).returncode
    ):
        return Docker()
    if os.geteuid() or not (shutil.which("buildah") and shutil.which("debootstrap")):
        raise RuntimeError("this needs a Docker engine, or else root, buildah and debootstrap")
    return Buildah(folder)


class Docker:
    def __init__(self):
        self.name = f"strikepit-check-{uuid.uuid4().hex[:8]}"

    def build(self):
        base = ["--build-arg", f"BASE={os.environ['BASE']}"] if "BASE" in os.environ else []
        subprocess.check_call(["docker", "build", *base, "--tag", self.name, CHECKOUT])
        self.config = json.loads(run("docker", "image", "inspect", self.name))[0]["Config"]

    def start(self, env, ports, mounts=(), **streams):
        flags = ["--rm", "--read-only", "--cap-drop=ALL", f"--name={self.name}"]
        flags += [f"--volume={self.name}:/data", *(f"--volume={a}:{b}:ro" for a, b in mounts)]
        flags += [f"--env={name}={value}" for name, value in env.items()]
        flags += [f"--publish=127.0.0.1:{a}:{b}" for a, b in zip(ports, (9878, 9879), strict=True)]
        return subprocess.Popen(["docker", "run", *flags, self.name], **streams)

    def stop(self, process):
        run("docker", "stop", self.name)

    def execute(self, command):
        return subprocess.call(["docker", "exec", self.name, *command])

    def written(self):
        return []  # its root is mounted read-only

    def remove(self):
        for kind in ("container", "volume", "image"):
            subprocess.run(["docker", kind, "rm", "--force", self.name], capture_output=True)


class Buildah:
    """With chroot isolation, which needs no engine and shares this machine's network."""

    def __init__(self, folder):
        self.folder = folder
        storage = [f"--root={folder / 'storage'}", f"--runroot={folder / 'run'}"]
        self.buildah = [
            "env",
            "BUILDAH_ISOLATION=chroot",
            "buildah",
            "--storage-driver=vfs",
            *storage,
        ]

    def _base(self):
        empty = run(*self.buildah, "from", "scratch").strip()
        root = run(*self.buildah, "mount", empty).strip()
        run("debootstrap", "--variant=minbase", "bookworm", root)
        run(*self.buildah, "commit", "--quiet", "--rm", empty, "base")
        return "localhost/base"

    def _context(self):
        context = self.folder / "context"
        shutil.copytree(
            CHECKOUT,
            context,
            ignore=shutil.ignore_patterns(".git", ".venv*", "build", "strikepit-data*"),
        )
        image = context / "deploy" / "image"
        pins = [f"--requirement={path}" for path in image.glob("*requirements.txt")]
        wanted = ["--python-version=3.11", "--only-binary=:all:", "--no-deps"]  # bookworm's
        run(sys.executable, "-m", "pip", "download", *wanted, *pins, f"--dest={image}")
        return context

    def build(self):
        arguments = [f"--build-arg=BASE={self._base()}", "--build-arg=PIP_NO_INDEX=1"]
        flags = ["--format=docker", "--pull-never", "--tag=strikepit", *arguments]
        subprocess.check_call([*self.buildah, "bud", *flags, self._context()])
        described = json.loads(run(*self.buildah, "inspect", "--type=image", "strikepit"))
        self.config = described["Docker"]["config"]
        self.container = run(*self.buildah, "from", "--pull-never", "strikepit").strip()
        self.root = Path(run(*self.buildah, "mount", self.container).strip())

    def start(self, env, ports, mounts=(), **streams):
        env = env | {"STRIKEPIT_FIX_PORT": ports[0], "STRIKEPIT_HTTP_PORT": ports[1]}
        # /data is the volume that buildah keeps for this container, from one run to the next.
        self.flags = [f"--volume={a}:{b}:ro" for a, b in mounts]
        self.flags += [f"--env={name}={value}" for name, value in env.items()]
        command = self.config["Entrypoint"] + self.config["Cmd"]
        return subprocess.Popen(self._run(command), stdin=subprocess.DEVNULL, **streams)

    def _run(self, command):
        return [*self.buildah, "run", *self.flags, self.container, "--", *command]

    def stop(self, process):
        """An engine signals the container's first process, not its own helpers above that."""
        pid = process.pid
        while children := run("sh", "-c", f"cat /proc/{pid}/task/*/children").split():
            pid = int(children[0])
        run("sh", "-c", f"kill -{self.config['StopSignal'].removeprefix('SIG')} {pid}")

    def execute(self, command):
        return subprocess.call(self._run(command))

    def written(self):
        """buildah cannot mount the root read-only, so this looks for what the user wrote there."""
        found = ["-uid", self.config["User"], "!", "-path", self.root / "data"]
        return run("find", self.root, *found).splitlines()

    def remove(self):
        subprocess.run([*self.buildah, "rm", "--all"], capture_output=True)
        shutil.rmtree(self.folder, ignore_errors=True)
