"""The year of a sheet. A number that stands alone on the map may be a height."""

import re
from collections.abc import Iterator
from datetime import date
from enum import IntEnum, auto
from typing import NamedTuple

from mapglyph.imprint import terms
from mapglyph.imprint.layout import Layout, TextLine
from mapglyph.imprint.titles import Title

_CLEARLY_READ, _PLAINLY_READ = 0.5, 0.9  # confidences
_SCANNING, _OLD = 1995, 20  # the year from which libraries scanned maps, and years before a scan
_DATE_LINE = 24  # letters, as in "Washington, October 2d, 1866"
_SMALL = 0.3  # of the title's height: smaller figures under it belong to a bar scale
_COPYRIGHT = re.compile(r"©|copyright|\(c\)")
_FIRST_YEAR = 1470  # of printed maps
_YEAR = re.compile(r"(?<![\d:/])(?<!\d[.,-])([12]\d{3})(?![\d°'\"]|[.,]\d)(?:-(\d\d)\b)?")
_ROMAN_YEAR = re.compile(r"M(?:DC{0,4}|CM)(?:XC|XL|L?X{0,4})(?:IX|IV|V?I{0,4})")
_ROMAN = {"M": 1000, "D": 500, "C": 100, "L": 50, "X": 10, "V": 5, "I": 1}
_MEASURE = re.compile(r"(?:feet|ft|yards|yds|m|met\w+|miles|acres|м)\b")


class _Kind(IntEnum):
    """What a year is said to be. The last year of the highest kind is the sheet's."""

    MENTIONED = auto()  # in a sentence of the margin, or as a date of signing
    SURVEYED = auto()  # or revised
    TITLED = auto()  # in the title's block
    PUBLISHED = auto()


class _Mention(NamedTuple):
    kind: _Kind
    year: int
    confidence: float
    is_copyright: bool


def year_of(layout: Layout, title: Title) -> int | None:
    found = [one for line in layout.lines for one in _mentions(line, layout, title)]
    found = [one for one in found if not _is_misread(one, found)]
    found = [one for one in found if not _is_a_scanners(one, found)]
    if not found:
        return None
    kind, year, *_ = max(found)
    years = [one.year for one in found]
    is_clear = kind > _Kind.MENTIONED or len(years) == 1 or years.count(year) > 1
    return year if is_clear else None


def _mentions(line: TextLine, layout: Layout, title: Title) -> Iterator[_Mention]:
    for year, confidence, before in _years(line):
        if not before and (above := layout.block_of(line))[0] is not line:  # a sentence runs on
            before = above[above.index(line) - 1].key
        if (kind := _kind(line, before, title)) and not layout.is_stamped(line):
            yield _Mention(kind, year, confidence, bool(_COPYRIGHT.search(before)))


def _kind(line: TextLine, before: str, title: Title) -> _Kind | None:
    if terms.PUBLICATION.search(before):
        return _Kind.PUBLISHED
    if terms.OTHER_DATE.search(line.key):
        return None
    if line in title.lines:  # "Europe in 1648" was drawn long after
        return None if terms.ENDS_WITH_LINK.search(before) or "-" in line.text else _Kind.TITLED
    if line in title.notes and (line.letters or line.height > title.lines[-1].height * _SMALL):
        return _Kind.TITLED
    if terms.SURVEY.search(before):
        return _Kind.SURVEYED
    is_signed = line.is_level and line.letters <= _DATE_LINE and terms.MONTH.search(before)
    return _Kind.MENTIONED if is_signed or (line.in_margin and line.letters > 3) else None


def _is_misread(one: _Mention, found: list[_Mention]) -> bool:
    """Whether it is doubtful, and but for its century or decade another that is plainly read."""
    return one.confidence < _PLAINLY_READ and any(
        other.confidence >= _PLAINLY_READ
        and other.year % 10 == one.year % 10
        and sum(a != b for a, b in zip(str(one.year), str(other.year), strict=True)) == 1
        for other in found
    )


def _is_a_scanners(one: _Mention, found: list[_Mention]) -> bool:
    """Whether it claims the rights in a picture of a sheet that is much older."""
    others = [other.year for other in found if not other.is_copyright or other.year < _SCANNING]
    return (
        one.is_copyright and one.year >= _SCANNING and 0 < max(others, default=0) < one.year - _OLD
    )


def _years(line: TextLine) -> Iterator[tuple[int, float, str]]:
    """Each with its confidence and the folded text before it. Of 1911-12, the last."""
    for index, word in enumerate(line.words):
        for year, start in _years_in(word.text) if word.confidence >= _CLEARLY_READ else ():
            texts = [other.text for other in line.words]
            is_measure = _MEASURE.match(terms.folded(" ".join(texts[index + 1 :])))
            before = terms.folded(" ".join([*texts[:index], word.text[:start]]).strip())
            is_other_number = is_measure or terms.BEFORE_A_NUMBER.search(before)
            if _FIRST_YEAR <= year <= date.today().year and not is_other_number:
                yield year, word.confidence, before


def _years_in(text: str) -> Iterator[tuple[int, int]]:
    for match in _YEAR.finditer(text):
        yield max(int(match[1]), int(match[1][:2] + (match[2] or "00"))), match.start()
    if len(numeral := text.replace(".", "")) > 3 and _ROMAN_YEAR.fullmatch(numeral):
        values = [_ROMAN[letter] for letter in numeral]
        yield sum(-a if a < b else a for a, b in zip(values, [*values[1:], 0], strict=True)), 0
