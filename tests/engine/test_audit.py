"""The engine under the seeded simulator and its auditor, and proof that the auditor can object."""

import ast
from collections import Counter
from pathlib import Path

import pytest
from support.audit import dialect_terms, mutations, national, run
from support.audit.episode import Episode
from support.audit.ledger import AuditError
from support.audit.required import CELLS, RARE

from engine.model.events import BookChanged, Report, Trade


def test_the_engine_passes_the_audit_and_all_but_the_rare_rules_fire():
    fired = run.run(first_seed=0, commands=60_000, thorough=False)
    print(run.table(fired))
    assert set(run.never_fired(fired)) <= set(RARE)


def test_three_venues_pass_the_audit():
    fired = run.run(first_seed=0, commands=15_000, thorough=False, kind=national.NationalEpisode)
    assert run.never_fired(fired, national.REQUIRED) == []


def test_what_only_dialects_ask_for_keeps_the_promises():
    fired = run.run(0, 15_000, thorough=False, kind=dialect_terms.DialectEpisode)
    assert all(fired[f"filled: {name}"] for name in ("complex_only", "within_away", "a block"))


def test_the_auditor_shares_no_code_with_the_engine():
    folder = Path(run.__file__).parent
    unread, read = {"support.audit.auditor", "support.audit.quoting_clock"}, set()
    while unread:
        module = unread.pop()
        read.add(module)
        assert module.partition(".")[0] in (
            "support",
            "collections",
            "copy",
            "fractions",
            "functools",
            "itertools",
        )
        if module.startswith("support.audit."):
            source = (folder / f"{module.rpartition('.')[2]}.py").read_text()
            unread |= imports(source) - read
    assert "support.audit.slow_book" in read


def imports(source):
    found = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module == "support.audit":
            found |= {f"support.audit.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            found.add(node.module)
    return found


def lose_a_fill(events):
    fills = [event for event in events if isinstance(event, Report) and event.kind == "fill"]
    return [event for event in events if event not in fills[-1:]]


def misname_the_rule(events):
    for event in events:
        if isinstance(event, Trade) and event.rule == "customer_priority":
            event.rule = "price_time"
    return events


def hide_book_changes(events):
    return [event for event in events if not isinstance(event, BookChanged)]


@pytest.mark.parametrize(
    ("falsify", "objection"),
    [
        (lose_a_fill, "(bought_is_not_sold|report_figures|could_have_traded)"),
        (misname_the_rule, "slow_book"),
        (hide_book_changes, "depth"),
    ],
)
def test_the_auditor_objects_to_falsified_events(falsify, objection):
    episode = Episode(0, Counter(), thorough=False)
    read = episode.auditor.read
    episode.auditor.read = lambda events: read(falsify(events))
    with pytest.raises(AuditError, match=f"^{objection}:"):
        episode.run()


def test_market_data_that_misses_a_change_is_caught_and_the_seed_is_printed():
    class Lossy(Episode):
        def _audit(self, command, events):
            publish = self.screen.publish
            self.screen.publish = lambda events: publish(hide_book_changes(events))
            super()._audit(command, events)

    with pytest.raises(AuditError, match=r"^market_data_book:") as failure:
        run.run(first_seed=7, commands=1000, thorough=False, kind=Lossy)
    assert "--seed 7 --commands 1000 --trace" in failure.value.__notes__[-1]


@pytest.mark.parametrize("mutation", mutations.MUTATIONS, ids=lambda mutation: mutation[1])
def test_each_mutation_still_has_its_place_in_the_engine(mutation):
    _, _, path, text, _ = mutation
    assert (mutations.CHECKOUT / "engine" / path).read_text().count(text) == 1


def test_the_table_of_promises_is_what_a_long_run_must_reach():
    page = (mutations.CHECKOUT / "docs" / "auditor.md").read_text()
    rows = [line.strip("| ").split(" | ") for line in page.splitlines() if line.count("|") == 11]
    table = {
        name: "".join(str(n) for n, cell in enumerate(cells, 1) if cell == "x")
        for name, *cells in rows[2:]
    }
    assert table == CELLS


@pytest.mark.parametrize("seed", [1877, 2442, 2526, 2546, 3270, 3542, 3943, 4454, 4784])
def test_an_episode_that_reaches_a_rare_corner_is_clean(seed):
    """Auctions that end each other, a slid price between ticks, and a bound at the opening."""
    episode = Episode(seed, Counter(), False)
    episode.run()
    assert episode.step >= 999


def test_a_spread_that_ends_an_auction_trades_within_its_drill_through_protection():
    fired = run.run(first_seed=289, commands=1, thorough=False)
    assert fired["check: obligations measured again"] == 1  # so it got to its end
