"""The venue that a log was traded on, as far as the log tells: its date, series and dialect."""

import json
import re
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Final

from server import dialect_files
from strikepit.client.dialects import DIALECTS
from strikepit.client.series import osi_parts, symbols_in
from strikepit.replay.log import Entry, Log, moment

_ROOT: Final = re.compile(r"[A-Z0-9]{1,6}")


def start_time(log: Log) -> datetime:
    """The exchange's own trading time, if it gave one."""
    answers = (moment(entry.message, 60) for entry in log.entries if not entry.from_client)
    sent = (moment(entry.message, 52) for entry in log.entries)
    return next(filter(None, answers), None) or next(filter(None, sent), datetime.now(UTC))


def choosing_targets() -> set[str]:
    """The TargetCompIDs that choose a dialect there. Any other is replaced by ours."""
    examples = [dialect_files.load(name, Path()) for name in dialect_files.examples()]
    targets = [file["target_comp_ids"] for file in examples] + [
        d.targets for d in DIALECTS.values()
    ]
    return {target for some in targets for target in some}


def toml(log: Log, dialect: str | None) -> str:
    start = start_time(log)
    lines = ["[exchange]", 'unknown_sessions = "accept"', 'clock = "manual"']
    lines += [f"start_time = {start.isoformat(timespec='milliseconds')}"]
    lines += [f"dialects = {json.dumps(dialect_files.examples())}", "[guest]", "floor = true"]
    if dialect:
        written = str(Path(dialect).absolute()) if Path(dialect).is_file() else dialect
        lines.append(f"dialect = {json.dumps(written, ensure_ascii=False)}")
    for root, (expiries, strikes) in _classes(log, (start - timedelta(hours=5)).date()).items():
        lines += ["[[class]]", f'root = "{root}"', "open_quoting = true"]
        lines += [f"expiries = [{', '.join(sorted(expiries))}]"]
        lines += [f"strikes = [{', '.join(sorted(strikes, key=float))}]"]
    return "\n".join(lines)


def _classes(log: Log, today: date) -> dict[str, tuple[set[str], set[str]]]:
    classes: defaultdict[str, tuple[set[str], set[str]]] = defaultdict(lambda: (set(), set()))
    listed = (entry for entry in log.entries if not _is_for_an_unknown_series(entry))
    for symbol in {symbol for entry in listed for symbol in symbols_in(entry.message.fields)}:
        osi = osi_parts(symbol)
        if osi and _ROOT.fullmatch(osi.root) and float(osi.strike):
            try:
                expiry = date.fromisoformat(osi.month + osi.day)
            except ValueError:
                continue
            if expiry >= today:
                classes[osi.root][0].add(expiry.isoformat())
                classes[osi.root][1].add(osi.strike)
    return dict(sorted(classes.items())) or {"NONE": ({'"+1m"'}, {"1"})}  # a venue needs a class


def _is_for_an_unknown_series(entry: Entry) -> bool:
    answer = (entry.answer or entry).message
    is_said = re.search(r"(?i)unknown.(symbol|series|security)|^Y: ", answer.text)
    return answer.is_refusal and (answer.get(103) == "1" or bool(is_said))
