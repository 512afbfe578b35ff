"""Hot loops, written once: compiled by Numba on large input and run as plain Python otherwise.

A kernel is a function over arrays and scalars, marked `@kernel` and called through `run`. It may call
other kernels directly. The same source is exact on int64, on the integers of `wide` and on Python's, if it

- makes its value arrays with the dtype of an input (`np.zeros(n, cost.dtype)`),
- computes with values one at a time, not with whole arrays of them,
- wraps a count in `int()` before multiplying it by a value, and
- annotates a parameter as `int` only if it is a count, and as `Any` if it is a value.

A kernel that can take long leaves its outer loop if `stopping()`; `run` then discards what it returns.
Numba's cache notices edits to a kernel's own file only: after changing a kernel that another file calls,
delete the `__pycache__` folders.
"""

import logging
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from treelp.core.errors import unknown_choice
from treelp.core.stopping import checkpoint, stoppable, time_left, work_is_left_running

Function = TypeVar("Function", bound=Callable[..., Any])
Returned = TypeVar("Returned")

WIDTHS = (128, 192, 256, 512)
# In interpreted steps, of which a second has some three million: the job that pays for loading Numba, the job
# that pays for compiling, and the share of it that a kernel must have to be compiled too.
LOAD_WORK, COMPILE_WORK, KERNEL_WORK = 1_000_000, 8_000_000, 100_000
# Calls below this size are not counted, so any number of small instances leaves Numba unloaded.
SMALL_WORK = 2_000
# The calls of a repeated kernel are counted in batches of this size.
REPEATED_WORK = 20_000
# With less time left than this, a kernel is compiled only if it alone would take longer without.
HURRIED_SECONDS = 30

# "big" interprets on Python integers, and "wide" compiles at the greatest width, whatever the numbers.
# "float" is the user's `--arithmetic float`.
MODES = ("auto", "compiled", "plain", "big", "wide", "float")
_mode: ContextVar[str] = ContextVar("mode", default=os.environ.get("TREELP_KERNELS") or "auto")
_unregistered: list[tuple[Callable[..., Any], bool]] = []


def kernel(function: Function) -> Function:
    """Mark a function as one that Numba can compile. The function itself is unchanged."""
    _unregistered.append((function, True))
    return function


def inner_kernel(function: Function) -> Function:
    """Mark a kernel that only kernels call, and that neither makes nor returns an array.

    It is compiled without reference counting, which would otherwise cost more than a small helper does.
    """
    _unregistered.append((function, False))
    return function


def run(function: Callable[..., Returned], *arguments: Any, work: int, bound: int | None = None) -> Returned:
    """Call a kernel, compiled where that pays. `work` estimates the steps of its inner loops.

    `bound` is one on every magnitude that the kernel reaches. It sets the width for arrays of Python
    integers; without it, or beyond the widest type, those are interpreted.
    """
    checkpoint()
    kinds = {argument.dtype.kind for argument in arguments if isinstance(argument, np.ndarray)}
    bits = _width(bound) if "O" in kinds else 64
    name = f"{function.__name__}_{'float' if 'f' in kinds and bits == 64 else bits}"
    if bits and _planner.compiles(function, name, work):
        # Off the main thread, Ctrl-C can neither be lost in the compiler nor crash Numba's return.
        returned = stoppable(partial(_run_compiled, function, name, arguments, bits))
        _planner.loaded.add((function, name))
    else:
        returned = function(*arguments)
    checkpoint()
    return returned


class Repeated(Generic[Returned]):
    """A kernel that one job calls very often, always with the same types. No values may be Python integers.

    The work of many small calls adds up. Once the kernel is compiled, a call costs a microsecond or two.
    """

    def __init__(self, function: Callable[..., Returned]) -> None:
        self._function, self._work = function, 0
        self._compiled: Callable[..., Returned] | None = None

    def __call__(self, *arguments: Any, work: int) -> Returned:
        if self._compiled is not None:
            return self._compiled(*arguments)
        function, name = self._function, f"{self._function.__name__}_repeated"
        self._work += work
        if not _planner.is_at_hand(function, name):
            counted = self._work if self._work >= REPEATED_WORK else 0
            self._work -= counted
            if not _planner.compiles(function, name, counted):
                return function(*arguments)
        self._compiled = stoppable(partial(_entry_point, function, name, arguments))
        _planner.loaded.add((function, name))
        return self._compiled(*arguments)


def expect(work: int) -> None:
    """Announce a job of many calls, so that its first kernels are not interpreted in vain."""
    _planner.expected = max(_planner.expected, work)


