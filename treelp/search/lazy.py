"""Solving a user's model whose rows come from separators: by branch-and-cut, or by one MIP after another."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from treelp.core.arrays import Floats
from treelp.core.errors import InputError, VerificationError
from treelp.core.numbers import Numbers
from treelp.core.settings import Progress, Settings
from treelp.core.user_code import UserCodeError, blamed_on, name_of, place_of
from treelp.linear.exact_vertex import completion
from treelp.linear.solution import ModelSolution
from treelp.linear.standard_form import StandardForm
from treelp.linear.variables import Point, Variables
from treelp.search.branch_and_cut import BranchAndCut
from treelp.search.cut_loop import CutModel
from treelp.search.cutoff import Incumbent
from treelp.search.exact_rows import with_cuts
from treelp.search.rows import Rows
from treelp.search.separating import Separation

# Where the LP is unbounded, the separators see its optimum within bounds this far out.
FAR, MOST_FAR_ROUNDS = 10**6, 200
MOST_REPAIRS = 50
# From this many nodes on, a search in which no more than this share of them finds a cut is a plain MIP's.
PLAIN_NODES, PLAIN_SHARE = 300, 0.1


@dataclass(frozen=True)
class LazyModel:
    """A model with what its user adds to a search. `start` and `known` are values by variable."""

    variables: Variables
    separators: Sequence[Any] = ()
    heuristic: Callable[[Point], Any] | None = None
    start: Any = None
    known: Any = None

    @property
    def model(self) -> Any:
        return self.variables.model

    @property
    def is_guided(self) -> bool:
        return bool(self.separators or self.heuristic or self.start is not None)


@dataclass
class LazySearch:
    """The parts of a search, for the minimum that the model's sense and constant are taken out of."""

    lazy: LazyModel
    refusals: list[str] = field(default_factory=list)  # of the heuristic's solutions

    def __post_init__(self) -> None:
        variables, model = self.lazy.variables, self.lazy.model
        self.sign = -1 if model.maximize else 1
        if model.maximize:
            self.minimum = model.with_objective(-model.costs(), maximize=False)
        else:
            self.minimum = model.with_variables(model.variables.values())
            self.minimum.constant = Fraction(0)
        known = None if self.lazy.known is None else self._known()
        self.separation = Separation(variables, self.lazy.separators, known)
        self._least_suggested = np.inf  # only a cheaper suggestion is worth the exact check

    @cached_property
    def form(self) -> StandardForm:
        return StandardForm.of(self.minimum)

    def _known(self) -> Numbers:
        point = self.lazy.variables.point(self.lazy.known)
        if violated := self.minimum.violation_at(point):
            raise InputError(f"the known solution violates {violated}; give one that is feasible")
        return point

    def true_value(self, value: Any) -> Any:
        return None if value is None else self.sign * value + self.lazy.model.constant

    def cut_model(self, *, drop_duplicates: bool = False) -> CutModel:
        """With `drop_duplicates` a cut may remove a solution that has an equal, which no proof allows."""
        first_rows = self._bounding_rows() if self.lazy.separators else None
        # The continuous values of a heuristic's solution are worked out under all cuts found.
        if drop_duplicates and (self.lazy.heuristic is None or self.lazy.variables.integer.all()):
            self.separation.drop_duplicates()
        branching = [np.flatnonzero(self.lazy.variables.integer)]
        separate = self.separation if self.lazy.separators else None
        return CutModel(
            self.minimum,
            separate,
            branching,
            first_rows=first_rows,
            general=separate is None,
            unseen_cuts=self.separation.unseen,
        )

    def _bounding_rows(self) -> Rows:
        """The cuts that give a relaxation an optimum, if it has none by itself."""
        blocks, everything = self.minimum.variables.values(), np.ones(self.minimum.variable_count, bool)
        if not any(block.lower.infinite.any() or block.upper.infinite.any() for block in blocks):
            return self.separation.found[0]
        boxed = self.minimum.with_variables(
            replace(block, lower=_within(block.lower, -FAR), upper=_within(block.upper, FAR))
            for block in blocks
        )
        for _ in range(MOST_FAR_ROUNDS):
            if self.with_found(self.minimum.relax()).solve().status != "unbounded":
                return Rows.stack(self.separation.found)
            far = self.with_found(boxed.relax()).solve().point
            if far is not None and not self.separation(far, everything).height:
                far = self.with_found(boxed).solve().point
                if far is None or not self.separation(far, everything).height:
                    break
        raise InputError("the relaxation is unbounded, and no cut changes that; give the variables bounds")

    def with_found(self, model: Any) -> Any:
        return with_cuts(model, Rows.stack(self.separation.found))

    def completed(self, point: Floats) -> Incumbent | str:
        """The exact solution that has this point's integers, or else what rules them out."""
        integer = self.lazy.variables.integer
        pure, integers = integer.all(), Numbers(np.rint(point[integer]))
        for _ in range(MOST_REPAIRS):
            has_cuts = len(self.separation.found) > 1 and not pure
            form = StandardForm.of(self.with_found(self.minimum)) if has_cuts else self.form
            exact = completion(form, integers, Settings())
            if exact is None:
                return "no values of the continuous variables go with it"
            if not self.form.admits(exact):
                return f"it violates {self.minimum.violation_at(exact)}"
            if not (cuts := self.separation.against(exact)).height:
                return Incumbent(self.form.costs.dot(exact), exact)
            if pure:
                break
        return f"it is cut off by {cuts.reasons[0]}"

    def accepted(self, point: Floats) -> Incumbent | None:
        return found if isinstance(found := self.completed(point), Incumbent) else None

    def _offered(self, values: Any) -> Incumbent | str:
        variables = self.lazy.variables
        point = variables.point(values).floats()
        broken = np.flatnonzero(variables.integer & (np.abs(point - np.rint(point)) > 1e-6))
        return f"{variables.names[broken[0]]} is not whole" if len(broken) else self.completed(point)

    def start(self) -> Incumbent | None:
        found = None if self.lazy.start is None else self._offered(self.lazy.start)
        if isinstance(found, str):
            raise InputError(f"the start is no solution: {found}; mend it, or leave it out")
        return found

    def guess(self, point: Floats) -> Incumbent | None:
        heuristic = self.lazy.heuristic
        assert heuristic is not None
        with blamed_on(who := f"the heuristic {name_of(heuristic)}"):
            values = heuristic(Point(self.lazy.variables, point))
        try:
            found = None if values is None else self._offered(values)
        except UserCodeError:
            raise
        except InputError as error:
            raise UserCodeError(f"{who}{place_of(heuristic)}: {error}") from None
        self.refusals += [found] if isinstance(found, str) else []
        return None if isinstance(found, str) else found

    def suggested(self, point: Floats) -> Incumbent | None:
        """From the separators' own heuristics. They know nothing of the user's rows, so may well fail."""
        for suggest in self.separation.suggesters:
            values = suggest(point)
            value = np.inf if values is None else (self.minimum.costs().floats() * values).sum()
            if values is not None and value < self._least_suggested and (found := self.accepted(values)):
                self._least_suggested = value
                return found
        return None

    def watched(self, settings: Settings) -> Settings:
        """Progress in the model's own sense."""
        if (show := settings.progress) is None:
            return settings

        def turned(state: Progress) -> None:
            show(Progress(self.true_value(state.objective), self.true_value(state.bound), state.nodes))

        return replace(settings, progress=turned)

    def branch_and_cut(
        self, settings: Settings, news: Callable[[], Floats | None] | None = None
    ) -> BranchAndCut:
        own = self.lazy.heuristic is not None
        guess = self.guess if own else self.suggested if self.separation.suggesters else None
        problem, watched = self.cut_model(drop_duplicates=not settings.certify), self.watched(settings)
        if settings.certify:  # else HiGHS takes over a model that needs the general cuts; see `is_plain`
            problem = replace(problem, general=True)
        return BranchAndCut(problem, watched, self.accepted, self.start(), guess, relies=own, news=news)


