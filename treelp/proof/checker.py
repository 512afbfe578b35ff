"""Checking the proof of a search in exact arithmetic, with no solver and no code of the search.

`tree` lists the nodes in preorder. {"variable": j, "at_most": b} splits on integer column j: first comes the
subtree with x[j] <= b, then that with x[j] >= b + 1. A leaf gives `multipliers`, over `scale`, for some
`rows`. Take a maximum as the minimum of its negative, and a row with >= as its negative. Adding the multiples
of the rows to the objective then gives a bound over the leaf's box. With `empty`, adding them to 0 gives a
contradiction.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import starts_of
from treelp.core.errors import InputError, VerificationError, counted
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.core.problem import Problem
from treelp.engine.registry import entry_of
from treelp.linear.container import Model

Branch = tuple[int, int, int]  # the column; 0 for at most and 1 for at least; the limit


def is_search_proof(certificate: Any) -> bool:
    return isinstance(certificate, Mapping) and {"formulation", "tree"} <= certificate.keys()


def assumptions_in(certificate: Data) -> tuple[str, ...]:
    """How many cuts of each separator the proof takes on trust."""
    with suppress(TypeError, LookupError):  # the check of the proof reports the damage
        counts = Counter(str(cut["separator"]) for cut in certificate.get("assumptions", ()))
        return tuple(f"{counted(count, 'cut')} of {name}" for name, count in counts.items())
    return ("cuts of no named separator",)


def searched_bound(problem: Problem, certificate: Data) -> Fraction | None:
    """The bound that the proof shows; None if it shows that there is no solution."""
    try:
        model = stated_model(problem, certificate)
        if "point" in certificate and (violated := model.violation_at(point_in(model, certificate))):
            raise VerificationError(f"the proof's own solution violates {violated}")
        return Leaves(model).bound(certificate["tree"])
    except (InputError, TypeError, ValueError, LookupError, AttributeError, OverflowError) as error:
        raise VerificationError(f"the proof is damaged ({error})") from None


def stated_model(problem: Problem, certificate: Data) -> Model:
    """The model that the proof speaks of, with its cuts or assumptions as the last rows."""
    entry = entry_of(problem)
    if "cuts" in certificate and entry.checker.restate and not certificate.get("assumptions"):
        entry.checker.restate(problem, certificate, model := Model(problem.name))
        return model
    formulation = {each.name: each for each in entry.formulations}[certificate["formulation"]]
    assumptions = certificate.get("assumptions", ())
    if formulation.origin and formulation.lazy:
        model = formulation.lazy(problem).model
    elif assumptions or formulation.obstacle(problem) or formulation.nonzeros(problem) == math.inf:
        raise VerificationError(
            f"a proof for {problem.name} must use a whole formulation, and assume nothing"
        )
    else:
        model = formulation.build(problem)
    model = model.with_variables(model.variables.values())
    terms = [(row, _whole(cut["variables"]), cut["coefficients"]) for row, cut in enumerate(assumptions)]
    model.add_rows("assumed cut", range(len(terms)), terms, "<=", [cut["at_most"] for cut in assumptions])
    return model


def point_in(model: Model, certificate: Data) -> Numbers:
    columns, values = zip(*certificate["point"]) if certificate["point"] else ((), ())
    return Numbers.of(values).placed(_whole(columns), model.variable_count)


def _whole(values: Sequence[Any], least: float = 0) -> list[int]:
    if not all(type(value) is int and value >= least for value in values):
        raise ValueError("a whole number is expected")
    return list(values)


def leaves_of(tree: Sequence[Data]) -> Iterator[tuple[Data, list[Branch]]]:
    """Each leaf with the branches that lead to it. Together they cover every case."""
    path: list[Branch] = []
    for at, node in enumerate(tree):
        if "variable" in node:
            path.append((*_whole([node["variable"]]), 0, *_whole([node["at_most"]], -math.inf)))  # type: ignore[arg-type]
            continue
        yield node, path
        while path and path[-1][1]:
            path.pop()
        if not path:
            if at + 1 < len(tree):
                raise VerificationError("the proof's tree goes on after its last leaf")
            return
        path[-1] = path[-1][0], 1, path[-1][2] + 1
    raise VerificationError("the proof's tree leaves a case out")


class Leaf(NamedTuple):
    """What the multipliers of one leaf show."""

    multipliers: dict[int, Fraction]
    reduced: Numbers  # the costs, or 0 if the leaf is empty, plus the multiples of the rows
    bound: Fraction | None  # None if the leaf is empty
    crossed: int | None = None  # a column whose bounds leave it no value


class Leaves:
    """A model as a minimum whose rows say <= or ==."""

    def __init__(self, model: Model) -> None:
        self._sign, self._constant = -1 if model.maximize else 1, model.constant
        self._costs = model.costs().times(self._sign)
        blocks, rows = list(model.variables.values()), list(model.rows.values())
        self._integer = np.concatenate([[], *(np.full(len(b.index), b.integer) for b in blocks)]).astype(bool)
        self._lower = Numbers.join([_rounded(-b.lower) if b.integer else -b.lower for b in blocks])  # negated
        self._upper = Numbers.join([_rounded(b.upper) if b.integer else b.upper for b in blocks])
        turned = [(each, -1 if each.sense == ">=" else 1) for each in rows]
        self._coefficients = Numbers.join([each.coefficients.times(sign) for each, sign in turned])
        self._limits = Numbers.join([each.right_side.times(sign) for each, sign in turned])
        self._columns = np.concatenate([[], *(each.columns for each in rows)]).astype(np.int64)
        self._starts = starts_of(
            np.concatenate([[], *(np.diff(each.starts) for each in rows)]).astype(np.int64)
        )
        self._equation = [each.sense == "==" for each in rows for _ in range(len(each.index))]
        used = self._costs.scaled != 0
        # The objective moves in steps of this, so a bound may be rounded up to the next.
        self.step = (
            Fraction(math.gcd(*self._costs.scaled[used].tolist()), self._costs.scale)
            if self._integer[used].all()
            else 0
        )

    def bound(self, tree: Sequence[Data]) -> Fraction | None:
        bounds = [self.of(node, path).bound for node, path in leaves_of(tree)]
        if (least := min((bound for bound in bounds if bound is not None), default=None)) is None:
            return None
        return (
            self._sign * (math.ceil(least / self.step) * self.step if self.step else least) + self._constant
        )

    def of(self, node: Data, path: Sequence[Branch]) -> Leaf:
        below, upper = self._box(path)
        if len(crossed := np.flatnonzero((-below).exceeds(upper) & ~below.infinite)):
            return Leaf({}, self._costs.times(0), None, int(crossed[0]))
        multipliers = self._multipliers(node)
        added = np.zeros(len(self._costs), object)
        for row, value in zip(node["rows"], node["multipliers"]):
            cells = slice(self._starts[row], self._starts[row + 1])
            added[self._columns[cells]] += self._coefficients.scaled[cells].astype(object) * value
        empty = node.get("empty") is True
        reduced = Numbers(added, self._coefficients.scale * node["scale"]).plus(
            self._costs.times(int(not empty))
        )
        bound = -sum((value * self._limits[row] for row, value in multipliers.items()), Fraction(0))
        for limits, leaning, sign in ((below, reduced.scaled > 0, -1), (upper, reduced.scaled < 0, 1)):
            if limits.infinite[leaning].any():
                raise VerificationError("a leaf of the proof leans on a bound that a variable does not have")
            leaning &= limits.scaled != 0
            bound += sign * reduced.take(leaning).dot(limits.take(leaning))
        if empty and bound <= 0:
            raise VerificationError(
                "a leaf of the proof is called empty, but its multipliers do not show that"
            )
        return Leaf(multipliers, reduced, None if empty else bound)

    def _multipliers(self, node: Data) -> dict[int, Fraction]:
        rows, values = _whole(node["rows"]), _whole(node["multipliers"], -math.inf)
        (scale,) = _whole([node["scale"]], 1)
        if len(set(rows)) != len(rows) or len(rows) != len(values):
            raise VerificationError("a leaf of the proof needs one multiplier for each of its rows")
        if any(value < 0 and not self._equation[row] for row, value in zip(rows, values)):
            raise VerificationError("a leaf of the proof has a negative multiplier on an inequality")
        return {row: Fraction(value, scale) for row, value in zip(rows, values)}

    def _box(self, path: Sequence[Branch]) -> list[Numbers]:
        """The lower bounds, negated, and the upper bounds."""
        sides = [self._lower, self._upper]
        arrays = [(side.scaled.astype(object), side.infinite.copy()) for side in sides]
        for column, direction, limit in path:
            if not self._integer[column]:
                raise VerificationError("the proof branches on a variable that need not be whole")
            (values, infinite), scale = arrays[1 - direction], sides[1 - direction].scale
            value = (-limit if direction else limit) * scale
            values[column], infinite[column] = (
                value if infinite[column] else min(value, values[column]),
                False,
            )
        return [Numbers(values, side.scale, infinite) for side, (values, infinite) in zip(sides, arrays)]


def _rounded(limits: Numbers) -> Numbers:
    return Numbers(limits.exact_array(limits.scale) // limits.scale, 1, limits.infinite)
