"""What the workspace's page can see and do, apart from HTTP."""

import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from mapglyph.errors import MapglyphError
from mapglyph.review import downloads
from mapglyph.workspace import scan_files
from mapglyph.workspace.catalogue import Catalogue, Entry
from mapglyph.workspace.fetches import Fetches
from mapglyph.workspace.open_reviews import OpenReviews
from mapglyph.workspace.reading_queue import ReadingQueue

_HITS_AT_ONCE = 48
_MOST_NAMED = 50  # of the files that are passed over, and of an address's failures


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
            "formats": downloads.menu(),
            "largest_upload": self.largest_upload,
            "sidecars": scan_files.SIDECARS,
        }

    def sheets(self) -> dict[str, Any]:
        self._take_in_corrections()
        return {
            "fetches": [
                vars(fetch) | {"errors": fetch.errors[:_MOST_NAMED], "failures": len(fetch.errors)}
                for fetch in self.fetches.listed.values()
            ],
            "surveyed": self.catalogue.surveyed,
            "sheets": list(map(self._card, self.catalogue.entries.values())),
            "passed_over": self.catalogue.passed_over[:_MOST_NAMED],
        }

    def _card(self, entry: Entry) -> dict[str, Any]:
        summary = entry.summary
        return {
            "id": entry.id,
            "file": entry.sheet.file,
            "page": entry.page,
            "state": entry.state,
            "step": entry.step,
            "progress": round(entry.progress, 2),
            "error": entry.error,
            "preview": entry.preview and entry.preview.name,
            "labels": summary.labels if summary else 0,
            "checked": summary.checked if summary else 0,
            "placed": bool(summary and summary.placed),
            "notes": summary.notes if summary else [],
            "read_otherwise": self.catalogue.was_read_otherwise(entry),
        }

    def search(self, text: str, start: int) -> dict[str, Any]:
        self._take_in_corrections()
        read = {entry.sheet.name: entry for entry in self._read_sheets()}
        hits = [hit for hit in self.catalogue.index.find(text) if hit.sheet in read]
        shown = []
        for hit in hits[start : start + _HITS_AT_ONCE]:
            entry = read[hit.sheet]
            label = self.catalogue.summaries.label_at(hit.sheet, hit.x, hit.y)
            sheet = {"id": entry.id, "file": entry.sheet.file, "page": entry.page}
            shown.append(vars(hit) | sheet | {"review": label[1] if label else ""})
        return {"total": len(hits), "sheets": len({hit.sheet for hit in hits}), "hits": shown}

    def picture(self, sheet_id: str, x: float, y: float) -> bytes | None:
        entry = self.catalogue[sheet_id]
        label = self.catalogue.summaries.label_at(entry.sheet.name, x, y)
        return entry.preview.around(label[0]) if entry.preview and label else None

    def next_to_check(self, sheet_id: str) -> str | None:
        """The next sheet with labels to check, going round; or else simply the next."""
        self._take_in_corrections()
        read = self._read_sheets()
        at = next((index for index, entry in enumerate(read) if entry.id == sheet_id), -1)
        later = [*read[at + 1 :], *read[: max(at, 0)]]
        unfinished = [e for e in later if e.summary and e.summary.checked < e.summary.labels]
        return next((entry.id for entry in (*unfinished, *read[at + 1 :])), None)

    def read_again(self, sheet_ids: list[str]) -> None:
        for entry in [self.catalogue[sheet_id] for sheet_id in sheet_ids]:
            self.catalogue.read_again(entry)
        self.queue.wake()

    def remove(self, sheet_id: str) -> str:
        entry = self.catalogue[sheet_id]
        self.reviews.close_file(entry)
        return scan_files.remove(self.catalogue, entry).as_posix()

    def write_sheet(self, sheet_id: str, kind: str, folder: Path) -> Path:
        entry = self.catalogue[sheet_id]
        return downloads.write(self.catalogue.reading_now(entry), entry.sheet.path, kind, folder)

    def write_all(self, kind: str, folder: Path) -> Path:
        """A ZIP file, in which each sheet's files are named as its readings are."""
        if not (read := self._read_sheets()):
            raise MapglyphError("no sheet has been read yet")
        path = folder / f"{self.about()['folder']}-{kind}.zip"
        readings = self.catalogue.layout.readings
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for entry in read:
                reading, own = self.catalogue.reading_now(entry), folder / entry.id
                output = self.catalogue.readings_of(entry).relative_to(readings)
                downloads.write(reading, entry.sheet.path, kind, own, output.stem)
                for written in sorted(own.iterdir()):
                    archive.write(written, PurePosixPath(*output.parent.parts, written.name))
                    written.unlink()
        return path

    def _read_sheets(self) -> list[Entry]:
        return [entry for entry in self.catalogue.entries.values() if entry.state == "read"]

    def _take_in_corrections(self) -> None:
        for entry in filter(self.reviews.__contains__, self.catalogue.entries.values()):
            self.catalogue.summarise(entry)
