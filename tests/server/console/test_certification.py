"""The console's view of `strikepit certify`."""

from contextlib import closing

import pytest
from support.browser import expect
from support.candidate import Candidate, Certify, OurEngine


@pytest.mark.parametrize("size", [(1024, 700), (1440, 900)], ids=str)
def test_a_certification_is_followed_to_its_verdict(tmp_path, open_console, size):
    with (
        Certify(tmp_path, "--only=order,logout") as certify,
        closing(OurEngine(certify.port)) as engine,
    ):
        console = open_console(certify.exchange.url, *size)
        console.go("Certification")
        expect(console.panel("Next")).to_contain_text(f"Log on at 127.0.0.1:{certify.port}")
        Candidate(certify, engine).run(until=lambda state: state["step"] == "order")
        expect(console.panel("Next")).to_contain_text("Send a day order to buy 10 XYZ")
        console.press("Skip this step")
        expect(console.panel("Steps").locator("tbody tr")).to_contain_text(
            ["passed", "by the user", "running"]
        )
        console.go("Market")
        assert Candidate(certify, engine).run() == 0
    expect(console.page.get_by_text("Offline")).to_be_visible()
    console.go("Passed. 2 of 3 steps passed, 1 skipped.")
    expect(console.panel("Next")).to_contain_text("Not checked: positions")
    console.page.goto("about:blank")
    console.errors[:] = [error for error in console.errors if "Failed to load" not in error]
    assert certify.outcomes()["order"] == "skipped: by the user"
