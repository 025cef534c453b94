"""The sheets in a workspace's folder, and how far each has come."""

import hashlib
import threading
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from pathlib import Path

from mapglyph.collection.catalogue import record_of
from mapglyph.collection.fingerprints import digest_of, settings_digests, stamp_of
from mapglyph.collection.index import CollectionIndex, Done
from mapglyph.collection.sheets import SheetFile
from mapglyph.errors import MapglyphError
from mapglyph.export import load
from mapglyph.pipeline.options import Options
from mapglyph.raster.origin import origin_of
from mapglyph.results import Reading
from mapglyph.review.journal import journal_path, open_journal
from mapglyph.workspace.filing import file_readings
from mapglyph.workspace.layout import Layout
from mapglyph.workspace.previews import Preview
from mapglyph.workspace.scan_folder import ScanFolder
from mapglyph.workspace.strays import Strays
from mapglyph.workspace.summaries import Summaries, Summary


@dataclass(eq=False)
class Entry:
    """One sheet as its file is now. A changed file gets a new entry."""

    sheet: SheetFile
    page: int  # the one to read: --page may name another than the sheet's
    stamp: str
    done: Done | None = None
    summary: Summary | None = None
    preview: Preview | None = None
    error: str = ""
    step: str = ""  # while a process works on it
    progress: float = 0.0  # of that step

    @cached_property
    def id(self) -> str:
        return _id_of(self.sheet)

    @cached_property
    def order(self) -> tuple[str, str, int]:
        folder, _, name = self.sheet.file.rpartition("/")
        return folder, name, self.sheet.page

    @property
    def state(self) -> str:
        if self.done and self.summary:
            return "read"
        return "failed" if self.error else "reading" if self.step else "waiting"


