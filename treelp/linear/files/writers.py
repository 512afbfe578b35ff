"""Writing LP and MPS files. What the formats cannot say of a name or a number goes into comments."""

import json
from collections.abc import Iterable, Iterator
from decimal import Context, Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from treelp.core.errors import LimitError
from treelp.core.exact import is_number, number_text
from treelp.core.numbers import Numbers
from treelp.linear.constraints import integer_flags
from treelp.linear.container import Model
from treelp.linear.files.source import EXACT_MARK, LEGEND_MARK
from treelp.linear.names import legend_of, portable_names

# Some readers stop at 255 characters a line.
_LINE_WIDTH = 110
_LONGEST_NUMBER = 60


class _Texts:
    """A model's names and numbers as text, in flat lists. None is no limit."""

    def __init__(self, model: Model) -> None:
        self._variables, self._rows = list(model.variables.values()), list(model.rows.values())
        self._rounded: dict[str, Fraction] = {}
        self._known: dict[Fraction, str] = {}
        self.variables, self.rows = portable_names(self._variables), portable_names(self._rows)
        self.constant, self.negated_constant = self._number(model.constant), self._number(-model.constant)
        self.costs = self._numbers(block.cost for block in self._variables)
        self.lower = self._numbers(block.lower for block in self._variables)
        self.upper = self._numbers(block.upper for block in self._variables)
        self.integer = integer_flags(model)
        self.senses = [block.sense for block in self._rows for _ in range(len(block.index))]
        self.right = self._numbers(block.right_side for block in self._rows)
        self.lengths = [length for block in self._rows for length in np.diff(block.starts).tolist()]
        self.columns = [column for block in self._rows for column in block.columns.tolist()]
        self.coefficients = self._numbers(block.coefficients for block in self._rows)

    def comments(self, mark: str) -> Iterator[str]:
        yield f"{mark} {EXACT_MARK}"
        for kind, legend in (
            ("variable", legend_of(self._variables, self.variables)),
            ("row", legend_of(self._rows, self.rows)),
        ):
            for name, member in legend.items():
                yield f"{mark} {LEGEND_MARK} {kind} {name} is {json.dumps(member, default=_plain)}"
        for text, value in self._rounded.items():
            yield f"{mark} {LEGEND_MARK} number {text} is {value}"

    def unused(self, name: str) -> str:
        """A name for the objective or a set, which no reader can take for a row or a variable."""
        while name in self.rows or name in self.variables:
            name += "_"
        return name

    def _numbers(self, vectors: Iterable[Numbers]) -> list[Any]:
        texts: list[str | None] = []
        for vector in vectors:
            scaled = vector.scaled.tolist()
            text = {value: self._number(Fraction(value, vector.scale)) for value in dict.fromkeys(scaled)}
            texts += [
                None if absent else text[value] for value, absent in zip(scaled, vector.infinite.tolist())
            ]
        return texts

    def _number(self, value: Fraction) -> str:
        text = number_text(value)
        if len(text) > 20 and "/" not in text:
            text = min(text, f"{Decimal(text).normalize(Context(len(text))):e}", key=len)
        if "/" in text or len(text) > _LONGEST_NUMBER:
            return "-" * (value < 0) + (self._known.get(abs(value)) or self._round(abs(value)))
        return _readable(text)

    def _round(self, value: Fraction) -> str:
        """Seventeen digits, and then zeros, which no exact decimal ends in, until the text is new."""
        _readable(f"{number_text(value.numerator)}/{number_text(value.denominator)}")
        digits, letter, exponent = f"{Context(17).divide(value.numerator, value.denominator):g}".partition(
            "e"
        )
        digits += "0" if "." in digits else ".0"
        while (text := digits + letter + exponent) in self._rounded:
            digits += "0"
        self._rounded[text], self._known[value] = value, text
        return text


def _readable(text: str) -> str:
    if len(text) > 5 and ("e" in text or "/" in text) and not is_number(text):
        raise LimitError(f"the number {text[:20]}... is too long to be read back; round or rescale the data")
    return text


def _plain(label: Any) -> Any:
    return label.item() if isinstance(label, np.number | np.bool_) else str(label)


