"""Spreading work over threads. The networks and OpenCV release the interpreter lock."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import cv2
from threadpoolctl import threadpool_limits

Item = TypeVar("Item")
Result = TypeVar("Result")
ProgressCallback = Callable[[str, int, int], None]  # the step's name, items done, items in all

_CHUNK = 48  # items: enough to fill a network's batches, and few enough to share among threads
_MOST_THREADS = 8  # each holds a tile's worth of memory


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def libraries_on_one_thread() -> Iterator[None]:
    """The workers already use every core, and BLAS's and OpenCV's own threads would slow them."""
    before = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        with threadpool_limits(1, "blas"):
            yield
    finally:
        cv2.setNumThreads(before)


@dataclass(frozen=True)
class Workers:
    threads: int = min(usable_cores(), _MOST_THREADS)
    progress: ProgressCallback | None = None

    def map(
        self, step: str, work: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[Result]:
        """Results in the order of the items."""
        items = list(items)
        pool = ThreadPoolExecutor(self.threads)
        try:
            results = (
                pool.map(work, items) if self.threads > 1 and len(items) > 1 else map(work, items)
            )
            for done, result in enumerate(results, 1):
                if self.progress:
                    self.progress(step, done, len(items))
                yield result
        finally:
            pool.shutdown(cancel_futures=True)

    def in_chunks(
        self,
        step: str,
        work: Callable[[list[Item]], list[Result]],
        items: list[Item],
        size: int = _CHUNK,
    ) -> list[Result]:
        chunks = (items[start : start + size] for start in range(0, len(items), size))
        return [result for results in self.map(step, work, chunks) for result in results]
