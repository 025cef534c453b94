"""Delimited text as spreadsheets save it, and as they open it."""

import csv
import math
import re
import unicodedata
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from statistics import mode
from typing import Literal, NamedTuple

from mapglyph.errors import MapglyphError

SAMPLE_LINES = 200  # from which the delimiter is told
LONGEST_CELL = 2**25  # room for a detailed outline as WKT
_SAMPLE_CHARACTERS = 2**24  # so that long lines do not pile up
_DELIMITERS = "\t;,|"
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


class Record(NamedTuple):
    line: int
    cells: list[str]
    open_quote: bool = False  # if so, the cells are those of the first line alone


def first_lines(lines: Iterator[str], count: int) -> list[str]:
    """Take `count` lines, or fewer if they are very long."""
    taken, size = [], 0
    for line in islice(lines, count):
        taken.append(line)
        if (size := size + len(line)) > _SAMPLE_CHARACTERS:
            break
    return taken


def split_rows(lines: Iterable[str], path: Path) -> Iterator[tuple[int, list[str]]]:
    """(line number, trimmed cells) for each row that is not blank. The delimiter is detected."""
    for line, cells, open_quote in split_records(lines):
        if open_quote:
            raise MapglyphError(f"{path}: line {line}: a quote is left open")
        yield line, cells


def split_records(lines: Iterable[str]) -> Iterator[Record]:
    """As `split_rows`, but a stray quote spoils only its own line, and swallows no others."""
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_CELL))
    lines = (line or "\n" for line in lines)  # so that "" can mark the end
    ahead = deque(first_lines(lines, SAMPLE_LINES))
    declared = re.fullmatch(r"sep=(.)\s*", ahead[0]) if ahead else None
    delimiter = declared[1] if declared else max(_DELIMITERS, key=partial(_evenness, list(ahead)))
    number = 1
    if declared:
        ahead.popleft()
        number += 1
    taken: list[str] = []
    usual_tabs = mode([line.count("\t") for line in ahead if "\t" in line] or [0])

    def take() -> str:
        taken.append(ahead.popleft() if ahead else next(lines, ""))
        return taken[-1]

    while line := take():
        cells: list[str] | None = line.split(delimiter)
        if '"' in line:
            cells = _quoted_cells(chain([line], iter(take, "")), taken, delimiter)
            swallowed_tab = delimiter == "\t" and any("\t" in cell for cell in cells or ())
            if swallowed_tab and line.count("\t") == usual_tabs:
                cells = None
        stray = cells is None
        if cells is None:
            cells = line.split(delimiter)
            ahead.extendleft(filter(None, reversed(taken[1:])))
            del taken[1:]
        if any(cells := [cell.strip() for cell in cells]):
            # Much tab-separated text has no quoting at all, so there a stray quote is plain text.
            yield Record(number, cells, stray and delimiter != "\t")
        number += len(taken)
        taken.clear()


def _quoted_cells(lines: Iterator[str], taken: list[str], delimiter: str) -> list[str] | None:
    """The cells of the next record, whose lines collect in `taken`; None for a stray quote."""
    try:
        cells = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return None
    if not taken[-1]:  # the file ended inside the quotes
        return None
    try:
        unpadded = [line.replace(" ", "") for line in taken]
        next(csv.reader(unpadded, delimiter=delimiter, strict=True))
    except csv.Error:  # text follows a closing quote, as in: "A" Mountain
        if len(taken) > 1:
            return None
        plain = taken[0].split(delimiter)
        if len(plain) == len(cells):
            return [
                cell if text.strip() == f'"{cell.strip()}"' else text
                for cell, text in zip(cells, plain, strict=True)
            ]
    return cells


def _evenness(sample: list[str], delimiter: str) -> int:
    """How many rows this delimiter cuts into the same number of cells."""
    # Tabs are seldom quoted, and must not be hidden by a stray quote.
    quoting: Literal[0, 3] = csv.QUOTE_NONE if delimiter == "\t" else csv.QUOTE_MINIMAL
    try:
        widths = Counter(map(len, csv.reader(sample, delimiter=delimiter, quoting=quoting)))
    except csv.Error:
        return 0
    return max((count for width, count in widths.items() if width > 1), default=0)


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
