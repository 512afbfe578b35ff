"""The check of a set of medians."""

from fractions import Fraction

import numpy as np

from treelp.certificates import reading
from treelp.certificates.facilities import Service, read_facilities
from treelp.core.errors import VerificationError
from treelp.core.outcome import Data
from treelp.core.problems.p_median import PMedian


def evaluate(problem: PMedian, solution: Data) -> Fraction:
    facilities = read_facilities(problem.tree, solution, problem.open, np.ones(problem.tree.node_count, bool))
    if len(facilities.nodes) > problem.p:
        raise VerificationError(f"there are {len(facilities.nodes)} facilities, but p is {problem.p}")
    return problem.weight.dot(Service.by(problem.tree, facilities).require(problem.tree))


def refute(problem: PMedian, certificate: Data) -> None:
    """`apart` lists nodes whose components each need a new facility, more than there are."""
    component = problem.tree.component
    needy = set(component[reading.positions(certificate, "apart", problem.tree.nodes)].tolist())
    if (
        len(needy - set(component[problem.tree.mask_of(problem.open)].tolist())) + len(problem.open)
        <= problem.p
    ):
        raise VerificationError(
            "the components of the nodes listed as 'apart' do not need more than p facilities"
        )
