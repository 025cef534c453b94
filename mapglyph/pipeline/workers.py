"""Spreading one sheet's work over the cores, with the same result on any number of them."""

import os
import pickle
import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar, cast

from mapglyph.pipeline.helpers import Helper, start_helpers
from mapglyph.pipeline.memory import return_freed_memory

Item = TypeVar("Item")
Result = TypeVar("Result")
ProgressCallback = Callable[[str, int, int], None]  # the step's name, items done, items in all

_CHUNK = 48  # items: enough to fill a network's batches, and few enough to share among threads
_MANY = 1000  # items: from so many, a step is long enough to clear up before it
_MOST_THREADS = 8  # each holds a tile's worth of memory
_PIXELS_PER_HELPER = 4_000_000  # of sheet: less is read before a helper has started


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _called(work: Callable[..., Result], arguments: tuple[Any, ...], _: None) -> Result:
    return work(*arguments)


def _offered(
    helpers: tuple[Helper, ...], work: Callable[[Item], Any], items: list[Item]
) -> tuple[Iterator[tuple[int, Item]], queue.SimpleQueue[Any]]:
    """The numbered items that no helper has taken yet, and the pickled answers as they come."""
    waiting, answers = iter(list(enumerate(items))), queue.SimpleQueue[Any]()
    arguments = pickle.dumps(work), lambda: next(waiting, None), lambda *got: answers.put(got)
    for helper in helpers:
        threading.Thread(target=helper.serve, args=arguments, daemon=True).start()
    return waiting, answers


@dataclass(frozen=True)
class Workers:
    threads: int = min(usable_cores(), _MOST_THREADS)
    progress: ProgressCallback | None = None
    helpers: tuple[Helper, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return Workers, (1,)  # a helper works alone

    @contextmanager
    def helped(self, pixels: int) -> Iterator["Workers"]:
        """These workers with as many helper processes as a sheet of that size is worth."""
        wanted = min(self.threads - 1, pixels // _PIXELS_PER_HELPER)
        helpers = start_helpers(wanted - len(self.helpers))
        try:
            yield replace(self, helpers=(*self.helpers, *helpers))
        finally:
            for helper in helpers:
                helper.stop()

    def beside(self, work: Callable[..., Result], *arguments: Any) -> Callable[[], Result]:
        """Start one piece of work, and give the function that waits for its result."""
        if not self.helpers:
            return partial(work, *arguments)
        job = partial(_called, work, arguments)
        waiting, answers = _offered(self.helpers[-1:], job, [None])

        def result() -> Result:
            answer = None if next(waiting, None) else answers.get()[1]
            return work(*arguments) if answer is None else cast(Result, pickle.loads(answer))

        return result

    def map(
        self, step: str, work: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[Result]:
        """In threads, which suit long calls to the networks and OpenCV. Results keep order."""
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
        """For work that is mostly Python. It must pickle, as the helpers take a share of it."""
        if len(items) > _MANY:
            return_freed_memory()
        chunks = [items[start : start + size] for start in range(0, len(items), size)]
        share = self._among_helpers if self.helpers and len(chunks) > 1 else self.map
        return [result for results in share(step, work, chunks) for result in results]

    def _among_helpers(
        self, step: str, work: Callable[[Item], Result], items: list[Item]
    ) -> list[Result]:
        waiting, answers = _offered(self.helpers, work, items)
        results: dict[int, Result] = {}
        while len(results) < len(items):
            taken = next(waiting, None) if answers.empty() else None
            index, answer = (taken[0], None) if taken else answers.get()
            results[index] = work(items[index]) if answer is None else pickle.loads(answer)
            if self.progress:
                self.progress(step, len(results), len(items))
        return [results[index] for index in range(len(items))]
