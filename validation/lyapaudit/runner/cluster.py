"""Jobs on a Dask cluster. Each Dask thread drives a worker process, just as a local run does."""

import tempfile
import threading
from collections.abc import Generator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from lyapaudit.model.errors import InputError
from lyapaudit.model.report import Finding
from lyapaudit.runner.jobs import Job
from lyapaudit.runner.worker import Worker

_Examples = Mapping[str, bytes]
"""A claim's example database, by relative path. It travels, as machines share no disk."""

_thread = threading.local()


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[tuple[Job, Finding]]:
    """Each job with its finding, as they finish."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: install lyapaudit's `cluster` extra") from None
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach scheduler={address!r}: {error}") from None
    with client:
        futures = {
            client.submit(
                _check_claim, job, _read(job.settings.database), pure=False, priority=job.weight
            ): job
            for job in jobs
        }
        for future in distributed.as_completed(futures, loop=client.loop):
            job = futures[future]
            try:
                finding, examples = future.result()
            except Exception as error:
                yield job, job.failed(f"The cluster lost this claim: {error!r}")
            else:
                _write(job.settings.database, examples)
                yield job, finding


def _check_claim(job: Job, examples: _Examples) -> tuple[Finding, _Examples]:
    if not hasattr(_thread, "worker"):
        _thread.worker = Worker()
    with tempfile.TemporaryDirectory(prefix="lyapaudit-") as scratch:
        database = job.settings.database and Path(scratch)
        _write(database, examples)
        finding = _thread.worker.run(
            replace(job, settings=replace(job.settings, database=database))
        )
        return finding, _read(database)


def _read(database: Path | None) -> _Examples:
    if database is None:
        return {}
    files = (path for path in database.rglob("*") if path.is_file())
    return {path.relative_to(database).as_posix(): path.read_bytes() for path in files}


def _write(database: Path | None, examples: _Examples) -> None:
    if database is None:
        return
    for name in _read(database).keys() - examples.keys():
        (database / name).unlink()
    for name, data in examples.items():
        (database / name).parent.mkdir(parents=True, exist_ok=True)
        (database / name).write_bytes(data)
