"""A user's model as a LinearModel, with the way back to the user's own variables."""

from os import PathLike
from pathlib import Path
from typing import Any

from treelp.linear.files import is_model_file
from treelp.linear.foreign import draft_of
from treelp.linear.foreign.draft import fill
from treelp.linear.model import LinearModel
from treelp.linear.variables import Variables


def imported(given: Any) -> Variables | None:
    """Of a Pyomo model, a PuLP problem, a LinearModel, or an LP or MPS file; None for anything else."""
    if isinstance(given, str | PathLike) and is_model_file(Path(given)):
        given = LinearModel.read(given)
    if isinstance(given, LinearModel):
        return Variables(given.with_variables(given.variables.values()))  # the user may go on adding to it
    if (draft := draft_of(given)) is None:
        return None
    model = LinearModel(draft.name)
    return Variables(model, tuple(draft.objects[at] for at in fill(model, draft)), draft.empty)
