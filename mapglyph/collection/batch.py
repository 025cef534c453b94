"""Reading every sheet under a folder, carrying on where an earlier run stopped."""

import os
import shutil
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from mapglyph.collection.fingerprints import digest_of, settings_digest, stamp_of
from mapglyph.collection.index import CollectionIndex, Done
from mapglyph.collection.runners import Job, Outcome, run_locally, run_on_cluster
from mapglyph.errors import MapglyphError
from mapglyph.export import save
from mapglyph.pipeline.options import Options
from mapglyph.pipeline.reading import check_options
from mapglyph.pipeline.workers import usable_cores
from mapglyph.raster.scans import SUFFIXES
from mapglyph.storage.files import DRAFT_PREFIX


@dataclass
class Summary:
    total: int
    up_to_date: int = 0
    read: int = 0
    labels: int = 0
    failures: list[str] = field(default_factory=list)


def read_collection(
    folder: Path,
    out: Path,
    options: Options,
    report: Callable[[Summary, Outcome | None], None],
    processes: int | None = None,
    scheduler: str | None = None,
) -> Summary:
    sheets = find_sheets(folder, out)
    check_options(options)
    options, settings = _with_absolute_paths(options), settings_digest(options)
    with closing(CollectionIndex(out, create=True)) as index:
        for leftover in list(out.rglob(f"{DRAFT_PREFIX}*")):  # of a run that was killed
            shutil.rmtree(leftover, ignore_errors=True)
        done = index.done()
        outputs = _output_names(sheets, done)
        todo = {
            path: name
            for name, path in sheets.items()
            if not (
                name in done
                and (out / outputs[name]).is_file()
                and _is_current(index, done[name], path, settings)
            )
        }
        summary = Summary(len(sheets), len(sheets) - len(todo))
        report(summary, None)
        processes = max(min(processes or usable_cores(), len(todo)), 1)
        threads = 1 if scheduler or processes > 1 or len(todo) > 1 else usable_cores()
        jobs = [Job(path, options, threads) for path in todo]
        outcomes = (
            run_on_cluster(jobs, scheduler) if scheduler and jobs else run_locally(jobs, processes)
        )
        with closing(outcomes):  # type: ignore[type-var]
            for outcome in outcomes:
                name = todo[outcome.path]
                if outcome.reading is None:
                    summary.failures.append(outcome.error)
                else:
                    # Until the new record stands, the old one must not vouch for the new file.
                    index.forget(name)
                    save(outcome.reading, out / outputs[name])
                    index.record(
                        Done(name, outputs[name], outcome.stamp, outcome.digest, settings),
                        outcome.reading,
                    )
                    summary.read += 1
                    summary.labels += len(outcome.reading)
                report(summary, outcome)
    return summary


def find_sheets(folder: Path, out: Path) -> dict[str, Path]:
    """Scans under a folder, by their names within it. Hidden files and the output are left out."""
    if not folder.is_dir():
        raise MapglyphError(f"{folder}: no such folder")
    sheets, top = {}, folder.resolve()
    for parent, subfolders, files in os.walk(top):
        subfolders[:] = sorted(
            s for s in subfolders if not s.startswith(".") and Path(parent, s) != out.resolve()
        )
        for path in (Path(parent, file) for file in sorted(files) if not file.startswith(".")):
            if path.suffix.lower() in SUFFIXES:
                name = os.fsencode(path.relative_to(top).as_posix()).decode(
                    errors="backslashreplace"
                )
                sheets[name] = path
    if not sheets:
        raise MapglyphError(f"{folder}: holds no scans ({' '.join(sorted(SUFFIXES))})")
    return sheets


def _output_names(sheets: dict[str, Path], done: dict[str, Done]) -> dict[str, str]:
    """a.tif gives a.geojson, or a.tif.geojson beside an a.jpg. Names, once given, stay."""
    stems = Counter(name.rpartition(".")[0].casefold() for name in sheets)
    names = {name: record.output for name, record in done.items()}
    taken = {output.casefold() for output in names.values()}
    for name in [name for name in sheets if name not in names]:
        stem = name.rpartition(".")[0]
        choices = (
            [stem] * (stems[stem.casefold()] == 1) + [name] + [f"{name}.{n}" for n in range(2, 99)]
        )
        names[name] = next(
            f"{c}.geojson" for c in choices if f"{c}.geojson".casefold() not in taken
        )
        taken.add(names[name].casefold())
    return names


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
