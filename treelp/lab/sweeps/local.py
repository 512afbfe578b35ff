"""Running jobs in local processes."""

import time
from collections.abc import Generator, Iterable
from contextlib import ExitStack
from multiprocessing.connection import wait

from treelp.lab.sweeps.tasks import Job, Row, collect, run_job
from treelp.lab.workers import LONGEST_WAIT, CrashedError, Worker


def run_locally(jobs: Iterable[Job], worker_count: int) -> Generator[Row, None, None]:
    """The rows, as they are finished."""
    waiting = iter(jobs)
    busy: dict[Worker, tuple[Job, float]] = {}
    with ExitStack() as stack:
        idle = [stack.enter_context(Worker(run_job)) for _ in range(worker_count)]
        while True:
            while idle and (job := next(waiting, None)):
                _send(worker := idle.pop(), job)
                busy[worker] = job, time.perf_counter() + job.time_limit
            if not busy:
                return
            soonest = min(end for _, end in busy.values()) - time.perf_counter()
            ready = wait([worker.pipe for worker in busy], min(max(soonest, 0), LONGEST_WAIT))
            for worker, (job, end) in list(busy.items()):
                if worker.pipe in ready or end <= time.perf_counter():
                    del busy[worker]
                    idle.append(worker)
                    yield collect(worker, job, patience=0)


def _send(worker: Worker, job: Job) -> None:
    try:
        worker.send(job)
    except CrashedError:  # it died while idle, which is no fault of this job
        worker.send(job)
