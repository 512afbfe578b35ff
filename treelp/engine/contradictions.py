"""Finding the contradictions among the runs of a check."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from treelp.core.exact import Rounded, close, number_text
from treelp.core.results import Result
from treelp.engine.entry import Relaxation, Side, Theory

# The share of an objective value below which HiGHS cannot tell two solutions apart.
SOLVER_RESOLUTION = Fraction(1, 10**9)
CONCLUSIVE = ("optimal", "infeasible", "unbounded")
# Its dual feasibility tolerance, which limits the accuracy of an LP value.
LP_TOLERANCE = Fraction(1, 10**7)
# The sides whose answers come from floats, unless they have a certificate.
SOLVERS = ("solver", "second solver")


def _without_rounding(results: Mapping[str, Result]) -> Mapping[str, Result]:
    """A value from the user's floats stands for the first that it is close to, exact ones before others."""
    values = [result.objective for result in results.values() if result.objective is not None]
    values.sort(key=lambda value: isinstance(value, Rounded))

    def taken(result: Result) -> Result:
        if not isinstance(own := result.objective, Rounded):
            return result
        value = next(each for each in values if close(own, each))
        return replace(result, objective=value, bound=value if result.bound == own else result.bound)

    return {name: taken(result) for name, result in results.items()}


class Comparison:
    """Every run's claim, held against the best solution that any run has shown to be feasible."""

    def __init__(
        self,
        maximize: bool,
        results: Mapping[str, Result],
        sides: Mapping[str, Side],
        relaxation: Relaxation,
        theory: Theory,
    ) -> None:
        self._sign = -1 if maximize else 1
        self.disagreements: list[str] = []
        self.warnings: list[str] = []
        self._results = results = dict(self._without_refuted_values(_without_rounding(results), sides))
        self.unbounded = any(result.status == "unbounded" for result in results.values())
        values = {name: result.objective for name, result in results.items() if result.objective is not None}
        self._leader = min(values, key=lambda name: self._sign * values[name], default=None)
        self.best = None if self._leader is None else values[self._leader]
        finished = [name for name, result in results.items() if self._stands(name, result, sides[name])]
        settled = [name for name in finished if results[name].status in CONCLUSIVE]
        # The checker that has passed a certificate is a side too.
        is_certified = any(results[name].proof == "certificate" for name in settled)
        self.independent_sides = len({sides[name] for name in finished}) + is_certified if settled else 0
        self.gap: Fraction | None = None
        self._compare_relaxation(relaxation, theory, bool(settled))

    def _without_refuted_values(
        self, results: Mapping[str, Result], sides: Mapping[str, Side]
    ) -> Iterator[tuple[str, Result]]:
        """A bare value that beats a proven bound speaks against itself, and not against that proof."""
        proven = {
            name: result.bound
            for name, result in results.items()
            if result.bound is not None
            and (result.proof == "certificate" or sides[name] in ("algorithm", "brute force"))
        }
        prover = max(proven, key=lambda name: self._sign * proven[name], default=None)
        for name, result in results.items():
            value = result.objective if result.solution is None else None
            if prover and value is not None and self._sign * (proven[prover] - value) > 0:
                self.disagreements.append(
                    f"the method {name} answers {number_text(value)} without a solution, "
                    f"but {prover} proves that none is better than {number_text(proven[prover])}"
                )
            else:
                yield name, result

    def _stands(self, name: str, result: Result, side: Side) -> bool:
        """Record what contradicts this run. Return whether it proved something and nothing does."""
        if self.unbounded:
            if result.status in ("optimal", "infeasible"):
                self.disagreements.append(f"{name} says {result.status}, but another side unbounded")
            return result.status == "unbounded"
        if self.best is None:
            return result.status == "infeasible"
        is_bare = self._leader and self._results[self._leader].solution is None
        verb = "answers" if is_bare else "has a solution of value"
        found = f"{self._leader} {verb} {number_text(self.best)}"
        if result.status == "infeasible":
            self.disagreements.append(f"{name} says infeasible, but {found}")
            return False
        if result.bound is not None and (excess := self._sign * (result.bound - self.best)) > 0:
            claim = f"{name} claims the {'optimum' if result.status == 'optimal' else 'bound'}"
            message = f"{claim} {number_text(result.bound)}, but {found}"
            if (
                side in SOLVERS
                and result.proof != "certificate"
                and excess <= SOLVER_RESOLUTION * abs(self.best)
            ):
                self.warnings.append(
                    f"{message}; a solver cannot resolve so small a share, so it confirms nothing"
                )
            else:
                self.disagreements.append(message)
            return False
        if result.ratio is not None and result.objective is not None:
            if self._sign * (result.objective - result.ratio * self.best) > 0:
                self.disagreements.append(f"{name} misses its ratio of {number_text(result.ratio)}: {found}")
                return False
            return True
        return result.status == "optimal"

    def _compare_relaxation(self, relaxation: Relaxation, theory: Theory, settled: bool) -> None:
        contradict = self.disagreements.append
        if theory.integral and relaxation.integral is False:
            contradict("the LP's vertex is fractional, though theory says that none is")
        if self.best is not None and relaxation.status == "infeasible":
            contradict(f"the LP is infeasible, but {self._leader} has a solution")
        if relaxation.bound is None:
            return
        bound = number_text(relaxation.bound)
        if self.best is None:
            if settled and (theory.no_gap or relaxation.integral):
                contradict(f"no solution is said to exist, but the LP finds one of value {bound}")
            return
        gap = self._sign * (self.best - relaxation.bound)
        tiny = abs(gap) <= LP_TOLERANCE * max(abs(self.best), abs(relaxation.bound))
        if (tiny and not relaxation.exact) or close(self.best, relaxation.bound):
            gap = Fraction(0)
        if gap < 0:
            contradict(f"the LP bound {bound} is beaten by {self._leader}, at {number_text(self.best)}")
        elif settled:
            self.gap = gap
            values = f"the LP gives {bound} and the optimum is {number_text(self.best)}"
            if gap > 0 and theory.no_gap:
                contradict(f"{values}, though theory says that there is no gap")
            elif gap > 0 and relaxation.integral and not tiny:  # integral may mean within a tolerance
                contradict(f"{values}, though the LP's vertex is integral")
