"""`python fuzz/run.py framer|parser|session [libFuzzer flags]`; `make fuzz` runs all three.

A find is written to fuzz/finds/, where tests/protocol/test_fuzz_finds.py plays it from then on.
"""

import random
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["protocol"]):
    from support import fuzz_targets

HERE = Path(__file__).parent
LIMITS = [
    "-max_len=2048",
    "-len_control=0",
    "-timeout=20",
    "-rss_limit_mb=1024",
    "-max_total_time=60",
]


def mutate_conversation(data: bytes, max_size: int, seed: int) -> bytes:
    if seed % 4:
        return fuzz_targets.mutate(data, random.Random(seed))[:max_size]
    return atheris.Mutate(data, max_size)


def main(target: str, *flags: str) -> None:
    corpus = HERE.parent / "build" / "fuzz" / target  # it grows from run to run
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(fuzz_targets.SEEDS[target]):
        (corpus / f"seed-{number}").write_bytes(seed)
    (HERE / "finds").mkdir(exist_ok=True)
    finds = f"-artifact_prefix={HERE / 'finds' / target}-"
    arguments = [sys.argv[0], str(corpus), finds, *LIMITS, *flags]
    more = {"custom_mutator": mutate_conversation} if target == "session" else {}
    atheris.Setup(arguments, getattr(fuzz_targets, target), **more)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
