"""Runs seeded episodes under the auditor.

PYTHONPATH=tests python -m support.audit.run --commands 10000000
"""

import argparse
import sys
import time
from collections import Counter

from support.audit import dialect_terms, mutations, national
from support.audit.episode import EPISODE, Episode
from support.audit.required import REQUIRED

LONGEST = "the longest turn: microseconds of CPU in one command"
# By its flag: a kind of episode, and the rules that must fire in a long run of it.
KINDS = {
    "": (Episode, REQUIRED),
    "--national": (national.NationalEpisode, national.REQUIRED),
    "--dialects": (dialect_terms.DialectEpisode, dialect_terms.REQUIRED),
}


def run(first_seed, commands, thorough, trace=False, progress=None, kind=Episode):
    """Returns how often each rule fired. A failure's note has the seed that repeats it."""
    fired = Counter()
    for done, seed in enumerate(range(first_seed, first_seed - -commands // EPISODE), 1):
        episode = kind(seed, fired, thorough, trace)
        try:
            episode.run()
        except Exception as error:
            error.add_note(f"seed {seed}, step {episode.step}: {episode.command}")
            flag = "".join(f" {name}" for name, (one, _) in KINDS.items() if name and one is kind)
            flag += " --thorough" * thorough
            error.add_note(f"to see it again: --seed {seed} --commands {EPISODE} --trace{flag}")
            raise
        fired[LONGEST] = max(fired[LONGEST], episode.longest())
        if progress and done % 250 == 0:
            progress(done * EPISODE)
    return fired


def never_fired(fired, required=REQUIRED):
    return [rule for rule in required if not fired[rule]]


def table(fired, required=REQUIRED):
    return "\n".join([f"{fired[rule]:>12,}  {rule}" for rule in sorted({*fired, *required})])


def main():
    parser = argparse.ArgumentParser(description="Audits the engine under seeded commands.")
    parser.add_argument("--commands", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=0, help="of the first episode")
    parser.add_argument("--thorough", action="store_true", help="take many more snapshots")
    parser.add_argument("--trace", action="store_true", help="print each command and its events")
    parser.add_argument("--mutations", action="store_true", help="break the engine on purpose")
    for flag, what in (("--national", "three venues"), ("--dialects", "dialects' own terms")):
        parser.add_argument(flag, dest="kind", action="store_const", const=flag, help=what)
    options = parser.parse_args()
    if options.mutations:
        sys.exit(not mutations.all_are_caught())
    began = time.process_time()

    def progress(done):
        print(f"{done:,} commands clean, {time.process_time() - began:.0f} s of CPU", flush=True)

    kind, required = KINDS[options.kind or ""]
    fired = run(options.seed, options.commands, options.thorough, options.trace, progress, kind)
    print(table(fired, required))
    progress(-(-options.commands // EPISODE) * EPISODE)
    if never_fired(fired, required) and not options.trace:
        sys.exit("never fired: " + ", ".join(never_fired(fired, required)))


if __name__ == "__main__":
    main()
