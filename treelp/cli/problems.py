"""`treelp problems`."""

from typing import Annotated

import typer

from treelp.cli.per_problem import Json
from treelp.core.data import FORMAT_VERSION
from treelp.engine import registry
from treelp.engine.own.model import ENTRY
from treelp.formats.saving import json_text
from treelp.views.catalogue import show_catalogue, show_entry, summary_of
from treelp.views.terminal import console


def problems(
    problem: Annotated[str | None, typer.Argument(metavar="[PROBLEM]")] = None, as_json: Json = False
) -> None:
    """List the problems, or show one problem's input, options and methods."""
    entries = [
        ENTRY if name == registry.MODEL else registry.entry_named(name)
        for name in ([problem] if problem else registry.problems())
    ]
    if as_json:
        print(
            json_text({"format_version": FORMAT_VERSION, "problems": list(map(summary_of, entries))}), end=""
        )
    elif problem:
        show_entry(console(), entries[0])
    else:
        show_catalogue(console(), entries)