def lp_lines(model: Model) -> Iterator[str]:
    texts = _Texts(model)
    yield from texts.comments("\\")
    yield "Maximize" if model.maximize else "Minimize"
    # Costs of 0 are written too, so that every variable exists, and in its order.
    objective = [
        *map(_term, texts.costs, texts.variables),
        *[_term(texts.constant, "")] * bool(model.constant),
    ]
    yield from _wrapped([f"{texts.unused('obj')}:", *objective])
    yield "Subject To"
    terms = list(map(_term, texts.coefficients, map(texts.variables.__getitem__, texts.columns)))
    nothing = [_term("0", name) for name in texts.variables[:1]]
    spans = pairwise([0, *np.cumsum(texts.lengths).tolist()])
    for name, (first, end), sense, right in zip(texts.rows, spans, texts.senses, texts.right):
        relation = f"{sense.replace('==', '=')} {right or 'inf'}"
        yield from _wrapped([f"{name}:", *(terms[first:end] or nothing), relation])
    sections: dict[str, list[str]] = {"Bounds": [], "Binary": [], "General": []}
    for name, lower, upper, integer in zip(texts.variables, texts.lower, texts.upper, texts.integer):
        binary = integer and (lower, upper) == ("0", "1")
        if not binary and (lower, upper) != ("0", None):
            sections["Bounds"].append(f" {lower or '-inf'} <= {name} <= {upper or '+inf'}")
        if integer:
            sections["Binary" if binary else "General"].append(f" {name}")
    for heading, lines in sections.items():
        yield from [heading, *lines] if lines else ()
    yield "End"


def _term(number: str, name: str) -> str:
    return f"{'' if number[0] == '-' else '+'}{number} {name}".rstrip()


def _wrapped(parts: Iterable[str]) -> Iterator[str]:
    line = ""
    for part in parts:
        if line and len(line) + len(part) >= _LINE_WIDTH:
            yield line
            line = " "
        line += " " + part
    yield line


def mps_lines(model: Model) -> Iterator[str]:
    texts = _Texts(model)
    objective, right_set, bound_set = map(texts.unused, ("Obj", "RHS_V", "BOUND"))
    yield from texts.comments("*")
    yield "NAME"
    yield from ("OBJSENSE", "    MAX") if model.maximize else ()
    yield from ("ROWS", f" N  {objective}")
    kinds = {"<=": "L", ">=": "G", "==": "E"}
    yield from (f" {kinds[sense]}  {name}" for name, sense in zip(texts.rows, texts.senses))
    yield "COLUMNS"
    yield from _mps_columns(texts, objective)
    yield "RHS"
    for name, right in zip([objective, *texts.rows], [texts.negated_constant, *texts.right]):
        if right != "0":
            yield _fields("", right_set, name, right or "inf")
    yield "BOUNDS"
    for name, lower, upper, integer in zip(texts.variables, texts.lower, texts.upper, texts.integer):
        yield from (
            _fields(kind, bound_set, name, value) for kind, value in _mps_bounds(lower, upper, integer)
        )
    yield "ENDATA"


def _fields(kind: str, first: str, second: str, value: str) -> str:
    """Short names fall into the columns of the fixed format."""
    return f" {kind:2} {first:8}  {second:8}  {value}".rstrip()


def _mps_columns(texts: _Texts, objective: str) -> Iterator[str]:
    entries: list[list[tuple[str, str]]] = [[(objective, cost)] * (cost != "0") for cost in texts.costs]
    rows = (name for name, length in zip(texts.rows, texts.lengths) for _ in range(length))
    for column, entry in zip(texts.columns, zip(rows, texts.coefficients)):
        entries[column].append(entry)
    marked = False
    for name, own, integer in zip(texts.variables, entries, texts.integer):
        if integer != marked:
            marked = integer
            yield _marker("INTORG" if integer else "INTEND")
        yield from (_fields("", name, row, value) for row, value in own or [(objective, "0")])
    yield from [_marker("INTEND")] * marked


def _marker(kind: str) -> str:
    return _fields("", "MARKER", "'MARKER'", f"{'':15}'{kind}'")


def _mps_bounds(lower: str | None, upper: str | None, integer: bool) -> list[tuple[str, str]]:
    """Readers differ on an integer without bounds and on a lone negative upper bound: avoid both."""
    if lower == upper:
        return [("FR", "") if lower is None else ("FX", lower)]
    if integer and (lower, upper) == ("0", "1"):
        return [("BV", "")]
    above = [("PL", "")] * integer if upper is None else [("UP", upper)]
    if lower is None:
        return [("MI", ""), *above]
    return [*above, *[("LO", lower)] * (lower != "0" or (upper or "").startswith("-"))]
