"""The rows of one sheet of a workbook, at a cost that goes by its filled cells alone.

openpyxl's own rows are padded out to the farthest cell, and know nothing of merged ones, so its
parser is called directly.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any
from xml.parsers import expat

from mapglyph.gazetteer.importers.tables import HEAD_ROWS
from mapglyph.storage.delimited import Record

_KEPT_COLUMNS = 64  # beyond these, columns that are empty at the top of the sheet are closed up

Cells = dict[int, str]  # by column, from 1


class Worksheet:
    def __init__(self, sheet: Any) -> None:
        self.title, self._sheet = str(sheet.title), sheet
        self._merged = _merged_ranges(sheet)
        self._places: dict[int, int] = {}  # of each column in a record

    def is_empty(self) -> bool:
        return next(self._filled_rows(), None) is None

    def records(self) -> Iterator[Record]:
        """A merged cell gives its value to each of its rows, in its first column."""
        rows = self._unmerged_rows()
        head = list(islice(rows, HEAD_ROWS))
        columns = sorted({*range(1, _KEPT_COLUMNS + 1), *(c for _, cells in head for c in cells)})
        self._places = places = {column: place for place, column in enumerate(columns)}
        for number, cells in chain(head, rows):
            placed = {places.setdefault(c, len(places)): text for c, text in cells.items()}
            record = Record(number, [""] * (max(placed) + 1))
            for place, text in placed.items():
                record.cells[place] = text
            yield record

    def last_row_of(self, record: Record, place: int) -> int:
        """Of a cell that may be merged with those below it."""
        own = (rows for c, rows in self._merged if self._places.get(c) == place)
        return next((rows[-1] for rows in own if record.line in rows), record.line)

    def _unmerged_rows(self) -> Iterator[tuple[int, Cells]]:
        starting, running = defaultdict[int, dict[int, range]](dict), dict[int, tuple[range, str]]()
        for column, rows in self._merged:
            starting[rows[0]][column] = rows
        for number, cells in self._filled_rows():
            running = {c: merge for c, merge in running.items() if number in merge[0]}
            for column, rows in starting.pop(number, {}).items():
                if column in cells:
                    running[column] = rows, cells[column]
            yield number, cells | {column: text for column, (_, text) in running.items()}

    def _filled_rows(self) -> Iterator[tuple[int, Cells]]:
        from openpyxl.worksheet._reader import WorkSheetParser

        sheet, book = self._sheet, self._sheet.parent
        dates = book.epoch, book._date_formats, book._timedelta_formats
        with sheet._get_source() as xml:
            rows = WorkSheetParser(xml, sheet._shared_strings, True, *dates).parse()
            while True:
                with warnings.catch_warnings(action="ignore"):
                    number, row = next(rows, (None, ()))
                if number is None:
                    return
                values = ((c["column"], c["value"]) for c in row if c["value"] is not None)
                if cells := {c: text for c, v in values if (text := " ".join(str(v).split()))}:
                    yield number, cells


def _merged_ranges(sheet: Any) -> list[tuple[int, range]]:
    """The first column and the rows of each. They are listed only after the last row."""
    from openpyxl.utils import range_boundaries

    merged = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag.endswith("mergeCell"):
            left, top, _, bottom = range_boundaries(attributes["ref"])
            if top and bottom > top:
                merged.append((left, range(top, bottom + 1)))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with sheet._get_source() as xml:
        while block := xml.read(2**20):
            parser.Parse(block)
    return merged
