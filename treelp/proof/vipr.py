"""Proofs in VIPR 1.0 (Cheung, Gleixner and Steffy 2017), which others can check without treelp."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from treelp.core.exact import ratio_text, stored_number
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.linear.constraints import Constraint, bounds_of, integer_flags, rows_of
from treelp.linear.container import Model
from treelp.linear.names import portable_names
from treelp.proof.checker import LOWER, UPPER, Checker, Row

Terms = Mapping[int, Fraction]
_SENSES = {"<=": "L", ">=": "G", "==": "E"}


def vipr_text(model: Model, solution: Numbers | None, certificate: Data) -> str:
    """A certificate's proof that `solution` is optimal, or, without one, that there is none."""
    objective = {column: cost for column, cost in enumerate(model.costs()) if cost}
    integers = [column for column, whole in enumerate(integer_flags(model)) if whole]
    bounds, names = list(bounds_of(model)), portable_names(list(model.rows.values()))
    lines = [
        f"% Add the constant {model.constant} to every value of the objective." if model.constant else "%",
        "VER 1.0",
        f"VAR {model.variable_count}",
        *portable_names(list(model.variables.values())),
        f"INT {len(integers)}",
        " ".join(map(str, integers)),
        f"OBJ {'max' if model.maximize else 'min'}",
        _sparse(objective),
        f"CON {len(bounds) + model.row_count} {len(bounds)}",
        *(_constraint(f"bound:{at}", bound) for at, bound in enumerate(bounds)),
        *map(_constraint, names, rows_of(model)),
    ]
    # viprchk wants the word OBJ in the last step of an optimum, even where the objective is empty.
    steps = _Steps([*bounds, *rows_of(model)], None if solution is None else objective)
    derivation = _Derivation(model, bounds, steps)
    if solution is None:
        lines += ["RTP infeas", "SOL 0"]
        derivation.prove_infeasible(certificate)
    else:
        value = model.costs().dot(solution)
        text = ratio_text(value)
        lines += [f"RTP range {text} {text}", "SOL 1", f"best {_sparse(dict(enumerate(solution)))}"]
        derivation.prove_optimal(certificate, -value if model.maximize else value)
    return "\n".join([*lines, f"DER {len(steps.lines)}", *steps.lines, ""])


class _Claim(NamedTuple):
    """The terms come to at most `limit`. With `turned`, the file states the negative, with >=."""

    terms: Terms
    limit: Fraction
    turned: bool = False

    @classmethod
    def of(cls, row: Row, turned: bool = False) -> "_Claim":
        terms = {column: Fraction(value, row.scale) for column, value in row.terms if value}
        return cls(terms, Fraction(row.limit, row.scale), turned)

    def times(self, factor: Fraction) -> "_Claim":
        terms = {column: value * factor for column, value in self.terms.items()}
        return _Claim(terms, self.limit * factor, self.turned)


class _Steps:
    """The derived constraints, numbered on from the given ones. Callers think of each as saying <=."""

    def __init__(self, given: Sequence[Constraint], objective: Terms | None) -> None:
        self._signs = [-1 if constraint.sense == ">=" else 1 for constraint in given]
        self._equations = {number for number, constraint in enumerate(given) if constraint.sense == "=="}
        self._objective = objective
        self.lines: list[str] = []

    def add(self, claim: _Claim, reason: str) -> int:
        stated = claim.times(Fraction(-1)) if claim.turned else claim
        constraint = Constraint(dict(stated.terms), ">=" if claim.turned else "<=", stated.limit)
        self.lines.append(
            f"{_constraint(f'step:{len(self.lines)}', constraint, self._objective)} {{ {reason} }} -1"
        )
        self._signs.append(-1 if claim.turned else 1)
        return len(self._signs) - 1

    def combine(self, claim: _Claim, multipliers: Terms, rule: str = "lin") -> int:
        if rule == "rnd" and self._equations.issuperset(
            number for number, value in multipliers.items() if value
        ):  # only an inequality can be rounded
            multipliers = {**multipliers, self.combine(_Claim({}, Fraction(0)), {}): Fraction(1)}
        sign = -1 if claim.turned else 1
        signed = {number: sign * self._signs[number] * value for number, value in multipliers.items()}
        return self.add(claim, f"{rule} {_sparse(signed)}")


class _Goal(NamedTuple):
    """What a tree shows. With `equations` added to it, the left side is a whole multiple of `step`."""

    claim: _Claim
    form: Row  # the negative of the left side
    equations: Terms
    step: Fraction = Fraction(0)
    whole: _Claim | None = None  # the claim in those multiples


