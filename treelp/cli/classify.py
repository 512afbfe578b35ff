"""`treelp classify`."""

from typing import Annotated, Any

import typer

from treelp.catalogue.covering import classify as classifying
from treelp.cli.per_problem import Json, with_reading_options
from treelp.cli.showing import Plot
from treelp.core.files import require_output
from treelp.formats.saving import json_text
from treelp.formats.structures import read_structure
from treelp.views import plotting
from treelp.views.classification import show_classification
from treelp.views.terminal import console


@with_reading_options
def classify(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A 0/1 matrix, a graph, a .td file or a saved instance.")
    ],
    subtrees: Annotated[
        str | None, typer.Option(metavar="FILE", help="A family of subtrees of the tree FILE.")
    ] = None,
    test: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Run only this test; may be repeated.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Test for the structures that make a relaxation integral, with witnesses."""
    if plot:
        require_output(plot, plotting.SUFFIXES, [file, subtrees])
    tests = [name.replace("-", "_") for name in test] if test else None
    found = classifying.classify(read_structure(file, reading["format"], subtrees, reading), tests=tests)
    if as_json:
        print(json_text(found.to_json()), end="")
    else:
        show_classification(console(), found)
    if plot:
        plotting.plot(found, plot)
