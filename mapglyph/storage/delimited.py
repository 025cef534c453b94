"""Delimited text as spreadsheets save it, and as they open it."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from mapglyph.errors import MapglyphError

_DELIMITERS = "\t;,|"
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def split_rows(lines: Iterable[str], path: Path) -> Iterator[tuple[int, list[str]]]:
    """(line number, trimmed cells) for each row that is not blank. The delimiter is detected."""
    lines = iter(lines)
    sample = list(islice(lines, 200))
    declared = re.fullmatch(r"sep=(.)\s*", sample[0]) if sample else None
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda d: _evenness(sample, d))
    rows = csv.reader(chain(sample, lines), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in rows:
            cells = [cell.strip() for cell in row]
            if any(cells) and not (declared and start == 1):
                yield start, cells
            start = rows.line_num + 1
    except csv.Error as error:
        raise MapglyphError(f"{path}: line {start}: {error}; is a quote left open?") from error


def _evenness(sample: list[str], delimiter: str) -> int:
    """How many rows this delimiter cuts into the same number of cells."""
    try:
        widths = Counter(
            len(row) for row in csv.reader(sample, delimiter=delimiter) if len(row) > 1
        )
    except csv.Error:
        return 0
    return max(widths.values(), default=0)


def parse_number(text: str) -> float:
    """A finite number with a decimal point or a decimal comma."""
    number = float(
        unicodedata.normalize("NFKC", text).strip().replace(",", ".").replace("\u2212", "-")
    )
    if not math.isfinite(number):
        raise ValueError(text)
    return number


def as_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
