"""A proof of a model's optimum: an exact dual, or where there is a gap, one for each leaf of a branching."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from treelp.core.errors import InputError, LimitError, StoppedError, VerificationError
from treelp.core.numbers import Numbers
from treelp.core.settings import Deadline, Settings
from treelp.formats.polyhedra.vipr import Step, vipr_text
from treelp.linear.blocks import Sense
from treelp.linear.constraints import Constraint, bounds_of, integer_flags, rows_of
from treelp.linear.exact_vertex import ExactSolution, exact_point, solve_exactly
from treelp.linear.model import LinearModel

MOST_NONZEROS = 1_000_000
MOST_DEPTH = 200


def proof_text(model: LinearModel, deadline: Deadline) -> str:
    if model.nonzero_count > MOST_NONZEROS:
        raise LimitError(
            f"the model has {model.nonzero_count:,} nonzeros, and proofs stop at {MOST_NONZEROS:,}; "
            "`solve -o` saves a certificate that `verify` checks"
        )
    answer = model.solve_with(Settings(deadline))
    if answer.status == "unbounded":
        raise InputError("the model is unbounded, which VIPR cannot state; bound its variables")
    solution = None if answer.point is None else exact_point(answer)
    if solution is not None and model.violation_at(Numbers.of(solution)):
        solution = None
    while True:
        try:
            prover = _Prover(model, solution, deadline)
            prover.prove([])
            return vipr_text(model, solution, prover.steps)
        except _BetterSolutionError as better:
            solution = better.point


class _BetterSolutionError(Exception):
    def __init__(self, point: Sequence[Fraction]) -> None:
        self.point = list(point)


class _Prover:
    """Derives, under each set of branching assumptions, that nothing beats the solution."""

    def __init__(self, model: LinearModel, solution: Sequence[Fraction] | None, deadline: Deadline) -> None:
        self._model, self._deadline, self._integer = model, deadline, integer_flags(model)
        bounds = list(bounds_of(model))
        self._bound_number = {(min(bound.terms), bound.sense): at for at, bound in enumerate(bounds)}
        self._first_step = len(bounds) + model.row_count
        self._sign = -1 if model.maximize else 1
        self._feasible = solution is not None
        self._goal = Constraint({}, ">=", Fraction(1))
        if solution is not None:
            costs = {column: cost for column, cost in enumerate(model.costs()) if cost}
            value = model.objective_at(Numbers.of(solution)) - model.constant
            self._goal = Constraint(costs, "<=" if model.maximize else ">=", value)
        self.steps: list[Step] = []

    def prove(self, assumed: list[int]) -> int:
        """The number of a step that states the goal under these assumptions."""
        node = self._model.relax()
        for number in assumed:
            terms, sense, right = self.steps[number - self._first_step].claim
            node.add_row(f"assumption {number}", terms.items(), sense, right)
        answer = self._solved(node)
        if answer.status == "infeasible":
            return self._add(Step(self._goal, "lin", self._multipliers(self._refutation(node), assumed, 1)))
        if self._feasible and (step := self._by_bound(answer, assumed)) is not None:
            return step
        return self._by_branching(answer.point, assumed)

    def _solved(self, node: LinearModel) -> ExactSolution:
        answer = (
            ExactSolution("unknown")
            if self._deadline.passed
            else solve_exactly(node, Settings(self._deadline))
        )
        if answer.status not in ("optimal", "infeasible"):
            raise StoppedError(
                f"no proof was finished after {len(self.steps):,} steps; "
                "raise --time-limit, or choose a formulation with a smaller gap"
            )
        return answer

    def _refutation(self, node: LinearModel) -> ExactSolution:
        """Farkas's multipliers: the duals of the least total violation."""
        elastic = LinearModel("violation").with_variables(
            node.with_objective(0, maximize=False).variables.values()
        )
        elastic.variable_count = node.variable_count
        over, under = (
            elastic.add_variables(name, range(node.row_count), cost=1) for name in ("over ", "under ")
        )
        for at, (terms, sense, right) in enumerate(rows_of(node)):
            own = (np.array(list(terms), np.int64), list(terms.values()))
            elastic.add_row(f"row {at}", [own, (over[at], -1), (under[at], 1)], sense, right)
        answer = self._solved(elastic)
        if answer.status != "optimal" or answer.objective <= 0:
            raise VerificationError(
                "HiGHS finds an LP infeasible, and no exact proof follows; check the bounds"
            )
        return answer._replace(reduced=answer.reduced[: node.variable_count])

    def _by_bound(self, answer: ExactSolution, assumed: list[int]) -> int | None:
        multipliers, goal = self._multipliers(answer, assumed, self._sign), self._goal
        shortfall = self._sign * (goal.right + self._model.constant - answer.objective)
        if shortfall <= 0:
            return self._add(Step(goal, "lin", multipliers))
        if not all(self._integer[column] for column in goal.terms):
            return None
        # The objective moves in whole steps of `unit`, so its bound may be rounded.
        costs = self._model.costs()
        unit = Fraction(math.gcd(*costs.scaled.tolist()), costs.scale)
        if shortfall >= unit:
            return None
        whole = Constraint(
            {at: cost / unit for at, cost in goal.terms.items()}, goal.sense, goal.right / unit
        )
        rounded = self._add(
            Step(whole, "rnd", {number: value / unit for number, value in multipliers.items()})
        )
        return self._add(Step(goal, "lin", {rounded: unit}))

    def _by_branching(self, point: Sequence[Fraction], assumed: list[int]) -> int:
        fractional = [at for at, value in enumerate(point) if self._integer[at] and value.denominator > 1]
        if not fractional:
            raise _BetterSolutionError(point)
        if len(assumed) == MOST_DEPTH:
            raise LimitError(
                f"the proof needs more than {MOST_DEPTH} levels of branching; bound the variables"
            )
        column = min(fractional, key=lambda at: abs(point[at] % 1 - Fraction(1, 2)))
        sides: list[tuple[Sense, int]] = [("<=", math.floor(point[column])), (">=", math.ceil(point[column]))]
        branches = []
        for sense, right in sides:
            assumption = self._add(Step(Constraint({column: Fraction(1)}, sense, Fraction(right)), "asm"))
            branches += [self.prove([*assumed, assumption]), assumption]
        return self._add(Step(self._goal, "uns", branches=branches))

    def _multipliers(self, answer: ExactSolution, assumed: list[int], sign: int) -> dict[int, Fraction]:
        numbers = [*range(len(self._bound_number), self._first_step), *assumed]
        on_bounds = {
            self._bound_number[column, ">=" if sign * cost > 0 else "<="]: cost
            for column, cost in enumerate(answer.reduced)
            if cost
        }
        return on_bounds | dict(zip(numbers, answer.duals))

    def _add(self, step: Step) -> int:
        self.steps.append(step)
        return self._first_step + len(self.steps) - 1
