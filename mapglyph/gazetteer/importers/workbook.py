"""Excel workbooks (.xlsx): every sheet that has a column of names."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import chain, islice
from typing import IO
from xml.parsers.expat import ExpatError

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.entries import Row
from mapglyph.gazetteer.importers.source import Source
from mapglyph.gazetteer.importers.tables import HEAD_ROWS, find_header, no_name_column, table_rows
from mapglyph.gazetteer.importers.worksheets import Worksheet
from mapglyph.gazetteer.places import Place

_LIMIT = 2**30  # bytes, unpacked
_PROLOGUE = 2**16  # bytes, in which a document type would be declared
# What openpyxl lets out of a damaged file. XML's ParseError is a SyntaxError.
_DAMAGED = (KeyError, ValueError, TypeError, IndexError, AttributeError, SyntaxError, ExpatError)


def workbook_rows(stream: IO[bytes], source: Source) -> Iterator[Row]:
    import openpyxl

    _check_parts(stream, source)
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            filled = [sheet for sheet in map(Worksheet, book.worksheets) if not sheet.is_empty()]
            for sheet in filled:
                yield from source.unless_nameless(_sheet_rows(sheet, len(filled) == 1, source))
    except _DAMAGED as error:
        raise source.error("a damaged workbook; save it again, or as CSV") from error


def _check_parts(stream: IO[bytes], source: Source) -> None:
    with zipfile.ZipFile(stream) as parts:
        if sum(part.file_size for part in parts.infolist()) > _LIMIT:
            raise source.error(f"a workbook of over {_LIMIT // 2**20} MB unpacked; save it as CSV")
        for name in parts.namelist():
            if name.endswith((".xml", ".rels")):
                with parts.open(name) as part:
                    if b"<!DOCTYPE" in part.read(_PROLOGUE):
                        raise source.error("declares XML entities, which are never read")


def _sheet_rows(sheet: Worksheet, alone: bool, source: Source) -> Iterator[Row]:
    records = sheet.records()
    head = list(islice(records, HEAD_ROWS))
    unit = f"sheet {sheet.title}, row"
    if header := find_header(head, source):
        # A header that is merged over several rows heads them all, and names no place.
        names = source.columns(tuple(header.cells)).get("name", (0,))[0]
        lower = range(header.line + 1, sheet.last_row_of(header, names) + 1)
        rows = (record for record in chain(head, records) if record.line not in lower)
        yield from table_rows(header, rows, source, unit)
    elif alone and not source.name_columns and all(len(record.cells) == 1 for record in head):
        for record in chain(head, records):
            yield f"{unit} {record.line}", partial(_listed_place, record.cells, source)
    else:
        raise no_name_column(f"{source.path}: sheet {sheet.title}", head[0].cells, source)


def _listed_place(cells: list[str], source: Source) -> Place:
    if len(cells) > 1:
        raise MapglyphError(f"{len(cells)} cells in a list of names")
    return Place(cells[0], source=source.file_name).cleaned()
