"""The HTML report, in a browser."""

from playwright.sync_api import sync_playwright
from support.loading import ONE_SYMBOL, MockAcceptor, load
from support.tools import tool


def test_the_report_draws_its_plots_and_loads_nothing(tmp_path):
    chromium, path = tool("chromium"), tmp_path / "report.html"
    with MockAcceptor() as mock:
        flags = ["--ramp", "--rate=100", "--step=0.5", "--count=150", "--max-p99=1m"]
        report = load(mock.port, *ONE_SYMBOL, *flags, f"--html={path}")
    assert "The ramp met --count" in report["warnings"][0]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium) as it,
    ):
        page, fetched, complaints = it.new_page(viewport={"width": 390, "height": 800}), [], []
        page.on("request", lambda request: fetched.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(path.as_uri())
        assert page.inner_text("h1").startswith("Passed. Highest rate")
        widths = page.eval_on_selector_all(
            "svg", "all => all.map(svg => svg.querySelector('g').getBBox().width)"
        )
        assert len(widths) == 4 and min(widths) > 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert (fetched, complaints) == ([path.as_uri()], [])
