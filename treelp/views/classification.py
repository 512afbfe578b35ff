"""The answers of `treelp classify`."""

from collections.abc import Mapping
from typing import Any

from rich.console import Console

from treelp.catalogue.covering.classify import Classification
from treelp.core.errors import listing
from treelp.views.terminal import grid, say


def show_classification(out: Console, found: Classification) -> None:
    answers = {True: "yes", False: "no", None: "unknown"}
    rows = (
        (test.replace("_", " "), answers[holds], _brief(witness))
        for test, (holds, witness) in found.findings.items()
    )
    out.print(grid(("test", "answer", "witness"), rows))
    say(out, "\nEach witness has been checked; --json prints them whole.\n", "dim")
    for consequence in found.consequences:
        say(out, consequence)


def _brief(witness: Mapping[str, Any]) -> str:
    if "exhaustive" in witness:
        return "two independent exhaustive searches"
    shown = list(witness.items())[:3]
    return (
        "; ".join(
            f"{key} {listing(value, 6) if isinstance(value, tuple) else value}"
            for key, value in shown
            if value != ()
        )
        or "none"
    )
