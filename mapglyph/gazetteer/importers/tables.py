"""Tables with a header, from delimited text or a sheet of a workbook, and plain lists of names."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.entries import Row
from mapglyph.gazetteer.importers.fields import place_from
from mapglyph.gazetteer.importers.gns import gns_rows, is_gns_header
from mapglyph.gazetteer.importers.labels import LabelRow, label_row
from mapglyph.gazetteer.importers.positions import is_geometry
from mapglyph.gazetteer.importers.source import SAVE_AS, NoNames, Source
from mapglyph.gazetteer.places import Place
from mapglyph.storage.delimited import SAMPLE_LINES, Record, first_lines, from_cell, split_records

HEAD_ROWS = 30  # among which the header is sought
_MOST_COLUMNS = 16_384  # as in Excel
_TAG = re.compile(r"</\w[\w:.-]*>|<\w[^<>]*/>")
_DELIMITER = re.compile("[,;\t|]")


def delimited_rows(lines: Iterable[str], source: Source) -> Iterator[Row]:
    lines = iter(lines)
    sample = first_lines(lines, SAMPLE_LINES)
    head = list(islice(split_records(sample), HEAD_ROWS))
    header = find_header(head, source)
    lines = chain(sample, lines)
    suffix = source.path.suffix.lower()
    widest = max((sum(map(bool, record.cells)) for record in head), default=0)
    if header and (
        len(header.cells) > 1 or (widest == 1 and suffix == ".csv") or source.name_columns
    ):
        return table_rows(header, split_records(lines), source, "line")
    if any(map(_TAG.search, sample)):
        raise source.error(f"holds markup, not a list of names; {SAVE_AS}")
    has_shapes = any(is_geometry(record.cells[0]) for record in head)
    if (
        has_shapes
        or (head and source.name_columns)
        or (widest > 1 and _holds_columns(head, suffix))
    ):
        raise no_name_column(str(source.path), head[0].cells, source)
    return _list_rows(lines, header, source)


def no_name_column(table: str, headers: Iterable[str], source: Source) -> NoNames:
    return NoNames(f"{table}: no header row with a column {source.lacks_names(headers)}")


def find_header(head: list[Record], source: Source) -> Record | None:
    """A title may stand above the header, so take the row that names the most fields."""
    best, most = None, 0
    for record in head:
        if len(record.cells) > _MOST_COLUMNS:
            raise source.error(f"line {record.line} has more than {_MOST_COLUMNS:,} columns")
        if is_gns_header(record.cells) or source.holds_labels(tuple(record.cells)):
            return record
        columns = source.columns(tuple(record.cells))
        if "name" not in columns or len(columns) <= most:
            continue
        # Nome, Ort and Place are places too: alone, they head a table only in its first row.
        plain = record is head[0] or "name" in record.cells[columns["name"][0]].lower()
        has_numbers = any(map(_is_number, record.cells))
        if (
            source.name_columns
            or ("lat" in columns and "lon" in columns)
            or (not has_numbers and (len(columns) > 1 or plain))
        ):
            best, most = record, len(columns)
    return best


def table_rows(
    header: Record, records: Iterable[Record], source: Source, unit: str
) -> Iterator[Row]:
    """`unit` is what a record's number counts, in messages: "line"."""
    headers = tuple(header.cells)
    body = _below(header, records, source)
    if is_gns_header(headers):
        yield from gns_rows(headers, ((f"{unit} {r.line}", r.cells) for r in body), source)
        return
    if source.holds_labels(headers):
        yield from ((f"{unit} {r.line}", partial(_label, headers, r, source)) for r in body)
        return
    columns = source.columns(headers)
    if ("lat" in columns) != ("lon" in columns) and "position" not in columns:
        raise source.error(f"{unit} {header.line}: needs both a lat and a lon column, or neither")
    if len(columns) == 1 and not source.name_columns:
        _tell_of_doubtful_header(headers[columns["name"][0]], source)
    needed = 1 + max(chain.from_iterable(columns.values()))
    for record in body:
        yield f"{unit} {record.line}", partial(_place, headers, needed, record, source)


def _below(header: Record, records: Iterable[Record], source: Source) -> Iterator[Record]:
    for record in records:
        if record.line < header.line:
            source.tally("lines above the header passed over")
        elif record.cells != header.cells:
            yield record
        elif record.line > header.line:
            source.tally("repeats of the header passed over")


def _tell_of_doubtful_header(text: str, source: Source) -> None:
    if "name" not in text.lower():
        source.remark(f"{text!r} was taken for a header, not for a place")


def _label(headers: tuple[str, ...], record: Record, source: Source) -> LabelRow:
    if record.open_quote or any(record.cells[len(headers) :]):
        raise MapglyphError("its cells do not fit the header; is a quote left open?")
    return label_row(source.path, dict(zip(headers, map(from_cell, record.cells), strict=False)))


def _place(headers: tuple[str, ...], needed: int, record: Record, source: Source) -> Place:
    """A short row is filled up to the `needed` cells that have a meaning."""
    cells, width = record.cells, len(headers)
    if record.open_quote:
        raise MapglyphError("a quote is left open")
    too_wide = any(cells[width:])
    for index, cell in enumerate(cells):
        # Two stray quotes make one well-formed cell of all the rows between them.
        if ("\n" in cell or "\r" in cell) and (
            too_wide or len(_DELIMITER.findall(cell)) >= max(width - 1, 1)
        ):
            lines = f"a quoted cell runs over {len(cell.splitlines())} lines"
            if index in source.columns(headers)["name"]:
                raise MapglyphError(f"{lines}; is a quote left open?")
            source.remark(f"line {record.line}: {lines}, which were not read as rows")
    if too_wide:
        raise MapglyphError(f"{len(cells)} fields where the header has {width}")
    padded = [*map(from_cell, cells[:width]), *[""] * (needed - len(cells))]
    return place_from(headers, padded, source)


def _list_rows(lines: Iterable[str], header: Record | None, source: Source) -> Iterator[Row]:
    if header:
        _tell_of_doubtful_header(header.cells[0], source)
    for number, line in enumerate(lines, 1):
        name = _unquoted(line.strip().rstrip(",;\t"))
        if not name or (header and number == header.line):
            continue
        if header and number < header.line:
            source.tally("lines above the header passed over")
        elif name.startswith("#"):
            source.tally("lines that start with # passed over")
        else:
            yield f"line {number}", Place(name, source=source.file_name).cleaned


def _is_number(cell: str) -> bool:
    return cell[-1:].isdigit() and not any(map(str.isalpha, cell))


def _holds_columns(head: list[Record], suffix: str) -> bool:
    """Names may hold commas ("Washington, D.C."), but a table has them in nearly every row."""
    split = [record.cells for record in head if len(record.cells) > 1]
    numeric = any(_is_number(cell) for cells in split for cell in cells)
    return len(split) > len(head) / 2 and (numeric or suffix in (".csv", ".tsv"))


def _unquoted(text: str) -> str:
    quoted = len(text) > 1 and text[0] == text[-1] == '"'
    return text[1:-1].replace('""', '"') if quoted else text
