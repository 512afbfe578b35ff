"""Small instances of one problem: a seeded series of them, and shrinking one that shows something."""

import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import chain, count, islice
from random import Random
from typing import Any, NamedTuple

from treelp.core.errors import InputError
from treelp.core.exact import whole
from treelp.core.generating.choices import LARGEST_CHOICE, LARGEST_NUMBER, Choices, Plan, Tape
from treelp.core.generating.recorded import UnmadeError
from treelp.core.problem import Problem
from treelp.engine.instances import recipe_for
from treelp.engine.registry import entry_named

DEFAULT_SIZE = 10
EVERY_TREE_UP_TO = 8
DRAWS_FOR_EACH_TREE = 3
SHRINKING_SECONDS = 60
LEAST_OWN_SIZE, DRAWS_FOR_A_SIZE = 5, 100


class Case(NamedTuple):
    problem: Problem
    tape: Tape | None  # None for an instance that the user gave


@dataclass(frozen=True)
class Cases:
    problem: str
    variants: Collection[str] = ()
    size: int = DEFAULT_SIZE
    negatives: bool = True

    def __post_init__(self) -> None:
        variants = [self.variants] if isinstance(self.variants, str) else self.variants
        object.__setattr__(self, "variants", tuple(variants))
        object.__setattr__(self, "problem", entry_named(self.problem).name)
        if self.variants:
            recipe_for(self.problem, self.variants)
        if whole(self.size, "the size", 1) > LARGEST_CHOICE:
            raise InputError(
                f"the size is {self.size}; small instances stop at {LARGEST_CHOICE}, and `generate` goes on"
            )

    @property
    def keeps_infeasible(self) -> bool:
        return bool({"infeasible", "all"} & set(self.variants))

    def make(self, plan: Plan | None = None, **source: Any) -> Case:
        """`source` is as `Choices` takes it."""
        choices = Choices(plan or Plan(self.size), self.variants, negatives=self.negatives, **source)
        return Case(recipe_for(self.problem).make(choices), choices.tape)

    def series(self, seed: int, trials: int) -> Iterator[Case]:
        """Without end: edge cases, every small tree, and random instances that grow within `trials`."""
        random = Random(seed)
        fixed = [plan for plan in (*_edge_cases(), *_every_tree()) if plan.size <= self.size]
        ramp = max(trials - len(fixed), 1) / 2
        largest = (min(self.size, 3 + int(self.size * at / ramp)) for at in count())
        growing = (Plan(random.randint((size + 2) // 3, size)) for size in largest)
        # A short run keeps half its trials for random instances.
        step = -(-2 * len(fixed) // max(trials, 1))
        return self.made(chain(islice(fixed, 0, None, step), growing), random)

    def made(self, plans: Iterable[Plan], random: Random) -> Iterator[Case]:
        """A user's generator need not make sense at the very smallest sizes."""
        for plan in plans:
            try:
                yield self.make(plan, random=random)
            except UnmadeError:
                if plan.size >= min(self.size, LEAST_OWN_SIZE):
                    raise

    def replay(self, values: Sequence[int]) -> Case:
        remaining = iter(values)
        return self.make(source=lambda _: next(remaining, 0))

    def shrink(self, case: Case, shows: Callable[[Problem], bool]) -> Case:
        """A simplest case that still shows it, as far as a minute's search can tell."""
        if case.tape is None:
            return case
        shrinking = _Shrinking(self, case, shows)
        with suppress(KeyboardInterrupt):
            shrinking.run()
        return shrinking.best


class _Shrinking:
    """Hypothesis simplifies the choices. Taking a node out renumbers the others, which it cannot guess."""

    def __init__(self, cases: Cases, case: Case, shows: Callable[[Problem], bool]) -> None:
        self._cases, self._shows, self.best = cases, shows, case
        self._end = time.perf_counter() + SHRINKING_SECONDS
        self._known: dict[tuple[int, ...], bool] = {tuple(self._tape.values): True}

    @property
    def _tape(self) -> Tape:
        assert self.best.tape
        return self.best.tape

    def run(self) -> None:
        before = None
        if recipe_for(self._cases.problem).own:
            self._by_drawing_again()
        while before is not self.best:
            while any(map(self._simplifies, self._tape.shorter())):
                pass
            before = self.best
            self._by_hypothesis()

    def _by_drawing_again(self) -> None:
        """With a smaller size, the same choices mean other things to a user's generator. So draw new ones."""
        plans = (Plan(size) for size in range(1, self._tape.values[0] + 1) for _ in range(DRAWS_FOR_A_SIZE))
        with suppress(UnmadeError):
            any(map(self._test, self._cases.made(plans, Random(0))))

    def _simplifies(self, values: list[int]) -> bool:
        before = self.best
        self._test(self._cases.replay(values))
        return self.best is not before

    def _test(self, case: Case) -> bool:
        assert case.tape
        if (values := tuple(case.tape.values)) not in self._known:
            self._known[values] = time.perf_counter() < self._end and self._shows(case.problem)
        if self._known[values] and _complexity(case.tape) < _complexity(self._tape):
            self.best = case
        return self._known[values]

    def _by_hypothesis(self) -> None:
        import hypothesis
        from hypothesis import strategies
        from hypothesis.database import InMemoryExampleDatabase

        @hypothesis.settings(
            database=InMemoryExampleDatabase(),
            derandomize=False,
            deadline=None,
            phases=[hypothesis.Phase.reuse, hypothesis.Phase.shrink],
            suppress_health_check=list(hypothesis.HealthCheck),
            verbosity=hypothesis.Verbosity.quiet,
        )
        @hypothesis.given(strategies.randoms())
        def test(random: Random) -> None:
            with suppress(UnmadeError):
                if self._test(self._cases.make(source=lambda _: random.randint(0, LARGEST_CHOICE))):
                    raise _ShownError

        # As a fuzzer would, hand Hypothesis the case, a byte for each choice; it then shrinks what
        # it has stored.
        with suppress(_ShownError):
            test.hypothesis.fuzz_one_input(bytes(self._tape.values))  # type: ignore[attr-defined]
        with suppress(_ShownError):
            test()


class _ShownError(Exception):
    pass


def _complexity(tape: Tape) -> tuple[int, int, list[int]]:
    return len(tape.nodes), len(tape.values), tape.values


def _edge_cases() -> Iterator[Plan]:
    """One node, one edge, paths and stars; with all numbers 0, all 1, all large, and mixed."""
    for parents in ([], [0], [0, 1], [0, 0], [0, 1, 2, 3], [0, 0, 0, 0]):
        yield from (Plan(len(parents) + 1, parents, value) for value in (0, 1, LARGEST_NUMBER, None))


@cache
def _every_tree() -> list[Plan]:
    """Up to isomorphism, each hung from a few of its nodes."""
    import networkx

    plans = []
    for size in range(3, EVERY_TREE_UP_TO + 1):
        for tree in networkx.nonisomorphic_trees(size):
            for draw in range(DRAWS_FOR_EACH_TREE):
                edges = list(networkx.bfs_edges(tree, draw * (size - 1) // (DRAWS_FOR_EACH_TREE - 1)))
                order = [edges[0][0], *(child for _, child in edges)]
                plans.append(Plan(size, [order.index(parent) for parent, _ in edges]))
    return plans
