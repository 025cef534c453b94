"""A sheet's scale, from a ratio such as 1:25,000 or from words such as "Two miles to an inch"."""

import re
from collections.abc import Iterator

from mapglyph.imprint import terms
from mapglyph.imprint.layout import TextLine

_CLEARLY_READ = 0.5  # the confidence of a word with figures
_CLEAR_LEAD = 1.15  # times the letter height of the next largest
_SCALES = range(100, 200_000_001)  # from a building's plan to the world on a page
_ROUNDED = 0.03  # how far words such as "about 1.6 miles to an inch" may be from the ratio

_DENOMINATOR = r"(\d{1,3}(?:[ ,.'’]{1,2}\d{3})+|\d{3,9})(?![\d:/])"
_RATIO = re.compile(rf"(?<![\d.,:/])[1il] ?[:/⁄] ?{_DENOMINATOR}")
# The 1 of a fraction stands above its bar, and is read apart or not at all. French leaves it out.
_AFTER_ITS_NAME = re.compile(
    rf"(?:{terms.SCALE.pattern})\W*(?:(?:de|di|au) )?(?:1[ ;.-]+)?{_DENOMINATOR}(?:e|eme)?\W*$"
)

# In millimetres.
_ON_PAPER = {r"inch(?:es)?|ins?|pouces?|zoll|дюим\w*": 25.4, r"cm|centimet\w+|см|сантиметр\w*": 10}
_ON_THE_GROUND = {
    r"(?:nautical|sea) miles?": 1_852_000,
    r"(?:(?:statute|english|british) )?miles?": 1_609_344,
    r"km|kilomet\w+|км|километр\w*": 1_000_000,
    r"верст\w*": 1_066_800,
    r"chains?": 20_116.8,
    r"rods?|perches|poles": 5_029.2,
    r"саж\w*": 2_133.6,
    r"m|met(?:re|er|ro)s?|м|метр\w*": 1000,
    r"yards?|yds": 914.4,
    r"feet|foot|ft": 304.8,
}
_COUNTED = "one two three four five six seven eight nine ten eleven twelve"
_NUMBER_WORDS = (
    {word: number for number, word in enumerate(_COUNTED.split(), 1)}
    | dict.fromkeys(("a", "an", "the", "each", "i", "l", "un", "ein", "одном"), 1)
    | {"fifteen": 15, "sixteen": 16, "twenty": 20, "thirty": 30, "forty": 40, "fifty": 50}
    | {"sixty": 60, "eighty": 80, "half": 0.5, "quarter": 0.25}
)
_MULTIPLIERS = {"hundred": 100, "thousand": 1000}
_WORD = rf"\b(?:{'|'.join([*_NUMBER_WORDS, *_MULTIPLIERS])})\b"
_AMOUNT = rf"(?<![\d.,/⁄])(?:\d+ )?\d[/⁄]\d+|(?<![\d.,/⁄])\d+(?:[.,]\d+)?|{_WORD}(?:[ -]{_WORD})*"
_EQUALS = r"to|=|-|per|in|on|equals?(?: to)?|represents?|pour|fur|в"
_ABOUT = r"(?:(?:about|approx\w*\.?|nearly) )?"


def _statement(first: dict[str, float], second: dict[str, float]) -> re.Pattern[str]:
    """Russian puts its "in" first, so nothing need stand between the two lengths."""
    one, other = (rf"({_AMOUNT})?[ -]?({'|'.join(units)})\b\.?" for units in (first, second))
    return re.compile(rf"(?<!\w){one} ?({_EQUALS})? ?{_ABOUT}{other}")


_STATEMENTS = _statement(_ON_PAPER, _ON_THE_GROUND), _statement(_ON_THE_GROUND, _ON_PAPER)


def scale_of(lines: list[TextLine]) -> int | None:
    """Notes name the scales of a sheet's sources and insets too, but in smaller type."""
    ratios, worded = dict[int, float](), dict[int, float]()
    for line in lines:
        key = terms.folded(" ".join(_sure_words(line)))
        for sizes, scales in ((ratios, _ratios(key)), (worded, _in_words(key))):
            for scale in scales:
                sizes[scale] = max(sizes.get(scale, 0), line.height)
    confirmed = {
        ratio: size
        for ratio, size in ratios.items()
        if any(abs(scale - ratio) <= _ROUNDED * ratio for scale in worded)
    }
    sizes = confirmed or worded | ratios
    best, *others = sorted(sizes, key=lambda scale: -sizes[scale]) or [0]
    return best if best and all(sizes[best] > _CLEAR_LEAD * sizes[x] for x in others) else None


def stated_scales(key: str) -> list[int]:
    """Those in a folded line of text."""
    return [*_ratios(key), *_in_words(key)]


def without_ratio(text: str) -> str:
    return " ".join(_RATIO.sub("", text).split())


def _sure_words(line: TextLine) -> Iterator[str]:
    for word in line.words:
        is_doubtful = word.confidence < _CLEARLY_READ and any(map(str.isdecimal, word.text))
        yield "?" if is_doubtful else word.text


def _ratios(key: str) -> list[int]:
    figures = _RATIO.findall(key) or _AFTER_ITS_NAME.findall(key)
    ratios = (int(re.sub(r"\D", "", one)) for one in figures)
    return [ratio for ratio in ratios if ratio in _SCALES and ratio % 10 == 0]


def _in_words(key: str) -> list[int]:
    scales = []
    for statement in _STATEMENTS:
        for amount, unit, equals, other_amount, other_unit in statement.findall(key):
            is_whole = (amount and equals) or (other_amount and (amount or not unit.isascii()))
            lengths = sorted((_millimetres(amount, unit), _millimetres(other_amount, other_unit)))
            if is_whole and lengths[0] and (scale := round(lengths[1] / lengths[0])) in _SCALES:
                scales.append(scale)
    return scales


def _millimetres(amount: str, unit: str) -> float:
    units = _ON_PAPER | _ON_THE_GROUND
    return _number(amount) * next(size for x, size in units.items() if re.fullmatch(x, unit))


def _number(amount: str) -> float:
    """As in "2,000", "2.5", "2 1/2", "twenty-five", "two hundred" and "half an". Nothing is 1."""
    total = 0.0
    for part in re.split("[ -]", re.sub(r",(?=\d{3})", "", amount).replace(",", ".")):
        if fraction := re.fullmatch(r"(\d)[/⁄]([1-9]\d*)", part):
            total += int(fraction[1]) / int(fraction[2])
        elif part in _MULTIPLIERS or total and _NUMBER_WORDS.get(part, 1) < 1:
            total = (total or 1) * (_MULTIPLIERS | _NUMBER_WORDS)[part]
        elif part not in ("", "a", "an", "the"):
            total += _NUMBER_WORDS[part] if part in _NUMBER_WORDS else float(part.partition("/")[0])
    return total or float(not amount[:1].isdecimal())