def current_mode() -> str:
    mode = _mode.get()
    if mode not in MODES:
        raise unknown_choice("value of TREELP_KERNELS", mode, MODES[:3])
    return mode


@contextmanager
def kernel_mode(mode: str) -> Iterator[None]:
    """Run kernels in one of `MODES` within the block."""
    token = _mode.set(mode)
    try:
        yield
    finally:
        _mode.reset(token)


class _Planner:
    """Whether to compile follows from the size of the whole job: all that is announced, or done so far."""

    def __init__(self) -> None:
        self.loaded: set[tuple[Any, str]] = set()
        self._announced = False
        self.forget()

    def forget(self) -> None:
        """Begin a new job."""
        self.expected = self._done = 0
        self._done_by: Counter[tuple[Any, str]] = Counter()

    def compiles(self, function: Callable[..., Any], name: str, work: int) -> bool:
        if (mode := current_mode()) not in ("auto", "float"):
            return mode in ("compiled", "wide")
        if work < SMALL_WORK:
            return False
        if (function, name) in self.loaded:
            return True
        if work_is_left_running() and work < COMPILE_WORK // 2:  # which may hold the compiler for long
            return False
        return self._pays(function, name, work)

    def is_at_hand(self, function: Callable[..., Any], name: str) -> bool:
        """Whether the machine code costs next to nothing, since Numba is loaded and its cache has it."""
        if current_mode() != "auto" or not self.loaded or work_is_left_running():
            return current_mode() == "auto" and (function, name) in self.loaded
        return (function, name) in self.loaded or _is_cached(function, name)

    def _pays(self, function: Callable[..., Any], name: str, work: int) -> bool:
        self._done += work
        self._done_by[function, name] += work
        job = max(self.expected, self._done)
        if job >= LOAD_WORK and _is_cached(function, name):
            return True
        share = COMPILE_WORK // 2 if time_left() < HURRIED_SECONDS else KERNEL_WORK
        if job < COMPILE_WORK or self._done_by[function, name] < share:
            return False
        if not self._announced:
            self._announced = True
            logging.getLogger("treelp").info("compiling for this first large run; later ones use a cache")
        return True


_planner = _Planner()


@cache
def _is_cached(function: Any, name: str) -> bool:
    """A look at the places of Numba's cache, without loading Numba. A wrong answer costs only time."""
    source = Path(function.__code__.co_filename)
    pattern = f"{source.stem}.{name}-*.py{sys.version_info.major}{sys.version_info.minor}*.nbi"
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    try:
        if not chosen and os.access(source.parent, os.W_OK):
            indexes = source.parent.glob(f"__pycache__/{pattern}")
        else:
            indexes = Path(chosen or _users_cache()).glob(f"{source.parent.name}_*/{pattern}")
        return any(index.stat().st_mtime >= source.stat().st_mtime for index in indexes)
    except OSError:
        return False


def _users_cache() -> str:
    folders = {"darwin": "~/Library/Caches/numba", "win32": "~/AppData/Local/numba/Cache"}
    usual = os.path.join(os.environ.get("XDG_CACHE_HOME", "~/.cache"), "numba")
    return os.path.expanduser(folders.get(sys.platform, usual))


def _width(bound: int | None) -> int | None:
    """As with int64, a bit is left for the sign and one for the sum of two values within the bound."""
    widths = WIDTHS[-1:] if current_mode() == "wide" else WIDTHS
    return None if bound is None else next((bits for bits in widths if bound < 1 << bits - 2), None)


def _run_compiled(function: Callable[..., Any], name: str, arguments: tuple[Any, ...], bits: int) -> Any:
    from treelp.core.kernels import limbs

    if bits > 64:
        arguments = limbs.packed_arguments(function, arguments, bits)
    arguments = tuple(map(_writable, arguments))
    returned = _entry_point(function, name, arguments)(*arguments)
    return limbs.unpacked(returned) if bits > 64 else returned


def _entry_point(function: Callable[..., Any], name: str, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    from treelp.core.kernels import compiler

    while _unregistered:
        compiler.register(*_unregistered.pop())
    return compiler.entry_point(function, name, arguments)


def _writable(argument: Any) -> Any:
    """Numba would compile once for each mix of read-only and writable arrays, which takes seconds."""
    if isinstance(argument, np.ndarray) and not argument.flags.writeable:
        view = argument.view()
        try:
            view.flags.writeable = True
        except ValueError:
            return argument.copy()
        return view
    return argument
