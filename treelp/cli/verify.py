"""`treelp verify`."""

from typing import Annotated

import typer

from treelp.catalogue import verifying
from treelp.cli import exits
from treelp.cli.per_problem import Json, Request
from treelp.core.data import FORMAT_VERSION
from treelp.core.errors import InputError, VerificationError
from treelp.formats.saving import json_text
from treelp.formats.stored import read_json
from treelp.formats.text import TextFile
from treelp.views.terminal import console, say, sentence


def verify(
    request: Request,
    result: Annotated[str, typer.Option(metavar="RESULT.json", help="From `treelp solve -o`, or your own.")],
    as_json: Json = False,
) -> None:
    """Recheck a saved result against its instance, in exact arithmetic."""
    problem, file = request.load().problem, TextFile.read(result)
    stored = read_json(file)
    try:
        verdict = verifying.verify(problem, stored)
        report, line = {**verdict.to_json(), "valid": verdict.status != "unknown"}, str(verdict)
    except InputError as error:
        raise file.error(None, str(error)) from None
    except VerificationError as error:
        report = {
            "format_version": FORMAT_VERSION,
            "problem": problem.name,
            "valid": False,
            "violation": str(error),
        }
        line = f"not verified: {error}"
    if as_json:
        print(json_text(report), end="")
    else:
        say(console(), sentence(line), "green" if report["valid"] else "red")
    raise typer.Exit(exits.DONE if report["valid"] else exits.FAILED)
