"""Spreading one sheet's work over the cores, with the same result on any number of them."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from mapglyph.pipeline.library_threads import libraries_on_one_thread
from mapglyph.processes import Process, return_freed_memory, share

Item = TypeVar("Item")
Result = TypeVar("Result")
ProgressCallback = Callable[[str, int, int], None]  # the step's name, items done, items in all

_CHUNK = 48  # items: enough to fill a network's batches, and few enough to share among threads
_MANY = 1000  # items: from so many, a step is long enough to clear up before it
_MOST_THREADS = 8  # each holds a tile's worth of memory
_PIXELS_PER_HELPER = 4_000_000  # of sheet: less is read before a helper has started
_while_helping = ExitStack()  # never closed


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def started_helpers(count: int) -> Iterator[list[Process]]:
    """None inside a program that embeds Python, such as QGIS, whose executable is its own."""
    embedded = not Path(sys.executable or "").name.lower().startswith("python")
    with ExitStack() as stack:
        helpers = []
        with suppress(OSError):
            for _ in range(0 if embedded else count):
                helpers.append(Process(_load_stages))
                stack.callback(helpers[-1].stop)
        yield helpers


def _load_stages() -> None:
    import_module("mapglyph.pipeline.reading")
    _while_helping.enter_context(libraries_on_one_thread())


def _called(work: Callable[..., Result], arguments: tuple[Any, ...], _: None) -> Result:
    return work(*arguments)


def _shared(
    helpers: tuple[Process, ...], work: Callable[[Item], Result], items: list[Item]
) -> Iterator[tuple[int, Result]]:
    """What a helper fails at, in whatever way, is done here."""
    return share(helpers, work, items, work, lambda item, _: work(item))


@dataclass(frozen=True)
class Workers:
    threads: int = min(usable_cores(), _MOST_THREADS)
    progress: ProgressCallback | None = None
    helpers: tuple[Process, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return Workers, (1,)  # a helper works alone

    @contextmanager
    def helped(self, pixels: int) -> Iterator["Workers"]:
        """These workers with as many helper processes as a sheet of that size is worth."""
        wanted = min(self.threads - 1, pixels // _PIXELS_PER_HELPER)
        with started_helpers(wanted - len(self.helpers)) as helpers:
            yield replace(self, helpers=(*self.helpers, *helpers))

    def beside(self, work: Callable[..., Result], *arguments: Any) -> Callable[[], Result]:
        """Start one piece of work, and give the function that waits for its result."""
        if not self.helpers:
            return partial(work, *arguments)
        results = _shared(self.helpers[-1:], partial(_called, work, arguments), [None])
        return lambda: next(results)[1]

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
        if not self.helpers or len(chunks) < 2:
            return [result for results in self.map(step, work, chunks) for result in results]
        done: dict[int, list[Result]] = {}
        for index, results in _shared(self.helpers, work, chunks):
            done[index] = results
            if self.progress:
                self.progress(step, len(done), len(chunks))
        return [result for index in sorted(done) for result in done[index]]
