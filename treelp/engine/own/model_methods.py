"""The ways to solve a user's model, apart from handing it to HiGHS."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from treelp.core.errors import counted, listing
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data, Outcome
from treelp.core.settings import Settings
from treelp.engine.entry import Relaxation
from treelp.engine.proving import has_solution
from treelp.engine.searching import outcome_of, relaxation
from treelp.linear import simplex
from treelp.linear.constraints import limits_of, row_names
from treelp.linear.diagnosis import conflict, improving_ray
from treelp.linear.solution import ModelSolution
from treelp.proof.checker import Checker
from treelp.search.exact_search import search_exactly
from treelp.search.lazy import LazyModel, LazySearch, Resolving, is_plain
from treelp.search.rows import Rows

# In a check, the exact search gets about a second.
CELLS_IN_A_CHECK = 10**7
# The search for a conflict gets this long, and this much work for each of its questions.
CONFLICT_SECONDS, CONFLICT_BUDGET = 20.0, 1_000_000


def by_branch_and_cut(lazy: LazyModel, settings: Settings) -> Outcome:
    if not lazy.model.variable_count:
        return by_exact_search(lazy, settings)
    parts = LazySearch(lazy)
    search, turned = parts.branch_and_cut(settings), partial(_in_users_terms, parts)
    may_give_way = lazy.is_guided
    until = partial(is_plain, search) if may_give_way else lambda: False
    outcome = outcome_of(search, settings.keeping(turned), lazy.variables.solution, until=until)
    if search.solver.failure == "unbounded":
        return Outcome(status="unbounded", proof="solver")
    if search.finished or settings.deadline.passed or not may_give_way:
        return turned(outcome)
    # Cuts leave out the variables that were fixed, which no better solution uses.
    again = _by_mips(parts, Resolving(parts, search.best, search.bound), settings, search.root.lp.cuts())
    why = (
        "HiGHS failed on an LP"
        if search.solver.failure == "failed"
        else f"few of {search.solver.nodes:,} nodes had a cut"
    )
    note = f"{why}, so HiGHS solved the MIP with the cuts found, {counted(again.details['solves'], 'time')}"
    return replace(again, notes=(note, *again.notes), details={**outcome.details, **again.details})


def by_mips(lazy: LazyModel, settings: Settings) -> Outcome:
    parts = LazySearch(lazy)
    return _by_mips(parts, Resolving(parts, parts.start()), settings)


def _by_mips(parts: LazySearch, loop: Resolving, settings: Settings, first: Rows | None = None) -> Outcome:
    so_far = partial(_outcome_of_loop, parts, loop, "solver")
    settings.keep(so_far)
    inner = replace(parts.watched(settings), keep=lambda _: None)
    loop.run(lambda model: model.solve_with(inner), first)
    return so_far()


def by_exact_search(lazy: LazyModel, settings: Settings) -> Outcome:
    allowance = simplex.Allowance(CELLS_IN_A_CHECK) if settings.in_check else simplex.Allowance()
    if not lazy.separators and (root := simplex.Tableau(lazy.model, allowance)).solve().status == "unbounded":
        feasible = search_exactly(lazy.model.with_objective(0, maximize=False), allowance).point
        return _endless(lazy, feasible, root.ray(), "exact-algorithm")

    def solve(model: Any) -> ModelSolution:
        return ModelSolution.of_exact(model, *search_exactly(model, allowance))

    parts = LazySearch(lazy)
    loop = Resolving(parts, parts.start())
    loop.run(solve)
    return replace(_outcome_of_loop(parts, loop, "exact-algorithm"), details={})


def _outcome_of_loop(parts: LazySearch, loop: Resolving, proof: Any) -> Outcome:
    finished, bound, best = loop.finished, loop.bound, loop.best
    solution = best and parts.lazy.variables.solution(best.solution)
    if not finished:
        outcome = Outcome.stopped_at(solution, bound)
    else:
        outcome = Outcome(solution) if best else Outcome.infeasible("the search finds no solution")
    details = {"solves": loop.solves, "exact_bounds": False}
    return _in_users_terms(parts, replace(outcome, proof=proof if finished else "none", details=details))


def _in_users_terms(parts: LazySearch, outcome: Outcome) -> Outcome:
    notes = outcome.notes
    if refusals := parts.refusals:
        notes += (
            f"the heuristic gave {counted(len(refusals), 'wrong solution')}; in the first, {refusals[0]}",
        )
    objective, bound = map(parts.true_value, (outcome.objective, outcome.bound))
    return replace(outcome, objective=objective, bound=bound, notes=notes)


def cut_loop(lazy: LazyModel, settings: Settings) -> Relaxation:
    parts = LazySearch(lazy)
    found = relaxation(parts.cut_model(drop_duplicates=True), settings)
    return found._replace(bound=parts.true_value(found.bound))


def explained(lazy: LazyModel, outcome: Outcome, settings: Settings) -> Outcome:
    """With a ray if the model is unbounded, and with rows that conflict if it is infeasible."""
    if lazy.separators or settings.deadline.passed:
        return outcome
    # HiGHS may not tell an unbounded MIP from an infeasible one.
    if outcome.status in ("unbounded", "unknown"):
        outcome = _if_endless(lazy, outcome, Settings(settings.deadline))
    if outcome.status != "infeasible":
        return outcome
    settings.keep(lambda: Outcome.stopped_at() if settings.certify else replace(outcome, certificate=None))
    soon = Settings(settings.deadline.at_most(CONFLICT_SECONDS))
    rows, irreducible = conflict(lazy.model, soon, partial(_is_infeasible, soon))
    names = [*map(row_names(lazy.model).__getitem__, rows)]
    details = {**outcome.details, "conflict": names, "irreducible": irreducible}
    # The first note says only that there is no solution.
    return replace(
        outcome, notes=(_conflict_text(lazy, names, irreducible), *outcome.notes[1:]), details=details
    )


def _is_infeasible(settings: Settings, model: Any) -> bool | None:
    """None unless a checked solution or a checked proof says so."""
    found = has_solution(model, "model", settings, CONFLICT_BUDGET)
    if found.solution is not None:
        return False
    is_proven = (
        found.status == "infeasible" and found.certificate and Checker(model).bound(found.certificate) is None
    )
    return True if is_proven else None


def _if_endless(lazy: LazyModel, outcome: Outcome, settings: Settings) -> Outcome:
    """With an improving ray, a model is unbounded if it has any solution."""
    ray = improving_ray(lazy.model, settings)
    if ray is None:
        return outcome
    found = has_solution(lazy.model.with_objective(0, maximize=False), "model", settings)
    if found.solution is not None:
        endless = _endless(lazy, lazy.variables.point(found.solution), ray, "solver")
        return replace(endless, notes=(*endless.notes, *outcome.notes[1:]))
    return found if found.status == "infeasible" else Outcome.stopped_at()


def _conflict_text(lazy: LazyModel, rows: Sequence[str], irreducible: bool) -> str:
    if not rows:
        variables, ranges = lazy.variables, limits_of(lazy.model)
        empty = (
            name
            for name, whole, (lower, upper) in zip(variables.names, variables.integer, ranges)
            if lower is not None and upper is not None and (math.ceil(lower) if whole else lower) > upper
        )
        return f"the bounds leave no value for {listing(empty)}"
    within = "the variables' bounds" + " and integrality" * lazy.model.has_integers
    if len(rows) == 1:
        return f"the row {rows[0]} cannot hold within {within}"
    needed = "without any one of them the others can" if irreducible else "a smaller set may do"
    return f"the {len(rows):,} rows {listing(rows, 20)} cannot all hold within {within}; {needed}"


def _endless(
    lazy: LazyModel, point: Sequence[Fraction] | None, ray: Sequence[Fraction], proof: Any
) -> Outcome:
    if point is None:
        return replace(Outcome.infeasible("no point has whole values where it must"), proof=proof)
    variables, steps = lazy.variables, Numbers(Numbers.of(ray).scaled)
    certificate: Data = {"point": variables.solution(point), "ray": variables.solution(steps)}
    moves = listing(f"{name} by {step}" for name, step in zip(variables.names, steps) if step)
    note = f"the objective improves without end along the ray that moves {moves}"
    return Outcome(status="unbounded", certificate=certificate, notes=(note,))
