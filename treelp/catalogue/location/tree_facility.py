"""The entry of tree-facility."""

import logging
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from treelp.catalogue.location import pictures, recipes
from treelp.catalogue.location import shared as location
from treelp.certificates.location import tree_facility as checker
from treelp.certificates.subgraphs import edges_within
from treelp.combinatorial.location.tree_facility import brute_force as exhaustive
from treelp.combinatorial.location.tree_facility import methods
from treelp.core.errors import InputError, counted
from treelp.core.exact import number_text
from treelp.core.generating.shapes import random_tree
from treelp.core.outcome import Data, Outcome
from treelp.core.problems.tree_facility import TreeFacility
from treelp.core.results import Claim, Result
from treelp.core.settings import Deadline, Settings
from treelp.engine.entry import (
    NODES,
    Checker,
    Entry,
    Formulation,
    Method,
    Option,
    Relaxation,
    Table,
    Theory,
    brute_force,
    node_column,
)
from treelp.engine.own.model import solve_model
from treelp.engine.source import Source
from treelp.models.location import tree_facility as model

DEFAULT_EPSILON = "0.1"


def _load(source: Source) -> TreeFacility:
    tree = source.network()
    columns = {name: source.node_values(name) for name in ("weight", "radius", "penalty")}
    if all(values is not None for values in columns.values()):
        logging.getLogger("treelp").warning(
            "the weights are passed over, since the nodes pay their penalties"
        )
    return TreeFacility(
        tree,
        source.required("length"),
        **columns,
        root=source.option("root"),
        contain=source.labels("contain", tree.nodes, needed=False),
        maximize=source.option("maximize", False),
        shape=source.option("shape", "discrete"),
    )


def _is_continuous_minimum(problem: TreeFacility) -> bool:
    return problem.shape != "discrete" and not problem.maximize


def _only(fits: Callable[[TreeFacility], bool], what: str) -> Callable[[TreeFacility], str | None]:
    return lambda problem: None if fits(problem) else f"it is for {what}"


_LISTS = _only(lambda problem: not _is_continuous_minimum(problem), "discrete subtrees and maxima")


def _left_right(problem: TreeFacility, settings: Settings) -> Outcome:
    if "curve" in settings.options and problem.shape != "discrete":
        raise InputError("the curve is that of discrete subtrees; leave out the shape")
    return methods.left_right(problem, curve="curve" in settings.options)


def _theory(problem: TreeFacility, _: str) -> Theory:
    if _is_continuous_minimum(problem):
        return Theory(
            "The continuous minimum is a fractional knapsack, so there is no gap (Tamir 1998, section 2.1).",
            no_gap=True,
        )
    return Theory(
        "The problem contains the knapsack problem, so a gap is to be expected (Tamir 1998, section 1)."
    )


def _is_optimal_at(problem: TreeFacility, length: Fraction, cost: Fraction) -> bool | None:
    """None if the solver neither confirms nor refutes it. It is asked for a proof only if it disagrees."""
    written = model.build(replace(problem, length=length))
    for prove in (False, True):
        found = solve_model(written, Settings(Deadline(20), prove=prove))
        if found.status == "optimal" and found.objective == cost:
            return True
    return False if found.proof == "certificate" else None


