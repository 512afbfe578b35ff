"""Small models that are hard on floating point, each with its optimum by enumeration.

A seed gives a model. The enumeration tries every value of the integer variables, and solves for the others
with the exact simplex tableau, so it owes nothing to HiGHS or to the search.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from random import Random

import treelp as tl
from treelp.linear.simplex import Tableau

Number = int | Fraction


@dataclass
class Variable:
    cost: Number
    lower: Number | None = 0
    upper: Number | None = None
    values: range | None = None  # of an integer variable: all that the rows and bounds allow


@dataclass
class Draft:
    variables: list[Variable] = field(default_factory=list)
    rows: list[tuple[dict[int, Number], str, Number]] = field(default_factory=list)
    maximize: bool = False
    constant: Number = 0

    def add(self, cost: Number, lower: Number | None = 0, upper: Number | None = None) -> int:
        self.variables.append(Variable(cost, lower, upper))
        return len(self.variables) - 1

    def add_integer(self, cost: Number, lower: int = 0, upper: int = 1) -> int:
        self.variables.append(Variable(cost, lower, upper, range(lower, upper + 1)))
        return len(self.variables) - 1

    def model(self, padding: int = 0) -> tl.LinearModel:
        """With so many more variables and rows, which change nothing."""
        model = tl.LinearModel("nasty", maximize=self.maximize, constant=self.constant)
        for at, each in enumerate(self.variables):
            is_integer = each.values is not None
            model.add_variables(
                f"x{at}", cost=each.cost, lower=each.lower, upper=each.upper, integer=is_integer
            )
        for at, (terms, sense, right) in enumerate(self.rows):
            model.add_row(f"r{at}", [(list(terms), list(terms.values()))], sense, right)
        if padding:
            idle, rows = model.add_variables("idle", range(padding), upper=1), range(padding)
            model.add_rows("idle_row", rows, [(rows, idle, 1), (rows, idle[::-1], 1)], "<=", 2)
        return model

    def optimum(self) -> Fraction | str:
        """Or else "infeasible" or "unbounded"."""
        whole = [at for at, each in enumerate(self.variables) if each.values is not None]
        found = []
        for values in product(*(self.variables[at].values for at in whole)):
            value = self._optimum_with(dict(zip(whole, values)))
            if value == "unbounded":
                return value
            if value != "infeasible":
                found.append(value)
        return (max if self.maximize else min)(found, default="infeasible")

    def _optimum_with(self, fixed: dict[int, int]) -> Fraction | str:
        paid = sum(self.variables[at].cost * value for at, value in fixed.items())
        rest, places = Draft(maximize=self.maximize, constant=self.constant + paid), {}
        for at, each in enumerate(self.variables):
            if at not in fixed:
                places[at] = rest.add(each.cost, each.lower, each.upper)
        for terms, sense, right in self.rows:
            right -= sum(value * fixed[at] for at, value in terms.items() if at in fixed)
            left = {places[at]: value for at, value in terms.items() if at in places and value}
            if left:
                rest.rows.append((left, sense, right))
            elif not {"<=": right >= 0, ">=": right <= 0, "==": right == 0}[sense]:
                return "infeasible"
        if not places:
            return Fraction(rest.constant)
        answer = Tableau(rest.model()).solve()
        return answer.objective if answer.status == "optimal" else answer.status


def _big_m(random: Random) -> int:
    return random.choice([1, 1, 3, 7]) * 10 ** random.randint(4, 15)


def _awkward(random: Random, most: int = 9) -> Number:
    """Mostly a small whole number; else a decimal, a third, a float's 17 digits, or a near tie."""
    whole = random.randint(-most, most)
    return random.choice(
        [
            *[whole] * 6,
            Fraction(random.randint(-100 * most, 100 * most), 100),
            Fraction(whole, 3),
            Fraction(repr(random.uniform(-most, most))),
            whole + Fraction(random.choice([-1, 1]), 10 ** random.randint(6, 13)),
        ]
    )


def fixed_charge(random: Random) -> Draft:
    draft, big = Draft(), _big_m(random)
    opened = [draft.add_integer(random.randint(1, 120)) for _ in range(random.randint(2, 4))]
    demands = [
        random.choice([random.randint(1, 30), Fraction(1, 10 ** random.randint(3, 9))]) for _ in range(2)
    ]
    flows = [[draft.add(random.randint(0, 9)) for _ in demands] for _ in opened]
    for at, demand in enumerate(demands):
        draft.rows.append(({own[at]: 1 for own in flows}, random.choice([">=", "=="]), demand))
    for switch, own in zip(opened, flows):
        capacity = random.choice([big, big, random.randint(5, 40)])
        draft.rows.append(({**dict.fromkeys(own, 1), switch: -capacity}, "<=", 0))
    return draft


