"""The sheets in a workspace's folder, and how far each has come."""

import hashlib
import os
import threading
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from mapglyph.collection.fingerprints import digest_of, settings_digests, stamp_of
from mapglyph.collection.index import CollectionIndex, Done
from mapglyph.collection.outputs import OutputNames
from mapglyph.collection.sheets import SheetFile, Survey, survey_folder
from mapglyph.errors import MapglyphError
from mapglyph.export import load, save
from mapglyph.pipeline.options import Options
from mapglyph.raster.origin import origin_of
from mapglyph.results import Reading
from mapglyph.review.journal import journal_path, open_journal
from mapglyph.workspace.layout import Layout
from mapglyph.workspace.previews import Preview
from mapglyph.workspace.summaries import Summaries, Summary, summary_of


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

    @property
    def id(self) -> str:
        return hashlib.blake2b(self.sheet.name.encode(), digest_size=8).hexdigest()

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
        self.passed_over: list[str] = []
        self.surveyed = False
        self.lock = threading.RLock()  # held while the index or the folder changes
        self._settings, self._listing = settings_digests(options), list[object]()

    def __getitem__(self, sheet_id: str) -> Entry:
        if entry := self.entries.get(sheet_id):
            return entry
        raise MapglyphError("that sheet is no longer in the folder")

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
        if not done or not summary or summary.checked:
            return False
        return done.settings != self._settings(entry.page)

    def survey(self) -> None:
        """Take in files that have come, changed or gone."""
        with self.lock:
            if (listing := _listing(self.layout)) == self._listing and self.surveyed:
                return
            try:
                found = survey_folder(self.layout.scans, self.layout.readings)
            except MapglyphError:  # no scans yet
                found = Survey()
            done, entries = self.index.done(), {}
            for sheet in (s for s in found.sheets if self.all_pages or s.page == 1):
                entry = Entry(sheet, self._page_of(sheet), stamp_of(sheet.path))
                known = self.entries.get(entry.id)
                if known and known.stamp == entry.stamp:
                    entry = known
                elif record := done.get(sheet.name):
                    self._adopt(entry, record)
                entries[entry.id] = entry
            self.entries, self.passed_over = entries, found.passed_over
            self._listing, self.surveyed = listing, True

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
            done = self.index.done()
            files = (other.sheet.file for other in self.entries.values())
            names = OutputNames(self.layout.readings, files, (d.output for d in done.values()))
            earlier = done[sheet.name].output if sheet.name in done else None
            output = names.claim(sheet.file, sheet.page, earlier, reading)[-1]
            self.index.forget(sheet.name)  # the old record must not vouch for the new file
            save(reading, self.layout.readings / output)
            entry.done = Done(sheet.name, output, entry.stamp, digest, self._settings(reading.page))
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
        summary = summary_of(reading, stamp, notes)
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


def _listing(layout: Layout) -> list[object]:
    """Cheap to make, unlike a survey, and different whenever a file has changed."""
    files = list[object]()
    for parent, folders, names in os.walk(layout.scans):
        folders[:] = [n for n in folders if n[0] != "." and Path(parent, n) != layout.readings]
        for name in names:
            with suppress(OSError):  # a broken link, or a file that has just gone
                stat = Path(parent, name).stat()
                files.append((parent, name, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))
    return files
