"""The mutation run tells the fates of mutants apart."""

import os
import signal
from functools import partial

import pytest

from benchmarks.mutation import cuts, trials
from benchmarks.mutation.mutants import mutants_in
from treelp.combinatorial.subtrees import subtree_packing
from treelp.core.kernels.running import kernel_mode
from treelp.engine.instances import example
from treelp.proof.checker import Checker
from treelp.search import highs_solutions
from treelp.search.cuts import derivation

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="each mutant runs in a fork")


def test_fates():
    file = subtree_packing.__file__
    mutants = {mutant.describe(): mutant for mutant in mutants_in(file)}
    fault = mutants["`uncovered > largest` to `uncovered < largest`"]
    other_tie = mutants["`uncovered > largest` to `uncovered >= largest`"]
    with kernel_mode("plain"):
        truth = trials.truth_of(
            trials.Case("subtree-packing", example("subtree-packing").to_data(), None), (file,)
        )
        # Against another optimum, the right answer looks like a wrong one that the check lets pass.
        runs = [(fault, truth), (other_tie, truth), (other_tie, truth._replace(optimum=truth.optimum - 1))]
        calls = [partial(trials.fate_of, mutant, [known]) for mutant, known in runs]
        *fates, ended = trials.in_processes([*calls, partial(signal.raise_signal, signal.SIGPROF)], 2)
    assert (file, fault.line) in truth.lines
    assert [fate.kind for fate in fates] == [trials.CAUGHT, trials.HARMLESS, trials.SURVIVED]
    assert ended is None


def test_a_wrong_cut_is_refused_and_would_survive_without_the_checker(monkeypatch):
    monkeypatch.setattr(highs_solutions, "WIDEST_ROW", 0)
    (too_strong,) = (
        mutant
        for mutant in mutants_in(derivation.__file__)
        if mutant.describe()
        == "`cut_limit += sign * coefficient * bound` to `cut_limit -= sign * coefficient * bound`"
    )
    with kernel_mode("plain"):
        truths = [trials.truth_of(cuts.ProofCase(seed), ()) for seed in (3, 9, 15, 21, 27, 33)]
        (checked,) = trials.in_processes([partial(trials.fate_of, too_strong, truths)], 1)
        monkeypatch.setattr(Checker, "_proven", Checker.row_of)
        (believed,) = trials.in_processes([partial(trials.fate_of, too_strong, truths)], 1)
    assert (checked.kind, believed.kind) == (trials.CAUGHT, trials.SURVIVED)