def disjunction(random: Random) -> Draft:
    """Jobs on one machine, with a big-M for each pair. A deadline may leave no schedule."""
    draft, big = Draft(), _big_m(random)
    lengths = [random.randint(1, 9) for _ in range(random.randint(2, 3))]
    starts = [draft.add(random.randint(0, 4), random.randint(0, 5)) for _ in lengths]
    end = draft.add(1, None, random.choice([None, sum(lengths) + random.randint(-1, 5)]))
    for first, start in enumerate(starts):
        draft.rows.append(({end: 1, start: -1}, ">=", lengths[first]))
        for second in range(first):
            order = draft.add_integer(0)
            draft.rows.append(({start: 1, starts[second]: -1, order: big}, ">=", lengths[second]))
            draft.rows.append(({starts[second]: 1, start: -1, order: -big}, ">=", lengths[first] - big))
    return draft


def lot_sizing(random: Random) -> Draft:
    draft, stock = Draft(), None
    for _ in range(random.randint(3, 5)):
        made, setup, kept = (
            draft.add(random.randint(0, 3)),
            draft.add_integer(random.randint(5, 60)),
            draft.add(1),
        )
        draft.rows.append(
            ({made: 1, setup: -random.choice([random.randint(8, 25), _big_m(random)])}, "<=", 0)
        )
        earlier = {} if stock is None else {stock: 1}
        draft.rows.append(({**earlier, made: 1, kept: -1}, "==", abs(_awkward(random, 12))))
        stock = kept
    return draft


def knapsacks(random: Random) -> Draft:
    """With near ties among the profits, and with items that exclude each other."""
    draft, shift = Draft(maximize=True), random.choice([0, 0, 10**9, 10**17])
    items = [draft.add_integer(shift + abs(_awkward(random, 30))) for _ in range(random.randint(4, 9))]
    for _ in range(random.randint(0, 2)):
        scale = random.choice([1, 1, 10**8])
        weights = {item: random.randint(-5, 30) * scale + random.randint(0, 1) for item in items}
        draft.rows.append((weights, "<=", sum(weights.values()) // random.randint(2, 3)))
    for _ in range(random.choice([0, 2, 12])):
        draft.rows.append((dict.fromkeys(random.sample(items, 2), 1), "<=", 1))
    return draft


def general(random: Random) -> Draft:
    """Any signs and senses. Variables may be free, and an integer one may have its bounds as rows."""
    draft = Draft()
    for _ in range(random.randint(1, 3)):
        lower = random.randint(-3, 1)
        column = draft.add_integer(_awkward(random), lower, lower + random.randint(0, 4))
        variable = draft.variables[column]
        if random.random() < 0.3:
            draft.rows += [({column: 2}, "<=", 2 * variable.upper + 1), ({column: 1}, ">=", variable.lower)]
            variable.lower = variable.upper = None
    for _ in range(random.randint(0, 3)):
        draft.add(
            _awkward(random), random.choice([0, 0, None, -2]), random.choice([None, None, 5, Fraction(7, 10)])
        )
    width = len(draft.variables)
    for _ in range(random.randint(1, 4)):
        terms = {column: _awkward(random) for column in random.sample(range(width), random.randint(1, width))}
        if random.random() < 0.25:
            terms[random.choice(list(terms))] = random.choice([-1, 1]) * Fraction(
                _big_m(random)
            ) ** random.choice([-1, 1])
        draft.rows.append((terms, random.choice(["<=", "<=", ">=", ">=", "=="]), _awkward(random)))
    return draft


FAMILIES: tuple[Callable[[Random], Draft], ...] = (
    fixed_charge,
    disjunction,
    lot_sizing,
    knapsacks,
    general,
    general,
)


def nasty(seed: int) -> Draft:
    random = Random(seed)
    draft = FAMILIES[seed % len(FAMILIES)](random)
    if random.random() < 0.4:  # the same problem, the other way up
        draft.maximize = not draft.maximize
        for variable in draft.variables:
            variable.cost = -variable.cost
    draft.constant = random.choice([0, 0, 7, Fraction(-1, 3), 10**12])
    return draft
