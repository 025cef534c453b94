"""Reading sheets in a process apart, which reports its progress and may crash alone."""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from mapglyph.collection.fingerprints import digest_of
from mapglyph.collection.runners import Job, cause_of, opened
from mapglyph.earth.control_files import find_georeference
from mapglyph.errors import MapglyphError
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.reading import read_scan
from mapglyph.pipeline.workers import Workers
from mapglyph.processes import Process, ProcessDiedError, report
from mapglyph.raster.scans import Scan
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
        self._process: Process | None = None

    def work(self, job: Job, preview_only: bool) -> Iterator[Report]:
        """The last report is `Finished`. To give up before that, call `stop`."""
        self._process = Process.living(self._process)
        try:
            yield from self._process.reports(_attempt, job, preview_only, self._layout)
        except ProcessDiedError as error:
            yield Finished(error=str(error))

    def stop(self) -> None:
        if self._process:
            self._process.stop()


def _attempt(job: Job, preview_only: bool, layout: Layout) -> Finished:
    tempfile.tempdir = str(layout.scratch)
    try:
        return _work(job, preview_only, layout)
    except Exception as error:  # whatever one sheet does, the rest must be read
        return Finished(error=cause_of(error, job))


def _work(job: Job, preview_only: bool, layout: Layout) -> Finished:
    digest = digest_of(job.path)
    job = replace(job, threads=1) if preview_only else job
    with opened(job, lambda step, done, of: report(Progress(step, done / of))) as (scan, workers):
        preview = Preview(layout.previews, digest, job.options.page)
        if not preview.exists():
            preview.write(scan.sheet)
        report(Previewed(digest))
        return Finished() if preview_only else Finished(_read(scan, job.options, workers), digest)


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
