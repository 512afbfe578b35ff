"""A model as lines of mathematics. A Notation says how to write each symbol: in LaTeX, or in HTML."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import Indices
from treelp.core.errors import counted
from treelp.core.numbers import Numbers
from treelp.linear.blocks import RowBlock, VariableBlock
from treelp.linear.container import Model


class Notation(NamedTuple):
    text: Callable[[str], str]  # upright words, whatever they contain
    name: Callable[[str, Sequence[str]], str]  # of a block, with its subscripts
    number: Callable[[Fraction], str]  # that is not negative
    symbols: Mapping[str, str]  # for <=, >=, ==, -, in, {, } and ...


class Line(NamedTuple):
    """`parts` may be broken over several lines, between one part and the next."""

    lead: str
    parts: Sequence[str]
    name: str = ""


class Writer:
    """A model with more than `most` variables, rows and nonzeros together is shortened, and says where."""

    def __init__(self, model: Model, notation: Notation, most: int) -> None:
        self.whole = model.variable_count + model.row_count + model.nonzero_count <= most
        self._model, self._write, self._symbols = model, notation, notation.symbols
        self._most_rows, self._most_terms = (most, most) if self.whole else (8, 12)
        self._blocks = list(model.variables.values())
        self._ends = np.cumsum([len(block.index) for block in self._blocks])

    def lines(self) -> Iterator[Line]:
        model, costs = self._model, self._model.costs()
        used = np.flatnonzero(costs.scaled != 0)
        objective = self._sum(used, costs.take(used))
        if model.constant:
            sign = self._symbols["-"] if model.constant < 0 else "+"
            objective.append(f"{sign} {self._write.number(abs(model.constant))}")
        yield Line(self._write.text("maximise" if model.maximize else "minimise"), objective)
        rows = (line for block in model.rows.values() for line in self._rows(block))
        domains = (line for block in self._blocks for line in self._domains(block))
        lead = self._write.text("subject to")
        for line in (*rows, *domains):
            yield line._replace(lead=lead)
            lead = ""

    def _rows(self, block: RowBlock) -> Iterator[Line]:
        for row in range(min(len(block.index), self._most_rows)):
            own = slice(block.starts[row], block.starts[row + 1])
            terms = self._sum(block.columns[own], block.coefficients[own])
            relation = f"{self._symbols[block.sense]} {self._signed(block.right_side[row])}"
            yield Line("", [*terms, relation], self._member(block.name, block.index[row]))
        if (left := len(block.index) - self._most_rows) > 0:
            yield Line("", [self._more(left, "row")], self._member(block.name, ()))

    def _sum(self, columns: Indices, factors: Numbers) -> list[str]:
        terms: list[str] = []
        for column, factor in zip(columns[: self._most_terms].tolist(), factors):
            sign = f"{self._symbols['-']} " if factor < 0 else "+ " if terms else ""
            size = "" if abs(factor) == 1 else f"{self._write.number(abs(factor))} "
            terms.append(sign + size + self._variable(column))
        if len(columns) > len(terms):
            terms.append(f"+ {self._more(len(columns) - len(terms), 'term')}")
        return terms or ["0"]

    def _more(self, count: int, noun: str) -> str:
        return self._symbols["..."] + self._write.text(f" ({counted(count, f'more {noun}')})")

    def _signed(self, value: Fraction) -> str:
        return self._symbols["-"] * (value < 0) + self._write.number(abs(value))

    def _variable(self, column: int) -> str:
        block = self._blocks[np.searchsorted(self._ends, column, side="right")]
        return self._member(block.name, block.index[column - block.first])

    def _member(self, block: str, key: Hashable) -> str:
        return self._write.name(block, list(map(str, key if isinstance(key, tuple) else (key,))))

    def _domains(self, block: VariableBlock) -> Iterator[Line]:
        """A line for each set of variables that share their bounds."""
        groups: dict[tuple[Any, ...], list[int]] = {}
        arrays = block.lower.scaled, block.lower.infinite, block.upper.scaled, block.upper.infinite
        for at, bounds in enumerate(zip(*(array.tolist() for array in arrays))):
            groups.setdefault(bounds, []).append(at)
        for members in list(groups.values())[: self._most_rows]:
            if len(groups) == 1 and len(members) > 3:
                names = [self._write.text("every ") + self._member(block.name, ())]
            else:
                names = [self._variable(block.first + at) for at in members[: self._most_terms]]
                names += [self._more(len(members) - len(names), "variable")] * (len(members) > len(names))
            yield Line("", [*(f"{name}," for name in names[:-1]), names[-1], self._domain(block, members[0])])
        if (left := len(groups) - self._most_rows) > 0:
            yield Line("", [self._more(left, "bound")])

    def _domain(self, block: VariableBlock, at: int) -> str:
        symbols = self._symbols
        lower, upper = (
            None if bound.infinite[at] else self._signed(bound[at]) for bound in (block.lower, block.upper)
        )
        if block.integer and (lower, upper) == ("0", "1"):
            return f"{symbols['in']} {symbols['{']}0, 1{symbols['}']}"
        fixed = lower is not None and lower == upper
        if lower and upper:
            limits = f"= {lower}" if fixed else f"{symbols['in']} [{lower}, {upper}]"
        elif lower or upper:
            limits = f"{symbols['>=']} {lower}" if lower else f"{symbols['<=']} {upper}"
        else:
            limits = self._write.text(" free")
        return limits + (self._write.text(", integer") if block.integer and not fixed else "")
