"""`python -m benchmarks.mutation [--mutants N] [--seed S] [--cuts]`. It exits with 1 if a mutant survives.

A mutant is one small change to a line that the instances reach. It survives if a method gives a wrong
answer, in `check` or in `solve`, on an instance where `check` reports no disagreement. With `--cuts` it
survives if the checker passes a proof that has a wrong cut or a wrong optimum.
"""

import argparse
import gc
import logging
import os
import sys
import time
import warnings
from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from random import Random

import treelp as tl
from benchmarks.harness import table
from benchmarks.mutation import cuts, trials
from benchmarks.mutation.mutants import Mutant, mutants_in
from benchmarks.mutation.trials import Case, Fate, Truth, in_processes
from treelp.core.kernels.running import kernel_mode

ROOT = Path(tl.__file__).parent
FOLDERS = ("core", "combinatorial", "models", "separation")
MEANINGS = {
    trials.CAUGHT: "`check` reports a disagreement, or the checker refuses the proof",
    trials.RAISED: "it ends in an error, so there is no answer",
    trials.HUNG: "it runs out of time or crashes, so there is no answer",
    trials.OTHER_DATA: "the instance holds other data than it was given, which no check can know",
    trials.OTHER_BOUND: "only the LP bound changes, and it is still a bound",
    trials.HARMLESS: "every answer stays true",
    trials.SURVIVED: "an answer or a cut is wrong, and is believed",
}


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mutation", description=__doc__)
    parser.add_argument("--mutants", type=int, default=300, help="how many to draw (%(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="of the instances and the mutants (%(default)s)")
    parser.add_argument("--instances", type=int, default=12, help="to make of each problem (%(default)s)")
    parser.add_argument("--tries", type=int, default=6, help="instances for each mutant (%(default)s)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes at a time (%(default)s)")
    parser.add_argument("--problems", nargs="+", default=tl.problems(), choices=tl.problems(), metavar="NAME")
    parser.add_argument("--paths", nargs="+", help="files or folders within treelp/")
    parser.add_argument("--cuts", action="store_true", help="mutate the cuts and presolve, and run proofs")
    return parser.parse_args()


def _truths(cases: Sequence[Case], paths: tuple[str, ...]) -> list[Truth]:
    return [trials.truth_of(case, paths) for case in cases]


def _drawn(truths: Sequence[Truth], count: int, tries: int, seed: int) -> dict[Mutant, list[Truth]]:
    """The mutants, each with some of the cases that run its line."""
    reached, random = frozenset().union(*(truth.lines for truth in truths)), Random(seed)
    possible = [
        mutant
        for file in sorted({file for file, _ in reached})
        for mutant in mutants_in(file)
        if (file, mutant.line) in reached
    ]
    print(f"{len(truths):,} instances reach {len(reached):,} lines, which have {len(possible):,} mutants")
    drawn = {}
    for mutant in sorted(random.sample(possible, min(count, len(possible)))):
        reaching = [truth for truth in truths if (mutant.file, mutant.line) in truth.lines]
        drawn[mutant] = random.sample(reaching, min(tries, len(reaching)))
    return drawn


def _report(fates: dict[Mutant, Fate]) -> None:
    counts = Counter(fate.kind for fate in fates.values())
    rows = ((kind, counts[kind], meaning) for kind, meaning in MEANINGS.items())
    table(f"{len(fates):,} mutants", ("fate", "mutants", "meaning"), rows)
    for mutant, (kind, case, evidence) in fates.items():
        if kind == trials.SURVIVED:
            print(f"\n{Path(mutant.file).relative_to(ROOT.parent)}:{mutant.line}: {mutant.describe()}")
            print(f"  {evidence}\n  {case.describe()}")


def main() -> int:
    given, started = _arguments(), time.perf_counter()
    paths = tuple(str(ROOT / path) for path in given.paths or (cuts.PATHS if given.cuts else FOLDERS))
    warnings.simplefilter("ignore")
    logging.disable()
    if given.cuts:
        by_problem = cuts.cases_by_family(given.instances, given.seed)
    else:
        by_problem = [list(trials.cases_of(name, given.instances, given.seed)) for name in given.problems]
    for cases in by_problem:  # so that no fork has to import anything
        cases[0].truth()
    gc.freeze()
    found = in_processes([partial(_truths, cases, paths) for cases in by_problem], given.jobs)
    if None in found:
        sys.exit(f"instances such as {by_problem[found.index(None)][0].describe()} took too long; make fewer")
    gc.unfreeze()
    drawn = _drawn(list(chain(*found)), given.mutants, given.tries, given.seed)
    gc.freeze()  # a collection in a fork would copy every page
    fates = in_processes([partial(trials.fate_of, *item) for item in drawn.items()], given.jobs)
    _report({mutant: fate or Fate(trials.HUNG) for mutant, fate in zip(drawn, fates)})
    print(f"\nseed {given.seed}, {time.perf_counter() - started:.0f} s")
    return int(any(fate and fate.kind == trials.SURVIVED for fate in fates))


if __name__ == "__main__":
    with kernel_mode("plain"):
        sys.exit(main())
