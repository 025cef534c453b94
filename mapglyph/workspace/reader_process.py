"""Reading sheets in a process apart, which reports its progress and may crash alone."""

import multiprocessing
import os
import signal
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path

from mapglyph.collection.fingerprints import digest_of
from mapglyph.collection.runners import Job
from mapglyph.earth.control_files import find_georeference
from mapglyph.errors import MapglyphError
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.reading import read_scan
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.scans import Scan, open_scan
from mapglyph.results import Reading
from mapglyph.workspace.layout import Layout
from mapglyph.workspace.previews import Preview

NOT_PLACED = "not placed: "  # starts the note of a sheet whose georeference is damaged


@dataclass(frozen=True)
class Progress:
    step: str
    share: float


@dataclass(frozen=True)
class Previewed:
    digest: str


@dataclass(frozen=True)
class Finished:
    reading: Reading | None = None
    digest: str = ""
    error: str = ""


Report = Progress | Previewed | Finished


class ReaderProcess:
    """Started when first needed, and again after a crash."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._running: tuple[BaseProcess, Connection] | None = None

    def work(self, job: Job, preview_only: bool) -> Iterator[Report]:
        """The last report is `Finished`. To give up before that, call `stop`."""
        pipe = self._started()
        try:
            pipe.send((job, preview_only))
            while not isinstance(report := pipe.recv(), Finished):
                yield report
        except (EOFError, OSError):
            self.stop()
            report = Finished(error="its process died (out of memory?)")
        yield report

    def stop(self) -> None:
        running, self._running = self._running, None
        if running:
            running[0].kill()
            running[0].join()

    def _started(self) -> Connection:
        if not self._running or not self._running[0].is_alive():
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, self._layout), daemon=True)
            process.start()
            theirs.close()
            self._running = process, ours
        return self._running[1]


def _serve(pipe: Connection, layout: Layout) -> None:
    """Ends when the pipe breaks, so it does not outlive a server that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = str(layout.scratch)
    with suppress(EOFError, OSError):
        while True:
            job, preview_only = pipe.recv()
            try:
                finished = _work(job, preview_only, layout, pipe)
            except MapglyphError as error:
                finished = Finished(error=str(error).removeprefix(f"{job.path}: "))
            except Exception as error:  # whatever one sheet does, the rest must be read
                finished = Finished(error=f"{type(error).__name__}: {error}".splitlines()[0])
            pipe.send(finished)


def _work(job: Job, preview_only: bool, layout: Layout, pipe: Connection) -> Finished:
    digest, options = digest_of(job.path), job.options
    scan = open_scan(job.path, options.page, options.max_pixels)
    preview = Preview(layout.previews, digest, options.page)
    if not preview.exists():
        preview.write(scan.sheet)
    pipe.send(Previewed(digest))
    if preview_only:
        return Finished()
    workers = Workers(job.threads, lambda step, done, of: pipe.send(Progress(step, done / of)))
    return Finished(_read(scan, options, workers), digest)


def _read(scan: Scan, options: Options, workers: Workers) -> Reading:
    """A damaged sidecar costs a sheet its position, and not its labels."""
    try:
        find_georeference(scan, options.crs)
    except MapglyphError as error:
        path = scan.path or Path()
        note = NOT_PLACED + str(error).replace(f"{path.parent}{os.sep}", "")
        alone = replace(scan, path=None, georeference=None)
        reading = read_scan(alone, replace(options, crs=None), workers)
        name = path.name.encode(errors="replace").decode()
        return replace(reading, image=name, notes=(note, *reading.notes))
    return read_scan(scan, options, workers)
