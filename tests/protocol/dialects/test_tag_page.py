import runpy
from pathlib import Path

DOCS = Path(__file__).parents[3] / "docs"


def test_the_tag_tables_are_those_of_the_dialect():
    page = runpy.run_path(str(DOCS / "write_tags.py"))["page"]()
    assert (DOCS / "tags.md").read_text() == page, "run docs/write_tags.py"
