"""Reading every sheet under a folder, carrying on where an earlier run stopped."""

import shutil
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from mapglyph.collection.fingerprints import digest_of, settings_digests, stamp_of
from mapglyph.collection.index import CollectionIndex, Done
from mapglyph.collection.outputs import OutputNames
from mapglyph.collection.runners import Job, Outcome, run_locally, run_on_cluster
from mapglyph.collection.sheets import SheetFile, survey_folder
from mapglyph.errors import MapglyphError
from mapglyph.export import save
from mapglyph.export.sheet_names import file_and_page
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.reading import check_options
from mapglyph.pipeline.workers import usable_cores
from mapglyph.storage.files import DRAFT_PREFIX


@dataclass
class Summary:
    total: int
    up_to_date: int = 0
    passed_over: int = 0
    read: int = 0
    labels: int = 0
    failures: list[str] = field(default_factory=list)


def read_collection(
    folder: Path,
    out: Path,
    options: Options,
    report: Callable[[Summary, Outcome | None], None],
    tell: Callable[[str], None],
    processes: int | None = None,
    scheduler: str | None = None,
    all_pages: bool = True,
) -> Summary:
    """Without `all_pages`, the page that the options name stands for the whole of each file."""
    survey = survey_folder(folder, out)
    check_options(options)
    for item in survey.passed_over:
        tell(f"passed over {item}")
    options, settings = _with_absolute_paths(options), settings_digests(options)
    sheets = {
        Job(sheet.path, replace(options, page=sheet.page) if all_pages else options): sheet
        for sheet in survey.sheets
        if all_pages or sheet.page == 1
    }
    with closing(CollectionIndex(out, create=True)) as index:
        for leftover in list(out.rglob(f"{DRAFT_PREFIX}*")):  # of a run that was killed
            shutil.rmtree(leftover, ignore_errors=True)
        done = index.done()
        _forget_lost_pages(index, done, survey.sheets, tell)
        names = OutputNames(out, (s.file for s in survey.sheets), (d.output for d in done.values()))
        todo = [
            job
            for job, sheet in sheets.items()
            if not (
                (record := done.get(sheet.name))
                and (out / record.output).is_file()
                and _is_current(index, record, sheet.path, settings(job.options.page))
            )
        ]
        summary = Summary(len(sheets), len(sheets) - len(todo), len(survey.passed_over))
        report(summary, None)
        with closing(_run(todo, processes, scheduler, tell)) as outcomes:
            for outcome in outcomes:
                sheet, reading = sheets[outcome.job], outcome.reading
                if reading is None:
                    summary.failures.append(outcome.error)
                else:
                    earlier = done[sheet.name].output if sheet.name in done else None
                    *kept, output = names.claim(sheet.file, sheet.page, earlier, reading)
                    for name in kept:
                        tell(f"kept {out / name}, which is not this batch's; writing {output}")
                    # Until the new record stands, the old one must not vouch for the new file.
                    index.forget(sheet.name)
                    save(reading, out / output)
                    proofs = outcome.stamp, outcome.digest, settings(reading.page)
                    index.record(Done(sheet.name, output, *proofs), reading)
                    summary.read += 1
                    summary.labels += len(reading)
                report(summary, outcome)
    return summary


def _run(
    jobs: list[Job], processes: int | None, scheduler: str | None, tell: Callable[[str], None]
) -> Generator[Outcome, None, None]:
    if scheduler and jobs:
        return run_on_cluster(jobs, scheduler, tell)
    if len(jobs) == 1:
        jobs = [replace(jobs[0], threads=usable_cores())]
    return run_locally(jobs, processes or usable_cores())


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


def _is_current(index: CollectionIndex, done: Done, path: Path, settings: str) -> bool:
    if done.settings != settings:
        return False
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
