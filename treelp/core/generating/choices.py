"""The choices that a small instance is made from: random ones, or ones that were recorded and simplified.

Each is a whole number from 0 up, and 0 is the simplest. So any list of them gives an instance, and a shorter
or smaller list a simpler one.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple, TypeVar

from treelp.core.exact import exact

T = TypeVar("T")
Edge = tuple[int, int, Any]

LARGEST_CHOICE = 255
LARGEST_NUMBER = 99
# Small ranges give ties, and large ones hide them. Each kind of number in an instance gets its own range.
RANGES = (
    (0, 1),
    (0, 2),
    (0, 3),
    (1, 2),
    (1, 3),
    (0, 5),
    (1, 5),
    (0, 9),
    (1, 9),
    (1, 9),
    (0, 20),
    (1, 20),
    (1, 99),
)
# Those that every problem has. "all" mixes them, each in about a third of the instances.
COMMON_VARIANTS = {
    "fractions": "numbers such as 0.1 and 1/3",
    "infeasible": "also instances that have no solution",
    "floats": "floats with up to 17 digits, some of them nearly tied",
    "large": "numbers near or past 2^31, 2^63 and 2^127",
    "mixed": "one number 10^14 or more times the rest, or as much smaller",
    "all": "every variant but floats, large and mixed, at random",
}
# Each multiplies a small whole number. With 0.1, 3 gives 0.30000000000000004.
FLOAT_FACTORS = (1 / 3, 0.1, 2**0.5, 1.1, 0.7, math.pi, math.e / 100, 1000 / 7)
# Numbers that fit a type while their sums do not are as awkward as those that are past it.
LARGE_FACTORS = (2**31, 2**63, 2**127, 2**24, 2**55, 2**59, 2**61)
MIXED_FACTORS: Sequence[int | Fraction] = (10**16, Fraction(1, 10**16), 10**18, 10**30, Fraction(1, 10**30))


class Plan(NamedTuple):
    """What random choices aim at."""

    size: int
    parents: Sequence[int] | None = None  # of the nodes 1, 2, ...; the network is then just this tree
    value: int | None = None  # of every number


class Network(NamedTuple):
    """A tree on the nodes 0, 1, ..., in which parents come first, and numbers for its nodes."""

    edges: list[Edge]
    columns: Mapping[str, Any]  # a list for each name

    @property
    def nodes(self) -> range:
        return range(len(self.edges) + 1)

    def graph(self, more_edges: Sequence[Edge] = ()) -> dict[str, Any]:
        return {"nodes": self.nodes, "edges": [*self.edges, *more_edges]}


@dataclass
class Tape:
    """The choices made, and enough of their structure to take one item out."""

    values: list[int] = field(default_factory=list)
    items: list[range] = field(default_factory=list)
    nodes: list[range] = field(default_factory=list)  # a node's second choice is its parent
    references: list[int] = field(default_factory=list)  # the choices that name a node

    def shorter(self) -> Iterator[list[int]]:
        """Without one item, or with one node merged into its parent or first child."""
        for node, span in reversed(list(enumerate(self.nodes))):
            values, parent = list(self.values), self.values[span[1]]
            for at in self.references:
                values[at] = parent if values[at] == node else values[at] - (values[at] > node)
            yield values[: span.start] + values[span.stop :]
        for span in reversed(self.items):
            yield self.values[: span.start] + self.values[span.stop :]


class Choices:
    """`source` is given the largest value allowed. Without a source, `random` chooses by the plan."""

    def __init__(
        self,
        plan: Plan,
        variants: Collection[str] = (),
        *,
        random: Random | None = None,
        source: Callable[[int], int] | None = None,
        negatives: bool = True,
    ) -> None:
        self.plan, self.tape = plan, Tape()
        self._variants, self._source, self._negatives = variants, source, negatives
        self._random = random or Random(0)
        self._decided: dict[str, bool] = {}
        self._ranges: dict[str, tuple[int, int]] = {}
        self._fractions = self.variant("fractions")
        self._large = self.one_of(LARGE_FACTORS) if "large" in variants else 1
        # How many more numbers come before the odd one.
        self._until_odd = self.integer(1, plan.size) if "mixed" in variants else -1

    @property
    def awkward(self) -> bool:
        """Whether the numbers are to be long ones."""
        return not {"floats", "large", "mixed"}.isdisjoint(self._variants)

    def _pick(self, most: int, planned: int) -> int:
        self.tape.values.append(min(most, planned if self._source is None else self._source(most)))
        return self.tape.values[-1]

    def variant(self, name: str) -> bool:
        """Whether this instance has a feature beyond the problem's plain form."""
        if name not in self._decided:
            self._decided[name] = name in self._variants or ("all" in self._variants and self.flag(1 / 3))
        return self._decided[name]

    def flag(self, chance: float = 0.5) -> bool:
        return bool(self._pick(1, self._random.random() < chance))

    def integer(self, least: int, most: int) -> int:
        width = min(most - least, LARGEST_CHOICE)
        return least + self._pick(width, self._random.randint(0, width))

    def size(self) -> int:
        """The plan's, as a choice that can shrink."""
        return 1 + self._pick(self.plan.size - 1, self.plan.size - 1)

    def one_of(self, options: Sequence[T]) -> T:
        return options[self.integer(0, len(options) - 1)]

    def number(self, kind: str) -> Fraction:
        """At least 0."""
        if kind not in self._ranges:
            self._ranges[kind] = self._random.choice(RANGES)
        planned = self._random.randint(*self._ranges[kind]) if self.plan.value is None else self.plan.value
        value = Fraction(
            self._pick(LARGEST_NUMBER, planned), self.one_of((1, 10, 2, 3)) if self._fractions else 1
        )
        return self._made_awkward(value) if self.awkward else value

    def _made_awkward(self, value: Fraction) -> Fraction:
        if "floats" in self._variants:
            value = exact(float(value) * self.one_of(FLOAT_FACTORS))
        if self._large > 1 and not self.flag(0.1):
            value = value * self._large + self.integer(0, 3)
        self._until_odd -= 1
        return max(value, Fraction(1)) * self.one_of(MIXED_FACTORS) if self._until_odd == -1 else value

    def signed(self, kind: str) -> Fraction:
        value = self.number(kind)
        return -value if self._negatives and self.flag(0.25) else value

    def several(self, least: int, most: int) -> Iterator[int]:
        """0, 1, ...: what is chosen in one turn of the loop is one item."""
        return self._repeat(least, most, self._random.randint(least, max(least, most)), self.tape.items)

    def up_to_size(self, most: int = LARGEST_CHOICE) -> Iterator[int]:
        """As `several`, for the items whose number is the size of the instance."""
        return self._repeat(1, min(self.plan.size, most), self.plan.size, self.tape.items)

    def _repeat(self, least: int, most: int, planned: int, spans: list[range]) -> Iterator[int]:
        for count in range(max(least, most) + 1):
            start = len(self.tape.values)
            if not self._pick(int(count < most), count < planned) and count >= least:
                return
            yield count
            spans.append(range(start, len(self.tape.values)))

    def tree(self, length: Callable[[str], Any] | None = None, **columns: Callable[[str], Any]) -> Network:
        """Each function gives one number, given its name. Without `length`, edges have length 1."""
        network = Network([], {name: [] for name in columns})
        reach = self._random.choice((1, 2, 3, LARGEST_CHOICE, LARGEST_CHOICE, -1, -2))
        for node in self._repeat(1, self.plan.size, self.plan.size, self.tape.nodes):
            recent = range(node)[-reach:] if reach > 0 else range(node)[:-reach]
            parent = (
                self._random.choice(recent or [0])
                if self.plan.parents is None
                else [0, *self.plan.parents][node]
            )
            edge = self._node(max(node - 1, 0), parent), node, length("length") if length else 1
            network.edges.extend([edge] if node else [])
            for name, number in columns.items():
                network.columns[name].append(number(name))
        return network

    def node(self, network: Network) -> int:
        return self._node(len(network.edges), self._random.choice(network.nodes))

    def _node(self, last: int, planned: int) -> int:
        self.tape.references.append(len(self.tape.values))
        return self._pick(last, planned)

    def nodes(self, network: Network, least: int, most: int) -> list[int]:
        return sorted({self.node(network) for _ in self.several(least, most)})

    def subtree(self, network: Network) -> list[int]:
        """The smallest one that holds a few nodes."""
        ends, inside = set(self.nodes(network, 1, 3)), set()
        while len(ends) > 1:
            inside.add(deepest := max(ends))
            ends = ends - {deepest} | {network.edges[deepest - 1][0]}
        return sorted(inside | ends)

    def more_edges(self, network: Network, length: Callable[[str], Any] | None = None) -> list[Edge]:
        """Edges that close cycles, without loops or parallel edges."""
        seen, edges = {frozenset(edge[:2]) for edge in network.edges}, []
        for _ in self.several(0, 0 if self.plan.parents is not None else min(len(network.edges), 6)):
            edge = self.node(network), self.node(network), length("length") if length else 1
            if len(ends := frozenset(edge[:2])) == 2 and ends not in seen:
                seen.add(ends)
                edges.append(edge)
        return edges
