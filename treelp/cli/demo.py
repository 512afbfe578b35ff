"""`treelp demo`."""

import typer

from treelp.cli import exits
from treelp.engine.check import check
from treelp.engine.instances import example
from treelp.engine.solve import solve
from treelp.views.results import show_report, show_result
from treelp.views.terminal import console, say

TOUR = (
    ("set-cover", "kolen-2.1.4", "On a totally balanced matrix, a greedy algorithm matches the LP."),
    ("set-cover", "triangle", "One cycle in the matrix is enough to open a gap."),
    ("subtree-packing", "river", "Subtrees pack greedily while capacities grow away from the root."),
    ("k-tree", "prim-trap", "For a tree of k edges, Prim's heuristic misses what the dynamic program finds."),
)


def demo() -> None:
    """Take a short tour on built-in examples."""
    out, agreed = console(), True
    for number, (name, instance, lesson) in enumerate(TOUR, 1):
        say(out, f"{number}. {lesson}\n", "bold cyan")
        problem = example(name, instance)
        report = check(problem)
        show_report(out, problem, report)
        out.print()
        agreed = agreed and report.agree is True
    say(out, f"{len(TOUR) + 1}. `solve` gives the solution itself, in your labels.\n", "bold cyan")
    problem = example("subtree-packing", "river")
    show_result(out, problem, solve(problem))
    say(
        out,
        "\nNext: `treelp problems` lists what can be solved, "
        "and `treelp check PROBLEM FILE` takes your data.",
    )
    raise typer.Exit(exits.DONE if agreed else exits.FAILED)
