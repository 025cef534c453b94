"""The long ruled lines of a sheet, which may be a little askew or bowed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from mapglyph.raster.sheet import Sheet
from mapglyph.results import Word

BAND = 16  # pixels along a line that are judged together
_WORKING_SIDE = 3000  # pixels: a larger scan is reduced
_THICKEST = 15  # pixels
_FAINTEST = 12  # grey levels below the paper beside it
_STRAY = 1.6  # pixels that a line may leave its course from one band to the next
_LONGEST_GAP = 8  # bands, as where a name or a fold breaks a line
_SHORTEST = 0.1  # of the picture, for the stretch from which a line is followed
_LEAST_INKED = 0.25  # of the picture
_MOST_JITTER = 0.5  # pixels from band to band; a chance path through hatching has more
_BLUR = 2.5  # pixels
_APART = 1.5, 5  # pixels between two rules, if the second was found sharp or blurred
_SAME = 0.7  # of a rule's length, along which another makes it needless
_BOWED_FROM = 0.3  # of the picture: a shorter stretch does not show its bend


@dataclass(frozen=True, eq=False)
class Page:
    """A sheet in grey, reduced by `factor`, and where its lettering is."""

    grey: np.ndarray
    lettered: np.ndarray
    factor: int

    @classmethod
    def of(cls, sheet: Sheet, words: Sequence[Word]) -> "Page":
        factor = -(-max(sheet.width, sheet.height) // _WORKING_SIDE)
        small = sheet.reduced(factor) if factor > 1 else sheet
        grey = cv2.cvtColor(small.read(small.whole), cv2.COLOR_RGB2GRAY)
        lettered = np.zeros_like(grey)
        for word in words:
            cv2.fillPoly(lettered, [(np.array(word.outline) / factor).astype(np.int32)], 1)
        return cls(grey, lettered, factor)


@dataclass(frozen=True, eq=False)
class Rule:
    """`course` gives the distance across the picture from that along it, as a polynomial."""

    course: np.ndarray
    inked: np.ndarray  # for each band

    def at(self, along: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.polyval(self.course, along))


def level_rules(grey: np.ndarray, lettered: np.ndarray) -> list[Rule]:
    """Those within about five degrees of level, from the top down, but for lines of text."""
    if min(grey.shape) < 4 * BAND:
        return []
    middles = (np.arange(grey.shape[1] // BAND) + 0.5) * BAND
    rules, courses, lengths = list[Rule](), np.zeros((0, len(middles))), np.zeros(0)
    for crossings, apart in zip(_crossings(grey, lettered), _APART, strict=True):
        for rule in _followed(crossings, middles):
            course, length = rule.at(middles), rule.inked.sum()
            near = np.abs(courses - course)[lengths > _SAME * length][:, rule.inked] < apart
            if not (near.mean(axis=1) > _SAME).any():
                rules.append(rule)
                courses, lengths = np.vstack([courses, course]), np.append(lengths, length)
    return sorted(rules, key=lambda rule: float(rule.at(grey.shape[1] / 2)))


def _followed(crossings: list[np.ndarray], middles: np.ndarray) -> Iterator[Rule]:
    table = np.full((len(crossings), max(map(len, crossings)) + 1), np.inf)
    for row, found in zip(table, crossings, strict=True):
        row[: len(found)] = found
    bands = np.arange(len(table))
    for own, heights in sorted(_chains(crossings), key=lambda chain: -len(chain[0])):
        for _ in range(3):  # each fit reaches further pieces of the same line
            bowed = np.ptp(own) > _BOWED_FROM * len(table)
            course = _polynomial(middles[own], heights, 1 + bowed)
            misses = np.abs(table - np.polyval(course, middles)[:, None])
            nearest = misses.argmin(axis=1)
            inked = misses[bands, nearest] < 1.5 * _STRAY
            own, heights = bands[inked], table[bands, nearest][inked]
            if len(own) < max(_SHORTEST * len(table), 4):
                break
        else:
            jitter = np.abs(np.diff(heights - np.polyval(course, middles[own]))).mean()
            if jitter < _MOST_JITTER and inked.mean() >= _LEAST_INKED:
                yield Rule(course, inked)


def _polynomial(along: np.ndarray, across: np.ndarray, order: int) -> np.ndarray:
    """As `np.polyfit`, which takes several times as long over so few points."""
    terms = np.vander(along / along[-1], order + 1)
    course = np.linalg.solve(terms.T @ terms, terms.T @ across)
    return np.asarray(course / along[-1] ** np.arange(order, -1, -1))


def _crossings(grey: np.ndarray, lettered: np.ndarray) -> Iterator[list[np.ndarray]]:
    """For each band, the heights at which a dark line runs right through it: first as they are,
    and then blurred, which makes one line of a graduated border."""
    count = grey.shape[1] // BAND
    grey = np.ascontiguousarray(grey[:, : count * BAND])
    ridges = cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, np.ones((_THICKEST, 1), np.uint8))
    # Where another line crosses, the ridge is lost for that line's width, so it is thickened.
    cv2.dilate(ridges, np.ones((3, 3), np.uint8), dst=ridges)
    cv2.erode(ridges, np.ones((1, BAND - 1), np.uint8), dst=ridges)
    unbroken = ridges[:, BAND // 2 :: BAND].T > _FAINTEST
    unbroken &= lettered[:, BAND // 2 : count * BAND : BAND].T == 0
    mean = cv2.resize(grey, (count, len(grey)), interpolation=cv2.INTER_AREA).T.astype(np.float32)
    sharp = cv2.morphologyEx(mean, cv2.MORPH_BLACKHAT, np.ones((1, _THICKEST))) * unbroken
    for depth in (sharp, cv2.GaussianBlur(sharp, (_THICKEST, 1), _BLUR)):
        # A thick line has a flat top, whose middle is wanted and not its darkest speck.
        crest = depth > np.maximum(0.6 * cv2.dilate(depth, np.ones((1, 5))), _FAINTEST)
        edges = np.diff(crest.astype(np.int8), axis=1, prepend=0, append=0)
        bands, heights = np.divmod(np.flatnonzero(edges).reshape(-1, 2), edges.shape[1])
        yield np.split(heights.mean(axis=1), bands[:, 0].searchsorted(np.arange(1, count)))


def _chains(crossings: list[np.ndarray]) -> list[tuple[np.ndarray, np.ndarray]]:
    """Crossings linked from band to band: the bands and heights of each long chain."""
    heights = np.concatenate(crossings)
    bands = np.repeat(np.arange(len(crossings)), [len(found) for found in crossings])
    # A chain has the number of its first crossing. Its latest ones give its slope.
    chain_of, lengths = np.arange(len(heights)), np.ones(len(heights), int)
    latest = np.repeat(chain_of[:, None], _LONGEST_GAP, axis=1)
    growing, start = chain_of[:0], 0
    for band, found in enumerate(crossings):
        gaps = band - bands[latest[growing, -1]]
        growing = growing[gaps <= np.minimum(lengths[growing], _LONGEST_GAP)]
        fresh = np.arange(start, start := start + len(found))
        if len(growing) and len(found):
            earlier, last = latest[growing, 0], latest[growing, -1]
            slopes = (heights[last] - heights[earlier]) / (bands[last] - bands[earlier] + 1)
            misses = np.abs((heights[last] + slopes * (band - bands[last]))[:, None] - found)
            near = np.flatnonzero(misses.min(axis=1) <= _STRAY)
            taken, oldest = np.unique(misses[near].argmin(axis=1), return_index=True)
            grown = chain_of[fresh[taken]] = growing[near[oldest]]
            latest[grown] = np.column_stack([latest[grown, 1:], fresh[taken]])
            lengths[grown] += 1
        growing = np.concatenate([growing, fresh[chain_of[fresh] == fresh]])
    long = np.flatnonzero(lengths >= max(_SHORTEST * len(crossings), 4))
    return [(bands[chain_of == chain], heights[chain_of == chain]) for chain in long]
