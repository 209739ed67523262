"""Jobs on this machine's cores."""

import os
import queue
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from lyapaudit.model.report import Finding
from lyapaudit.runner.jobs import Job
from lyapaudit.runner.worker import Worker


def run_locally(
    jobs: Sequence[Job], processes: int | None, first: Worker | None = None
) -> Generator[tuple[Job, Finding]]:
    """Each job with its finding, as they finish. Closing the generator stops the workers."""
    count = min(processes or _cores(), len(jobs))
    workers = [first or Worker(), *(Worker() for _ in range(1, count))]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(job: Job) -> tuple[Job, Finding]:
        worker = idle.get()
        try:
            return job, worker.run(job)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers))
    try:
        for future in as_completed([threads.submit(run, job) for job in jobs]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
