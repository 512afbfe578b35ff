"""The least value at which a greedy cover needs few enough centres.

Bisection takes a step for each bit, which on long numbers is hundreds of slow steps. So there it first runs
in floats, to guess which clients decide the value. The guess is then tested exactly, and dropped if it fails.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, Values
from treelp.core.trace import Watch, is_recording

# Of a float's 64 bits, the last ones are spoilt by rounding.
SPOILT_BITS = 14


def least_sufficient(low: int, high: int, suffices: Callable[[int], bool]) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if suffices(middle) else (middle + 1, high)
    return low


def least_within(low: int, high: int, uses: Callable[[int], Any], limit: Any, watch: Watch) -> int:
    """The least value at which a cover uses no more than the limit."""

    def suffices(value: int) -> bool:
        used = uses(value)
        if watch is not None:
            watch(value, used, limit)
        return used <= limit

    return least_sufficient(low, high, suffices)


def worth_guessing(ceiling: int) -> bool:
    """For a bisection up to here. A reader of the steps is shown the bisection itself."""
    return 2**62 < ceiling < 2**1000 and not is_recording()


class Rough(NamedTuple):
    """A covering problem in floats. At the value z, a client may be (z - base) / rate from its centre."""

    rate: Floats  # 0 for what is no client
    base: Floats
    served_at: Floats  # the value from which an existing centre serves it
    far: float  # beyond every distance
    # The places of the centres and the clients that force them, given the ranges; 2 * far for no client.
    cover: Callable[[Floats], tuple[Indices, Indices]]

    def ranges(self, value: float) -> Floats:
        ranges = np.minimum((value - self.base) / np.maximum(self.rate, 1), self.far)
        return np.where((self.rate > 0) & (self.served_at > value), ranges, 2 * self.far)

    def bracket(self, floor: int, ceiling: int, most: int) -> tuple[float, float]:
        """Two close values, of which the higher needs at most `most` centres.

        Floats have the order of their bits, so bisecting those takes as long at any magnitude.
        """

        def value(code: int) -> float:
            return max(float(np.int64(code << SPOILT_BITS).view(np.float64)), float(floor))

        low, high = (
            int(np.float64(end).view(np.int64)) >> SPOILT_BITS for end in (max(floor, 0.25), ceiling)
        )
        code = least_sufficient(low, high + 1, lambda at: len(self.cover(self.ranges(value(at)))[0]) <= most)
        return value(code - 2), value(code + 1)

    def freed(self, low: float, high: float, most: int) -> tuple[int, Indices] | None:
        """Of `most` + 1 clients that force centres at `low`: one that does not at `high`, and the others."""
        apart = self.cover(self.ranges(low))[1][: most + 1]
        alone = np.full(len(self.rate), 2 * self.far)
        alone[apart] = self.ranges(high)[apart]
        freed = np.setdiff1d(apart, self.cover(alone)[1])
        return (int(freed[0]), apart[apart != freed[0]]) if len(apart) > most and len(freed) else None


def meetings(
    client: int, others: Indices, gaps: Values, rate: Values, base: Values
) -> list[tuple[Fraction, int]]:
    """For each other client, the value at which their ranges meet, and a multiple of its denominator."""
    own_rate, own_base = int(rate[client]), int(base[client])
    return [
        (
            Fraction(gap * each * own_rate + start * own_rate + own_base * each, each + own_rate),
            each + own_rate,
        )
        for gap, each, start in zip(gaps.tolist(), rate[others].tolist(), base[others].tolist())
    ]


def just_below(allowed: Values, rate: Values) -> Values:
    """Whole ranges that meet if `allowed / rate` overlap at all, but not if two even ones only touch."""
    return allowed // rate + np.where(allowed % rate == 0, -1, 1)
