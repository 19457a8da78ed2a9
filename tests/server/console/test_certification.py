"""The console's view of `strikepit certify`."""

from contextlib import closing

from support.candidate import Candidate, Certify, OurEngine


def test_a_certification_is_followed_and_a_step_is_skipped(tmp_path, open_console):
    from playwright.sync_api import expect

    with (
        Certify(tmp_path, "--only=order,logout") as certify,
        closing(OurEngine(certify.port)) as engine,
    ):
        console = open_console(certify.exchange.url)
        console.go("Certification")
        expect(console.panel("Next")).to_contain_text(f"Log on at 127.0.0.1:{certify.port}")
        Candidate(certify, engine).run(until=lambda state: state["step"] == "order")
        expect(console.panel("Next")).to_contain_text("Send a day order to buy 10 XYZ")
        console.press("Skip this step")
        expect(console.panel("Steps").locator("tbody tr")).to_contain_text(
            ["passed", "by the user", "running"]
        )
        console.page.goto("about:blank")  # or it would log that the exchange has gone
        assert Candidate(certify, engine).run() == 0
    assert certify.outcomes()["order"] == "skipped: by the user"
