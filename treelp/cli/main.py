"""The `treelp` program: its commands, and how errors and warnings reach the user."""

import io
import logging
import sys
from typing import Annotated

import typer

from treelp.cli import exits, polytope
from treelp.cli.check import check
from treelp.cli.classify import classify
from treelp.cli.compare import compare
from treelp.cli.demo import demo
from treelp.cli.export import export
from treelp.cli.generate import generate
from treelp.cli.per_problem import add_per_problem
from treelp.cli.problems import problems
from treelp.cli.solve import solve
from treelp.cli.sweep import sweep
from treelp.cli.validate import validate
from treelp.cli.verify import verify
from treelp.core.errors import TreelpError
from treelp.views.terminal import console, say

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (demo, problems, generate, classify, validate, sweep):
    app.command()(command)
for verb in (check, solve, compare, verify, export):
    add_per_problem(app, verb)
app.add_typer(polytope.app, name="polytope")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"treelp {version('treelp')}")
        raise typer.Exit


@app.callback()
def _treelp(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Optimisation on trees, solved by HiGHS and by combinatorial algorithms that check each other."""


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(console(stderr=True), f"warning: {record.getMessage()}", "yellow")


def main(arguments: list[str] | None = None) -> None:
    log, handler = logging.getLogger("treelp"), _Warnings()
    log.addHandler(handler)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label that the terminal cannot encode is no error
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="treelp")
    except TreelpError as error:
        say(console(stderr=True), f"error: {error}", "red")
        sys.exit(error.exit_status)
    except MemoryError:
        say(console(stderr=True), "error: out of memory; try another method, or a smaller instance", "red")
        sys.exit(exits.STOPPED)
    finally:
        log.removeHandler(handler)
