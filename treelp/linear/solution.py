"""What a back end reports about a LinearModel."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from treelp.core.arrays import Floats, Indices
from treelp.core.errors import InputError, unknown_choice
from treelp.core.numbers import Numbers
from treelp.core.trace import LPPoint
from treelp.linear.blocks import span_of
from treelp.linear.container import Model

ModelStatus = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]
# HiGHS's own default for calling a value whole.
INTEGRALITY_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class ModelSolution:
    """HiGHS's answer, in floats and within its tolerances.

    A dual is the change of the optimum for each unit added to the row's right side. Only LPs have them.
    """

    model: Model = field(repr=False)
    status: ModelStatus
    objective: float | None = None
    bound: float | None = None
    point: Floats | None = field(default=None, repr=False)
    row_duals: Floats | None = field(default=None, repr=False)
    nodes: int | None = None
    _exact: Sequence[Fraction] | None = field(
        default=None, repr=False
    )  # the point, where it is known exactly
    _pivots: int = field(default=0, repr=False)  # as a measure of the solver's work

    @classmethod
    def of_exact(
        cls, model: Model, status: ModelStatus, point: Sequence[Fraction] | None, nodes: int | None
    ) -> "ModelSolution":
        if point is None:
            return cls(model, status, nodes=nodes)
        value = float(model.objective_at(Numbers.of(point)))
        return cls(model, status, value, value, np.array(point, np.float64), nodes=nodes, _exact=point)

    @classmethod
    def of_empty(cls, model: Model) -> "ModelSolution":
        if model.violation_at(Numbers([])):
            return cls(model, "infeasible")
        value = float(model.constant)
        return cls(model, "optimal", value, value, np.zeros(0), np.zeros(model.row_count))

    def values(self, name: str) -> dict[Hashable, float]:
        """The values of one block of variables, by key."""
        values = self.array(name).tolist()
        return dict(zip(self.model.variables[name].index, values))

    def duals(self, name: str) -> dict[Hashable, float]:
        """The duals of one block of rows, by key."""
        if name not in self.model.rows:
            raise unknown_choice("block of rows", name, self.model.rows)
        if self.row_duals is None:
            raise InputError("only an LP that was solved to optimality has duals; solve model.relax()")
        block = self.model.rows[name]
        return dict(zip(block.index, self.row_duals[span_of(block)].tolist()))

    def array(self, name: str) -> Floats:
        if name not in self.model.variables:
            raise unknown_choice("block of variables", name, self.model.variables)
        if self.point is None:
            raise InputError(f"there are no values: the status is {self.status}")
        return self.point[span_of(self.model.variables[name])]

    def rounded(self, name: str) -> Indices:
        values = self.array(name)
        if self._exact is not None:
            return Numbers(
                [round(value) for value in self._exact[span_of(self.model.variables[name])]]
            ).scaled
        whole = np.rint(values)
        return whole.astype(np.int64) if np.abs(whole).max(initial=0) < 2**62 else Numbers(whole).scaled

    def unscaled(self, model: Model, factor: Fraction) -> "ModelSolution":
        """The answer for `model`, given this one for its costs times `factor` and no constant."""
        return replace(
            self,
            model=model,
            objective=unscale(self.objective, factor, model.constant),
            bound=unscale(self.bound, factor, model.constant),
            row_duals=None if self.row_duals is None else self.row_duals / float(factor) + 0.0,
        )


def unscale(value: float | None, factor: Fraction, constant: Fraction) -> float | None:
    return None if value is None or not np.isfinite(value) else float(Fraction(value) / factor + constant)


def support(model: Model, point: Floats) -> LPPoint:
    """The integer variables that are not 0 at a point, by block and key."""
    found = {}
    for name, block in model.variables.items():
        if block.integer:
            values = point[span_of(block)]
            used = np.flatnonzero(np.abs(values) > INTEGRALITY_TOLERANCE).tolist()
            found[name] = {block.index[at]: float(values[at]) for at in used}
    return found


def readable(value: float) -> Fraction | float:
    """The halves and thirds of a vertex as such, and any other value as it is."""
    near = Fraction(value).limit_denominator(64)
    return near if abs(near - value) <= INTEGRALITY_TOLERANCE / 100 else value


def is_fractional(value: float) -> bool:
    return abs(value - round(value)) > INTEGRALITY_TOLERANCE


def is_whole(values: Floats) -> bool:
    return bool((np.abs(values - np.rint(values)) <= INTEGRALITY_TOLERANCE).all())
