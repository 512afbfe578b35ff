"""Optimising over a hull without listing it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from treelp.core.errors import StoppedError
from treelp.core.numbers import Numbers
from treelp.core.outcome import Outcome, Proof
from treelp.core.polyhedra import Generators, Vector, negated, primitive, product
from treelp.core.settings import Deadline, Settings
from treelp.engine.own.model import solve_model
from treelp.lab.polyhedra.lattice import few_points
from treelp.lab.polyhedra.subject import Subject, add_vectors
from treelp.linear.model import LinearModel


class Oracle(ABC):
    """`proof` says what its claims of optimality rest on so far."""

    def __init__(self, subject: Subject, deadline: Deadline) -> None:
        self._subject, self._deadline = subject, deadline
        self.proof: Proof = "exact-algorithm"
        self.calls = 0

    def lowest(self, row: Vector, face: Vector | None = None) -> Vector | None:
        """A point at which the row is least, or is negative if it has no least value; None if there is none.

        `face` is a valid row that must be tight.
        """
        self.calls += 1
        self._require_time()
        return self._lowest(row, face)

    def _require_time(self) -> None:
        if self._deadline.interrupted:
            raise KeyboardInterrupt
        if self._deadline.passed:
            raise StoppedError("the time ran out before the answer was proven; raise --time-limit")

    @abstractmethod
    def _lowest(self, row: Vector, face: Vector | None) -> Vector | None: ...


def oracle_for(subject: Subject, deadline: Deadline) -> Oracle:
    if subject.knowledge.maximise:
        return _Combinatorial(subject, deadline)
    given = subject.points or few_points(subject.model, deadline)
    return _Solver(subject, deadline) if given is None else _Listed(subject, deadline, given)


class _Listed(Oracle):
    def __init__(self, subject: Subject, deadline: Deadline, given: Generators) -> None:
        super().__init__(subject, deadline)
        self._given = given

    def _lowest(self, row: Vector, face: Vector | None) -> Vector | None:
        given = self._given
        directions = (*given.rays, *given.lines, *map(negated, given.lines))
        points, rays = (
            [each for each in some if not product(face or (), each)] for some in (given.points, directions)
        )
        best = min(points, key=lambda point: Fraction(product(row, point), point[0]), default=None)
        falling = next((ray for ray in rays if product(row, ray) < 0), None)
        if best is None or falling is None:
            return best
        steps = (abs(product(row, best)) + 1) * best[0]
        return tuple(start + steps * step for start, step in zip(best, falling))


class _Combinatorial(Oracle):
    def _lowest(self, row: Vector, face: Vector | None) -> Vector | None:
        assert self._subject.knowledge.maximise
        # On 0/1 points, leaving the face by one costs more than the row can gain.
        penalty = sum(map(abs, row[1:])) + 1
        costs = [own + penalty * other for own, other in zip(row, face)] if face else row
        values, proof = self._subject.knowledge.maximise(negated(costs[1:]))
        self.proof = "solver" if proof == "solver" else self.proof
        return None if values is None or product(face or (), (1, *values)) else (1, *values)


class _Solver(Oracle):
    def _lowest(self, row: Vector, face: Vector | None) -> Vector | None:
        model = self._subject.model.with_objective(Numbers(row[1:]), maximize=False)
        add_vectors(model, "the face", [face] if face else [], equations=True)
        outcome = self._solved(model)
        if outcome.status == "unbounded":
            model = model.with_objective(0, maximize=False)
            add_vectors(model, "beyond", [(-row[0] - 1, *negated(row[1:]))])
            outcome = self._solved(model)
        return None if outcome.solution is None else primitive([1, *outcome.solution["point"]])

    def _solved(self, model: LinearModel) -> Outcome:
        outcome = solve_model(model, Settings(self._deadline))
        self._require_time()
        if outcome.stopped:
            raise StoppedError("the time ran out before the answer was proven; raise --time-limit")
        if outcome.proof == "solver":
            self.proof = "solver"
        return outcome


def any_point(oracle: Oracle, variables: Sequence[str]) -> Vector | None:
    return oracle.lowest((0,) * (len(variables) + 1))
