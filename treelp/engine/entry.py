"""What the catalogue needs to know of a problem. Commands, checks and conformance tests read only this."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from treelp.core.generating.choices import Choices
from treelp.core.outcome import Data, Outcome, Proof
from treelp.core.problem import Problem
from treelp.core.results import Claim, Result
from treelp.core.settings import Settings
from treelp.core.trace import LPPoint
from treelp.engine.scenes import Answer, Scene
from treelp.engine.source import Source
from treelp.linear.model import LinearModel
from treelp.linear.solution import ModelSolution
from treelp.search.lazy import LazyModel

P = TypeVar("P", bound=Problem)
Side = str  # "algorithm", "brute force" or "solver"; each method of the user's is one more


def nothing(_: Any) -> None:
    return None


class Option(NamedTuple):
    """A command-line option of one problem. `name` is its Python name: `k_nodes` is `--k-nodes`."""

    name: str
    help: str
    kind: Literal["text", "number", "integer", "file", "list", "several", "flag"] = "number"
    column: bool = False  # whether `--nodes` may give it node by node

    @property
    def flag(self) -> str:
        return ("-" if len(self.name) == 1 else "--") + self.name.replace("_", "-")


def node_column(name: str, meaning: str) -> Option:
    """A column of `--nodes`, and the option that gives every node one value in its place."""
    return Option(name, f"For every node, in place of the column: {meaning}.", column=True)


ROOT = Option("root", "The root; by default the first node named.", "text")
NODES = Option("nodes", "A table with a node column and values for the nodes.", "file")
SUBTREES = Option("subtrees", "A table subtree,weight,nodes, the nodes separated by spaces.", "file")


@dataclass(frozen=True)
class Method(Generic[P]):
    """A way to solve that does not go through a formulation."""

    name: str
    summary: str
    run: Callable[[P, Settings], Outcome]
    # Why the method cannot take this instance, as a clause, or None if it can.
    obstacle: Callable[[P], str | None] = nothing
    # Whether `solve` may pick it unasked. The first that may, and has no obstacle, is the default.
    automatic: bool | Callable[[P], bool] = True
    # A method option that, when given, puts this method first in line.
    chosen_by: str | None = None
    # Whether `check` runs it on this instance. If not, the table shows it as skipped for size.
    # None stands for a method that is no side of its own.
    in_check: Callable[[P], bool] | None = lambda _: True
    side: Side = "algorithm"
    # Whether it runs under `--arithmetic float`.
    floats: bool = False
    origin: Any = None  # the user's function


def brute_force(run: Callable[[P], Outcome], cases: Callable[[P], float]) -> Method[P]:
    """The method that tries everything. `cases` counts what it would try, and may stop counting early."""

    def obstacle(problem: P) -> str | None:
        return "it would try more than a million cases" if cases(problem) > 10**6 else None

    return Method(
        "brute-force",
        "tries everything; tiny instances only",
        lambda problem, _: run(problem),
        obstacle,
        automatic=False,
        in_check=lambda problem: cases(problem) <= 10_000,
        side="brute force",
    )


class Relaxation(NamedTuple):
    """The optimum of an LP relaxation. `bound` is None unless the status is "optimal"."""

    status: str
    bound: Fraction | None = None
    integral: bool | None = None
    exact: bool = False  # whether an exact vertex and dual prove the bound
    point: LPPoint | None = None


@dataclass(frozen=True)
class Formulation(Generic[P]):
    """An integer program for the problem. The first one that has no obstacle is the default."""

    name: str
    summary: str
    build: Callable[[P], LinearModel]
    # The solution that an integral point stands for. Continuous values must come out exact.
    decode: Callable[[P, ModelSolution], Data]
    # About how many nonzeros `build` makes, so that a model too large is refused before it is built.
    nonzeros: Callable[[P], float] = field(default=lambda _: 0)
    obstacle: Callable[[P], str | None] = nothing
    # A formulation with exponentially many rows brings its own branch-and-cut and cut loop.
    solve: Callable[[P, Settings], Outcome] | None = None
    relax: Callable[[P, Settings], Relaxation] | None = None
    # The model without those rows, and the separators that find them.
    lazy: Callable[[P], LazyModel] | None = None
    # Adds what can be said of an outcome that has no optimum.
    explain: Callable[[P, Outcome, Settings], Outcome] = field(default=lambda _, outcome, __: outcome)
    # A search whose proof gives a reason for each of its cuts.
    certify: Callable[[P, Settings], Outcome] | None = None
    origin: Any = None  # the user's function


@dataclass(frozen=True)
class Checker(Generic[P]):
    """Functions from `certificates`. Each raises VerificationError, naming what is violated."""

    # The objective of a feasible solution.
    evaluate: Callable[[P, Data], Fraction]
    # The bound that a certificate proves; None for a valid witness that bounds nothing.
    certify: Callable[[P, Data], Fraction | None] | None = None
    # Returns if the certificate proves that there is no solution.
    refute: Callable[[P, Data], None] | None = None
    # Fills an empty model with the rows that the reasons in such a proof stand for.
    restate: Callable[[P, Data, Any], None] | None = None
    # Returns if the certificate proves that solutions improve without end.
    endless: Callable[[P, Data], None] | None = None


class Theory(NamedTuple):
    """What is known of one relaxation of one instance. `check` tests both promises."""

    sentence: str
    no_gap: bool = False  # the LP and ILP optima are equal
    integral: bool = False  # every vertex of the relaxation is integral


UNKNOWN_THEORY = Theory("No theory is known here, so a gap is possible.")


class Polytope(NamedTuple):
    """Knowledge of one formulation's integer hull. Vectors have one entry for each of its variables."""

    formulation: str | None
    # A small model with the same variables, where the whole one may be too large to write out.
    space: LinearModel | None = None
    # The 0/1 point that maximises an objective, or None if there is none, and how that is proven.
    maximise: Callable[[Sequence[int]], tuple[Sequence[int] | None, Proof]] | None = None
    # A model whose blocks of rows are the known families, and what the literature calls those blocks.
    known: Callable[[], LinearModel] | None = None
    titles: Mapping[str, str] = {}
    # The literature's way to write `constant + coefficients * x >= 0`, given and returned as one vector.
    canonical: Callable[[Sequence[int]], Sequence[int]] | None = None
    # Blocks of variables whose keys are unordered pairs.
    undirected: Sequence[str] = ()
    # What a variable's 1 stands for, where the model is scaled so that its solutions are whole.
    unit: Fraction = Fraction(1)


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]


