"""Where sheets are read: in processes on this machine, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from concurrent.futures.process import BrokenProcessPool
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
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.scans import open_scan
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


def read_job(job: Job) -> Reading:
    scan = open_scan(job.path, job.options.page, job.options.max_pixels)
    return read_scan(scan, job.options, Workers(job.threads))


def run_job(job: Job) -> Outcome:
    try:
        # Taken first, so that a file which changes while it is being read is read again.
        stamp, digest = stamp_of(job.path), digest_of(job.path)
        return Outcome(job, read_job(job), "", stamp, digest)
    except MapglyphError as error:
        cause = str(error).removeprefix(f"{job.path}: ")
        return Outcome(job, error=f"{job}: {cause}")
    except Exception as error:  # whatever one sheet does, the rest must be read
        return Outcome(job, error=f"{job}: {type(error).__name__}: {error}".splitlines()[0])


def run_locally(jobs: Iterable[Job], processes: int) -> Generator[Outcome, None, None]:
    """Each process has a pool of its own, so that a crash fails only the sheet that caused it.

    A job is taken only when a process is free, since taking one may fetch its scan.
    """
    waiting, running = iter(jobs), dict[Future[Outcome], tuple[Job, ProcessPoolExecutor]]()
    idle = [_new_pool() for _ in range(processes)]
    try:
        while (taken := next(waiting, None) if idle else None) or running:
            if taken:
                process = idle.pop()
                running[process.submit(run_job, taken)] = taken, process
            for future in wait(running, 0 if taken else None, FIRST_COMPLETED).done:
                job, process = running.pop(future)
                if isinstance(future.exception(), BrokenProcessPool):
                    idle.append(_new_pool())
                    yield Outcome(job, error=f"{job}: its process died (out of memory?)")
                else:
                    idle.append(process)
                    yield future.result()
    finally:
        for child in multiprocessing.active_children() if running else ():
            child.kill()
        for process in (*idle, *(process for _, process in running.values())):
            process.shutdown(cancel_futures=True)


def run_here_and_beside(
    jobs: list[Job], sizes: list[int], helpers: int, run_here: Callable[[Job], Reading]
) -> list[Reading]:
    """This process reads too, while its helpers start. The first failure ends them all."""
    pool = _new_pool(helpers)
    strangers = set(multiprocessing.active_children())

    def run_beside(job: Job) -> Reading:
        try:
            return pool.submit(read_job, job).result()
        except BrokenProcessPool as error:
            raise MapglyphError(f"{job}: its process died (out of memory?)") from error

    # Large sheets first, so that no core is left alone with one at the end.
    first, *others = sorted(range(len(jobs)), key=lambda index: -sizes[index])
    # A process pool claims jobs ahead of time; threads hand it one only when it is free.
    feeders = ThreadPoolExecutor(helpers)
    try:
        futures = {index: feeders.submit(run_beside, jobs[index]) for index in others}
        here = {first: run_here(jobs[first])}
        for index, future in futures.items():
            if future.cancel():
                here[index] = run_here(jobs[index])
            elif future.done():
                future.result()
        return [here[i] if i in here else futures[i].result() for i in range(len(jobs))]
    finally:
        feeders.shutdown(wait=False, cancel_futures=True)
        for child in set(multiprocessing.active_children()) - strangers:
            child.kill()
        pool.shutdown(cancel_futures=True)


def _new_pool(processes: int = 1) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _serve_parent)


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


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
