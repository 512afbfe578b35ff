"""A user's model as a LinearModel, with the way back to the user's own variables."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from treelp.linear.foreign import draft_of, libraries_of
from treelp.linear.foreign.draft import fill
from treelp.linear.foreign.pulp_reader import identity_in_pulp
from treelp.linear.model import LinearModel


class Imported(NamedTuple):
    model: LinearModel
    variables: tuple[Any, ...]  # the user's own objects, one a column; none for a LinearModel


def imported(given: Any) -> Imported | None:
    """A Pyomo model, a PuLP problem or a LinearModel; None for anything else."""
    if isinstance(given, LinearModel):
        return Imported(given, ())
    if (draft := draft_of(given)) is None:
        return None
    model = LinearModel(draft.name)
    return Imported(model, tuple(draft.objects[at] for at in fill(model, draft)))


def identity_of(variable: Any) -> int:
    """A key for one of the user's variables, whose own `==` builds a row."""
    return identity_in_pulp()(variable) if "pulp" in libraries_of(variable) else id(variable)


def load_values(variables: Sequence[Any], values: Sequence[Fraction | int]) -> None:
    """Write one value a column into `Imported.variables`: an int if whole, else the nearest float."""
    if not variables:
        return
    in_pulp = "pulp" in libraries_of(variables[0])
    for variable, value in zip(variables, values, strict=True):
        plain = int(value) if value == int(value) else float(value)
        if in_pulp:
            variable.varValue = plain
        elif not variable.fixed:
            variable.set_value(plain, skip_validation=True)  # rounding may step over a bound
