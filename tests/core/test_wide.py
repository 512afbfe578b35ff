"""Compiled integers past 64 bits, and the choice whether to compile."""

import logging
from typing import Any

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from treelp.core.kernels import running as kernels
from treelp.core.kernels.running import WIDTHS, kernel, kernel_mode, run
from treelp.core.numbers import Numbers
from treelp.core.settings import Deadline
from treelp.core.stopping import stoppable


@kernel
def every_operation(first: np.ndarray, second: np.ndarray, shift: Any, times: int) -> Any:
    results, order = np.zeros((len(first), 7), first.dtype), np.zeros((len(first), 4), np.bool_)
    total, nearly = shift, np.zeros(len(first))
    for at in range(len(first)):
        one, other = first[at], second[at]
        results[at, 0], results[at, 1], results[at, 2] = one + other - 3, one * other, -one * times
        results[at, 3] = one // other if other else 0
        results[at, 4], results[at, 5], results[at, 6] = min(one, other, shift), max(one, 0), abs(one)
        order[at, 0], order[at, 1], order[at, 2], order[at, 3] = (
            one < other,
            one >= 1,
            one == other,
            other != 0,
        )
        total += one
        nearly[at] = float(one)
    return results, order, total, nearly


@pytest.mark.parametrize("bits", WIDTHS)
@given(data=st.data())
def test_wide_arithmetic_is_pythons(bits, data):
    most = 2 ** (bits // 2 - 2)
    values = st.integers(-most, most) | st.integers(-3, 3) | st.sampled_from([most, -most, 2**61, -(2**62)])
    pairs = data.draw(st.lists(st.tuples(values, values), max_size=5))
    arrays = [np.array([pair[side] for pair in pairs], object) for side in (0, 1)]
    arguments = *arrays, data.draw(values), 5
    with kernel_mode("compiled"):
        found = run(every_operation, *arguments, work=1, bound=most**2)
    expected = every_operation(*arguments)
    assert (found[0].tolist(), found[1].tolist(), found[2]) == (
        expected[0].tolist(),
        expected[1].tolist(),
        expected[2],
    )
    assert found[3] == pytest.approx(expected[3], rel=1e-15)


def test_the_width_follows_the_bound():
    bounds = 2**62, 2**126 - 1, 2**126, 2**190, 2**254, 2**510, None
    assert list(map(kernels._width, bounds)) == [128, 128, 192, 256, 512, None, None]


def test_numbers_beyond_the_widest_type_are_interpreted():
    huge = np.array([3**500], object)
    with kernel_mode("compiled"):
        assert run(every_operation, huge, huge, 0, 1, work=1, bound=3**1000)[0][0, 1] == 3**1000


def test_a_value_beyond_its_bound_is_never_cut_off():
    huge = np.array([2**130], object)
    with kernel_mode("compiled"), pytest.raises(AssertionError, match="beyond its bound"):
        run(every_operation, huge, huge, 0, 1, work=1, bound=2**100)


def test_one_huge_value_does_not_widen_sums_that_fit():
    numbers = Numbers([2**61, *range(1000)])
    assert numbers.exact_array(numbers.largest_sum).dtype == np.int64
    assert numbers.largest_sum >= numbers.total() == 2**61 + 499_500


@pytest.fixture
def planner(monkeypatch):
    def make(cached):
        monkeypatch.setattr(kernels, "_is_cached", lambda *_: cached)
        return kernels._Planner()

    with kernel_mode("auto"):
        yield make


def test_a_job_that_pays_for_loading_does_not_pay_for_compiling(planner):
    work = 2 * kernels.LOAD_WORK
    assert [planner(cached).compiles(min, "min", work) for cached in (True, False)] == [True, False]


def test_small_kernels_add_up_to_one_job(planner):
    plan = planner(True)
    assert [plan.compiles(min, name, kernels.LOAD_WORK // 2) for name in "ab"] == [False, True]


def test_a_large_job_compiles_from_its_first_kernel_and_says_so_once(planner, caplog):
    plan = planner(False)
    plan.expected = kernels.COMPILE_WORK
    with caplog.at_level(logging.INFO, "treelp"):
        assert all(plan.compiles(min, name, kernels.KERNEL_WORK) for name in "ab")
    assert ["compiling" in message for message in caplog.messages] == [True]


def test_a_short_time_limit_is_not_spent_on_compiling(planner):
    plan = planner(False)
    plan.expected = kernels.COMPILE_WORK
    assert not stoppable(lambda: plan.compiles(min, "min", kernels.KERNEL_WORK), Deadline(10))
