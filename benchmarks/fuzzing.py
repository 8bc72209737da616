"""Mutated files for each of our own parsers: every one must give a result or an `InputError`."""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor

from chainmech.runtime.threads import thread_count
from tests.fuzz.campaign import fuzz
from tests.fuzz.parsers import PARSERS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parsers", nargs="*", default=list(PARSERS), help=f"any of {', '.join(PARSERS)}")
    parser.add_argument("--files", type=int, default=100_000, help="for each parser")
    parser.add_argument("--first", type=int, default=0, help="the number of the first file")
    parser.add_argument("--quick", action="store_true", help="200 files, only to see that it runs")
    given = parser.parse_args()
    numbers = range(given.first, given.first + (200 if given.quick else given.files))
    with ThreadPoolExecutor(thread_count()) as pool:  # each thread only waits for its process
        outcomes = dict(
            zip(given.parsers, pool.map(lambda name: fuzz(name, numbers), given.parsers), strict=True)
        )
    for name, outcome in outcomes.items():
        print(f"{name}: {outcome.read:,} read, {outcome.refused:,} refused, {len(outcome.failures)} failed")
        # Failures that end in the same line of source are shown once.
        kinds = {text.rpartition('  File "')[2].partition("\n")[0]: k for k, text in outcome.failures.items()}
        for number in kinds.values():
            print(f"File {number}:\n{outcome.failures[number]}")
    sys.exit(any(outcome.failures for outcome in outcomes.values()))


if __name__ == "__main__":
    main()
