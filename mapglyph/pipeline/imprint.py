"""A sheet's title, scale and year, where it states them clearly."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mapglyph.geometry import angle_between, direction, downward
from mapglyph.results import Label

_CLEARLY_READ = 0.7  # confidence: the judge gives a plain short word little more
_LINE_GAP, _LINE_DRIFT, _LINE_SIZES = 2.0, 0.5, 1.5  # between words of a line, in letter heights
_HEADING = 1.4  # times the sheet's usual letter height
_CLEAR_LEAD = 1.15  # times the letter height of the next largest
_WIDEST_PITCH = 1.8  # letter heights: a country's name is spread over its land, and a title is not
_INCHES_IN_A_MILE = 63_360
_LINES_TO_SUBJECT, _LINE_PITCH, _CENTRED = 3, 1.5, 2.0  # a count, and letter heights
_OF = r"(of|de|du|des|del|della|di|der|von|van)"
_TITLE_WORD = re.compile(  # but not a map company or depot
    rf"\b(map|chart|plan|quadrangle|carte|karte|mapa|carta|plano|kaart|карта|план)( {_OF}\b|\.?$)",
    re.IGNORECASE,
)
_UNFINISHED = re.compile(rf"\b({_OF}|the|la|and)$", re.IGNORECASE)
_RATIO = re.compile(r"(?<![\d.,:/])1 ?[:/] ?(\d{1,3}(?:[ ,.'’]{1,2}\d{3})+|\d{3,8})(?![\d:/])")
_MILES = re.compile(
    r"\b(?:(\d+) miles (?:to|=) (?:an|one|the|1) inch"
    r"|(?:1|one) inch (?:to|=) (a|one|\d+) miles?)\b",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(?<![\d.,:/-])(1[5-9]\d\d|20[0-4]\d)(?![\d°'\"]|[.,]\d)")
_PUBLISHED = re.compile(
    r"©|\b([eé]di[tcz]i|publi|printed|reprint|copyright|ausgabe|herausgegeben|uitgave|издан)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Imprint:
    title: str
    scale: int | None
    year: int | None


def imprint_of(labels: list[Label]) -> Imprint:
    lines = list(_lines([Label((word,), zone=x.zone) for x in labels for word in x.words]))
    return Imprint(_title(lines), _scale(lines), _year(lines))


def _lines(labels: list[Label]) -> Iterator[Label]:
    """Words that follow each other, as one label. Phrases are no guide: they leave numbers out."""
    if not labels:
        return
    heights, angles = np.array([(label.letter_height, label.angle) for label in labels]).T
    starts = np.array([np.add(x.words[0].outline[0], x.words[0].outline[-1]) / 2 for x in labels])
    following: dict[int, int] = {}
    for index, label in enumerate(labels):
        outline, along = label.words[-1].outline, direction(angles[index])
        end = np.mean(outline[len(outline) // 2 - 1 : len(outline) // 2 + 1], axis=0)
        gaps, drifts = (
            (starts - end) @ way / max(heights[index], 1) for way in (along, downward(along))
        )
        alike = np.maximum(heights, heights[index]) < _LINE_SIZES * np.minimum(
            heights, heights[index]
        )
        near = alike & (gaps > -_LINE_DRIFT) & (gaps < _LINE_GAP) & (np.abs(drifts) < _LINE_DRIFT)
        for other in np.flatnonzero(near).tolist():
            free = other != index and other not in following.values()
            if free and angle_between(angles[index], angles[other]) < 10:
                following.setdefault(index, other)
    for first in sorted(set(range(len(labels))).difference(following.values())):
        words, index = labels[first].words, first
        while index in following:
            index = following[index]
            words += labels[index].words
        yield Label(words, zone=labels[first].zone)


def _sure_text(line: Label) -> str:
    return " ".join(w.text if w.confidence >= _CLEARLY_READ else "?" for w in line.words)


def _title(lines: list[Label]) -> str:
    """The largest heading that calls itself a map, or else the plainly largest above the map."""
    usual = np.median([line.letter_height for line in lines]) if lines else 0
    headings = [x for x in lines if x.letter_height >= _HEADING * usual and _is_worded(x)]
    headings.sort(key=lambda line: -line.letter_height)
    top = min((line.centre[1] for line in lines if line.zone == "map"), default=np.inf)
    above = [x for x in headings if x.zone == "margin" and x.centre[1] < top]
    if named := [line for line in headings if _TITLE_WORD.search(line.text)]:
        title = _with_subject(named[0], lines)
        if len(title.words) < 2 or _UNFINISHED.search(title.text):
            return ""
    elif above and all(above[0].letter_height > _CLEAR_LEAD * x.letter_height for x in above[1:]):
        title = above[0]
    else:
        return ""
    return title.text if title.confidence >= _CLEARLY_READ else ""


def _with_subject(heading: Label, lines: list[Label]) -> Label:
    """With the lines below it, as far as one in larger type: ROAD MAP / OF / COLORADO."""
    along, block = direction(heading.angle), [heading]
    for _ in range(_LINES_TO_SUBJECT):
        last = block[-1]
        steps = [np.subtract(line.centre, last.centre) for line in lines]
        below = [
            (step @ downward(along), index)
            for index, (line, step) in enumerate(zip(lines, steps, strict=True))
            if 0
            < step @ downward(along)
            < _LINE_PITCH * (line.letter_height + heading.letter_height)
            and abs(step @ along) < _CENTRED * heading.letter_height
        ]
        if not below:
            break
        block.append(lines[min(below)[1]])
        if block[-1].letter_height >= heading.letter_height and _is_worded(block[-1]):
            return Label(tuple(word for line in block for word in line.words))
    return heading


def _is_worded(line: Label) -> bool:
    letters = sum(map(str.isalpha, line.text))
    length = sum(np.ptp(np.array(w.outline) @ direction(line.angle)) for w in line.words)
    is_close_set = length < _WIDEST_PITCH * line.letter_height * len(line.text)
    return letters >= max(0.6 * len(line.text), 3) and is_close_set


def _scale(lines: list[Label]) -> int | None:
    """Notes name the scales of a sheet's sources too, but in smaller type."""
    sizes: dict[int, float] = {}
    for line in lines:
        text = _sure_text(line)
        ratios = [int(re.sub(r"\D", "", figures)) for figures in _RATIO.findall(text)]
        miles = [int(n) if (n := a or b).isdecimal() else 1 for a, b in _MILES.findall(text)]
        for scale in [r for r in ratios if r % 10 == 0] or [n * _INCHES_IN_A_MILE for n in miles]:
            sizes[scale] = max(sizes.get(scale, 0), line.letter_height)
    ranked = sorted(sizes, key=lambda scale: -sizes[scale])
    is_clear = ranked and all(sizes[ranked[0]] > _CLEAR_LEAD * sizes[x] for x in ranked[1:])
    return ranked[0] or None if is_clear else None


def _year(lines: list[Label]) -> int | None:
    """The last of publication, or else the only one in the margin's sentences. A number that
    stands alone may be a height."""
    published, mentioned = set[int](), set[int]()
    for line in lines:
        text = _sure_text(line)
        if cue := _PUBLISHED.search(text):
            published.update(map(int, _YEAR.findall(text, cue.start())))
        elif line.zone == "margin" and sum(map(str.isalpha, text)) > 3:
            mentioned.update(map(int, _YEAR.findall(text)))
    return max(published or (mentioned if len(mentioned) == 1 else ()), default=None)
