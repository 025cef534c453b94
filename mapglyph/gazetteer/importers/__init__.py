"""Reading place files: each is recognised by its content, and may be zipped.

No importer drops a row, a name or a position in silence: it is a bad row, or it is in a note.
"""

import codecs
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.columns import header_key
from mapglyph.gazetteer.importers.containers import file_rows, without_sidecars
from mapglyph.gazetteer.importers.entries import Entry, ImportReport, OtherName
from mapglyph.gazetteer.importers.labels import LabelRow
from mapglyph.gazetteer.importers.source import Account, Source
from mapglyph.gazetteer.importers.systems import System
from mapglyph.storage.code_pages import AmbiguousEncoding

__all__ = ["Entry", "ImportReport", "OtherName", "read_entries"]

_BAD_ROWS_LISTED = 50


def read_entries(
    paths: Iterable[Path],
    encoding: str | None,
    crs: str | None,
    skip_bad_rows: bool,
    report: ImportReport,
    name_columns: tuple[str, ...],
    labels: list[LabelRow],
) -> Iterator[Entry]:
    """The rows of any readings among the files collect in `labels`."""
    try:
        "".encode(codecs.lookup(encoding or "utf-8").name)
    except LookupError as error:
        raise MapglyphError(f"--encoding {encoding}: unknown encoding") from error
    system = System(crs, "--crs") if crs else None
    for path in without_sidecars(list(paths)):
        source = Source(path, encoding, system, Account(), name_columns)
        try:
            yield from _entries(source, skip_bad_rows, report, labels)
        except AmbiguousEncoding as error:
            raise source.error(f"{error}; name the encoding with --encoding") from error
        except UnicodeError as error:
            raise source.error("not text in one encoding; name it with --encoding") from error
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise source.error(f"damaged or locked archive ({error})") from error
        except OSError as error:
            raise source.error((error.strerror or str(error)).lower()) from error
        for column in name_columns:
            if header_key(column) not in source.account.name_columns_found:
                source.remark(f"--name-column {column} was not used for this file")
        report.notes += source.account.notes(path)


def _entries(
    source: Source, skip_bad_rows: bool, report: ImportReport, labels: list[LabelRow]
) -> Iterator[Entry]:
    account, rows = source.account, 0
    for where, parse in file_rows(source):
        rows += 1
        try:
            entry = parse()
        except MapglyphError as error:
            _bad_row(f"{where}: {error}", skip_bad_rows, report)
            continue
        except RecursionError:
            _bad_row(f"{where}: its values are nested too deeply", skip_bad_rows, report)
            continue
        if isinstance(entry, LabelRow):
            labels.append(entry)
            continue
        if place := entry.fallback if isinstance(entry, OtherName) else entry:
            account.places += 1
            account.without_position += place.lat is None
        if entry:
            yield entry
    if not rows:
        for nameless in account.nameless_tables:
            raise nameless
        why = next((f" ({note})" for note in account.notes(Path(source.path.name))), "")
        raise source.error(f"holds no places{why}")


def _bad_row(message: str, skip: bool, report: ImportReport) -> None:
    if not skip:
        raise MapglyphError(f"{message}; nothing was imported (--skip-bad-rows imports the rest)")
    report.bad_rows += 1
    if report.bad_rows <= _BAD_ROWS_LISTED:
        report.notes.append(f"skipped {message}")
