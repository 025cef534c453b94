"""Scoring readings against truth."""

import os
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np
import shapely

from mapglyph.arguments import checked
from mapglyph.errors import MapglyphError
from mapglyph.export import load, load_truth
from mapglyph.geometry import as_shape
from mapglyph.languages.alphabets import as_decimal
from mapglyph.results import Reading, Word

# Truth outlines are usually drawn loosely, so a modest overlap counts.
LEAST_IOU, _LEAST_COVER = 0.2, 0.5
_FRACTION = re.compile("[¼-¾⅐-⅞]")
# A mark counts as its group's name, so that 127·4 is 127.4 and neither is 127-4 or 1274.
_SIGNIFICANT = re.compile(
    r"[^\W_]"
    r"|(?P<POINT>(?<=\d)[.,·٫](?=\d)|(?<![\w.])[.·](?=\d))"
    r"|(?P<MINUS>(?<![\w.])[-−–](?=\.?\d))"
    r"|(?P<OVER>(?<=\d)[/⁄](?=\d))"
)


@dataclass(frozen=True)
class Score:
    """A word is found if an outline overlaps it, and read if the texts agree too."""

    image: str
    true_words: int
    claimed_words: int
    found_words: int
    read_words: int
    link_f1: float
    missed: tuple[tuple[Word, Word | None], ...] = field(default=(), repr=False)
    false: tuple[Word, ...] = field(default=(), repr=False)

    @property
    def recall(self) -> float:
        return self.read_words / max(self.true_words, 1)

    @property
    def precision(self) -> float:
        return self.read_words / max(self.claimed_words, 1)

    @property
    def read_f1(self) -> float:
        return 2 * self.read_words / max(self.true_words + self.claimed_words, 1)

    @property
    def found_f1(self) -> float:
        return 2 * self.found_words / max(self.true_words + self.claimed_words, 1)


@checked
def evaluate(truth: str | os.PathLike[str], readings: str | os.PathLike[str]) -> list[Score]:
    """A score for each sheet of a truth file. Sheets are paired by file name and page."""
    true_sheets, read_sheets = load_truth(Path(truth)), load(readings)
    by_name = {PureWindowsPath(sheet.image).name: sheet for sheet in read_sheets}
    by_name |= {sheet.image: sheet for sheet in read_sheets}
    by_page = {(sheet.image, sheet.page): sheet for sheet in read_sheets}
    partners = [
        by_name.get(s.image, by_name.get(PureWindowsPath(s.image).name)) for s, _ in true_sheets
    ]
    partners = [
        None if partner is None else by_page.get((partner.image, sheet.page), partner)
        for (sheet, _), partner in zip(true_sheets, partners, strict=True)
    ]
    if all(partner is None for partner in partners):
        raise MapglyphError(f"{readings}: has none of the images that {truth} names")
    return [
        score_sheet(sheet, Reading(()) if partner is None else partner, unscored)
        for (sheet, unscored), partner in zip(true_sheets, partners, strict=True)
    ]


def score_sheet(
    truth: Reading,
    reading: Reading,
    unscored: frozenset[int] = frozenset(),
    strict: bool = False,
    least_iou: float = LEAST_IOU,
) -> Score:
    """Readings on `unscored` words count neither way; nor do unmatched numbers, unless `strict`."""
    true_words, words = truth.words, reading.words
    partner = match_words(true_words, words, unscored, least_iou)
    wanted = [index for index in range(len(true_words)) if index not in unscored]
    missed = [(true_words[i], words[partner[i]] if i in partner else None) for i in wanted]
    missed = [
        (true, got) for true, got in missed if got is None or not same_text(true.text, got.text)
    ]
    excused = shapely.union_all([as_shape(true_words[index].outline) for index in unscored])
    spare = [words[index] for index in sorted(set(range(len(words))) - set(partner.values()))]
    false = [
        word
        for word in spare
        if (strict or any(map(str.isalpha, word.text)))
        and (shape := as_shape(word.outline)).area >= 2 * (shape & excused).area
    ]
    true_links = {link for link in _links(truth) if unscored.isdisjoint(link)}
    source = {read: true for true, read in partner.items()}
    links = {(source[a], source[b]) for a, b in _links(reading) if a in source and b in source}
    link_f1 = 2 * len(links & true_links) / max(len(links) + len(true_links), 1)
    counts = len(wanted), len(partner) + len(false), len(partner), len(wanted) - len(missed)
    return Score(truth.image, *counts, link_f1, tuple(missed), tuple(false))


def same_text(a: str, b: str) -> bool:
    """Whether two texts agree but for case, spaces, and punctuation that changes no number."""
    return _significant(a) == _significant(b)


def _significant(text: str) -> str:
    text = unicodedata.normalize("NFKC", _FRACTION.sub(r" \g<0>", as_decimal(text))).casefold()
    return "".join(match.lastgroup or match[0] for match in _SIGNIFICANT.finditer(text))


def match_words(
    truth: tuple[Word, ...],
    words: tuple[Word, ...],
    unscored: frozenset[int] = frozenset(),
    least_iou: float = LEAST_IOU,
) -> dict[int, int]:
    """For true words, the index of the reading that found each."""
    true_shapes, shapes = (
        np.array([as_shape(w.outline) for w in side], object) for side in (truth, words)
    )
    left, right = shapely.STRtree(shapes).query(true_shapes)
    shared = shapely.area(shapely.intersection(true_shapes[left], shapes[right]))
    areas = np.array([shapely.area(true_shapes[left]), shapely.area(shapes[right])])
    overlaps = shared / np.maximum(areas.sum(axis=0) - shared, 1e-9)
    enough = (overlaps >= least_iou) & (shared >= _LEAST_COVER * areas.min(axis=0))
    pairs = zip(
        overlaps[enough].tolist(), left[enough].tolist(), right[enough].tolist(), strict=True
    )
    partner, used = dict[int, int](), set[int]()
    for _, i, j in sorted(
        pairs, key=lambda p: (not same_text(truth[p[1]].text, words[p[2]].text), -p[0])
    ):
        if i not in unscored and i not in partner and j not in used:
            partner[i] = j
            used.add(j)
    return partner


def _links(reading: Reading) -> set[tuple[int, int]]:
    owners = [number for number, label in enumerate(reading.labels) for _ in label.words]
    return {(i, i + 1) for i in range(len(owners) - 1) if owners[i] == owners[i + 1]}
