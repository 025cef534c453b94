"""CSV and TSV tables, and plain lists of names."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.entries import Row
from mapglyph.gazetteer.importers.fields import match_headers, place_from
from mapglyph.gazetteer.places import Place
from mapglyph.storage.delimited import from_cell, split_rows

_HEAD_LINES = 30


def table_rows(lines: Iterable[str], path: Path) -> Iterator[Row]:
    lines = iter(lines)
    head = list(islice(lines, _HEAD_LINES))
    head_rows = list(split_rows(head, path))
    # A title may stand above the header, so take the row that names the most fields.
    candidates = [(number, cells, match_headers(cells)) for number, cells in head_rows]
    candidates = [
        c
        for c in candidates
        if "name" in c[2] and (len(c[2]) > 1 or not any(map(_is_number, c[1])))
    ]
    start, header, fields = max(candidates, key=lambda c: len(c[2]), default=(0, [], {}))
    widest = max((sum(map(bool, cells)) for _, cells in head_rows), default=0)
    if (
        len(fields) == 1
        and len(header) == 1
        and fields["name"].lower() in ("town", "city", "place")
    ):
        fields = fields if start == head_rows[0][0] else {}
    if len(header) > 1 or (fields and widest == 1 and path.suffix.lower() == ".csv"):
        if ("lat" in fields) != ("lon" in fields):
            raise MapglyphError(
                f"{path}: line {start}: needs both a lat and a lon column, or neither"
            )
        columns = {field: header.index(name) for field, name in fields.items()}
        for number, cells in split_rows(chain(head, lines), path):
            if number > start and cells != header:
                yield (
                    f"line {number}",
                    partial(_table_place, cells, len(header), columns, path.name),
                )
        return
    if widest > 1 and _holds_columns(head_rows, path):
        raise MapglyphError(f"{path}: no header row with a column called name")
    for number, line in enumerate(chain(head, lines), 1):
        name = _unquoted(line.strip().rstrip(",;\t"))
        if name and not name.startswith("#") and number > (start if fields else 0):
            yield f"line {number}", Place(name, source=path.name).cleaned


def _is_number(cell: str) -> bool:
    return cell[-1:].isdigit() and not any(map(str.isalpha, cell))


def _holds_columns(rows: list[tuple[int, list[str]]], path: Path) -> bool:
    """Names may hold commas ("Washington, D.C."), but a table has them in nearly every row."""
    split = [cells for _, cells in rows if len(cells) > 1]
    numeric = any(_is_number(cell) for cells in split for cell in cells)
    return len(split) > len(rows) / 2 and (numeric or path.suffix.lower() in (".csv", ".tsv"))


def _unquoted(text: str) -> str:
    quoted = len(text) > 1 and text[0] == text[-1] == '"'
    return text[1:-1].replace('""', '"') if quoted else text


def _table_place(cells: list[str], width: int, columns: dict[str, int], source: str) -> Place:
    if any(cells[width:]):
        raise MapglyphError(f"{len(cells)} fields where the header has {width}")
    values = {field: from_cell(cells[i]) for field, i in columns.items() if i < len(cells)}
    if "\n" in values.get("name", "") and len(cells) < width:
        raise MapglyphError("a quote is left open")
    return place_from(values, source)
