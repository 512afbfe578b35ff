"""Subtree packing by trying every amount of every subtree."""

from collections import Counter
from fractions import Fraction
from math import inf, prod

from treelp.combinatorial.brute_force import product
from treelp.core.outcome import Outcome
from treelp.core.problems.subtree_packing import SubtreePacking


def _amounts(problem: SubtreePacking) -> list[range]:
    members, capacity = problem.subtrees.members, problem.capacity.scaled
    return [range(int(capacity[members.row(subtree)].min()) + 1) for subtree in range(len(members.rows))]


def cases(problem: SubtreePacking) -> float:
    return inf if len(problem.subtrees) > 100 else prod(amounts.stop for amounts in _amounts(problem))


def solve(problem: SubtreePacking) -> Outcome:
    members = [problem.subtrees.members.row(subtree).tolist() for subtree in range(len(problem.subtrees))]
    capacity, weight = problem.capacity.scaled.tolist(), problem.weight.scaled.tolist()

    def fits(amounts: tuple[int, ...]) -> bool:
        load: Counter[int] = Counter()
        for amount, nodes in zip(amounts, members):
            load.update(dict.fromkeys(nodes, amount))
        return all(total <= capacity[node] for node, total in load.items())

    best = max(filter(fits, product(*_amounts(problem))), key=lambda x: sum(a * w for a, w in zip(x, weight)))
    unit = Fraction(1, problem.capacity.scale)
    return Outcome({"subtrees": {name: x * unit for name, x in zip(problem.subtrees.names, best) if x}})
