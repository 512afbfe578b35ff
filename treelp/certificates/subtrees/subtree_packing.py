"""Checks of a subtree packing and of its dual."""

from fractions import Fraction

from treelp.certificates import reading
from treelp.certificates.incidence import column_totals, row_totals
from treelp.core.arrays import first_true
from treelp.core.errors import VerificationError
from treelp.core.exact import number_text
from treelp.core.outcome import Data
from treelp.core.problems.subtree_packing import SubtreePacking


def evaluate(problem: SubtreePacking, solution: Data) -> Fraction:
    names = problem.subtrees.names
    amount = reading.numbers(solution, "subtrees", names)
    units = amount.times(problem.capacity.scale)
    if (subtree := first_true(units.exact_array(units.scale) % units.scale != 0)) is not None:
        raise VerificationError(
            f"subtree {names[subtree]!r} is used {number_text(amount[subtree])} times, "
            f"which is no multiple of {number_text(Fraction(1, problem.capacity.scale))}"
        )
    load = column_totals(problem.subtrees.members, amount)
    if (node := first_true(load.exceeds(problem.capacity))) is not None:
        raise VerificationError(
            f"node {problem.tree.nodes[node]!r} carries {number_text(load[node])}, "
            f"above its capacity {number_text(problem.capacity[node])}"
        )
    return amount.dot(problem.weight)


def certify(problem: SubtreePacking, certificate: Data) -> Fraction:
    """Prices of the nodes that pay for every subtree bound every packing (D1)."""
    dual = reading.numbers(certificate, "dual", problem.tree.nodes)
    paid = row_totals(problem.subtrees.members, dual)
    if (subtree := first_true(problem.weight.exceeds(paid))) is not None:
        raise VerificationError(
            f"the duals in subtree {problem.subtrees.names[subtree]!r} add up to "
            f"{number_text(paid[subtree])}, below its weight {number_text(problem.weight[subtree])}"
        )
    return dual.dot(problem.capacity)
