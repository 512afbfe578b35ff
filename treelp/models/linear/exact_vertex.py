"""The exact values of a solution's continuous variables, from the basis that HiGHS ends with."""

from dataclasses import replace
from fractions import Fraction

from treelp.core.errors import VerificationError
from treelp.core.numbers import Numbers
from treelp.models.linear import highs_backend
from treelp.models.linear.blocks import span_of
from treelp.models.linear.solution import ModelSolution

Equation = tuple[dict[int, Fraction], Fraction]


def exact_vertex(answer: ModelSolution) -> dict[str, list[Fraction]]:
    """By block: fix the integers, solve the LP that is left, and solve its tight rows in fractions."""
    blocks = [
        replace(block, lower=(value := Numbers(answer.rounded(name))), upper=value, integer=False)
        if block.integer
        else block
        for name, block in answer.model.variables.items()
    ]
    model = answer.model.with_variables(blocks)
    highs = highs_backend.load(model)
    highs.run()
    if not (basis := highs.getBasis()).valid:
        raise VerificationError("HiGHS gave no basis for its solution")
    columns, rows = (
        [status.name for status in statuses] for statuses in (basis.col_status, basis.row_status)
    )
    known = {
        column: Fraction(0)
        if status == "kZero"
        else (block.upper if status == "kUpper" else block.lower)[column - block.first]
        for block in blocks
        for column, status in enumerate(columns[span_of(block)], block.first)
        if status != "kBasic"
    }
    tight = []
    for block in model.rows.values():
        for row in (row for row, status in enumerate(rows[span_of(block)]) if status != "kBasic"):
            own = slice(block.starts[row], block.starts[row + 1])
            terms = dict(zip(block.columns[own].tolist(), block.coefficients[own]))
            right = block.right_side[row] - sum(
                value * known[column] for column, value in terms.items() if column in known
            )
            tight.append(({column: value for column, value in terms.items() if column not in known}, right))
    known |= _solution_of(tight)
    return {block.name: [known[block.first + at] for at in range(len(block.index))] for block in blocks}


def _solution_of(equations: list[Equation]) -> dict[int, Fraction]:
    """Gaussian elimination, the shortest equations first so that the system stays sparse."""
    pivots: dict[int, Equation] = {}
    place: dict[int, int] = {}
    for terms, right in sorted(equations, key=lambda equation: len(equation[0])):
        while earlier := [column for column in terms if column in pivots]:
            column = min(earlier, key=place.__getitem__)
            factor, (others, value) = terms.pop(column), pivots[column]
            right -= factor * value
            for other, coefficient in others.items():
                terms[other] = terms.get(other, 0) - factor * coefficient
        column = max(column for column, value in terms.items() if value)
        lead, place[column] = terms.pop(column), len(place)
        pivots[column] = {other: value / lead for other, value in terms.items() if value}, right / lead
    found: dict[int, Fraction] = {}
    for column, (others, value) in reversed(pivots.items()):
        found[column] = value - sum(coefficient * found[other] for other, coefficient in others.items())
    return found
