"""LinearModel: a formulation as named blocks with exact coefficients."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any

from treelp.core.display import Displayed
from treelp.core.errors import unknown_choice
from treelp.core.settings import Deadline, Progress, Settings
from treelp.core.stopping import best_in_time
from treelp.linear import duality, files, highs_backend, latex, pulp_backend, pyomo_backend, scip_backend
from treelp.linear.container import Model
from treelp.linear.foreign import draft_of
from treelp.linear.foreign.draft import Draft, fill
from treelp.linear.foreign.pulp_reader import read_pulp
from treelp.linear.foreign.pyomo_reader import read_pyomo
from treelp.linear.magnitudes import solve_in_range
from treelp.linear.solution import ModelSolution, unscale

BACKENDS = {
    "highs": highs_backend.solve,
    "pyomo": pyomo_backend.solve,
    "pulp": pulp_backend.solve,
    "scip": scip_backend.solve,
}


def solver_name(backend: str) -> str:
    return "SCIP" if backend == "scip" else "HiGHS"


class LinearModel(Model, Displayed):
    """A linear or integer program, built from arrays.

    It is a container, not a modelling language: `to_pyomo` and `to_pulp` give a model to extend.

    >>> model = LinearModel("example", maximize=True)
    >>> x = model.add_variables("x", ["a", "b"], cost=[3, 2], upper=1, integer=True)
    >>> model.add_row("budget", [(x, 2)], "<=", 3)
    >>> model.solve().objective, model.relax().solve().objective
    (3.0, 4.0)
    """

    def solve(self, backend: str = "highs", *, time_limit: float | None = None) -> ModelSolution:
        """The bare answer of HiGHS, through highspy, Pyomo or PuLP, or of SCIP, with no gap allowed."""
        return self.solve_with(Settings(Deadline(time_limit), backend, prove=False))

    def solve_with(self, settings: Settings) -> ModelSolution:
        if settings.backend not in BACKENDS:
            raise unknown_choice("back end", settings.backend, BACKENDS)
        prepared, factor = self.normalised()
        if not self.variable_count:  # HiGHS ignores the rows of a model without variables
            return ModelSolution.of_empty(self)

        def work(settings: Settings) -> ModelSolution:
            reporting = replace(settings, progress=_unscaling(settings.progress, factor, self.constant))
            scaled = reporting.keeping(lambda answer: answer.unscaled(self, factor))
            return solve_in_range(BACKENDS[settings.backend], prepared, scaled).unscaled(self, factor)

        return best_in_time(work, settings, ModelSolution(self, "unknown"))

    def to_pyomo(self) -> Any:
        """A Pyomo ConcreteModel with an indexed component for each block, and `objective`."""
        return pyomo_backend.build(self)[0]

    def to_pulp(self) -> Any:
        """A PuLP problem with names such as `x(a,b)`; `variablesDict()` finds them."""
        return pulp_backend.build(self)[0]

    def dual(self) -> "LinearModel":
        """The dual of the LP relaxation. The row `cover[a]` gives the variable `dual_cover[a]`."""
        return duality.dual_of(self)

    def to_latex(self) -> str:
        """The model as `align*` displays, to paste into a document that loads amsmath."""
        return latex.displays(latex.writer_of(self))

    def write(self, path: str | PathLike[str]) -> None:
        """Write an `.lp` or `.mps` file, or a `.tex` document."""
        files.write(self, Path(path))

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "LinearModel":
        """Read an `.lp` or `.mps` file, which may be packed by gzip, xz or bzip2."""
        return files.read(cls, Path(path))

    @classmethod
    def of(cls, given: Any) -> "LinearModel | None":
        """A LinearModel, or a Pyomo or PuLP model as one; None for anything else."""
        if isinstance(given, LinearModel):
            return given
        return None if (draft := draft_of(given)) is None else cls._of_draft(draft)

    @classmethod
    def _of_draft(cls, draft: Draft) -> "LinearModel":
        fill(model := cls(draft.name), draft)
        return model

    @classmethod
    def from_pyomo(cls, model: Any) -> "LinearModel":
        """The active part of a linear Pyomo model."""
        return cls._of_draft(read_pyomo(model))

    @classmethod
    def from_pulp(cls, problem: Any) -> "LinearModel":
        """A PuLP problem."""
        return cls._of_draft(read_pulp(problem))


def _unscaling(
    show: Callable[[Progress], None] | None, factor: Fraction, constant: Fraction
) -> Callable[[Progress], None] | None:
    if show is None:
        return None
    return lambda state: show(
        Progress(
            unscale(state.objective, factor, constant), unscale(state.bound, factor, constant), state.nodes
        )
    )
