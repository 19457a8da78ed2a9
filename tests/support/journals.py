"""Reads and rewrites a segment's records, as a fault or another build might have left them."""

from server.store import framed
from server.store.folder import DataFolder
from strikepit.journal import replays


def payloads(path):
    return [payload for _, payload in framed.scan(path, True)]


def rewrite(path, records):
    path.write_bytes(b"".join(map(framed.framed, records)))


def replace_in(path, old, new):
    """With checksums that hold."""
    assert old in path.read_bytes() and len(old) == len(new)
    rewrite(path, [payload.replace(old, new) for payload in payloads(path)])


def edit(path, change):
    path.write_bytes(change(path.read_bytes()))


def flip(at):
    return lambda data: data[:at] + bytes([data[at] ^ 1]) + data[at:][1:]


def require_same_replay(data):
    """Raises `ServeError` at the first difference."""
    replays.verify(DataFolder(data))
