"""Mixed-integer rounding in whole numbers, with its proof (Nemhauser and Wolsey 1990).

Any multiples of rows add up to an equation, whose terms are slacks and distances of variables from their
bounds. None of those is negative. Divide it, and round its coefficients to a whole form. On either side of a
split on that form the cut is a sum of rows, so the lemma has two leaves.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

import numpy as np

from treelp.core.arrays import Mask
from treelp.linear.standard_form import ExactRow
from treelp.proof.log import Case, Lemma, Sum, split_row
from treelp.search.domain import Box

# A cut of noisy multipliers is rounded to the first number of bits. Another stays exact up to the second,
# since only an exact cut can close a node whose bound ties with the best solution.
MOST_BITS, MOST_EXACT_BITS = 36, 200
# A rounded cut loses the coefficients that are this many bits below its largest, which the LP would not see.
SIGNIFICANT_BITS = 24
# It is also moved outwards by this many bits below its largest. An optimum then does not lean on it unseen.
WEAKENING_BITS = 20
# A cut whose coefficients pass this is scaled down for the LP.
LARGEST_UNSCALED = 2**10

Exact = int | Fraction


def rounding_lemma(
    rows: Mapping[int, ExactRow],
    multipliers: Sequence[int],
    divisor: Fraction,
    at_upper: Collection[int],
    box: Box,
    integer: Mask,
    *,
    is_noisy: bool = False,
) -> Lemma | None:
    """`rows` are by their numbers. A variable is measured from its lower bound, unless it is `at_upper`.

    `is_noisy` says that the multipliers are rounded floats. None if a bound is missing, or if there is
    nothing to round.
    """
    common = math.lcm(*(row.scale for row in rows.values()))
    weights = [multiplier * (common // row.scale) for multiplier, row in zip(multipliers, rows.values())]
    total: dict[int, int] = defaultdict(int)
    right: Exact = 0
    for weight, row in zip(weights, rows.values()):
        right += weight * row.limit
        _add(total, row, weight)
    terms = _terms(total, at_upper, box, integer)
    if terms is None:
        return None
    right -= sum(total[column] * bound for column, _, bound, _ in terms)
    divisor = _snapped(divisor * common, [abs(total[column]) for column, _, _, is_whole in terms if is_whole])
    factor = math.lcm(right.denominator, divisor.denominator)
    rounding = _Rounding(int(right * factor), int(divisor * factor))
    if not rounding.remainder:
        return None
    form: dict[int, int] = defaultdict(int)
    cut: dict[int, int] = defaultdict(int)
    form_limit: Exact = rounding.quotient
    cut_limit: Exact = rounding.quotient * rounding.shortfall
    for column, sign, bound, is_whole in terms:
        whole, coefficient = rounding.of(sign * factor * total[column], is_whole)
        form[column], cut[column] = sign * whole, sign * coefficient
        if bound:
            form_limit += sign * whole * bound
            cut_limit += sign * coefficient * bound
    below, above = [rounding.shortfall], [rounding.remainder]  # the multipliers of the two leaves
    for weight, row in zip(weights, rows.values()):
        whole, coefficient = 0, 0
        if not row.equation:  # its slack is the limit less the left side
            is_whole = row.scale == 1 and bool(integer[row.columns].all())
            whole, coefficient = rounding.of(factor * weight, is_whole)
            _add(form, row, -whole)
            _add(cut, row, -coefficient)
            form_limit -= whole * row.limit
            cut_limit -= coefficient * row.limit
        below.append((whole * rounding.shortfall - coefficient) * row.scale)
        above.append((factor * weight - whole * rounding.remainder - coefficient) * row.scale)
    shortened = _shortened(cut, cut_limit, box, integer, MOST_BITS if is_noisy else MOST_EXACT_BITS)
    if shortened is None:
        return None
    row, unit, weakened = shortened
    tree, columns = Case(), [column for column, value in form.items() if value]
    cases = tree.branch(ExactRow(columns, [form[column] for column in columns], int(form_limit)))
    for case, leaf in zip(cases, (below, above)):
        used = [(number, value) for number, value in zip((split_row(0), *rows), leaf) if value]
        case.close(Sum([number for number, _ in used], [value for _, value in used], unit))
    return Lemma(row, tree, weakened)


def _add(total: dict[int, int], row: ExactRow, factor: int) -> None:
    if factor:
        for column, value in zip(row.columns, row.coefficients):
            total[column] += factor * value


def _snapped(divisor: Fraction, coefficients: Sequence[int]) -> Fraction:
    """A divisor in floats usually stands for a coefficient, or for a half, quarter or eighth of one."""
    exact = {float(value): value for value in coefficients if value.bit_length() < 1000}
    for parts in (1, 2, 4, 8):
        wanted = float(min(divisor * parts, Fraction(2**1000)))
        nearest = min(exact, key=lambda value: abs(value - wanted), default=0.0)
        if abs(nearest - wanted) <= 1e-12 * wanted:
            return Fraction(exact[nearest], parts)
    return Fraction(math.ceil(divisor))


def _exact(value: float) -> Exact:
    return int(value) if value.is_integer() else Fraction(value)


def _terms(
    total: Mapping[int, int], at_upper: Collection[int], box: Box, integer: Mask
) -> list[tuple[int, int, Exact, bool]] | None:
    """For each column: the sign of its distance, the bound that this counts from, and whether it is whole."""
    columns = np.array([column for column, value in total.items() if value], np.int64)
    terms = []
    sides = box.lower[columns].tolist(), box.upper[columns].tolist(), integer[columns].tolist()
    for column, lower, upper, is_integer in zip(columns.tolist(), *sides):
        sign = -1 if lower == -math.inf or (column in at_upper and upper < math.inf) else 1
        bound = lower if sign > 0 else upper
        if bound == math.inf:
            return None
        terms.append((column, sign, _exact(bound) if bound else 0, is_integer and lower < upper))
    return terms


class _Rounding:
    """The rounding function for one right side and divisor, times `shortfall` so that it stays whole."""

    def __init__(self, right: int, divisor: int) -> None:
        self._divisor = divisor
        self.quotient, self.remainder = divmod(right, divisor)
        self.shortfall = divisor - self.remainder

    def of(self, coefficient: int, is_whole: bool) -> tuple[int, int]:
        """A term's coefficients in the split and in the cut."""
        if not is_whole:
            return 0, min(coefficient, 0)
        whole, rest = divmod(coefficient, self._divisor)
        if rest <= self.remainder:
            return whole, whole * self.shortfall
        return whole + 1, whole * self.shortfall + rest - self.remainder


