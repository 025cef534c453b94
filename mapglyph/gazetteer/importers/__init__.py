"""Reading place files: each is recognised by its content, and may be zipped."""

import codecs
import gzip
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers import dumps
from mapglyph.gazetteer.importers.entries import Entry, ImportReport, OtherName, Row
from mapglyph.gazetteer.importers.geojson import geojson_rows
from mapglyph.gazetteer.importers.spreadsheet import table_rows
from mapglyph.storage.encodings import decoded, detect_encoding

__all__ = ["Entry", "ImportReport", "OtherName", "read_entries"]

_MEMBER_SUFFIXES = (".txt", ".csv", ".tsv", ".psv", ".geojson", ".json")
_NOT_PLACES = ("readme", "iso-languagecodes", "._")
_LONGEST_LINE = 2**20
_BAD_ROWS_LISTED = 50

Opener = Callable[[], Any]  # gives a binary stream


def read_entries(
    paths: Iterable[Path], encoding: str | None, skip_bad_rows: bool, report: ImportReport
) -> Iterator[Entry]:
    try:
        "".encode(codecs.lookup(encoding or "utf-8").name)
    except LookupError as error:
        raise MapglyphError(f"--encoding {encoding}: unknown encoding") from error
    for path in paths:
        try:
            rows = 0
            for name, opener in _members(path):
                for where, parse in _rows(name, opener, encoding, report):
                    rows += 1
                    try:
                        if entry := parse():
                            yield entry
                    except MapglyphError as error:
                        _bad_row(f"{name}: {where}: {error}", skip_bad_rows, report)
            if not rows:
                raise MapglyphError(f"{path}: holds no places")
        except UnicodeError as error:
            raise MapglyphError(
                f"{path}: not text in one encoding; name it with --encoding"
            ) from error
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise MapglyphError(f"{path}: damaged or locked archive ({error})") from error
        except OSError as error:
            raise MapglyphError(f"{path}: {(error.strerror or str(error)).lower()}") from error


def _bad_row(message: str, skip: bool, report: ImportReport) -> None:
    if not skip:
        raise MapglyphError(f"{message}; nothing was imported (--skip-bad-rows imports the rest)")
    report.bad_rows += 1
    if report.bad_rows <= _BAD_ROWS_LISTED:
        report.notes.append(f"skipped {message}")


def _members(path: Path) -> Iterator[tuple[Path, Opener]]:
    with path.open("rb") as file:
        magic = file.read(4)
    if magic != b"PK\3\4":
        yield path, partial(gzip.open if magic.startswith(b"\x1f\x8b") else open, path, "rb")
        return
    with zipfile.ZipFile(path) as archive:
        if "[Content_Types].xml" in archive.namelist() or "mimetype" in archive.namelist():
            raise MapglyphError(f"{path}: a spreadsheet or document; save it as CSV")
        # Files of further names must follow the places that they name.
        for name in sorted(
            archive.namelist(), key=lambda n: "alternate" in n.lower() or "allnames" in n.lower()
        ):
            base = Path(name).name.lower()
            if base.endswith(_MEMBER_SUFFIXES) and not base.startswith(_NOT_PLACES):
                yield path / name.lstrip("/"), partial(archive.open, name)


def _rows(name: Path, opener: Opener, encoding: str | None, report: ImportReport) -> Iterator[Row]:
    if encoding is None:
        with opener() as stream:
            encoding = detect_encoding(stream)
        if not encoding.startswith("utf"):
            report.notes.append(f"{name}: read as {encoding}; if names look wrong, use --encoding")
    with decoded(opener(), encoding) as text:
        lines = iter(partial(text.readline, _LONGEST_LINE), "")
        head = list(islice(lines, 20))
        if any("\0" in line for line in head):
            raise MapglyphError(f"{name}: not a text file")
        head[:1] = [line.removeprefix("\ufeff") for line in head[:1]]
        first = next((line for line in head if line.strip()), "")
        if first.lstrip().startswith("{") or name.suffix.lower() in (".geojson", ".json"):
            yield from geojson_rows(chain(head, lines), name)
        else:
            yield from (dumps.reader_for(head) or table_rows)(chain(head, lines), name)
