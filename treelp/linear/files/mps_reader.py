"""Reading the MPS format, free or fixed."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from treelp.core.errors import InputError
from treelp.linear.files.source import NUMBER, Source
from treelp.linear.foreign.draft import Draft

_UNREAD = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise linear functions"),
    **dict.fromkeys(("USERCUTS", "MODELCUTS", "DELAYEDROWS"), "rows that a solver may leave out"),
    "CSECTION": "cones",
    "INDICATORS": "indicator rows",
    "GENCONS": "general constraints",
}
# A heading stands alone on its line, except for these.
_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_VALUE = re.compile(rf"[+-]?(?:{NUMBER}|(?i:inf(?:inity)?))")
# Its exponents have no padding and no plus sign, unlike those of PuLP 3.
_NUMBER_OF_PULP_4 = re.compile(r"\.[0-9]{12}e(?:[0-9]+|-[0-9])\s")
# The lower and upper bound that each type sets, by -1 and 1; ... is the value on the line.
_BOUND_TYPES: dict[str, dict[int, Any]] = {
    **{kind: {-1: ...} for kind in ("LO", "LI")},
    **{kind: {1: ...} for kind in ("UP", "UI")},
    "FX": {-1: ..., 1: ...},
    "FR": {-1: "-inf", 1: "inf"},
    "MI": {-1: "-inf"},
    "PL": {1: "inf"},
    "BV": {-1: "0", 1: "1"},
}


def read_mps(source: Source) -> Draft:
    try:
        return _Reader(source, str.split).read()
    except InputError:
        with suppress(InputError):  # only the fixed format allows spaces in names
            return _Reader(source, _fixed_fields).read()
        raise


def _fixed_fields(line: str) -> list[str]:
    if not line[:1].isspace():
        return line.split()
    fields = [field for first, end in _FIXED_FIELDS if (field := line[first:end].strip())]
    if "".join(fields).replace(" ", "") != "".join(line.split()):
        raise InputError("this line is not in the fixed format")
    return fields


@lru_cache(maxsize=4096)
def _value(word: str) -> str:
    text = word.replace("D", "e").replace("d", "e")  # Fortran's exponent
    if not _VALUE.fullmatch(text):
        raise InputError(f"{word[:40]!r} is not a number; write one such as 3, -2.75 or 1e-9")
    return text


class _Reader:
    def __init__(self, source: Source, split: Callable[[str], list[str]]) -> None:
        self._source, self._split, self._draft = source, split, source.new_draft()
        self._objective: str | None = None
        self._kinds: dict[str, str] = {}  # N, E, L or G, for every row
        self._rows: dict[str, int] = {}  # but for the N rows
        self._columns: dict[str, int] = {}
        self._column_name: str | None = None
        self._column_rows: set[str] = set()
        self._in_integers = False
        self._set_names: dict[str, str] = {}
        self._values: dict[str, dict[str, str]] = {"RHS": {}, "RANGES": {}}
        self._bounds: dict[int, dict[int, str]] = {}
        self._sections: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._outside,
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self._sense),
            "OBJNAME": self._objective_name,
            **dict.fromkeys(("ROWS", "LAZYCONS"), self._row),
            "COLUMNS": self._column,
            **dict.fromkeys(("RHS", "RANGES"), self._row_values),
            "BOUNDS": self._bound,
            "ENDATA": self._after_end,
            **dict.fromkeys(_UNREAD, self._unread),
        }
        self._section = "NAME"
        self._has_sense = False

    def read(self) -> Draft:
        for number, line in enumerate(self._source.text.split("\n"), 1):
            try:
                if line[:1] != "*" and (words := self._split(line)):
                    self._line(line, words)
            except InputError as error:
                raise self._source.error(number, str(error)) from None
        if self._section != "ENDATA":
            raise self._source.error(None, "the word ENDATA is missing; check that the file is whole")
        try:
            self._finish_rows()
            self._finish_bounds()
        except InputError as error:
            raise self._source.error(None, str(error)) from None
        if not self._has_sense and re.search(r"(?i)\n\*SENSE: *Max", "\n" + self._source.text[:10_000]):
            self._maximize_for_pulp()
        return self._draft

    def _maximize_for_pulp(self) -> None:
        """PuLP gives the sense in a comment alone. Version 4 negates the costs as well, and 3 does not."""
        self._draft.maximize = True
        if _NUMBER_OF_PULP_4.search(self._source.text):
            self._draft.costs = [
                cost[1:] if cost[0] == "-" else "-" + cost.lstrip("+") for cost in self._draft.costs
            ]
            self._source.warn(
                "pulp",
                "PuLP 4 negates the costs of a maximum, so they are negated back; "
                "writeMPS(..., with_objsense=True) leaves no doubt",
            )

    def _line(self, line: str, words: list[str]) -> None:
        if "$" in line:  # which starts a comment in the place of a row's name
            known = (self._kinds, self._columns)
            starts = (at for at, word in enumerate(words) if at > 1 and word[0] == "$")
            words = words[
                : next((at for at in starts if all(words[at] not in names for names in known)), None)
            ]
        if len(words) == 1 or not (self._columns and line[0].isspace()):
            keyword = words[0].upper()
            has_argument = keyword in _WITH_ARGUMENT and (self._section != "COLUMNS" or len(words) == 2)
            if keyword in self._sections and (len(words) == 1 or has_argument):
                self._section, words = keyword, words[1:]
                if not words or keyword == "NAME":
                    return
        if words[0][0] != "*" or words[0] in self._columns:
            self._sections[self._section](words)

    def _outside(self, words: list[str]) -> None:
        raise InputError(
            f"this is not a model in the MPS format: {words[0][:40]!r} stands where ROWS should; mend it"
        )

    def _after_end(self, words: list[str]) -> None:
        self._source.warn("end", f"the text after ENDATA, from {words[0][:40]!r} on, is not read; delete it")

    def _unread(self, words: list[str]) -> None:
        raise InputError(
            f"the section {self._section} holds {_UNREAD[self._section]}, which treelp does not model; "
            "write them as ordinary rows"
        )

    def _require(self, words: list[str], counts: tuple[int, ...], form: str) -> None:
        if len(words) not in counts:
            cause = f"{words[0][:40]} is no section that treelp knows, and " if len(words) == 1 else ""
            raise InputError(f"{cause}a line of {self._section} holds {form}; mend this one")

    def _sense(self, words: list[str]) -> None:
        if len(words) > 1 or words[0][:3].upper() not in ("MAX", "MIN"):
            raise InputError(f"{' '.join(words)[:40]!r} is no sense; write MAX or MIN")
        self._draft.maximize, self._has_sense = words[0][:3].upper() == "MAX", True

    def _objective_name(self, words: list[str]) -> None:
        if self._kinds:
            raise InputError("OBJNAME comes too late; move it before ROWS")
        self._objective = words[0]

    def _row(self, words: list[str]) -> None:
        if words[0] == "N" and len(words) == 6:  # with Gurobi's priority, weight and tolerances
            raise InputError("the file has several objectives; keep one")
        self._require(words, (2,), "a type and a name")
        kind, name = words[0].upper(), words[1]
        if kind not in ("N", "E", "L", "G"):
            raise InputError(f"{words[0][:40]!r} is no type of row; choose from N, E, L, G")
        if name in self._kinds:
            raise InputError(f"the row {name} is listed twice; give each row its own name")
        self._kinds[name] = kind
        if kind != "N":
            self._rows[name] = self._draft.rows.add(self._source.member("row", name), None, None)
        elif self._objective in (None, name):
            self._objective = name
        else:
            self._source.warn(
                "free",
                f"the objective is {self._objective}, and the free row {name} is left out; "
                "OBJNAME chooses another objective",
            )

    def _column(self, words: list[str]) -> None:
        self._require(words, (3, 5), "a column, and one or two rows with a value each")
        if words[1] == "'MARKER'":
            return self._marker(words[2])
        if words[0] != self._column_name:
            if words[0] in self._columns:
                raise InputError(f"the column {words[0]} comes in two places; put its lines together")
            self._column_name, self._column_rows = words[0], set()
            self._add_variable(words[0], self._in_integers)
        self._entry(words[1], words[2])
        return self._entry(words[3], words[4]) if len(words) == 5 else None

    def _marker(self, kind: str) -> None:
        if kind not in ("'INTORG'", "'INTEND'"):
            raise InputError(f"the marker {kind} is no part of a linear model; write it as ordinary rows")
        self._in_integers = kind == "'INTORG'"

    def _add_variable(self, name: str, integer: bool) -> None:
        self._columns[name] = self._draft.add_variable(
            self._source.member("variable", name), 0, None, integer
        )

    def _entry(self, row: str, word: str) -> None:
        draft, value = self._draft, _value(word)
        if row in self._column_rows:
            raise InputError(f"{self._column_name} has a second value in the row {row}; keep one")
        self._column_rows.add(row)
        if row in self._rows:
            draft.term_rows.append(self._rows[row])
            draft.term_columns.append(len(self._columns) - 1)
            draft.coefficients.append(value)
        elif self._known(row) == self._objective:
            draft.cost_columns.append(len(self._columns) - 1)
            draft.costs.append(value)

    def _known(self, row: str) -> str:
        if row not in self._kinds:
            raise InputError(f"the row {row} is not listed under ROWS; check its spelling, or add it")
        return row

    def _note_set(self, name: str) -> None:
        if (first := self._set_names.setdefault(self._section, name)) != name:
            self._source.warn(
                self._section,
                f"{self._section} has the sets {first} and {name}, which are read as one; keep one",
            )

    def _row_values(self, words: list[str]) -> None:
        self._require(words, (2, 3, 4, 5), "a name, and one or two rows with a value each")
        if len(words) % 2:
            self._note_set(words.pop(0))
        for row, word in zip(words[::2], words[1::2]):
            value = _value(word)
            if float(self._values[self._section].setdefault(self._known(row), value)) != float(value):
                raise InputError(f"the row {row} has a second value under {self._section}; keep one")

    def _bound(self, words: list[str]) -> None:
        self._require(words, (2, 3, 4), "a type, a name, a column and a value")
        kind = words.pop(0).upper()
        if kind in ("SC", "SI"):
            raise InputError("semi-continuous variables are no part of a linear model; use a binary variable")
        if kind not in _BOUND_TYPES:
            raise InputError(f"{kind[:40]!r} is no type of bound; choose from {', '.join(_BOUND_TYPES)}")
        needs_value = ... in _BOUND_TYPES[kind].values()
        if len(words) == 3 or (
            len(words) == 2
            and not needs_value
            and (words[1] in self._columns or words[0] not in self._columns)
        ):
            self._note_set(words.pop(0))
        if needs_value and len(words) < 2:
            raise InputError(f"a bound of the type {kind} needs a value; add one")
        if (name := words[0]) not in self._columns:
            self._source.warn("unused", f"{name} has a bound but is not under COLUMNS; check its spelling")
            self._add_variable(name, False)
        self._draft.integer[self._columns[name]] |= kind in ("BV", "LI", "UI")
        stated = self._bounds.setdefault(self._columns[name], {})
        for side, given in _BOUND_TYPES[kind].items():
            value = _value(words[1]) if given is ... else given
            if float(stated.setdefault(side, value)) != float(value):
                raise InputError(f"{name} has a second {'lower' if side < 0 else 'upper'} bound; keep one")
            limits = self._draft.variables.lower if side < 0 else self._draft.variables.upper
            limits[self._columns[name]] = self._source.limit(value, side)

    def _finish_rows(self) -> None:
        source, rows, right_sides = self._source, self._draft.rows, self._values["RHS"]
        if self._objective is not None and self._kinds.get(self._objective) != "N":
            raise InputError(f"OBJNAME names {self._objective}, which is no row of the type N; mend either")
        self._draft.constant = -source.number(right_sides.get(self._objective or "", "0"))
        for name, row in self._rows.items():
            kind, right = self._kinds[name], right_sides.get(name, "0")
            rows.lower[row] = None if kind == "L" else source.limit(right, -1) if kind == "G" else right
            rows.upper[row] = None if kind == "G" else source.limit(right, 1) if kind == "L" else right
            if (width := self._values["RANGES"].get(name)) is not None:
                side = -1 if kind == "L" or (kind == "E" and width[0] == "-") else 1
                size = source.limit(width.lstrip("+-"), 1)
                other = None if size is None else source.number(right) + side * source.number(size)
                (rows.lower if side < 0 else rows.upper)[row] = other

    def _finish_bounds(self) -> None:
        for name, column in self._columns.items():
            stated = self._bounds.get(column, {})
            if not stated and self._draft.integer[column]:
                self._draft.variables.upper[column] = 1
                self._source.warn(
                    "binary",
                    f"{name} and any other integer variable without bounds is read as binary; "
                    "a bound of the type PL lifts that",
                )
            elif -1 not in stated and float(stated.get(1, 0)) < 0:
                self._source.warn_of_negative_upper(name)