def records(title: str, key: str, *fields: str) -> Callable[[Any, Data, Data], list[Table]]:
    """The tables of a solution that is one list of records."""
    return lambda _, solution, __: [
        Table(title, fields, ([item[name] for name in fields] for item in solution[key]))
    ]


class Output(NamedTuple):
    """A kind of file that only some problems can write."""

    text: Callable[[Any, Data, Data], str]  # given the instance, the solution and the details
    require: Callable[[Any], None] = nothing  # refuses an instance that has no such file, before the work


class Recipe(NamedTuple):
    """`variants` are the features beyond the problem's plain form, which a user's code may not handle."""

    make: Callable[[Choices], Problem]
    variants: Mapping[str, str] = {}
    own: bool = False  # the user's: it makes its own numbers, and its choices show no structure


@dataclass(frozen=True)
class Entry(Generic[P]):
    """A problem needs an instance class, a checker, and a method or a formulation. The rest is optional."""

    instance: type[P]
    checker: Checker[P]
    methods: Sequence[Method[P]] = ()
    formulations: Sequence[Formulation[P]] = ()
    summary: str = ""
    source: str = ""  # the paper, by author and year
    input: str = "its data as JSON"  # what FILE is, and the columns read
    options: Sequence[Option] = ()
    # Without it, FILE is a saved instance.
    load: Callable[[Source], P] | None = None
    # Given the instance and the formulation's name.
    theory: Callable[[P, str], Theory] = field(default=lambda *_: UNKNOWN_THEORY)
    # For people, given the solution and the details. The first table is the one that `-o FILE.csv` saves.
    tables: Callable[[P, Data, Data], Sequence[Table]] = field(
        default=lambda _, solution, __: [Table("Solution", ("field", "value"), solution.items())]
    )
    # Given a size of 1 or more, a seeded generator and a shape from `core.generating.shapes`.
    generate: Callable[[int, np.random.Generator, str], P] | None = None
    # The arguments that options stand for in a generated instance, where these are not just the options.
    regenerate: Callable[[P, Data, np.random.Generator], Data] = field(default=lambda _, options, __: options)
    # Small, awkward instances, for validation and sweeps.
    recipe: Recipe | None = None
    # The first example is the one that `treelp problems` shows.
    examples: Mapping[str, Callable[[], P]] = field(default_factory=dict)
    # The instance with its answer, which may be empty. Further scenes show curves in the details.
    picture: Callable[[P, Answer], Sequence[Scene]] = field(default=lambda *_: ())
    # An LP's point on the instance. None stands for a bar for each of its integer variables.
    lp_picture: Callable[[P, LPPoint], Scene | None] = field(default=lambda *_: None)
    # Options that steer a method and are no part of the instance; they arrive in `Settings.options`.
    method_options: Sequence[Option] = ()
    # Infeasibility that is plain to see, so that every method can name its cause.
    plainly_infeasible: Callable[[P], Outcome | None] = nothing
    # A certificate of why no algorithm applies, for the ILP's result to carry.
    witness: Callable[[P], Data | None] = nothing
    # What follows from a solution, whichever method found it, for the result's details.
    derived: Callable[[P, Data], Data | None] = field(default=lambda *_: None)
    # Further statements for `check` to test, given the runs by method name and the relaxation.
    claims: Callable[[P, Mapping[str, Result], Relaxation], Iterable[Claim]] = field(default=lambda *_: ())
    # What the polyhedral lab can know of the formulation named, or of the one that it should take unasked.
    polytope: Callable[[P, str | None], Polytope] = field(default=lambda _, name: Polytope(name))
    # The module whose `run` tests a paper's theorems. It is named, since importing it loads the whole lab.
    theorems: str | None = None
    # Further files for `solve -o`, by the ending of their name.
    outputs: Mapping[str, Output] = field(default_factory=dict)
    # What a reader must know of any answer to this instance. Every result and every check has it as a note.
    caveat: Callable[[P], str | None] = nothing

    @property
    def name(self) -> str:
        return self.instance.name
