"""The shipped order state change matrices, each in FIX 4.4 and 4.2, on a few shared exchanges."""

import re
from contextlib import ExitStack
from functools import cache

import pytest

from strikepit import Exchange
from strikepit.scenario import reader, suite
from strikepit.scenario.player import Player


@pytest.fixture(scope="module")
def exchange_of():
    with ExitStack() as stack:
        yield cache(lambda venue: stack.enter_context(Exchange(venue, clock="manual")))


def in_4_2(text):
    """Puts what a line's comment gives for 4.2 in place of the line's own values."""

    def amended(line):
        step, _, terms = line.partition("# 4.2: ")
        for key in re.findall(r"(\w+)=", terms):
            step = re.sub(rf" {key}=\S+", "", step)
        return step + terms

    return "\n".join(map(amended, text.replace("logon FIX.4.4", "logon FIX.4.2").split("\n")))


@pytest.mark.parametrize("version", ["4.4", "4.2"])
@pytest.mark.parametrize("path", sorted(suite.MATRICES.glob("*.fix")), ids=lambda path: path.stem)
def test_matrix(exchange_of, tmp_path, path, version):
    # Sessions of its own, since the exchange remembers their ClOrdIDs.
    text = path.read_text().replace("FIRM", f"{path.stem}-{version}-")
    (tmp_path / path.name).write_text(in_4_2(text) if version == "4.2" else text)
    script = reader.read(tmp_path / path.name)
    exchange = exchange_of(script.venue.strip())
    player = Player(exchange, 10)
    try:
        player.play(script)
    finally:
        exchange.set_state("XYZ", "open")
        for session in player.clients:
            exchange.set_kill_switch(session)
    assert exchange.session(f"{path.stem}-{version}-1")["version"] == f"FIX.{version}"


def test_they_are_found_by_name_or_all_together():
    assert list(suite.find(["B.1.c"])) == [suite.MATRICES / "b.1.c.fix"]
    assert list(suite.find(["matrices"])) == sorted(suite.MATRICES.glob("*.fix"))
