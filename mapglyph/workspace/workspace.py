"""What the workspace's page can see and do, apart from HTTP."""

import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from mapglyph.collection.catalogue import NOT_READ, SheetRecord
from mapglyph.collection.catalogue_files import CATALOGUE_FORMATS
from mapglyph.earth.placed_formats import PLACED_FORMATS
from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.store import Gazetteer
from mapglyph.raster.formats import SUFFIXES
from mapglyph.review import downloads
from mapglyph.review.journal import journal_path
from mapglyph.review.messages import all_for_the_page, for_the_page
from mapglyph.review.placing_views import towns_in_view
from mapglyph.workspace import removal, scan_files
from mapglyph.workspace.catalogue import Catalogue, Entry
from mapglyph.workspace.fetches import Fetches
from mapglyph.workspace.open_reviews import OpenReviews
from mapglyph.workspace.reader_process import NOT_PLACED
from mapglyph.workspace.reading_queue import ReadingQueue

_HITS_AT_ONCE = 48
_MOST_NAMED = 50  # of the files that are passed over, and of an address's failures
_LEFT_OUT = "NOT INCLUDED.txt"  # in a ZIP file that lacks some sheets
_NAMED_IN_BRIEF = 5

Missing = dict[str, tuple[str, str]]  # by sheet or address: why, and any error


