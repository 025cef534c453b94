"""Reading every sheet under a folder or at an address, carrying on where an earlier run stopped."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from mapglyph.collection.exports import Exports, further_formats
from mapglyph.collection.fingerprints import digest_of, digest_of_origin, settings_digests, stamp_of
from mapglyph.collection.index import CollectionIndex, Done
from mapglyph.collection.outputs import OutputNames
from mapglyph.collection.runners import Job, Outcome, run_locally, run_on_cluster
from mapglyph.collection.sheets import SheetFile, Survey, survey_address, survey_folder
from mapglyph.earth.placed_formats import PLACED_FORMATS
from mapglyph.errors import MapglyphError
from mapglyph.export import save
from mapglyph.export.sheet_names import file_and_page
from mapglyph.iiif import fetch_scan, is_address
from mapglyph.iiif.cache import cache_folder, trim_cache
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.reading import check_options
from mapglyph.pipeline.workers import usable_cores
from mapglyph.results import Reading
from mapglyph.storage.draft_folders import clear_abandoned_below


@dataclass
class Summary:
    total: int
    up_to_date: int = 0
    passed_over: int = 0
    read: int = 0
    labels: int = 0
    not_placed: int = 0  # of those that are read or up to date
    failures: list[str] = field(default_factory=list)


def read_collection(
    folder: Path | str,
    out: Path,
    options: Options,
    report: Callable[[Summary, Outcome | None], None],
    tell: Callable[[str], None],
    processes: int | None = None,
    scheduler: str | None = None,
    all_pages: bool = True,
    formats: Sequence[str] = (),
    keep_scans: Path | None = None,
    corrected: Callable[[Path], Reading] | None = None,
) -> Summary:
    """Read a folder or a IIIF address into GeoJSON, with a copy in each of `formats`.

    Without `all_pages`, the page that the options name stands for the whole of each file.
    `corrected` opens a file of readings with what was done to it in review, for the copies.
    """
    kinds = further_formats(formats, folder, out)
    if is_address(folder):
        if scheduler and not keep_scans:
            raise MapglyphError("--scheduler: name a folder that workers can see with --keep-scans")
        page = None if all_pages else options.page
        survey, all_pages = survey_address(folder, keep_scans or cache_folder(), page), True
    else:
        survey = survey_folder(Path(folder), out)
    check_options(options)
    for item in survey.passed_over:
        tell(f"passed over {item}")
    options = _with_absolute_paths(options)
    sheets = {
        Job(sheet.path, replace(options, page=sheet.page) if all_pages else options): sheet
        for sheet in survey.sheets
        if all_pages or sheet.page == 1
    }
    with (
        closing(CollectionIndex(out, create=True)) as index,
        closing(Exports(out, kinds, tell, corrected)) as exports,
    ):
        clear_abandoned_below(out)
        batch = _Batch(out, sheets, index, exports, settings_digests(options), report, tell)
        batch.run(survey, processes or usable_cores(), scheduler)
    return batch.summary


@dataclass
class _Batch:
    out: Path
    sheets: dict[Job, SheetFile]
    index: CollectionIndex
    exports: Exports
    settings: Callable[[int], str]
    report: Callable[[Summary, Outcome | None], None]
    tell: Callable[[str], None]

    def __post_init__(self) -> None:
        self.summary, self._done = Summary(len(self.sheets)), self.index.done()
        self._in_use: set[Path] = set()  # fetched scans, which the cache must keep for now

    def run(self, survey: Survey, processes: int, scheduler: str | None) -> None:
        _forget_lost_pages(self.index, self._done, survey.sheets, self.tell)
        given = (done.output for done in self._done.values())
        names = OutputNames(self.out, (sheet.file for sheet in survey.sheets), given)
        for failure in survey.failures:
            self.tell(f"error: {failure}")
        self.summary.failures += survey.failures
        self.summary.total += len(survey.failures)
        self.summary.passed_over = len(survey.passed_over)
        todo = []
        for job, sheet in self.sheets.items():
            if not self._is_read(job, sheet):
                todo.append(job)
            elif self._export(job, self._done[sheet.name]):
                self.summary.up_to_date += 1
        self.report(self.summary, None)
        if len(todo) == 1 and not scheduler:
            todo = [replace(todo[0], threads=usable_cores())]
        ready = filter(self._fetch, todo)
        if scheduler and todo:
            outcomes = run_on_cluster(ready, scheduler, self.tell)
        else:
            outcomes = run_locally(ready, min(processes, len(todo)))
        with closing(outcomes):
            for outcome in outcomes:
                if outcome.reading is None:
                    self._fail(outcome)
                else:
                    self._keep(outcome, outcome.reading, names)
                self._in_use.discard(outcome.job.path)

    def _is_read(self, job: Job, sheet: SheetFile) -> bool:
        done = self._done.get(sheet.name)
        if not (done and (self.out / done.output).is_file()):
            return False
        if done.settings != self.settings(job.options.page):
            return False
        if sheet.remote:
            return done.digest == digest_of_origin(sheet.remote.origin)
        return _is_unchanged(self.index, done, sheet.path)

    def _fetch(self, job: Job) -> bool:
        """Whether the scan is now on disk."""
        if (remote := self.sheets[job].remote) is None or job.path in self._in_use:
            return True
        try:
            fetch_scan(remote, job.path.parent, job.options.max_pixels)
        except MapglyphError as error:
            self._fail(Outcome(job, error=f"{job.path.name}: {error}"))
            return False
        self._in_use.add(job.path)
        if job.path.parent == cache_folder():
            trim_cache(self._in_use)
        return True

    def _keep(self, outcome: Outcome, reading: Reading, names: OutputNames) -> None:
        sheet = self.sheets[outcome.job]
        earlier = self._done[sheet.name].output if sheet.name in self._done else None
        *kept, output = names.claim(sheet.file, sheet.page, earlier, reading)
        for name in kept:
            self.tell(f"kept {self.out / name}, which is not this batch's; writing {output}")
        # Until the new record stands, the old one must not vouch for the new file.
        self.index.forget(sheet.name)
        save(reading, self.out / output)
        digest = digest_of_origin(sheet.remote.origin) if sheet.remote else outcome.digest
        done = Done(sheet.name, output, outcome.stamp, digest, self.settings(reading.page))
        self.index.record(done, reading)
        if self._export(outcome.job, done):
            self.summary.read += 1
            self.summary.labels += len(reading)
            self.report(self.summary, outcome)

    def _export(self, job: Job, done: Done) -> bool:
        """Whether the sheet's further formats are now up to date."""
        is_placed = self.exports.is_placed(done)
        self.summary.not_placed += not is_placed
        due = [
            kind for kind in self.exports.due(done) if is_placed or kind.name not in PLACED_FORMATS
        ]
        if not due:
            return True
        if not self._fetch(job):
            return False
        try:
            self.exports.write(done, due, job.path)
        except MapglyphError as error:
            self._fail(Outcome(job, error=str(error)))
            return False
        finally:
            self._in_use.discard(job.path)
        return True

    def _fail(self, outcome: Outcome) -> None:
        self.summary.failures.append(outcome.error)
        self.report(self.summary, outcome)


def _forget_lost_pages(
    index: CollectionIndex,
    done: dict[str, Done],
    sheets: list[SheetFile],
    tell: Callable[[str], None],
) -> None:
    """When a file has become shorter, `find` must not point at pages past its end."""
    names = {sheet.name for sheet in sheets}
    for name, record in done.items():
        if name not in names and file_and_page(name)[0] in names:
            index.forget(name)
            tell(f"{name} is no longer there, so {record.output} is out of date")


def _is_unchanged(index: CollectionIndex, done: Done, path: Path) -> bool:
    stamp = stamp_of(path)
    if stamp == done.stamp:
        return True
    try:
        same = digest_of(path) == done.digest
    except MapglyphError:
        return False  # reading it will report why
    if same:
        index.restamp(done.sheet, stamp)
    return same


def _with_absolute_paths(options: Options) -> Options:
    gazetteer = (
        options.gazetteer if isinstance(options.gazetteer, bool) else options.gazetteer.resolve()
    )
    return replace(options, gazetteer=gazetteer, models=options.models and options.models.resolve())
