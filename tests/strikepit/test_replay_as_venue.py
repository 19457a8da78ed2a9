"""`strikepit replay --as-venue`, with a live client."""

import re
import subprocess
import sys
from contextlib import contextmanager

import pytest

from strikepit import Client, RefusedError

TERMS = "55=XYZ|54=1|38=10|40=2|44=1.05"
DAY = [
    f"> D 11=a|{TERMS}",
    f"> D 11=b|{TERMS}",  # before the first one's answer
    "< 8 37=V1|11=a|150=A",
    "< 8 37=V1|11=a|150=0",
    "< 8 37=V2|11=b|150=0",
    "> F 11=c|41=a",
    "< 8 37=V1|11=a|150=2|32=10|31=1.05",  # it beat the cancel
    "< 9 37=V1|11=c|41=a",
    "> H 11=b",
    "< 3 45=9|58=no",
]


@contextmanager
def playing(folder, *flags):
    names = {">": "49=FIRM|56=VENUE", "<": "49=VENUE|56=FIRM"}
    lines = (
        f"8=FIX.4.2|35={s[2]}|34={n}|{names[s[0]]}|{s[4:]}|10=000|" for n, s in enumerate(DAY, 1)
    )
    (folder / "fix.log").write_text("\n".join(lines))
    command = [sys.executable, "-Pm", "strikepit", "replay", "fix.log", "--as-venue", "--port=0"]
    with subprocess.Popen(
        [*command, *flags], cwd=folder, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            port = int(re.search(r":(\d+) as FIRM", process.stdout.readline())[1])
            yield process, lambda version="FIX.4.2": Client("ME", port=port, version=version)
        finally:
            process.kill()


def ask(client, kind, fields, count):
    client.send(kind, fields)
    return [re.sub(r"\|34=\d+", "", str(client.receive())) for _ in range(count)]


@pytest.mark.parametrize("price", ["1.050", "1.10"])
def test_a_client_gets_the_logs_answers_under_its_own_ids(tmp_path, price):
    with playing(tmp_path) as (process, connect), connect() as client:
        first = ask(client, "D", f"11=x|{TERMS}", 0) + ask(
            client, "D", f"11=y|{TERMS[:-4]}{price}", 3
        )
        assert first == ["35=8|37=V1|11=x|150=A", "35=8|37=V1|11=x|150=0", "35=8|37=V2|11=y|150=0"]
        client.expect_nothing()
        client.disconnect()
        client.reconnect()
        raced = ["35=8|37=V1|11=x|150=2|32=10|31=1.05", "35=9|37=V1|11=z|41=x"]
        assert ask(client, "F", "11=z|41=x", 2) == raced
        number = client.send("H", "11=y")[34]
        assert client.receive()[45] == number
        said = process.communicate(timeout=60)[0]
    if price == "1.10":
        assert process.returncode == 1 and re.search(r"! Price \(44\) +1.05 +1.10", said), said
    else:
        assert process.returncode == 0 and said.endswith("6 answers: no difference.\n"), said


def test_a_client_that_waits_is_answered_and_one_that_strays_or_stops_is_told(tmp_path):
    with playing(tmp_path, "--timeout=3") as (process, connect):
        with pytest.raises(RefusedError, match="the log has only FIRM VENUE FIX"):
            connect("FIX.4.4").logon()
        with connect() as client:
            assert ask(client, "D", f"11=x|{TERMS}", 2)[1] == "35=8|37=V1|11=x|150=0"
            assert "the log's next request is a NewOrderSingle" in ask(client, "H", "11=x", 1)[0]
            ask(client, "D", f"11=x|{TERMS}", 1)
            said = process.communicate(timeout=60)[0]
    assert process.returncode == 1 and "FIRM sent no request for fix.log:6 in 3 s" in said
    assert "used the ClOrdID x again" in said
