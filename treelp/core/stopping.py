"""Ending any work in time, whether the time limit or Ctrl-C asks for that.

`stoppable` runs the work in a thread of its own while the caller waits, so nothing that the work does can
delay the caller. A search looks at its `Deadline` and returns its best. Work that has not returned a moment
later is abandoned, and ends itself when it next reaches `checkpoint` or `stopping`.
"""

import ctypes
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from treelp.core.errors import StoppedError
from treelp.core.settings import Deadline, Settings

T = TypeVar("T")

# How long a search gets to hand in its best, after Ctrl-C and after a time limit; or this share of the limit.
INTERRUPT_GRACE, TIME_GRACE, GRACE_SHARE = 0.25, 0.4, 0.05
# Not every system wakes a waiting thread for Ctrl-C.
LONGEST_SLEEP = 0.1

# Not 0 while any abandoned work is still running. Compiled kernels read it, and only then call `stopping`.
abandoned_flag = ctypes.c_int64(0)
_abandoned: set["_Job"] = set()
_lock = threading.Lock()
_job: ContextVar["_Job | None"] = ContextVar("job", default=None)


class AbandonedError(StoppedError):
    """The work did not end in time. It is raised both in the work and to the caller."""

    def __init__(self, message: str = "stopped before there was an answer") -> None:
        super().__init__(message)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, which goes on to end the user's program. A command still shows the `answer` so far."""

    def __init__(self, answer: Any) -> None:
        super().__init__()
        self.answer = answer


def answer_so_far(call: Callable[[], T]) -> T:
    """For a command, which shows what it has before it ends."""
    try:
        return call()
    except Interrupted as stop:
        return stop.answer
    except StoppedError as stop:
        if stop.answer is None:
            raise
        return stop.answer


def stoppable(work: Callable[[], T], deadline: Deadline | None = None) -> T:
    """The value of `work`, or AbandonedError. Within other stoppable work, the outer deadline holds.

    The first Ctrl-C ends the deadline. A second one, or any without a deadline, raises as usual.
    """
    return work() if _job.get() else _Job(deadline).run(work)


def best_in_time(work: Callable[[Settings], T], settings: Settings, nothing: T) -> T:
    """The answer of `work`; or if it is abandoned, the last that it handed to `settings.keep`."""
    if _job.get():
        return work(settings)
    kept: list[Callable[[], T]] = [lambda: nothing]
    progress = settings.progress and _in_callers_thread(settings.progress)
    watched = replace(settings, progress=progress, keep=partial(kept.__setitem__, 0))
    try:
        return stoppable(partial(work, watched), settings.deadline)
    except AbandonedError:
        return kept[0]()


@contextmanager
def in_background(work: Callable[[], None]) -> Iterator[Future[None]]:
    """Run `work` beside the block. If it has not ended by the end of the block, it is abandoned."""
    job = _Job(None)
    job.start(work)
    try:
        yield job.answer
    finally:
        job.abandon()


def stopping() -> bool:
    """Whether the present work has been abandoned. A kernel's long loop asks this, and breaks."""
    return (job := _job.get()) is not None and job.abandoned


def checkpoint() -> None:
    """End the present work if it has been abandoned."""
    if stopping():
        raise AbandonedError


def until_stopped(items: Iterable[T]) -> Iterator[T]:
    """The items of a long loop in plain Python, with a checkpoint before each."""
    for item in items:
        checkpoint()
        yield item


def time_left() -> float:
    job = _job.get()
    return job.deadline.remaining if job and job.deadline else float("inf")


def _in_callers_thread(function: Callable[[T], None]) -> Callable[[T], None]:
    """The user's callback, made to run in the thread that waits, where the user expects it."""

    def relayed(argument: T) -> None:
        if (job := _job.get()) is None:  # one of HiGHS's own threads
            function(argument)
        else:
            job.ask(partial(function, argument))

    return relayed


def work_is_left_running() -> bool:
    return bool(_abandoned)


class _Job:
    def __init__(self, deadline: Deadline | None) -> None:
        self.deadline, self.abandoned = deadline, False
        self._requests: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._served = threading.Event()
        self.answer: Future[Any] = Future()
        self._give_up_at = float("inf")
        if deadline:
            grace = max(TIME_GRACE, GRACE_SHARE * deadline.seconds)
            self._give_up_at = time.perf_counter() + deadline.remaining + grace

    def start(self, work: Callable[[], Any]) -> threading.Thread:
        thread = threading.Thread(target=copy_context().run, args=(self._work, work))
        thread.start()
        return thread

    def run(self, work: Callable[[], T]) -> T:
        try:
            thread = self.start(work)
            while not self.answer.done() and time.perf_counter() < self._give_up_at:
                self._wait()
        finally:
            self.abandon()
        if self.abandoned:
            raise AbandonedError
        thread.join()
        return self.answer.result()

    def ask(self, request: Callable[[], None]) -> None:
        self._served.clear()
        self._requests.put(request)
        while not self.abandoned and not self._served.wait(LONGEST_SLEEP):
            pass

    def _wait(self) -> None:
        try:
            with suppress(Empty):
                request = self._requests.get(timeout=LONGEST_SLEEP / 2)
                request()
                self._served.set()
        except KeyboardInterrupt:
            if self.deadline is None or self.deadline.interrupted:
                raise
            self.deadline.interrupted = True
            self._give_up_at = min(self._give_up_at, time.perf_counter() + INTERRUPT_GRACE)
            self._served.set()

    def _work(self, work: Callable[[], Any]) -> None:
        _job.set(self)
        try:
            self.answer.set_result(work())
        except BaseException as error:
            self.answer.set_exception(error)
        with _lock:
            _abandoned.discard(self)
            abandoned_flag.value = len(_abandoned)
        self._requests.put(lambda: None)  # wakes the caller

    def abandon(self) -> None:
        with _lock:
            if not self.answer.done():
                self.abandoned = True
                _abandoned.add(self)
                abandoned_flag.value = len(_abandoned)