def _within(limits: Numbers, far: int) -> Numbers:
    return Numbers(limits.scaled, limits.scale).plus(Numbers(far * limits.infinite))


def is_plain(search: BranchAndCut) -> bool:
    """Whether the model is hard as a MIP rather than for its cuts. HiGHS's own search is then the better."""
    return (
        search.solver.nodes >= PLAIN_NODES
        and search.solver.nodes_with_cuts <= PLAIN_SHARE * search.solver.nodes
    )


class Resolving:
    """Solve the MIP, separate its solution, and again. `solve` is HiGHS, or the exact search."""

    def __init__(self, parts: LazySearch, best: Incumbent | None, bound: Fraction | None = None) -> None:
        self._parts, self.best, self.bound = parts, best, bound
        self.finished, self.solves = False, 0

    def run(self, solve: Callable[[Any], ModelSolution], first: Rows | None = None) -> None:
        parts, found = self._parts, self._parts.separation.found
        earlier = 1 if first is None else len(found)
        while not self.finished:
            self.solves, before = self.solves + 1, len(found)
            answer = solve(with_cuts(parts.minimum, Rows.stack([first or found[0], *found[earlier:]])))
            if answer.status == "unbounded":
                raise InputError("the model is unbounded before its cuts; give the variables bounds")
            exact = None if answer.point is None else parts.accepted(answer.point)
            if exact and (self.best is None or exact.value < self.best.value):
                self.best = exact
            self._take_bound(answer)
            if answer.status not in ("optimal", "infeasible"):
                return
            self.finished = answer.point is None or _attains(self.best, answer)
            if not self.finished and len(found) == before:
                if earlier == 1:
                    raise VerificationError("HiGHS's solution is infeasible in exact arithmetic")
                first, earlier = None, 1  # a cut that had left the LP may be what rules it out

    def _take_bound(self, answer: ModelSolution) -> None:
        with suppress(TypeError, OverflowError, ValueError):  # none is known
            bound = Fraction(f"{answer.bound:.12g}")
            self.bound = bound if self.bound is None else max(self.bound, bound)


def _attains(best: Incumbent | None, answer: ModelSolution) -> bool:
    if best is None or answer.point is None or answer.objective is None:
        return False
    if all(block.integer for block in answer.model.variables.values()):
        return best.value <= answer.model.objective_at(Numbers(np.rint(answer.point)))
    return best.value <= answer.objective + 1e-7 * max(1, abs(answer.objective))
