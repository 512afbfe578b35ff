"""Models that were made elsewhere: in Pyomo, in PuLP, or in a file."""

from typing import Any

from treelp.linear.foreign.draft import Draft
from treelp.linear.foreign.pulp_reader import read_pulp
from treelp.linear.foreign.pyomo_reader import read_pyomo


def libraries_of(given: Any) -> set[str]:
    """The packages that an object's classes come from, which tells without importing any."""
    return {kind.__module__.partition(".")[0] for kind in type(given).__mro__}


def draft_of(given: Any) -> Draft | None:
    """The draft of a Pyomo model or a PuLP problem; None for anything else."""
    libraries = libraries_of(given)
    if "pyomo" in libraries and hasattr(given, "component_data_objects"):
        return read_pyomo(given)
    if "pulp" in libraries and hasattr(given, "objective"):
        return read_pulp(given)
    return None
