"""Where sheets are read: in processes on this machine, or on a Dask cluster."""

import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from mapglyph.collection.fingerprints import digest_of, stamp_of
from mapglyph.errors import MapglyphError, needing_extra
from mapglyph.export.sheet_names import sheet_name
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.reading import read_scan
from mapglyph.pipeline.workers import ProgressCallback, Workers, started_helpers
from mapglyph.processes import Process, ProcessDiedError, share
from mapglyph.raster.scans import Scan, check_header, open_scan
from mapglyph.results import Reading

_CONNECT_SECONDS = 10
_WORKER_CHECK_SECONDS = 2
_QUEUED_ON_CLUSTER = 1000


@dataclass(frozen=True)
class Job:
    path: Path
    options: Options
    threads: int = field(default=1, compare=False)

    def __str__(self) -> str:
        return sheet_name(str(self.path), self.options.page)


@dataclass(frozen=True)
class Outcome:
    job: Job
    reading: Reading | None = None
    error: str = ""
    stamp: str = ""
    digest: str = ""


@contextmanager
def opened(job: Job, progress: ProgressCallback | None = None) -> Iterator[tuple[Scan, Workers]]:
    """The job's scan and its workers, whose helpers start up while the scan is decoded."""
    source = job.path, job.options.page, job.options.max_pixels
    with Workers(job.threads, progress).helped(check_header(*source)) as workers:
        yield open_scan(*source), workers


def read_job(job: Job) -> Reading:
    with opened(job) as (scan, workers):
        return read_scan(scan, job.options, workers)


def run_job(job: Job) -> Outcome:
    try:
        # Taken first, so that a file which changes while it is being read is read again.
        stamp, digest = stamp_of(job.path), digest_of(job.path)
        return Outcome(job, read_job(job), "", stamp, digest)
    except Exception as error:  # whatever one sheet does, the rest must be read
        return Outcome(job, error=f"{job}: {cause_of(error, job)}")


def cause_of(error: Exception, job: Job) -> str:
    """In one line, without the sheet's name."""
    if isinstance(error, MapglyphError):
        return str(error).removeprefix(f"{job.path}: ")
    return f"{type(error).__name__}: {error}".splitlines()[0]


def run_locally(jobs: Iterable[Job], processes: int) -> Generator[Outcome, None, None]:
    """A crash fails only the sheet that caused it.

    A job is taken only when a process is free, since taking one may fetch its scan.
    """
    waiting, running = iter(jobs), dict[Future[Outcome], tuple[Job, Process]]()
    idle, callers = list[Process](), ThreadPoolExecutor(max(processes, 1))
    try:
        while (taken := next(waiting, None) if len(running) < processes else None) or running:
            if taken:
                process = Process.living(idle.pop() if idle else None)
                running[callers.submit(process.call, run_job, taken)] = taken, process
            for future in wait(running, 0 if taken else None, FIRST_COMPLETED).done:
                job, process = running.pop(future)
                idle.append(process)
                try:
                    yield future.result()
                except ProcessDiedError as error:
                    yield Outcome(job, error=f"{job}: {error}")
    finally:
        for process in (*idle, *(process for _, process in running.values())):
            process.stop()
        callers.shutdown()


def run_here_and_beside(
    jobs: list[Job], sizes: list[int], helpers: int, run_here: Callable[[Job], Reading]
) -> list[Reading]:
    """This process reads too, while its helpers start. The first failure ends them all."""

    def fail(job: Job, error: Exception) -> Reading:
        raise MapglyphError(f"{job}: {error}") if isinstance(error, ProcessDiedError) else error

    # Large sheets first, so that no core is left alone with one at the end.
    order = sorted(range(len(jobs)), key=lambda index: -sizes[index])
    with started_helpers(helpers) as processes:
        results = share(processes, read_job, [jobs[index] for index in order], run_here, fail)
        readings = {order[rank]: reading for rank, reading in results}
    return [readings[index] for index in range(len(jobs))]


def run_on_cluster(
    jobs: Iterable[Job], address: str, tell: Callable[[str], None]
) -> Generator[Outcome, None, None]:
    """The scheduler gives the sheets of a worker that dies to another."""
    with needing_extra("cluster", "--scheduler"):
        from distributed import Client, as_completed
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MapglyphError(f"--scheduler {address}: no Dask scheduler answers there") from error
    with client, _watching_workers(client, address, tell):
        waiting, finished = iter(jobs), as_completed(loop=client.loop)
        submitted: dict[object, Job] = {}

        def submit() -> None:
            """Until a result waits, since taking a job may fetch its scan."""
            for job in islice(waiting, _QUEUED_ON_CLUSTER - len(submitted)):
                future = client.submit(run_job, job, pure=False)
                submitted[future.key] = job
                finished.add(future)
                if finished.has_ready():
                    break

        submit()
        for future in finished:
            job = submitted.pop(future.key)
            try:
                outcome = future.result()
            except (
                Exception
            ) as error:  # a worker without mapglyph, or one that this sheet keeps killing
                if client.status != "running":
                    raise MapglyphError(
                        f"--scheduler {address}: the connection was lost"
                    ) from error
                outcome = Outcome(
                    job, error=f"{job}: failed on the cluster ({type(error).__name__})"
                )
            yield outcome
            submit()


@contextmanager
def _watching_workers(client: Any, address: str, tell: Callable[[str], None]) -> Iterator[None]:
    """Say so whenever the scheduler has no workers: it would keep the sheets waiting in silence."""
    finished = threading.Event()

    def watch() -> None:
        had_workers = True
        with suppress(Exception):  # a lost connection is reported where results are awaited
            while not finished.is_set():
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers:
                    tell(
                        f"--scheduler {address}: has no workers, so the sheets wait; "
                        f"start one with `dask worker {address}`"
                    )
                had_workers = has_workers
                finished.wait(_WORKER_CHECK_SECONDS)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
