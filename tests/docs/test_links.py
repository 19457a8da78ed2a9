"""Every relative link in the docs leads to a file, and to a heading if it names one."""

from urllib.parse import unquote, urlsplit

import pytest
from support.pages import PAGES, ROOT, anchors, links

from strikepit.scenario.reader import read
from strikepit.scenario.suite import shipped


def broken_links(page):
    for link in links(page):
        url = urlsplit(link)
        if url.scheme or url.netloc:
            continue
        target = page.parent / unquote(url.path) if url.path else page
        names_heading = url.fragment and target.suffix == ".md"
        if not target.exists() or (names_heading and url.fragment not in anchors(target)):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    assert list(broken_links(page)) == []


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# The `x` flag\n[1](a.md#the-x-flag) [2](#gone) ![3](b.png) `[4](c.md)`")
    assert list(broken_links(page)) == ["#gone", "b.png"]


def test_every_shipped_scenario_is_listed():
    page = "".join(
        (ROOT / "docs" / name).read_text() for name in ("scenarios.md", "order-states.md")
    )
    for name, path in shipped().items():
        assert f"/{name}.fix) | {read(path).title} |" in page
