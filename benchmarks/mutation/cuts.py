"""Mutants of the cuts and of presolve. Each runs a proof, whose cuts are then held against enumeration."""

from fractions import Fraction
from typing import NamedTuple

import treelp as tl
from benchmarks.mutation.trials import CAUGHT, HARMLESS, RAISED, SURVIVED, Fate, Truth
from benchmarks.nasty_models import FAMILIES, nasty
from treelp.core.outcome import Data
from treelp.search import highs_solutions

PATHS = ("search/cuts", "search/presolve.py", "search/propagation.py", "search/safe_bounds.py")
MOST_TESTED_CUTS = 6


class ProofCase(NamedTuple):
    seed: int

    def describe(self) -> str:
        return f"the nasty model {self.seed}"

    def truth(self) -> Truth:
        draft = nasty(self.seed)
        optimum = draft.optimum()
        truth = Truth(self, None if isinstance(optimum, str) else optimum, None, draft.maximize)
        assert self.fate(truth).kind == HARMLESS, (
            f"even without a mutant there is no proof of {self.describe()}"
        )
        return truth

    def fate(self, truth: Truth) -> Fate:
        highs_solutions.WIDEST_ROW = 0  # without HiGHS's optimum, a wrong cut can change the answer
        try:
            result = tl.solve(nasty(self.seed).model(), certify=True)
        except tl.VerificationError:
            return Fate(CAUGHT)
        except Exception:
            return Fate(RAISED)
        if result.proof != "certificate":
            return Fate(RAISED)
        if result.objective != truth.optimum:
            return Fate(SURVIVED, self, f"{result}; the optimum is {truth.optimum}")
        cuts = [lemma for lemma in result.certificate.get("lemmas", ()) if "tree" in lemma]
        for cut in cuts[-MOST_TESTED_CUTS:]:
            if not self._holds(cut, result.certificate.get("cutoff")):
                return Fate(SURVIVED, self, f"the cut {cut} removes a solution")
        return Fate(HARMLESS)

    def _holds(self, cut: Data, cutoff: Fraction | None) -> bool:
        draft = nasty(self.seed)
        if cutoff is not None:
            sign = -1 if draft.maximize else 1
            draft.rows.append(
                ({at: sign * each.cost for at, each in enumerate(draft.variables)}, "<=", cutoff)
            )
        terms = dict(zip(cut["variables"], cut["coefficients"]))
        for at, variable in enumerate(draft.variables):
            variable.cost = terms.get(at, 0)
        draft.maximize, draft.constant = True, 0
        most = draft.optimum()
        return most == "infeasible" or (most != "unbounded" and most <= cut["at_most"])


def cases_by_family(count: int, seed: int) -> list[list[ProofCase]]:
    kinds = len(FAMILIES)
    return [
        [ProofCase(kinds * (1000 * seed + at) + family) for at in range(count)] for family in range(kinds)
    ]