class Catalogue:
    """Without `all_pages`, the page that the options name stands for the whole of each file."""

    def __init__(self, layout: Layout, options: Options, all_pages: bool) -> None:
        self.layout, self.options, self.all_pages = layout, options, all_pages
        self.index = CollectionIndex(layout.readings, create=True)
        self.summaries = Summaries(layout.private / "summaries.sqlite")
        self.entries: dict[str, Entry] = {}  # replaced whole, so that it can be read unlocked
        self.folder, self.surveyed = ScanFolder(layout), False
        self.strays = Strays(layout, self.index)
        self.lock = threading.RLock()  # held while the index or the folder changes
        self._settings = settings_digests(options)

    def __getitem__(self, sheet_id: str) -> Entry:
        if entry := self.entries.get(sheet_id):
            return entry
        raise MapglyphError("that sheet is no longer in the folder")

    @property
    def files(self) -> set[str]:
        return _files_of(self.entries)

    def is_current(self, entry: Entry) -> bool:
        return self.entries.get(entry.id) is entry

    def options_for(self, entry: Entry) -> Options:
        return replace(self.options, page=entry.page)

    def _page_of(self, sheet: SheetFile) -> int:
        """A fetched scan is a file of just the page that was asked for."""
        with suppress(MapglyphError):  # reading it will report why
            if self.all_pages or origin_of(sheet.path):
                return sheet.page
        return self.options.page

    def was_read_otherwise(self, entry: Entry) -> bool:
        """With other options, models or gazetteer, and holding no corrections."""
        done, summary = entry.done, entry.summary
        if not done or not summary or summary.record.checked:
            return False
        return done.settings != self._settings(entry.page)

    def survey(self) -> None:
        """Take in files that have come, changed or gone."""
        if (changed := self.folder.changed_files()) or not self.surveyed:
            self.take_in(changed)

    def take_in(self, paths: Iterable[Path]) -> None:
        """Look at these files alone, and at those of the same stem."""
        with self.lock:
            changes, entries = self.folder.surveyed(paths), dict(self.entries)
            for was, _ in changes.values():
                for sheet in was.found.sheets:
                    entries.pop(_id_of(sheet), None)
            sheets = (sheet for _, now in changes.values() for sheet in now.found.sheets)
            for entry in (self._entry_of(s) for s in sheets if self.all_pages or s.page == 1):
                entries[entry.id] = entry
            for sheet in self._follow_corrections(entries):
                entries[_id_of(sheet)] = Entry(sheet, self._page_of(sheet), stamp_of(sheet.path))
            fresh = [entry for entry in entries.values() if not self.is_current(entry)]
            for entry in fresh:
                if record := self.index.done_for(entry.sheet.name):
                    self._adopt(entry, record)
            self.entries = {e.id: e for e in sorted(entries.values(), key=attrgetter("order"))}
            self.folder.settle(changes)
            for entry in fresh if self.surveyed else ():  # at the start, the sheets are shown first
                self.summarise(entry)
            self.surveyed = True

    def _entry_of(self, sheet: SheetFile) -> Entry:
        known, stamp = self.entries.get(_id_of(sheet)), stamp_of(sheet.path)
        return (
            known if known and known.stamp == stamp else Entry(sheet, self._page_of(sheet), stamp)
        )

    def _follow_corrections(self, entries: dict[str, Entry]) -> list[SheetFile]:
        """After renaming or replacing. Returns the sheets that have got their corrections back."""
        left = [entry for entry in self.entries.values() if entries.get(entry.id) is not entry]
        came = [entry for entry in entries.values() if not self.is_current(entry)]
        for entry in left:
            self.strays.close_reviews(entry.sheet.path)
        replaced = [entry for entry in came if self.strays.set_aside_if_replaced(entry.sheet)]
        back = {entry.sheet.file for entry in came} & {stray.file for stray in self.strays.listed}
        if replaced or back or not self.surveyed or any(e.id not in entries for e in left):
            self.strays.list_anew(_files_of(entries))
            came = list(entries.values())
        return self.strays.reunite({e.sheet: e.stamp for e in came}, _files_of(entries))

    def _adopt(self, entry: Entry, record: Done) -> None:
        """A reading from an earlier run or a batch stands if the scan is the same."""
        with suppress(MapglyphError):  # reading it will report why
            if record.stamp != entry.stamp and record.digest == digest_of(entry.sheet.path):
                self.index.restamp(record.sheet, entry.stamp)
                record = replace(record, stamp=entry.stamp)
        if record.stamp == entry.stamp and (self.layout.readings / record.output).is_file():
            entry.done, entry.summary = record, self.summaries.get(record.sheet)
            entry.preview = self.preview_of(entry, record.digest)

    def preview_of(self, entry: Entry, digest: str) -> Preview | None:
        preview = Preview(self.layout.previews, digest, entry.page)
        return preview if preview.exists() else None

    def file_reading(self, entry: Entry, reading: Reading, digest: str) -> None:
        sheet = entry.sheet
        with self.lock:
            if not self.is_current(entry):
                return
            output = file_readings(self.index, sheet, reading, self.files)
            entry.done = Done(sheet.name, output, entry.stamp, digest, self._settings(reading.page))
            self.strays.reunite_by_reading(reading, self.readings_of(entry), self.files)
            self.summarise(entry)

    def summarise(self, entry: Entry) -> None:
        """Bring the summary and the search index up to date with the sheet's corrections."""
        with self.lock:
            if not entry.done or not self.is_current(entry):
                return
            if not self.readings_of(entry).is_file():
                self.read_again(entry)
            elif not entry.summary or entry.summary.stamp != self._stamp_of_labels(entry):
                try:
                    self._summarise(entry, entry.done)
                except MapglyphError as error:
                    entry.done, entry.summary, entry.error = None, None, str(error)

    def _summarise(self, entry: Entry, done: Done) -> None:
        stamp, notes = self._stamp_of_labels(entry), list[str]()
        reading = self.reading_now(entry, notes)
        summary = Summary(stamp, record_of(done.sheet, reading), [*reading.notes, *notes])
        self.index.record(done, reading)
        self.summaries.put(done.sheet, summary, reading)
        entry.summary = summary

    def read_again(self, entry: Entry) -> None:
        with self.lock:
            if self.is_current(entry):
                self.entries = self.entries | {
                    entry.id: Entry(entry.sheet, entry.page, entry.stamp)
                }

    def readings_of(self, entry: Entry) -> Path:
        if not entry.done:
            raise MapglyphError(f"{entry.sheet.name}: has not been read yet")
        return self.layout.readings / entry.done.output

    def reading_now(self, entry: Entry, notes: list[str] | None = None) -> Reading:
        """With the corrections."""
        readings, notes = self.readings_of(entry), [] if notes is None else notes
        if not journal_path(readings).exists():
            return load(readings)[0]
        with closing(open_journal(entry.sheet.path, readings, notes.append)) as journal:
            return journal.reading_now()

    def _stamp_of_labels(self, entry: Entry) -> str:
        paths = self.readings_of(entry), journal_path(self.readings_of(entry))
        stats = (path.stat() for path in paths if path.is_file())
        return " ".join(f"{stat.st_size}:{stat.st_mtime_ns}" for stat in stats)


def _id_of(sheet: SheetFile) -> str:
    return hashlib.blake2b(sheet.name.encode(), digest_size=8).hexdigest()


def _files_of(entries: dict[str, Entry]) -> set[str]:
    return {entry.sheet.file for entry in entries.values()}
