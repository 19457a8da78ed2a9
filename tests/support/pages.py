"""The README and the pages under docs/, read as Markdown."""

import re
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


class Block(NamedTuple):
    line: int
    language: str
    text: str

    @property
    def file_name(self):
        named = re.match(r"# file: (\S+)\n", self.text)
        return named and named[1]


def _tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8"))


def blocks(page):
    fences = (token for token in _tokens(page) if token.type == "fence")
    return [Block(fence.map[0] + 1, fence.info.strip(), fence.content) for fence in fences]


def links(page):
    for token in _tokens(page):
        for part in [token, *(token.children or ())]:
            if part.type in ("link_open", "image"):
                yield part.attrs.get("href") or part.attrs["src"]
            elif part.type.startswith("html"):
                yield from re.findall(r'(?:href|src)="([^"]+)"', part.content)


def anchors(page):
    """As GitHub makes them from the headings."""
    tokens = _tokens(page)
    titles = (tokens[at + 1].content for at, t in enumerate(tokens) if t.type == "heading_open")
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def assert_table(table, rows):
    """These rows, and no others, must be the lines given, or a table's body on the page named."""
    body = "".join([f"| {' | '.join(map(str, row))} |\n" for row in rows]).replace("  ", " ")
    if isinstance(table, list):
        assert body.splitlines() == table
    else:
        page = (ROOT / "docs" / f"{table}.md").read_text()
        assert rows and f"---|\n{body}\n" in page + "\n", body
