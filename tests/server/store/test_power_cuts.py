"""POSIX keeps a file's bytes, or a folder's names, only once that file or folder is synced."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import traced_disk
from support.fix import order
from support.sockets import Peer
from support.venues import venue

from server.store.snapshots import UNSYNCED
from strikepit import RemoteExchange

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    """A new folder, two days that each end in a snapshot, a stop, and then --fresh."""
    folder = tmp_path_factory.mktemp("power").resolve()
    (folder / "venue.toml").write_text(venue("keep_days = 0"))
    serve = [sys.executable, "-B", "-P", traced_disk.__file__, "serve", "--fix-port=0"]
    serve += ["--http-port=0", f"--config={folder / 'venue.toml'}", f"--data={folder / 'new/data'}"]
    variables = os.environ | {"TRACE": str(folder / "trace")}
    for flags, days in (([], [1, UNSYNCED // 300]), (["--fresh"], [])):
        with subprocess.Popen(serve + flags, stdout=subprocess.PIPE, env=variables) as process:
            try:
                events = map(json.loads, process.stdout)
                ready = next(event for event in events if event["event"] == "ready")
                exchange = RemoteExchange(fix_port=ready["fix_port"], http_port=ready["http_port"])
                peer = Peer(exchange).log_on()
                for orders in days:
                    peer.ask(*[order(f"{orders}-{number}") for number in range(orders)])
                    exchange.advance(86_400_000)
                    assert any(event["event"] == "snapshot_written" for event in events)
            finally:
                process.terminate()
                process.communicate()
    rows = map(json.loads, (folder / "trace").read_text().splitlines())
    return [(name, size, *map(Path, paths)) for name, size, *paths in rows]


def test_a_file_is_on_the_disk_before_it_has_its_name(trace):
    named = [at for at, row in enumerate(trace) if row[0] == "rename" and row[2].suffix == ".part"]
    assert len(named) > 8
    for at in named:
        assert trace[at - 1] == ("fsync", *trace[at][1:3])


def test_a_segment_is_whole_on_the_disk_before_the_next_exists(trace):
    for number in (1, 2, 3):
        closed, following = (f"journal-{n:06d}.bin" for n in (number, number + 1))
        at = next(at for at, row in enumerate(trace) if row[-1].name == following)
        size = next(row[1] for row in trace[at:] if row[0] != "fsync" and row[2].name == closed)
        assert ("fsync", size, closed) in [(row[0], row[1], row[2].name) for row in trace[:at]]


def test_each_change_of_a_folder_is_on_the_disk_before_the_next(trace):
    unsynced, kinds = set(), set()
    for name, _, *paths in trace:
        if name == "fsync":
            unsynced.discard(paths[0])
        else:
            assert not unsynced or name == "mkdir", (name, paths)
            unsynced |= {path.parent for path in paths}
            kinds.add(name)
    assert not unsynced and kinds == {"mkdir", "rename", "unlink"}