def _shortened(
    cut: Mapping[int, int], limit: Exact, box: Box, integer: Mask, most_bits: int
) -> tuple[ExactRow, Fraction, bool] | None:
    """A row in short numbers that the cut and the bounds imply (Cook, Dash, Fukasawa and Goycoolea 2009).

    Also returns the factor that takes the cut to it, and whether it is weaker.
    """
    used = np.array([column for column, value in cut.items() if value], np.int64)
    terms = []
    for column, lower, upper in zip(used.tolist(), box.lower[used].tolist(), box.upper[used].tolist()):
        if lower == upper:
            limit -= cut[column] * _exact(lower)
        else:
            terms.append((column, cut[column], lower, upper))
    if not terms:  # the cut holds, or it refutes the box
        return (ExactRow([], [], -1), Fraction(-1) / limit, False) if limit < 0 else None
    columns, values = [term[0] for term in terms], [term[1] for term in terms]
    divisor = Fraction(math.gcd(*values))
    if integer[columns].all():
        limit -= limit % divisor  # which the checker knows of a whole form
    divisor /= (limit / divisor).denominator
    largest = max(map(abs, values))
    is_visible = min(map(abs, values)) > largest >> SIGNIFICANT_BITS
    if (
        largest < divisor * 2 ** (most_bits if is_visible else MOST_BITS)
        and -largest * 2**52 < limit < largest * 2**52
    ):
        above, below = divisor.as_integer_ratio()
        row = _scaled(columns, [value * below // above for value in values], int(limit / divisor))
        return row, 1 / (divisor * row.scale), False
    shift = max(largest.bit_length() - MOST_BITS, 0)
    rounded = _rounded(terms, limit, shift, largest >> SIGNIFICANT_BITS)
    return None if rounded is None else (rounded, Fraction(1, rounded.scale << shift), True)


def _rounded(
    terms: Sequence[tuple[int, int, float, float]], limit: Exact, shift: int, negligible: int
) -> ExactRow | None:
    """Each coefficient loses `shift` bits. The right side pays for that at the bound where it costs most."""
    columns, values = [], []
    for column, value, lower, upper in terms:
        rounds_down = abs(lower) <= abs(upper)  # so that the nearer bound is the one that counts
        short = value >> shift if rounds_down else -(-value >> shift)
        if abs(value) <= negligible and abs(upper if value < 0 else lower) < math.inf:
            short = 0
        error = (short << shift) - value
        bound = upper if error > 0 else lower
        if error and bound:
            if math.isinf(bound):
                return None
            limit += error * _exact(bound)
        if short:
            columns.append(column)
            values.append(short)
    if not values:
        return None
    right = -(-limit // (1 << shift)) + (max(map(abs, values)) >> WEAKENING_BITS)
    return _scaled(columns, values, right) if right.bit_length() < MOST_BITS + 52 else None


def _scaled(columns: list[int], values: list[int], limit: int) -> ExactRow:
    """With a power of two as its scale, so that its coefficients lie round 1."""
    least, most = min(map(abs, values)), max(map(abs, values))
    bits = (
        0 if most <= LARGEST_UNSCALED else max((least * most).bit_length() // 2, most.bit_length() - 10) - 1
    )
    return ExactRow(columns, values, limit, 1 << bits)
