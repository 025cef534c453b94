"""Keeping the catalogue up with the folder, and reading whatever in it is unread."""

import threading
from collections.abc import Callable

from mapglyph.collection.runners import Job
from mapglyph.errors import MapglyphError
from mapglyph.pipeline.workers import usable_cores
from mapglyph.workspace.catalogue import Catalogue, Entry
from mapglyph.workspace.reader_process import Finished, Previewed, Progress, ReaderProcess

_LOOK_SECONDS = 3  # between looks for files that were copied into the folder
_IDLE_SECONDS = 60  # after which a reader's process gives its memory back


class ReadingQueue:
    """`in_review` says which sheets change too often to be summarised unasked."""

    def __init__(
        self,
        catalogue: Catalogue,
        jobs: int,
        in_review: Callable[[Entry], bool],
        tell: Callable[[str], None],
    ) -> None:
        self._catalogue, self._in_review, self._tell = catalogue, in_review, tell
        self._readers = [ReaderProcess(catalogue.layout) for _ in range(jobs)]
        self._threads_each = max(usable_cores() // jobs, 1)
        self._look_now, self._work_came = threading.Event(), threading.Condition()
        self._stopped = False

    def start(self) -> None:
        threading.Thread(target=self._watch, daemon=True).start()
        for reader in self._readers:
            threading.Thread(target=self._read, args=(reader,), daemon=True).start()

    def stop(self) -> None:
        self._stopped = True
        for reader in self._readers:
            reader.stop()

    def wake(self) -> None:
        """Look through the folder now."""
        self._look_now.set()

    def offer_work(self) -> None:
        if any(map(_needs_work, self._catalogue.entries.values())):
            with self._work_came:
                self._work_came.notify_all()

    def _watch(self) -> None:
        last_failure = ""
        while not self._stopped:
            self._look_now.clear()
            try:
                self._catalogue.survey()
                self.offer_work()
                for entry in self._catalogue.entries.values():
                    if not self._in_review(entry):
                        self._catalogue.summarise(entry)
            except (MapglyphError, OSError) as error:  # such as a drive that is away for a while
                if last_failure != (last_failure := str(error)):
                    self._tell(f"error: {error}")
            self._look_now.wait(_LOOK_SECONDS)

    def _read(self, reader: ReaderProcess) -> None:
        while not self._stopped:
            with self._work_came:
                entry = self._work_came.wait_for(self._next, _IDLE_SECONDS)
                if entry:
                    entry.step = "Opening the scan"
            if not entry:
                reader.stop()
                continue
            try:
                self._work_on(entry, reader)
            except (MapglyphError, OSError) as error:
                entry.error = str(error)
            if entry.error and not self._stopped:
                self._tell(f"error: {entry.sheet.name}: {entry.error}")
            entry.step = ""

    def _next(self) -> Entry | None:
        """Unread sheets come before those that only lack their pictures."""
        wanting = filter(_needs_work, self._catalogue.entries.values())
        return min(wanting, key=lambda entry: entry.done is not None, default=None)

    def _work_on(self, entry: Entry, reader: ReaderProcess) -> None:
        catalogue = self._catalogue
        job = Job(entry.sheet.path, catalogue.options_for(entry), self._threads_each)
        for report in reader.work(job, preview_only=entry.done is not None):
            if not catalogue.is_current(entry):  # changed or removed meanwhile
                return reader.stop()
            match report:
                case Progress(step, share):
                    entry.step, entry.progress = step, share
                case Previewed(digest):
                    entry.preview = catalogue.preview_of(entry, digest)
                case Finished(None, _, error):
                    entry.error = error
                case Finished(reading, digest) if reading is not None:
                    catalogue.file_reading(entry, reading, digest)
        return None


def _needs_work(entry: Entry) -> bool:
    return not (entry.error or entry.step or (entry.done and entry.preview))
