"""The fixture, as a user's own suite meets it: through the entry point, in another process."""

import pytest

pytest_plugins = ["pytester"]
VENUE = '[[class]]\nroot = "{}"\nexpiries = ["+1m"]\nstrikes = [5]\n[[session]]\ncomp_id = "A"\n'
BARE = ("-p", "no:asyncio", "-p", "no:hypothesispytest", "-W", "error", "--strict-markers")


@pytest.fixture
def run(pytester):
    return lambda *flags: pytester.runpytest_subprocess(*flags, timeout=300)


def test_it_needs_nothing_and_minds_no_module_of_the_user_s(pytester, run):
    pytester.makepyfile(**dict.fromkeys(["config", "server", "engine", "protocol"], "MINE = True"))
    pytester.makepyfile("""
        import config, engine, protocol, pytest, server

        @pytest.mark.parametrize("again", [1, 2])
        def test_trade(strikepit, again):
            call, broker = strikepit.symbol(), strikepit.client("BROKER")
            assert broker.book(call) == ([], []) and strikepit.fix_port != strikepit.http_port
            strikepit.set_away(call, "1.00", "1.20")
            agency, _ = broker.start_auction("buy", 100, call, "1.10")
            strikepit.advance(499)
            assert broker.fills(agency) == []
            strikepit.advance(1)
            assert sum(fill.last_qty for fill in broker.fills(agency)) == 100
            assert config.MINE and server.MINE
    """)
    run(*BARE, "-n", "2").assert_outcomes(passed=2)


def test_the_nearest_choice_of_venue_wins(pytester, run):
    pytester.makefile(".toml", **{name: VENUE.format(name) for name in ("INI", "FLAG")})
    pytester.mkdir("tests").joinpath("near.toml").write_text(VENUE.format("NEAR"))
    pytester.makeini("[pytest]\nstrikepit_venue = INI.toml")
    source = f"""
        import os, pytest
        pytestmark = pytest.mark.strikepit(clock="wall")

        def test_default(strikepit):
            print("root:", strikepit.symbol()[:-15])

        @pytest.mark.strikepit("near.toml")
        def test_marked(strikepit):
            assert strikepit.symbol().startswith("NEAR")
            assert strikepit.api("GET", "/api/clock")["clock"] == "wall"

        @pytest.mark.strikepit(venue="bx")
        @pytest.mark.parametrize("strikepit", [{VENUE.format("TEXT") + "#" * 300!r}], indirect=True, ids=["t"])
        def test_parameter(strikepit):
            assert strikepit.symbol().startswith("TEXT")
    """  # noqa: E501
    pytester.makepyfile(**{"tests/test_venues": source})
    by_ini = run(*BARE, "-s")
    by_ini.assert_outcomes(passed=3)
    by_ini.stdout.fnmatch_lines(["*root: INI"])
    by_flag = run(*BARE, "-s", "--strikepit-venue=FLAG.toml", "-k", "default")
    by_flag.stdout.fnmatch_lines(["*root: FLAG"])


def test_a_failure_shows_the_log_and_every_session_s_messages(pytester, run):
    pytester.makepyfile("""
        import pytest
        from strikepit import Client

        def test_own_client(strikepit):
            with Client("OWN", port=strikepit.fix_port, password="".join(["hun", "ter2"])) as own:
                own.order("buy", 1, "NOSUCH", "1.00")

        def test_stopped(strikepit):
            strikepit.client("LAST")
            strikepit.kill()
            assert False

        @pytest.mark.strikepit("missing.toml")
        def test_no_venue(strikepit): ...

        @pytest.mark.strikepit(clok="wall")
        def test_misspelt(strikepit): ...
    """)
    result = run(*BARE)
    result.assert_outcomes(failed=2, errors=2)
    result.stdout.fnmatch_lines(
        [
            "the exchange did not start: missing.toml*",
            "the strikepit fixture has no setting 'clok'*",
            "E * OWN was refused: *NOSUCH*",
            "*- Strikepit log -*",
            "* info logon session='OWN'*",
            "*- Strikepit FIX messages -*",
            "OWN -> 35=D*55=NOSUCH*",
            "OWN <- 35=8*150=8*",
            "LAST <- 35=A*",
        ]
    )
    result.stdout.no_fnmatch_line("*hunter2*")


def test_async_tests(pytester, run):
    pytester.makepyfile("""
        import pytest

        @pytest.mark.asyncio
        async def test_order(strikepit):
            async with strikepit.async_client("A") as client:
                assert (await client.order("buy", 1, strikepit.symbol(), "1.00"))[39] == "0"
    """)
    run("-W", "error::ResourceWarning").assert_outcomes(passed=1)


def test_a_suite_that_does_not_use_it_loads_none_of_it(pytester, run):
    pytester.makepyfile("""
        import sys

        def test_modules():
            ours = {name for name in sys.modules if name.startswith(("strikepit", "simplefix"))}
            assert ours == {"strikepit", "strikepit.pytest_plugin"}
    """)
    run(*BARE).assert_outcomes(passed=1)


def test_it_loads_without_the_names_that_pytest_7_added(pytester):
    """.ci/run tries the fixture under a real pytest 6."""
    added = ["Config", "FixtureRequest", "Parser", "Stash", "StashKey"]
    code = f"import pytest\nfor name in {added}: delattr(pytest, name)\n"
    assert pytester.runpython_c(code + "import strikepit.pytest_plugin").ret == 0
