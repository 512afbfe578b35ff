"""A checker for VIPR 1.0, written from its specification. It shares nothing with treelp."""

import math
from fractions import Fraction
from typing import NamedTuple

SIGN = {"G": 1, "E": 0, "L": -1}


class RefusedError(Exception):
    pass


def require(condition, reason):
    if not condition:
        raise RefusedError(reason)


class Row(NamedTuple):
    sign: int
    right: Fraction
    terms: dict
    assumptions: frozenset = frozenset()

    def holds_at(self, point):
        excess = sum(value * point.get(at, 0) for at, value in self.terms.items()) - self.right
        return excess * self.sign >= 0 if self.sign else excess == 0

    def dominates(self, other):
        if not self.terms and not self.holds_at({}):
            return True
        tighter = (self.right - other.right) * other.sign >= 0 if other.sign else self.right == other.right
        return self.terms == other.terms and self.sign in (0, other.sign) and tighter


class Proof:
    """`Proof(text).claim` is "infeas" or (lower, upper), once everything has been checked."""

    def __init__(self, text):
        self.words = (word for line in text.split("\n") if not line.startswith("%") for word in line.split())
        self.expect("VER", "1.0", "VAR")
        self.names = [next(self.words) for _ in range(self.count())]
        self.integers = {self.count() for _ in range(self.count("INT"))}
        self.expect("OBJ")
        self.sign = {"min": 1, "max": -1}[next(self.words)]
        self.objective = self.sparse()
        height, _ = self.count("CON"), self.count()
        self.rows = [self.row() for _ in range(height)]
        self.expect("RTP")
        self.claim = "infeas" if next(self.words) == "infeas" else (self.limit(), self.limit())
        self.values = values = [self.solution() for _ in range(self.count("SOL"))]
        for _ in range(self.count("DER")):
            self.rows.append(self.derived(self.row()))
        goal = Row(1, 1, {})
        if self.claim != "infeas":
            dual, primal = self.claim[:: self.sign]
            goal = Row(self.sign, dual, self.objective)
            require(
                abs(primal) == math.inf or any(self.sign * (v - primal) <= 0 for v in values),
                "no such solution",
            )
        require(self.rows[-1].dominates(goal) and not self.rows[-1].assumptions, "the claim is not derived")

    def expect(self, *words):
        require(all(next(self.words) == word for word in words), f"expected {words}")

    def count(self, *keyword):
        self.expect(*keyword)
        return int(next(self.words))

    def limit(self):
        return float(word) if "inf" in (word := next(self.words)) else Fraction(word)

    def sparse(self):
        if (word := next(self.words)) == "OBJ":
            return self.objective
        return {int(next(self.words)): Fraction(next(self.words)) for _ in range(int(word))}

    def row(self):
        next(self.words)
        return Row(SIGN[next(self.words)], Fraction(next(self.words)), self.sparse())

    def solution(self):
        next(self.words)
        point = self.sparse()
        require(all(row.holds_at(point) for row in self.rows), "a solution is infeasible")
        require(all(point.get(at, 0) % 1 == 0 for at in self.integers), "a solution is fractional")
        return sum(cost * point.get(at, 0) for at, cost in self.objective.items())

    def derived(self, row):
        self.expect("{")
        rule = next(self.words)
        if rule == "asm":
            assumptions = {len(self.rows)}
        elif rule == "sol":  # no solution that matters is worse than one that is known
            cutoffs = (Row(-self.sign, value, self.objective) for value in self.values)
            require(any(cutoff.dominates(row) for cutoff in cutoffs), "no solution is that good")
            assumptions = set()
        elif rule == "uns":
            assumptions = self.unsplit(row, *(self.count() for _ in range(4)))
        else:
            combined = self.combination(self.sparse())
            require(
                (self.rounded(combined) if rule == "rnd" else combined).dominates(row),
                "a step does not follow",
            )
            assumptions = combined.assumptions
        self.expect("}")
        self.count()
        return row._replace(assumptions=frozenset(assumptions))

    def combination(self, multipliers):
        used = [(self.rows[at], value) for at, value in multipliers.items() if value]
        signs = {row.sign * (1 if value > 0 else -1) for row, value in used} - {0}
        require(len(signs) < 2, "multipliers of the wrong sign")
        terms = {}
        for row, value in used:
            terms |= {at: terms.get(at, 0) + value * own for at, own in row.terms.items()}
        right, nonzero = (
            sum(value * row.right for row, value in used),
            {at: v for at, v in terms.items() if v},
        )
        return Row(sum(signs), right, nonzero, frozenset().union(*(row.assumptions for row, _ in used)))

    def is_whole(self, row):
        return all(at in self.integers and value % 1 == 0 for at, value in row.terms.items())

    def rounded(self, row):
        require(self.is_whole(row), "this cannot be rounded")
        return row._replace(right=row.sign * math.ceil(row.sign * row.right)) if row.sign else row

    def unsplit(self, row, first, first_side, second, second_side):
        low, high = sorted((self.rows[first_side], self.rows[second_side]), key=lambda side: side.sign)
        splits = (low.sign, high.sign, low.terms, low.right % 1, low.right + 1) == (
            -1,
            1,
            high.terms,
            0,
            high.right,
        )
        require(splits and self.is_whole(low), "the branches leave a gap")
        require(
            self.rows[first].dominates(row) and self.rows[second].dominates(row), "a branch proves too little"
        )
        return (self.rows[first].assumptions - {first_side}) | (self.rows[second].assumptions - {second_side})
