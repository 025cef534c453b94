"""Corrections belong to a picture, not to a name. Strays are those whose scan has gone."""

import math
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from mapglyph.collection.fingerprints import holds_scan, is_untouched, restamped, scan_size
from mapglyph.collection.index import CollectionIndex, Done
from mapglyph.collection.outputs import is_readings
from mapglyph.collection.sheets import SheetFile
from mapglyph.errors import MapglyphError
from mapglyph.export import load
from mapglyph.export.sheet_names import file_and_page
from mapglyph.results import Reading
from mapglyph.review.journal import Journal, journal_path
from mapglyph.workspace import removed
from mapglyph.workspace.filing import file_readings
from mapglyph.workspace.layout import Layout

_SAME_PLACE = 3  # pixels, between a label's centres in two readings of one picture


@dataclass(frozen=True)
class Stray:
    record: Done
    folder: Path  # that the record's output is in

    @property
    def readings(self) -> Path:
        return self.folder / self.record.output

    @property
    def file(self) -> str:
        return file_and_page(self.record.sheet)[0]

    def reads_as(self, reading: Reading) -> bool:
        """A picture that was only saved anew has the same labels in the same places."""
        first = self.machine_reading()
        shapes = {(one.width, one.height, len(one)) for one in (first, reading)}
        pairs = zip(first, reading, strict=False)
        alike = [
            a.text == b.text and math.dist(a.centre, b.centre) <= _SAME_PLACE for a, b in pairs
        ]
        return len(shapes) == 1 and bool(alike) and all(alike)

    def machine_reading(self) -> Reading:
        if is_readings(self.readings) or not journal_path(self.readings).is_file():
            return load(self.readings)[0]
        with closing(Journal(journal_path(self.readings))) as journal:
            return journal.machine_reading()


class Strays:
    """Used under the catalogue's lock. `files` are always those of all the scans in the folder."""

    def __init__(self, layout: Layout, index: CollectionIndex) -> None:
        self._layout, self._index = layout, index
        self.listed, self.lots = list[Stray](), list[removed.Lot]()  # replaced whole
        self.close_reviews: Callable[[Path], None] = lambda _: None  # of a scan

    def list_anew(self, files: set[str]) -> None:
        self.lots = removed.lots(self._layout)
        filed = (Stray(record, self._layout.readings) for record in self._index.done().values())
        found = [stray for stray in filed if stray.file not in files]
        found += [Stray(r, lot.folder) for lot in self.lots if not lot.scan for r in lot.records]
        self.listed = [stray for stray in found if _has_corrections(stray.readings)]

    def set_aside_if_replaced(self, sheet: SheetFile) -> bool:
        """Corrections that were made on another picture must not be shown on this one."""
        record = self._index.done_for(sheet.name)
        if not record or is_untouched(record.stamp, sheet.path) or not self._is_corrected(record):
            return False
        if holds_scan(record.digest, sheet.path, sheet.path):
            self._index.restamp(record.sheet, restamped(record.stamp, sheet.path))
            return False
        removed.set_aside(self._layout, [], sheet.file, [record])
        self._index.forget(record.sheet)
        return True

    def reunite(self, stamps: dict[SheetFile, str], files: set[str]) -> list[SheetFile]:
        """Give strays to those of these sheets that they were made on, and return those."""
        reunited = []
        for stray in self.listed:
            if sheet := next((s for s in stamps if self._fits(stray, s, stamps[s])), None):
                with suppress(MapglyphError, OSError):  # it stays listed
                    self.hand_over(stray, sheet, files)
                    reunited.append(sheet)
        if reunited:
            self.list_anew(files)
        return reunited

    def reunite_by_reading(self, reading: Reading, readings: Path, files: set[str]) -> None:
        """For a scan that has other bytes, as after a change of tags or of format."""
        for stray in self.listed:
            with suppress(MapglyphError, OSError):  # it stays listed
                if Path(stray.file).stem == Path(reading.image).stem and stray.reads_as(reading):
                    self._move_corrections(stray, readings)
                    return self.list_anew(files)
        return None

    def hand_over(self, stray: Stray, sheet: SheetFile, files: set[str]) -> None:
        """File the readings and corrections under the sheet. Cut short, it can be done again."""
        self.close_reviews(sheet.path)
        name = sheet.path.name.encode(errors="replace").decode()
        reading = replace(stray.machine_reading(), image=name)
        output = file_readings(self._index, sheet, reading, files)
        stamp = restamped(stray.record.stamp, sheet.path)
        record = replace(stray.record, sheet=sheet.name, output=output, stamp=stamp)
        self._index.record(record, reading)
        self._move_corrections(stray, self._layout.readings / output)

    def _fits(self, stray: Stray, sheet: SheetFile, stamp: str) -> bool:
        page = file_and_page(stray.record.sheet)[1]
        if (page, scan_size(stray.record.stamp)) != (sheet.page, scan_size(stamp)):
            return False
        own = self._index.done_for(sheet.name)
        if own and own.stamp == stamp:  # which spares hashing a whole series of one size
            same = own.digest == stray.record.digest
        else:
            same = holds_scan(stray.record.digest, sheet.path, self._layout.scans / stray.file)
        return same and not (own and self._is_corrected(own))

    def _is_corrected(self, record: Done) -> bool:
        return _has_corrections(self._layout.readings / record.output)

    def _move_corrections(self, stray: Stray, readings: Path) -> None:
        if _has_corrections(readings):
            raise MapglyphError(f"{journal_path(readings)}: holds other corrections")
        if journal_path(stray.readings).exists():
            journal_path(stray.readings).replace(journal_path(readings))
        if is_readings(stray.readings):  # and not a file that the user has saved over it
            stray.readings.unlink()
        if stray.folder == self._layout.readings:
            self._index.forget(stray.record.sheet)
        else:
            removed.clear_if_empty(stray.folder)


def _has_corrections(readings: Path) -> bool:
    if not journal_path(readings).is_file():
        return False
    try:
        with closing(Journal(journal_path(readings))) as journal:
            return journal.has_edits()
    except MapglyphError:  # damaged, and so not to be overwritten
        return True
