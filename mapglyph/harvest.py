"""The gazetteer as programs and commands get it: it also imports folders, and corrections."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer import store
from mapglyph.gazetteer.importers import ImportReport
from mapglyph.gazetteer.importers.labels import SheetLabels, file_stem, label_row
from mapglyph.gazetteer.places import clean_name
from mapglyph.results import Reading
from mapglyph.storage.encodings import read_text

# The keys that open MapText JSON, and the member of our GeoJSON, however they have been indented.
_SAVED = re.compile(
    rb'\s*\[?\s*\{(\s*"(format_version|image|groups)"\s*:|.*?"mapglyph"\s*:\s*\{)', re.DOTALL
)
_OPENING = 4096  # bytes


class Gazetteer(store.Gazetteer):
    __doc__ = store.Gazetteer.__doc__

    def _files_and_readings(
        self, sources: Iterable[Any], report: ImportReport, as_tables: bool
    ) -> tuple[list[Path], Iterable[SheetLabels]]:
        files, sheets = list[Path](), list[Iterable[SheetLabels]]()
        for source in sources:
            if isinstance(source, Reading):
                if not source.image:
                    raise MapglyphError("a reading needs a name to be imported; give `read` one")
                sheets.append([_labels_of(source, Path(source.image))])
            elif (path := Path(source)).is_dir():
                sheets.append(_sheets_under(path, report))
            elif not as_tables and _is_saved_reading(path):
                sheets.append(_sheets_in(path, report))
            else:
                files.append(path)
        return files, chain.from_iterable(sheets)


def _is_saved_reading(path: Path) -> bool:
    if path.is_file():
        with suppress(OSError), path.open("rb") as file:
            # Without NULs and a byte-order mark, ASCII is the same in every encoding.
            opening = file.read(_OPENING).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
            return bool(_SAVED.match(opening))
    return False


def _sheets_under(folder: Path, report: ImportReport) -> Iterator[SheetLabels]:
    from mapglyph.collection.saved import saved_readings

    for path, name in saved_readings(folder).items():
        if path.is_file():
            yield from (replace(x, name=name or x.name) for x in _sheets_in(path, report))
        else:
            report.notes.append(f"passed over {name}, as {path} is not there")


def _sheets_in(path: Path, report: ImportReport) -> Iterator[SheetLabels]:
    """With the corrections that `review` keeps beside the file."""
    from mapglyph.review.corrected import load_corrected
    from mapglyph.review.journal import journal_path

    if not journal_path(path).is_file() and (sheet := _by_attributes(path)):
        yield sheet
        return
    for reading in load_corrected(path, report.notes.append):
        yield _labels_of(reading, path)


def _by_attributes(path: Path) -> SheetLabels | None:
    """Of sound GeoJSON: quicker than its full records, and they are what a user edits in a GIS."""
    from mapglyph.export.records import reading_from

    with suppress(KeyError, TypeError, ValueError, AttributeError, RecursionError):
        content = json.loads(read_text(path))
        rows = [feature["properties"] for feature in content["features"]]
        return _labels_of(reading_from(content["mapglyph"], [], path), path, rows)
    return None


def _labels_of(reading: Reading, path: Path, rows: list[dict] | None = None) -> SheetLabels:
    from mapglyph.export.features import attribute_rows
    from mapglyph.export.sheet_names import sheet_name

    try:
        labels = [label_row(path, row) for row in rows or attribute_rows(reading)]
        name = clean_name(sheet_name(reading.image or file_stem(path), reading.page))
    except MapglyphError as error:
        raise MapglyphError(f"{path}: {error}; nothing was imported") from error
    return SheetLabels(path, name, labels, reading.year, reading.fingerprint)
