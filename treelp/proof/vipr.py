"""Proofs in VIPR 1.0 (Cheung, Gleixner and Steffy 2017), which others can check without treelp."""

import math
from collections import ChainMap
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.linear.constraints import Constraint, bounds_of, integer_flags, rows_of
from treelp.linear.container import Model
from treelp.linear.names import portable_names
from treelp.proof.checker import Branch, Leaf, Leaves, leaves_of

_SENSES = {"<=": "L", ">=": "G", "==": "E"}


class _Step(NamedTuple):
    """A derived constraint. Constraints are numbered: the bounds, the rows, and then the steps."""

    claim: Constraint
    rule: str  # "asm", "lin", "rnd" or "uns"
    multipliers: Mapping[int, Fraction] = {}  # for "lin" and "rnd"
    branches: Sequence[int] = ()  # for "uns": a result and its assumption, twice


class _Derivation:
    """The steps that lead from the leaves of a search's tree to the goal."""

    def __init__(self, model: Model, goal: Constraint) -> None:
        self._goal, self._leaves, self._sign = goal, Leaves(model), -1 if model.maximize else 1
        bounds, integer = list(bounds_of(model)), integer_flags(model)
        self._first_row, self._first_step = len(bounds), len(bounds) + model.row_count
        self._turned = [rows.sense == ">=" for rows in model.rows.values() for _ in range(len(rows.index))]
        self.steps: list[_Step] = []
        # The number and the limit of each bound, by its column and whether it is the lower one.
        self._bounds = {}
        for number, (terms, sense, limit) in enumerate(bounds):
            if integer[min(terms)] and limit % 1:
                limit = Fraction(math.ceil(limit) if sense == ">=" else math.floor(limit))
                number = self._add(_Step(Constraint(terms, sense, limit), "rnd", {number: Fraction(1)}))
            self._bounds[min(terms), int(sense == ">=")] = number, limit

    def derive(self, tree: Sequence[Data]) -> None:
        assumed: list[int] = []  # the step of each branch on the way to the leaf
        first: list[list[int]] = []  # at each depth, the result and the assumption of the first child
        for node, path in leaves_of(tree):
            for column, direction, limit in path[len(assumed) :]:
                claim = Constraint({column: Fraction(1)}, ">=" if direction else "<=", Fraction(limit))
                assumed.append(self._add(_Step(claim, "asm")))
            result = self._by_leaf(self._leaves.of(node, path), self._tightest(path, assumed))
            while assumed and path[len(assumed) - 1][1]:
                result = self._add(_Step(self._goal, "uns", branches=[*first.pop(), result, assumed.pop()]))
            first += [[result, assumed.pop()]] if assumed else []

    def _tightest(self, path: Sequence[Branch], assumed: Sequence[int]) -> Mapping[Any, tuple[int, Fraction]]:
        bounds = ChainMap({}, self._bounds)
        for (column, direction, limit), number in zip(path, assumed):
            known = bounds.get((column, direction))
            if known is None or (limit > known[1] if direction else limit < known[1]):
                bounds[column, direction] = number, Fraction(limit)
        return bounds

    def _by_leaf(self, leaf: Leaf, bounds: Mapping[Any, tuple[int, Fraction]]) -> int:
        goal, sign = self._goal, 1 if leaf.bound is None else self._sign
        if leaf.crossed is not None:
            ends = {bounds[leaf.crossed, lower][0]: Fraction(2 * lower - 1) for lower in (0, 1)}
            return self._add(_Step(goal, "lin", ends))
        used = np.flatnonzero(leaf.reduced.scaled)
        terms = {
            bounds[at, int(cost > 0)][0]: cost for at, cost in zip(used.tolist(), leaf.reduced.take(used))
        }
        terms |= {
            self._first_row + row: value if self._turned[row] else -value
            for row, value in leaf.multipliers.items()
        }
        terms = {number: sign * value for number, value in terms.items()}
        if leaf.bound is None or leaf.bound >= sign * goal.right:
            return self._add(_Step(goal, "lin", terms))
        unit = self._leaves.step or Fraction(1)
        whole = Constraint(
            {at: cost / unit for at, cost in goal.terms.items()}, goal.sense, goal.right / unit
        )
        rounded = self._add(_Step(whole, "rnd", {number: value / unit for number, value in terms.items()}))
        return self._add(_Step(goal, "lin", {rounded: Fraction(unit)}))

    def _add(self, step: _Step) -> int:
        self.steps.append(step)
        return self._first_step + len(self.steps) - 1


def vipr_text(model: Model, solution: Numbers | None, tree: Sequence[Data]) -> str:
    """A search's proof that `solution` is optimal, or, without one, that there is none."""
    objective = {column: cost for column, cost in enumerate(model.costs()) if cost}
    integers = [column for column, whole in enumerate(integer_flags(model)) if whole]
    bounds, names = list(bounds_of(model)), portable_names(list(model.rows.values()))
    lines = [
        f"% Add the constant {model.constant} to every value of the objective." if model.constant else "%",
        "VER 1.0",
        f"VAR {model.variable_count}",
        *portable_names(list(model.variables.values())),
        f"INT {len(integers)}",
        " ".join(map(str, integers)),
        f"OBJ {'max' if model.maximize else 'min'}",
        _sparse(objective),
        f"CON {len(bounds) + model.row_count} {len(bounds)}",
        *(_constraint(f"bound:{at}", bound) for at, bound in enumerate(bounds)),
        *map(_constraint, names, rows_of(model)),
    ]
    if solution is None:
        lines += ["RTP infeas", "SOL 0"]
        derivation = _Derivation(model, Constraint({}, ">=", Fraction(1)))
    else:
        value = model.costs().dot(solution)
        derivation = _Derivation(model, Constraint(objective, "<=" if model.maximize else ">=", value))
        lines += [f"RTP range {value} {value}", "SOL 1", f"best {_sparse(dict(enumerate(solution)))}"]
    derivation.derive(tree)
    lines.append(f"DER {len(derivation.steps)}")
    # viprchk wants the word OBJ in the last step of an optimum, even where the objective is empty.
    goal = objective if objective or solution is not None else None
    for at, step in enumerate(derivation.steps):
        reason = (
            " ".join(map(str, step.branches)) if step.rule in ("asm", "uns") else _sparse(step.multipliers)
        )
        lines.append(f"{_constraint(f'step:{at}', step.claim, goal)} {{ {step.rule} {reason} }} -1")
    return "\n".join(lines) + "\n"


def _constraint(name: str, constraint: Constraint, objective: Mapping[int, Fraction] | None = None) -> str:
    terms = "OBJ" if constraint.terms == objective else _sparse(constraint.terms)
    return f"{name} {_SENSES[constraint.sense]} {constraint.right} {terms}"


def _sparse(values: Mapping[int, Fraction]) -> str:
    pairs = [f"{index} {value}" for index, value in sorted(values.items()) if value]
    return "  ".join([str(len(pairs)), *pairs])
