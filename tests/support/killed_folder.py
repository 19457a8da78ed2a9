"""`python -m support.killed_folder PROGRAM` stores folders that release 0.1.0 left at a `kill -9`.

PROGRAM is the `strikepit` command of that release, compiled. A folder holds what later releases
decide differently, and beside it goes what the release itself shows on opening it again.
"""

import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from signal import SIGKILL, SIGTERM

from support import first_release
from support.sockets import carry_on
from support.store_format import STORED

from strikepit import RemoteExchange

# Each folder's runs. The last is killed, and any before it stop cleanly.
RUNS = {
    "format-1-killed": [first_release.before_the_snapshot, first_release.after_the_snapshot],
    "format-1-killed-overflow": [first_release.overflow],
}
OPEN_ORDER = (37, 11, 55, 54, 39, 44, 14, 151, 6)
NO_VARIABLES = {}  # or PYTHONPATH would have the release run today's source


def market(exchange):
    """What the HTTP API shows of trading."""
    shown = {"clock": exchange.api("GET", "/api/clock")}
    shown |= {f"trade {t['id']}": t for t in exchange.api("GET", "/api/trades?limit=10000")}
    for root in first_release.CLASSES:
        for series in exchange.api("GET", f"/api/classes/{root}/series"):
            book = exchange.api("GET", f"/api/books/{series['symbol']}")
            if book["bids"] or book["asks"] or any(book["away"].values()):
                shown[f"book {series['symbol']}"] = book
    return shown | {"obligations": exchange.api("GET", "/api/obligations")}


def stored_reports(peer, last):
    """Their count and their digest, which leaves out only what the time of the resend changes."""
    resent = [reply for reply in peer.ask(f"35=2|7=1|16={last}") if reply[35] != "4"]
    fields = [[field for field in reply.fields if field[0] not in (9, 10, 52)] for reply in resent]
    return [len(resent), hashlib.sha256(json.dumps(fields).encode()).hexdigest()]


def holdings(exchange):
    """All that a user can see of what was stored. Looking moves the sequence numbers on."""
    shown = market(exchange)
    for session in exchange.api("GET", "/api/sessions"):
        name = session["comp_id"]
        if session["next_out"] == 1:
            continue
        peer = carry_on(exchange, name, first_release.VERSIONS[name])
        shown[f"session {name}"] = {
            **{key: session[key] for key in ("next_in", "next_out", "open_orders")},
            "reports": stored_reports(peer, session["next_out"] - 1),
        }
        if session["open_orders"]:
            statuses = peer.ask("35=AF|584=all|585=7")
            shown[f"orders {name}"] = [[s.get(tag) for tag in OPEN_ORDER] for s in statuses]
    return shown


def as_far_as(now, then):
    """`now` without the keys that later releases have added."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: as_far_as(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_far_as, now, then))
    return now


def output(*command):
    return subprocess.check_output(command, text=True, env=NO_VARIABLES)


@contextmanager
def serving(program, data, last_signal):
    flags = [f"--config={data / 'venue.toml'}", f"--data={data}", "--fix-port=0", "--http-port=0"]
    command = [*program, "serve", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=NO_VARIABLES) as process:
        try:
            ready = next(e for e in map(json.loads, process.stdout) if e["event"] == "ready")
            yield RemoteExchange(fix_port=ready["fix_port"], http_port=ready["http_port"])
        finally:
            process.send_signal(last_signal)
            process.communicate()


def store(program, data, runs):
    data.mkdir()
    (data / "venue.toml").write_text(first_release.VENUE)
    for run in runs:
        with serving([program], data, SIGKILL if run is runs[-1] else SIGTERM) as exchange:
            members = first_release.Members(exchange)  # still connected at the end
            run(members)
    folder = STORED / data.name
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(data, folder)

    print(data.name, output(program, "journal", "verify", f"--data={data}"), end="")
    folder.with_suffix(".csv").write_text(output(program, "journal", "trades", f"--data={data}"))
    with serving([program], data, SIGKILL) as exchange:
        rows = [f"{json.dumps(key)}: {json.dumps(row)}" for key, row in holdings(exchange).items()]
    folder.with_suffix(".json").write_text("{\n" + ",\n".join(rows) + "\n}\n")


if __name__ == "__main__":
    assert output(sys.argv[1], "--version") == "strikepit 0.1.0 (compiled)\n"
    with tempfile.TemporaryDirectory() as scratch:
        for name, runs in RUNS.items():
            store(sys.argv[1], Path(scratch, name), runs)
