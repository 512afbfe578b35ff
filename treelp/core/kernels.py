"""Hot loops, written once: compiled by Numba on large input and run as plain Python otherwise.

A kernel is a function over arrays and scalars, marked `@kernel` and called through `run`. It may call
other kernels directly. It makes its value arrays with the dtype of an input (`np.zeros(n, cost.dtype)`)
and wraps a count in `int()` before multiplying it by a value, so that the same source is exact on
int64 and on Python integers. Numba's cache notices edits to a kernel's own file only: after changing
a kernel that another file calls, delete the `__pycache__` folders.
"""

import logging
import os
import signal
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from treelp.core.errors import unknown_choice

Function = TypeVar("Function", bound=Callable[..., Any])
Returned = TypeVar("Returned")

# Loading Numba and a cached kernel costs about as much as this many interpreted steps.
COMPILE_WORK = 1_000_000
# Calls below this size are not counted, so any number of small instances leaves Numba unloaded.
SMALL_WORK = 2_000
# Loading from the cache takes less than this.
QUIET_SECONDS = 2.0

# "big" takes the path of totals beyond int64, and "float" is the user's `--arithmetic float`.
MODES = ("auto", "compiled", "plain", "big", "float")
_mode: ContextVar[str] = ContextVar("mode", default=os.environ.get("TREELP_KERNELS") or "auto")

_unregistered: list[tuple[Callable[..., Any], bool]] = []
_compiled: dict[Callable[..., Any], Callable[..., Any]] = {}
_interpreted_work: Counter[Callable[..., Any]] = Counter()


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


def run(function: Callable[..., Returned], *arguments: Any, work: int) -> Returned:
    """Call a kernel, compiled where that pays. `work` estimates the steps of its inner loops."""
    on_python_integers = any(isinstance(a, np.ndarray) and a.dtype == object for a in arguments)
    if on_python_integers or not _worth_compiling(function, work):
        return function(*arguments)
    # Numba compiles once for each mix of read-only and writable arrays, which takes seconds.
    writable = tuple(map(_writable, arguments))
    if function not in _compiled:
        with _uninterrupted():
            _compiled[function] = _compile(function, writable)
    return _compiled[function](*writable)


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


def _worth_compiling(function: Callable[..., Any], work: int) -> bool:
    mode = current_mode()
    if mode not in ("auto", "float"):
        return mode == "compiled"
    if work < SMALL_WORK:
        return False
    _interpreted_work[function] += work
    # Once Numba is loaded, one more cached kernel costs far less.
    threshold = COMPILE_WORK // 10 if _compiled else COMPILE_WORK
    return function in _compiled or _interpreted_work[function] >= threshold


def _writable(argument: Any) -> Any:
    if isinstance(argument, np.ndarray) and not argument.flags.writeable:
        view = argument.view()
        try:
            view.flags.writeable = True
        except ValueError:
            return argument.copy()
        return view
    return argument


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    import numba
    from numba.extending import register_jitable

    while _unregistered:
        marked, counts_references = _unregistered.pop()
        register_jitable(_nrt=counts_references)(marked)
    try:
        compiled = numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # no writable folder for the cache
        compiled = numba.njit(nogil=True)(function)
    compiled.compile(tuple(map(numba.typeof, arguments)))
    return compiled


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back, which inside the compiler is lost or crashes it; and explain a long wait."""
    message = "compiling a kernel; later runs load it from a cache"
    notice, pressed = threading.Timer(QUIET_SECONDS, logging.getLogger("treelp").info, [message]), []
    may_hold = threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT)
    before = signal.signal(signal.SIGINT, lambda *_: pressed.append(True)) if may_hold else None
    notice.start()
    try:
        yield
    finally:
        notice.cancel()
        if before is not None:
            signal.signal(signal.SIGINT, before)
        if pressed:
            signal.raise_signal(signal.SIGINT)
