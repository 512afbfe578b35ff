"""`check`: every method that applies, the ILP and its relaxation, side by side."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from treelp.core.data import FrozenMap
from treelp.core.errors import LimitError, VerificationError, listing
from treelp.core.exact import number_text
from treelp.core.problem import Problem
from treelp.core.results import Claim, Report, Result
from treelp.core.settings import Progress, Settings
from treelp.core.stopping import Interrupted, best_in_time
from treelp.core.trace import Steps, recording
from treelp.engine.contradictions import Comparison
from treelp.engine.entry import Formulation, Relaxation, Side, Theory
from treelp.engine.formulate import MOST_WRITTEN_NONZEROS, choose_formulation, obstacle_to, solve_relaxation
from treelp.engine.own.additions import Additions, functions_in, with_additions, with_choices
from treelp.engine.own.model import as_problem
from treelp.engine.registry import entry_of
from treelp.engine.solve import ILP, is_partial, make_settings, run_ilp, run_method
from treelp.linear.blocks import member_name
from treelp.linear.model import solver_name
from treelp.linear.solution import is_fractional, readable
from treelp.search.separating import InvalidCutError

DEFAULT_TIME_LIMIT = 60.0
# Beyond this, building the model and presolving it outlast any ordinary time limit.
MOST_NONZEROS = 8_000_000
LP, SCIP = "lp", "scip"
MISLED = "it computes in floating point, whose tolerances hide the difference"
INTERRUPTED = "Ctrl-C ended the check early"


def check(
    problem: Any,
    *,
    formulation: Any = None,
    methods: Any = None,
    backend: str | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    explain: bool = False,
    progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Report:
    """Solve an instance in several independent ways, and compare the answers.

    This runs each algorithm that applies, the integer program and its LP relaxation. The arguments that are
    not listed here are those of `solve`.

    Parameters
    ----------
    methods
        Exact methods of your own, to run as well. Give a function, "file.py:function", a list of those, or
        a dict of them by name.
    time_limit
        The seconds that each method may take.

    Examples
    --------
    >>> import treelp as tl
    >>> report = tl.check(tl.example("set-cover", "kolen-2.1.4"))
    >>> report.agree, report.objective, report.lp_bound, report.lp_integral
    (True, Fraction(6, 1), Fraction(6, 1), True)
    """
    problem, (_, formulation) = with_choices(as_problem(problem, options), None, formulation)
    problem = with_additions(problem, Additions(methods=functions_in(methods, "a method")))
    entry = entry_of(problem)
    runs = _Runs(problem, lambda: make_settings(problem, backend, time_limit, progress, options, explain))
    chosen = runs.choose(formulation)
    name = chosen.name if chosen else formulation or next((each.name for each in entry.formulations), "none")
    theory = entry.theory(problem, name)
    runs.run_methods()
    if chosen:
        runs.run_solver(chosen, theory)
    comparison = runs.compare(theory)
    claims = runs.test_claims()
    failed = [f"this does not hold: {claim.statement}" for claim in claims if not claim.holds]
    disagreements = (*runs.failures.values(), *comparison.disagreements, *failed)
    notes = (entry.caveat(problem), *runs.notes, *comparison.warnings)
    report = Report(
        problem=problem.name,
        agree=False if disagreements else True if comparison.independent_sides >= 2 else None,
        objective=comparison.best,
        lp_bound=runs.relaxation.bound,
        lp_integral=runs.relaxation.integral,
        lp_exact=runs.relaxation.exact,
        gap=comparison.gap,
        formulation=name,
        theory=theory.sentence,
        runs=tuple(runs.results.values()),
        skipped=FrozenMap(runs.skipped),
        claims=claims,
        disagreements=disagreements,
        notes=(*filter(None, notes), *[INTERRUPTED] * runs.interrupted),
        lp_seconds=runs.lp_seconds,
        steps=tuple(runs.lp_steps),
        fractional=_fractional(runs.relaxation),
        _lp_point=runs.relaxation.point,
        _instance=problem,
    )
    if runs.interrupted and not any(map(is_partial, report.runs)):
        raise Interrupted(report)
    return report


def _answer_in(result: Result) -> str:
    return result.status if result.objective is None else number_text(result.objective)


def _fractional(relaxation: Relaxation) -> FrozenMap | None:
    if relaxation.point is None or relaxation.integral is None:
        return None
    values = ((name, *member) for name, block in relaxation.point.items() for member in block.items())
    return FrozenMap(
        {member_name(name, key): readable(value) for name, key, value in values if is_fractional(value)}
    )


@dataclass
class _Runs:
    """The sides of one check, as they come in."""

    problem: Problem
    new_settings: Callable[[], Settings]
    results: dict[str, Result] = field(default_factory=dict)
    sides: dict[str, Side] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    relaxation: Relaxation = field(default_factory=lambda: Relaxation("unknown"))
    lp_seconds: float | None = None
    lp_steps: list[Steps] = field(default_factory=list)
    interrupted: bool = False

    def choose(self, name: str | None) -> Formulation[Any] | None:
        written_out = self.new_settings().backend != "highs"
        if name:
            return choose_formulation(self.problem, name, written_out=written_out)
        formulations = entry_of(self.problem).formulations
        obstacles = [obstacle_to(self.problem, each, written_out, MOST_NONZEROS) for each in formulations]
        if usable := [each for each, obstacle in zip(formulations, obstacles) if obstacle is None]:
            return usable[0] if written_out else self._fastest(usable)
        self.skipped[ILP] = self.skipped[LP] = (
            f"the formulation {formulations[0].name} was not run: {obstacles[0]}"
            if formulations
            else "there is no formulation"
        )
        return None

    def _fastest(self, usable: Sequence[Formulation[Any]]) -> Formulation[Any]:
        """A formulation with a search of its own beats a large one, unless that search is a side already."""
        methods = [each for each in entry_of(self.problem).methods if each.side == "solver" and each.in_check]
        is_side = any(
            not each.obstacle(self.problem) and each.in_check and each.in_check(self.problem)
            for each in methods
        )
        if usable[0].solve or is_side or usable[0].nonzeros(self.problem) <= MOST_WRITTEN_NONZEROS:
            return usable[0]
        return next((each for each in usable if each.solve and each.relax), usable[0])

    def run_methods(self) -> None:
        for method in entry_of(self.problem).methods:
            obstacle = method.obstacle(self.problem)
            if method.in_check is None or (obstacle and method.side == "solver"):  # the ILP is that side
                continue
            if obstacle is None and method.in_check(self.problem):
                run = partial(run_method, self.problem, method, unaided=method.side != "algorithm")
                self._run(method.name, method.side, run, settings := self.new_settings())
                if method.origin and settings.options:
                    options = listing(list(settings.options))
                    self.notes.append(f"your method {method.name} was run and tested without {options}")
            else:
                self.skipped[method.name] = obstacle or "too slow at this size"

    def run_solver(self, formulation: Formulation[Any], theory: Theory) -> None:
        """The ILP and its relaxation; and more while a second side is missing, or one is contradicted."""
        before = self._contradictions(theory)
        has_other_side = self.compare(theory).independent_sides > int("solver" in self.sides.values())
        self._run_ilp(formulation, prove=bool(formulation.origin) or not has_other_side)
        self._run_lp(formulation)
        if obstacle_to(self.problem, formulation, True, MOST_NONZEROS) is None:
            if self.compare(theory).independent_sides < 2 and ILP not in self.failures:
                self._run_ilp(formulation, SCIP, backend="scip", prove=False)
            if self._contradictions(theory) > before and formulation.relax and not self.relaxation.exact:
                self._run_lp(formulation, written_out=True)
        if self._contradictions(theory) > before:
            self._settle_by_proof(formulation, theory)

    def _contradictions(self, theory: Theory) -> int:
        found = self.compare(theory)
        return len(self.failures) + len(found.disagreements) + len(found.warnings)

    def _settle_by_proof(self, formulation: Formulation[Any], theory: Theory) -> None:
        """A solver that the proof refutes is left out with a note, and says nothing against other sides."""
        first = self.results.get(ILP)
        can_prove = (
            formulation.certify
            or formulation.origin
            or not obstacle_to(self.problem, formulation, True, MOST_NONZEROS)
        )
        if can_prove and not self.interrupted and (first is None or first.proof != "certificate"):
            self.failures.pop(ILP, None)
            self._run_ilp(formulation, certify=True, backend="highs")
            if first is not None and self.results[ILP].proof != "certificate":
                self.results[ILP] = first
        proven = self.results.get(ILP)
        if proven is None or proven.proof != "certificate":
            return
        self._refutes(proven, first, self.new_settings().backend)
        if (second := self.results.get(SCIP)) and self._refutes(proven, second, second.method):
            del self.results[SCIP]

    def _refutes(self, proven: Result, claim: Result | None, backend: str) -> bool:
        """If so, that is noted."""
        if claim is None or claim.stopped:
            return False
        if (claim.status, claim.objective) == (proven.status, proven.objective):
            return False
        said, true = _answer_in(claim), _answer_in(proven)
        self.notes.append(f"{solver_name(backend)} answers {said}, but {true} is proven; {MISLED}")
        return True

    def _run_ilp(self, formulation: Formulation[Any], name: str = ILP, **changes: Any) -> None:
        settings = replace(self.new_settings(), **changes)
        if name == SCIP and self.new_settings().backend == "scip":  # the second solver is the other one
            settings = replace(settings, backend="highs")

        def run(settings: Settings) -> Result:
            result = run_ilp(self.problem, formulation, settings, unaided=True)
            return result if name == ILP else replace(result, method=settings.backend)

        self._run(name, "solver" if name == ILP else "second solver", run, settings)

    def _run_lp(self, formulation: Formulation[Any], *, written_out: bool = False) -> None:
        if self.interrupted:
            self.skipped[LP] = "interrupted"
            return
        started, settings = time.perf_counter(), self.new_settings()
        try:
            with recording(settings.explain) as self.lp_steps:
                self.relaxation = solve_relaxation(
                    self.problem, formulation, settings, written_out=written_out
                )
        except LimitError as error:
            self.skipped[LP] = str(error)
            return
        self.lp_seconds, self.interrupted = time.perf_counter() - started, settings.deadline.interrupted
        if self.relaxation.status not in ("optimal", "infeasible"):
            late = "interrupted" if settings.deadline.interrupted else "not solved in the time limit"
            self.skipped[LP] = (
                "the relaxation is unbounded" if self.relaxation.status == "unbounded" else late
            )

    def _run(self, name: str, side: Side, run: Callable[[Settings], Result], settings: Settings) -> None:
        if self.interrupted:
            self.skipped[name] = "interrupted"
            return
        try:
            self.results[name], self.sides[name] = run(settings), side
        except LimitError as error:
            self.skipped[name] = str(error)
        except InvalidCutError:
            raise
        except VerificationError as error:
            self.failures[name] = f"the answer of {name} fails the exact check: {error}"
        self.interrupted = settings.deadline.interrupted

    def test_claims(self) -> tuple[Claim, ...]:
        def test(_: Settings) -> tuple[Claim, ...]:
            return tuple(entry_of(self.problem).claims(self.problem, self.results, self.relaxation))

        if self.interrupted:
            return ()
        settings = self.new_settings()
        claims = best_in_time(test, replace(settings, progress=None), None)
        self.interrupted = settings.deadline.interrupted
        if claims is None:
            self.notes.append("the theory's further claims were not tested in the time limit")
        return claims or ()

    def compare(self, theory: Theory) -> Comparison:
        return Comparison(self.problem.maximize, self.results, self.sides, self.relaxation, theory)
