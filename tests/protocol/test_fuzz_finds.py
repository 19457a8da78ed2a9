"""The seeds that the fuzzer starts from, and all that it has ever found."""

from pathlib import Path

import pytest
from support import fuzz_targets

FINDS = Path(__file__).parents[2] / "fuzz" / "finds"


@pytest.mark.parametrize("target", fuzz_targets.SEEDS)
def test_seeds_and_finds_break_nothing(target):
    finds = [path.read_bytes() for path in sorted(FINDS.glob(f"{target}-*"))]
    for data in [*fuzz_targets.SEEDS[target], *finds]:
        getattr(fuzz_targets, target)(data)
