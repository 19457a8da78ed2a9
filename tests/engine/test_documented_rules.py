"""The manual names only tests and settings that exist, and every rule that the engine names."""

import ast
import re
from pathlib import Path

import pytest
from support.audit.required import REQUIRED

from config import schema

ROOT = Path(__file__).parents[2]
FILINGS = (ROOT / "docs" / "filings.md").read_text()
ROWS = [
    [cell.strip() for cell in line.split("|")[1:-1]]
    for line in FILINGS.splitlines()
    if line.startswith("| ") and not line.startswith("| provision")
]
SOURCES = [*(ROOT / "engine").rglob("*.py"), *(ROOT / "protocol").rglob("*.py")]


def test_each_provision_has_a_test_that_exists():
    assert len(ROWS) > 60
    for *_, cell in ROWS:
        file, name = cell.strip("`").split("::")
        assert f"\ndef {name}(" in (Path(__file__).parent / file).read_text(), cell


def test_each_setting_is_a_key_of_the_venue_file():
    tables = {"auction.": schema.AuctionTable, "floor.": schema.FloorTable}
    keys = {prefix + key for prefix, table in tables.items() for key in table.__struct_fields__}
    for table in (schema.ExchangeTable, schema.ClassTable, schema.SessionTable):
        keys.update(table.__struct_fields__)
    named = {key for row in ROWS for key in re.findall(r"`(.+?)`", row[2])}
    assert named and named <= keys


def refusals():
    nodes = [node for path in SOURCES for node in ast.walk(ast.parse(path.read_text()))]
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    reasons = [call.args[0] for call in calls if getattr(call.func, "id", "") == "RefusalError"]
    return {reason.value for reason in reasons if isinstance(reason, ast.Constant)}


def audited(*groups):
    pairs = [rule.split(": ") for rule in REQUIRED]
    return {name for group, name in pairs if group in groups and " " not in name}


FILLS = audited("book", "complex", "opening", "price_improvement", "solicitation", "floor")


@pytest.mark.parametrize(
    ("heading", "names"),
    [("Fills", FILLS), ("Cancels and expiries", audited("cancelled")), ("Refusals", refusals())],
)
def test_every_rule_name_is_listed(heading, names):
    page = (ROOT / "docs" / "rule-names.md").read_text()
    section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    assert len(names) > 10
    assert names <= set(re.findall(r"`(\w+)`", section))