class _Derivation:
    """Replays a proof on the checker's rows and box, and keeps the number of the step behind each."""

    def __init__(self, model: Model, bounds: Sequence[Constraint], steps: _Steps) -> None:
        self._checker, self._steps, self._is_minimum = Checker(model), steps, not model.maximize
        self._box = self._checker.box
        self._rows = list(range(len(bounds), len(bounds) + model.row_count))
        self._sources: dict[tuple[int, int], list[int]] = defaultdict(list)  # by side and column
        self._absurdity: int | None = None
        for number, (terms, sense, limit) in enumerate(bounds):
            side, column = UPPER if sense == "<=" else LOWER, min(terms)
            if self._box.integer[column] and limit % 1:
                number = steps.combine(self._bound_claim(side, column), {number: Fraction(1)}, "rnd")
            self._sources[side, column].append(number)
        for column in range(model.variable_count):
            self._note_crossing(column)

    def prove_infeasible(self, certificate: Data) -> None:
        self._prove(certificate, _Goal(_Claim({}, Fraction(-1), turned=True), Row([]), {}))

    def prove_optimal(self, certificate: Data, value: Fraction) -> None:
        """`value` is that of the minimum."""
        checker, steps = self._checker, self._steps
        claim = _Claim.of(checker.objective.negated(), self._is_minimum)._replace(limit=-value)
        equations = self._multipliers(certificate["equations"]) if "equations" in certificate else {}
        restated = checker.restated_objective(certificate)
        step, offset = checker.grid(restated)
        whole = None
        if step:
            whole = _Claim.of(restated.negated(), turned=True)._replace(limit=offset - value).times(1 / step)
        goal = _Goal(claim, checker.objective, _times(equations, Fraction(-1)), step, whole)
        if "cutoff" not in certificate:
            self._prove(certificate, goal)
            return
        checker.rows.append(checker.cutoff_row(stored_number(certificate["cutoff"])))
        cutoff = _Claim.of(checker.rows[-1], turned=not self._is_minimum)
        if whole is None:
            self._rows.append(steps.add(cutoff, "sol"))
            self._prove(certificate, goal)
            return
        better = steps.add(whole.times(Fraction(-1))._replace(limit=-whole.limit - 1, turned=False), "asm")
        self._rows.append(steps.combine(cutoff, {better: step, **goal.equations}))
        first = self._prove(certificate, goal)
        no_better = steps.add(whole, "asm")
        second = steps.combine(claim, {no_better: step, **equations})
        steps.add(claim, f"uns {first} {better} {second} {no_better}")

    def _prove(self, certificate: Data, goal: _Goal) -> int:
        checker = self._checker
        for lemma in certificate.get("lemmas", ()):
            if "tree" in lemma:
                row = checker.row_of(lemma)
                claim, (step, _) = _Claim.of(row), checker.grid(row)
                own = _Goal(claim, row.negated(), {}, step, claim.times(1 / step) if step else None)
                self._rows.append(self._by_tree(lemma["tree"], own))
                checker.rows.append(row)
            else:
                self._narrow(lemma)
        return self._by_tree(certificate["tree"], goal)

    def _by_tree(self, tree: Iterable[Data], goal: _Goal) -> int:
        start, result = self._state(), -1
        # For each split above: its state, and then its assumptions and results as they arise.
        path: list[tuple[Data, tuple[int, int, int | None], list[int]]] = []
        for node in tree:
            if "at_most" in node:
                path.append((node, self._state(), [self._assume(node, UPPER)]))
            elif "narrows" in node:
                self._narrow(node)
            else:
                result = self._by_leaf(node, goal)
                while path and len(path[-1][2]) > 1:
                    below, first, above = path.pop()[2]
                    result = self._steps.add(goal.claim, f"uns {first} {below} {result} {above}")
                if path:
                    split, state, numbers = path[-1]
                    self._restore(*state)
                    numbers += [result, self._assume(split, LOWER)]
        self._restore(*start)
        return result

    def _state(self) -> tuple[int, int, int | None]:
        return len(self._box.trail), len(self._rows), self._absurdity

    def _restore(self, trail_length: int, row_count: int, absurdity: int | None) -> None:
        for side, column, _ in self._box.trail[trail_length:]:
            self._sources[side, column].pop()
        self._box.undo(trail_length)
        del self._rows[row_count:], self._checker.rows[row_count:]
        self._absurdity, self._box.empty = absurdity, absurdity is not None

    def _assume(self, split: Data, side: int) -> int:
        before = len(self._box.trail)
        number = self._steps.add(_Claim.of(self._checker.assume(split, side), side == LOWER), "asm")
        if "variable" not in split:
            self._rows.append(number)
        elif len(self._box.trail) > before:
            self._sources[side, split["variable"]].append(number)
            self._note_crossing(split["variable"])
        return number

    def _narrow(self, step: Data) -> None:
        if self._absurdity is not None:
            return
        total, before = _Claim.of(self._checker.sum_of(step)), len(self._box.trail)
        self._checker.narrow(step)
        changed = [column for _, column, _ in self._box.trail[before:]]
        if changed:
            self._isolate(total, self._multipliers(step), changed)
        elif self._box.empty:
            multipliers = {**self._multipliers(step), **self._bounds_against(total.terms, total.terms)}
            self._absurdity = self._steps.combine(_Claim({}, Fraction(-1)), multipliers)
        for column in changed:
            self._note_crossing(column)

    def _isolate(self, total: _Claim, reason: Terms, columns: Sequence[int]) -> None:
        """Derive these columns' new bounds from a sum. Without halving, the file would grow as a square."""
        others = total.terms.keys() - set(columns)
        multipliers = {**reason, **self._bounds_against(total.terms, others)}
        if len(columns) == 1:
            column, value = columns[0], total.terms[columns[0]]
            side, rule = UPPER if value > 0 else LOWER, "rnd" if self._box.integer[column] else "lin"
            number = self._steps.combine(
                self._bound_claim(side, column), _times(multipliers, 1 / abs(value)), rule
            )
            self._sources[side, column].append(number)
            return
        terms = {column: total.terms[column] for column in columns}
        part = _Claim(terms, total.limit + sum(self._share(total.terms[at], at) for at in others))
        number, half = self._steps.combine(part, multipliers), len(columns) // 2
        for own in (columns[:half], columns[half:]):
            self._isolate(part, {number: Fraction(1)}, own)

    def _by_leaf(self, leaf: Data, goal: _Goal) -> int:
        steps = self._steps
        if self._absurdity is not None:
            return steps.combine(goal.claim, {self._absurdity: Fraction(1)})
        empty = leaf.get("empty") is True
        total = _Claim.of(self._checker.sum_of(leaf, None if empty else goal.form))
        multipliers = {**self._multipliers(leaf), **self._bounds_against(total.terms, total.terms)}
        shown = total.limit + sum(self._share(value, column) for column, value in total.terms.items())
        if empty or shown <= goal.claim.limit:
            return steps.combine(goal.claim, multipliers)
        assert goal.whole is not None, "the checker has passed the proof"
        for number, value in goal.equations.items():
            multipliers[number] = multipliers.get(number, 0) + value
        whole = goal.whole._replace(limit=Fraction(math.floor(goal.whole.limit)))
        rounded = steps.combine(whole, _times(multipliers, 1 / goal.step), "rnd")
        return steps.combine(goal.claim, {rounded: goal.step, **_times(goal.equations, Fraction(-1))})

    def _multipliers(self, node: Data) -> Terms:
        scale, total = stored_number(node.get("scale", 1)), defaultdict[int, Fraction](Fraction)
        for row, value in zip(node["rows"], node["multipliers"]):
            total[self._rows[row]] += stored_number(value) / scale
        return total

    def _bounds_against(self, terms: Terms, columns: Iterable[int]) -> Terms:
        """The multiples of bounds that cancel these terms."""
        return {self._sources[LOWER if terms[at] > 0 else UPPER, at][-1]: abs(terms[at]) for at in columns}

    def _share(self, value: Fraction, column: int) -> Fraction:
        """What cancelling a term adds to the right side."""
        return abs(value) * self._bound_claim(LOWER if value > 0 else UPPER, column).limit

    def _bound_claim(self, side: int, column: int) -> _Claim:
        limit = Fraction(self._box.limits[side][column] or 0, self._box.unit)
        return _Claim({column: Fraction(1 if side == UPPER else -1)}, limit, turned=side == LOWER)

    def _note_crossing(self, column: int) -> None:
        lower, upper = (self._box.limits[side][column] for side in (LOWER, UPPER))
        if self._absurdity is None and lower is not None and upper is not None and lower + upper < 0:
            both = {self._sources[side, column][-1]: Fraction(1) for side in (LOWER, UPPER)}
            self._absurdity = self._steps.combine(_Claim({}, Fraction(-1)), both)


def _times(terms: Terms, factor: Fraction) -> Terms:
    return {key: value * factor for key, value in terms.items()}


def _constraint(name: str, constraint: Constraint, objective: Terms | None = None) -> str:
    terms = "OBJ" if constraint.terms == objective else _sparse(constraint.terms)
    return f"{name} {_SENSES[constraint.sense]} {ratio_text(constraint.right)} {terms}"


def _sparse(values: Terms) -> str:
    pairs = [f"{index} {ratio_text(value)}" for index, value in sorted(values.items()) if value]
    return "  ".join([str(len(pairs)), *pairs])