def _claims(problem: TreeFacility, runs: Mapping[str, Result], relaxation: Relaxation) -> Iterator[Claim]:
    if problem.is_linear and not problem.maximize and relaxation.bound is not None:
        scale = problem.tree.length.scale  # the discrete formulation rounds the length down to its grid
        length = (
            Fraction(math.floor(problem.length * scale), scale)
            if problem.shape == "discrete"
            else problem.length
        )
        value = methods.continuous_greedy(replace(problem, length=length)).objective or 0
        yield Claim(
            "the continuous greedy equals the LP",
            math.isclose(value, relaxation.bound, rel_tol=1e-7, abs_tol=1e-9),
        )
    if (
        (problem.root is not None or problem.contain)
        and "half-approximation" in runs
        and "ilp" in runs
        and runs["ilp"].status == "optimal"
    ):
        stages = methods.greedy_stages(problem)
        stages = stages if len(stages) <= 3 else [stages[0], stages[len(stages) // 2], stages[-1]]
        verdicts = [_is_optimal_at(problem, *stage) for stage in stages]
        if tested := [verdict for verdict in verdicts if verdict is not None]:
            yield Claim(
                f"the maximising greedy is optimal for its own length at {counted(len(tested), 'stage')} "
                "(Proposition 3.1)",
                all(tested),
            )
    for name, run in runs.items():
        if (
            run.ratio is not None
            and run.objective is not None
            and "ilp" in runs
            and (optimum := runs["ilp"].objective) is not None
        ):
            within = (
                run.objective >= run.ratio * optimum
                if problem.maximize
                else run.objective <= run.ratio * optimum
            )
            yield Claim(f"{name} is within {number_text(run.ratio)} times the ILP", within)


def _tables(problem: TreeFacility, solution: Data, details: Data) -> list[Table]:
    graph = problem.tree.graph
    rows = [*graph.edge_rows(edges_within(graph, graph.nodes.positions(solution["nodes"], "the solution")))]
    rows += [(part["from"], part["to"], part["offset"]) for part in solution["partial"]]
    facility = Table(
        "The facility", ("from", "to", "length taken"), rows or [(solution["nodes"][0], None, None)]
    )
    return [
        *([Table("Length against cost", ("length", "cost"), details["curve"])] if "curve" in details else []),
        facility,
    ]


def _generate(size: int, rng: np.random.Generator, shape: str) -> TreeFacility:
    tree = random_tree(size, rng, shape, longest=100)
    return TreeFacility(tree, tree.lengths.total() // 3, weight=rng.integers(0, 100, size))


def _star(length: int, *, maximize: bool = False) -> TreeFacility:
    return TreeFacility([(1, 2, 1), (1, 3, 10)], length, weight=[0, 2, 1], root=1, maximize=maximize)


ENTRY = Entry(
    instance=TreeFacility,
    summary="a subtree of given length with the least, or most, weighted distance",
    source="Tamir 1998",
    input="a tree (from,to,length); node columns: weight, or radius and penalty",
    options=(
        Option("length", "The most that the subtree may have; with --maximize, the least."),
        NODES,
        location.WEIGHT,
        Option("root", "A node that the subtree must contain.", "text"),
        Option(
            "contain",
            "Nodes that it must contain, separated by commas; or a table with a node column.",
            "list",
        ),
        Option("maximize", "Keep the facility as far from the nodes as can be.", "flag"),
        Option(
            "shape",
            "discrete takes whole edges (the default), continuous any parts, almost-discrete one part.",
            "text",
        ),
        node_column("radius", "the distance beyond which it pays its penalty"),
        node_column("penalty", "what it pays beyond its radius, by default its weight"),
    ),
    method_options=(
        Option("epsilon", "Use the method scheme, whose answer is within this share of the optimum."),
        Option("curve", "Also give the optimum for every length; for the method left-right.", "flag"),
    ),
    load=_load,
    methods=(
        Method(
            "continuous-greedy",
            "the heaviest edge first; O(n log n)",
            lambda problem, _: methods.continuous_greedy(problem),
            _only(_is_continuous_minimum, "continuous minima"),
            automatic=_is_continuous_minimum,
        ),
        Method(
            "left-right", "the exact program on non-dominated pairs", _left_right, _LISTS, chosen_by="curve"
        ),
        Method(
            "scheme",
            "the same on cells, within 1 + epsilon or 1 - epsilon; O(n^2 / epsilon)",
            lambda problem, settings: methods.scheme(
                problem, settings.options.get("epsilon", DEFAULT_EPSILON)
            ),
            _LISTS,
            automatic=False,
            chosen_by="epsilon",
        ),
        Method(
            "two-approximation",
            "the greedy, then Phase II; O(n log n) with a root",
            lambda problem, _: methods.approximation(problem),
            _only(
                lambda problem: problem.is_linear and problem.shape == "discrete" and not problem.maximize,
                "discrete minima of the weighted distance",
            ),
            automatic=False,
        ),
        Method(
            "half-approximation",
            "the best ratios first, or the best single downtree; O(n log n) with a root",
            lambda problem, _: methods.approximation(problem),
            _only(lambda problem: problem.shape == "discrete" and problem.maximize, "discrete maxima"),
            automatic=False,
        ),
        brute_force(exhaustive.tree_facility, exhaustive.subtree_cases),
    ),
    formulations=(
        Formulation(
            "knapsack",
            "the precedence knapsack, rooted or with a variable top",
            model.build,
            model.decode,
            lambda problem: 8 * problem.tree.node_count,
        ),
    ),
    checker=Checker(checker.evaluate, checker.certify, checker.refute),
    theory=_theory,
    tables=_tables,
    picture=pictures.extensive,
    lp_picture=pictures.extensive_point,
    generate=_generate,
    recipe=recipes.TREE_FACILITY,
    examples={"phase-two": lambda: _star(10), "single-downtree": lambda: _star(1, maximize=True)},
    plainly_infeasible=methods.misfit,
    claims=_claims,
)