class Workspace:
    def __init__(
        self, catalogue: Catalogue, jobs: int, largest_upload: int, tell: Callable[[str], None]
    ) -> None:
        self.catalogue, self.largest_upload = catalogue, largest_upload
        self.reviews = OpenReviews(catalogue)
        self.queue = ReadingQueue(catalogue, jobs, self.reviews.__contains__, tell)
        self.fetches = Fetches(catalogue, self.queue.wake)

    def about(self) -> dict[str, Any]:
        return {
            "folder": self.catalogue.layout.scans.name.encode(errors="replace").decode(),
            **downloads.menus(),
            "catalogue_formats": [
                {"kind": name, "title": kind.title, "suffix": kind.suffix}
                for name, kind in CATALOGUE_FORMATS.items()
            ],
            "largest_upload": self.largest_upload,
            "scans": sorted(SUFFIXES),
            "sidecars": scan_files.SIDECARS,
        }

    def sheets(self) -> dict[str, Any]:
        self._take_in_corrections()
        layout = self.catalogue.layout
        return {
            "fetches": [
                vars(fetch)
                | {"errors": all_for_the_page(fetch.errors[:_MOST_NAMED])}
                | {"notes": all_for_the_page(fetch.notes), "failures": len(fetch.errors)}
                for fetch in self.fetches.listed.values()
            ],
            "surveyed": self.catalogue.surveyed,
            "sheets": list(map(self._card, self.catalogue.entries.values())),
            "passed_over": all_for_the_page(self.catalogue.folder.passed_over[:_MOST_NAMED]),
            "removed": [
                {"folder": lot.folder.name, "file": lot.file}
                for lot in self.catalogue.strays.lots
                if lot.scan
            ],
            "strays": [
                {"sheet": stray.record.sheet, "replaced": stray.folder != layout.readings}
                | {"journal": journal_path(stray.readings).relative_to(layout.scans).as_posix()}
                for stray in self.catalogue.strays.listed
            ],
        }

    def _card(self, entry: Entry) -> dict[str, Any]:
        summary = entry.summary
        notes = summary.notes if summary else []
        return {
            "id": entry.id,
            "file": entry.sheet.file,
            "page": entry.page,
            "state": entry.state,
            "step": entry.step,
            "progress": round(entry.progress, 2),
            "error": for_the_page(entry.error),
            "preview": entry.preview and entry.preview.name,
            "title": summary and summary.record.title,
            "year": summary and summary.record.year,
            "labels": summary.record.labels if summary else 0,
            "checked": summary.record.checked if summary else 0,
            "placed": bool(summary and summary.record.placed_by),
            "damaged_georeference": any(note.startswith(NOT_PLACED) for note in notes),
            "notes": all_for_the_page(notes),
            "needs": _record_of(entry).needs,
            "stamp": summary and summary.stamp,
            "read_otherwise": self.catalogue.was_read_otherwise(entry),
        }

    def records(self) -> list[dict[str, Any]]:
        """Of the sheets that are read, or could not be."""
        return [
            vars(record)
            | {"id": entry.id, "file": entry.sheet.file, "page": entry.page}
            | {"language_name": record.language_name, "marc_034": record.marc_034}
            for entry, record in self._records().items()
        ]

    def write_catalogue(self, kind: str, folder: Path) -> Path:
        if kind not in CATALOGUE_FORMATS:
            raise MapglyphError(f"choose a format from {', '.join(CATALOGUE_FORMATS)}")
        path = folder / f"{self.about()['folder']}-catalogue{CATALOGUE_FORMATS[kind].suffix}"
        CATALOGUE_FORMATS[kind].write(list(self._records().values()), path)
        return path

    def _records(self) -> dict[Entry, SheetRecord]:
        self._take_in_corrections()
        entries = self.catalogue.entries.values()
        return {entry: _record_of(entry) for entry in entries if entry.state in ("read", "failed")}

    def towns(self, edges: list[float]) -> list[dict[str, Any]]:
        if not (chosen := self.catalogue.options.gazetteer):
            return []
        with Gazetteer(None if chosen is True else chosen) as gazetteer:
            return towns_in_view(gazetteer, edges)

    def search(self, text: str, start: int) -> dict[str, Any]:
        self._take_in_corrections()
        sheets, missing = self._read_and_missing()
        read = {entry.sheet.name: entry for entry in sheets}
        hits = [hit for hit in self.catalogue.index.find(text) if hit.sheet in read]
        shown = []
        for hit in hits[start : start + _HITS_AT_ONCE]:
            entry = read[hit.sheet]
            label = self.catalogue.summaries.label_at(hit.sheet, hit.x, hit.y)
            sheet = {"id": entry.id, "file": entry.sheet.file, "page": entry.page}
            shown.append(vars(hit) | sheet | {"review": label[1] if label else ""})
        return {
            "total": len(hits),
            "sheets": len({hit.sheet for hit in hits}),
            "hits": shown,
            "searched": len(read),
            "unsearched": _in_brief(missing),
        }

    def picture(self, sheet_id: str, x: float, y: float) -> bytes | None:
        entry = self.catalogue[sheet_id]
        label = self.catalogue.summaries.label_at(entry.sheet.name, x, y)
        return entry.preview.around(label[0]) if entry.preview and label else None

    def next_to_check(self, sheet_id: str, to_place: bool = False) -> str | None:
        """The next sheet with labels to check, or to place, going round; or simply the next."""
        self._take_in_corrections()
        read, _ = self._read_and_missing()
        at = next((index for index, entry in enumerate(read) if entry.id == sheet_id), -1)
        later = [*read[at + 1 :], *read[: max(at, 0)]]
        unfinished = [
            entry
            for entry, record in zip(later, map(_record_of, later), strict=True)
            if (not record.placed_by if to_place else record.checked < record.labels)
        ]
        return next((entry.id for entry in (*unfinished, *read[at + 1 :])), None)

    def read_again(self, sheet_ids: list[str]) -> None:
        for entry in [self.catalogue[sheet_id] for sheet_id in sheet_ids]:
            self.catalogue.read_again(entry)
        self.queue.wake()

    def remove(self, sheet_id: str) -> str:
        return removal.remove(self.catalogue, self.catalogue[sheet_id]).as_posix()

    def restore(self, folder: str) -> None:
        removal.restore(self.catalogue, folder)
        self.queue.wake()

    def write_sheet(self, sheet_id: str, kind: str, folder: Path) -> Path:
        entry = self.catalogue[sheet_id]
        return downloads.write(self.catalogue.reading_now(entry), entry.sheet.path, kind, folder)

    def write_all(self, kind: str, folder: Path, tell: Callable[[str], None]) -> Path:
        """A ZIP file, in which each sheet's files are named as its readings are."""
        read, missing = self._read_and_missing()
        if not read:
            raise MapglyphError("no sheet has been read yet")
        path, failures = folder / f"{self.about()['folder']}-{kind}.zip", []
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for entry in read:
                try:
                    self._add_to(archive, entry, kind, folder / entry.id)
                except MapglyphError as error:
                    failures.append(error)
                    unplaced = kind in PLACED_FORMATS and not _record_of(entry).placed_by
                    why = ("not placed", "") if unplaced else ("could not be written", str(error))
                    missing[entry.sheet.name] = why
            if len(failures) == len(read):
                raise failures[0]
            if missing:
                lines = (
                    ": ".join([name, *all_for_the_page([*why])]) for name, why in missing.items()
                )
                archive.writestr(_LEFT_OUT, "\n".join([*lines, ""]).encode(errors="replace"))
                tell(f"Not in the download: {_in_brief(missing)}.")
        return path

    def _add_to(self, archive: zipfile.ZipFile, entry: Entry, kind: str, scratch: Path) -> None:
        output = self.catalogue.readings_of(entry).relative_to(self.catalogue.layout.readings)
        reading = self.catalogue.reading_now(entry)
        downloads.write(reading, entry.sheet.path, kind, scratch, output.stem)
        for written in sorted(scratch.iterdir()):
            archive.write(written, PurePosixPath(*output.parent.parts, written.name))
            written.unlink()

    def _read_and_missing(self) -> tuple[list[Entry], Missing]:
        read, missing = [], {}
        for entry in self.catalogue.entries.values():
            if (state := entry.state) == "read":
                read.append(entry)
            else:
                why = "could not be read" if state == "failed" else "not read yet"
                missing[entry.sheet.name] = why, entry.error
        for fetch in self.fetches.listed.values():
            missing[fetch.address] = "not fetched whole", "; ".join(fetch.errors[:1])
        if not self.catalogue.surveyed:
            missing["the folder"] = "not looked through yet", ""
        return read, missing

    def _take_in_corrections(self) -> None:
        for entry in filter(self.reviews.__contains__, self.catalogue.entries.values()):
            self.catalogue.summarise(entry)


def _record_of(entry: Entry) -> SheetRecord:
    if entry.summary:
        return entry.summary.record
    return SheetRecord(entry.sheet.name, needs=[NOT_READ] * bool(entry.error))


def _in_brief(missing: Missing) -> str:
    named = [f"{name} ({why})" for name, (why, _) in list(missing.items())[:_NAMED_IN_BRIEF]]
    more = len(missing) - len(named)
    return ", ".join(named) + f" and {more:,} more" * bool(more)
