"""Saved readings as they stand, with whatever has been done to them in review."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path, PureWindowsPath

from mapglyph.export import load
from mapglyph.results import Reading
from mapglyph.review.journal import journal_of, open_journal


def load_corrected(path: Path, tell: Callable[[str], None]) -> list[Reading]:
    sheets = load(path)

    def corrected(sheet: Reading) -> Reading:
        scan = Path(PureWindowsPath(sheet.image).name)
        if not journal_of(path, sheets, scan.name, sheet.page).is_file():
            return sheet
        with closing(open_journal(path.parent / scan, path, tell, page=sheet.page)) as journal:
            return journal.reading_now()

    return list(map(corrected, sheets))
