"""Hough grouping of components into words and phrases, after Fletcher and Kasturi."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from mapglyph.extraction.components import Candidate
from mapglyph.extraction.disjoint_sets import Groups

_MOST_IN_NEIGHBOURHOOD = 400


@dataclass(frozen=True)
class HoughStrings:
    """Lengths are in local character heights."""

    resolution: float = 0.2
    first_cluster: int = 11  # cells
    cluster_reach: float = 1.0
    level_tolerance: int | None = 5  # degrees about the axes in the first pass; None skips the pass
    angle_step: int = 1
    running_threshold: int = 20
    least_characters: int = 3
    character_gap: float = 1.0
    word_gap: float = 2.5
    size_ratio: float = 5.0  # no character's box is larger than this many average ones
    least_variation: float = 0.06  # in ratio and density; a more even string is a dashed line


@dataclass(frozen=True)
class Phrase:
    words: tuple[tuple[Candidate, ...], ...]
    angle: float  # from -90 to 90; without recognition, which end is the start is not known

    @property
    def members(self) -> list[Candidate]:
        return [candidate for word in self.words for candidate in word]


def group_strings(
    candidates: Sequence[Candidate], settings: HoughStrings | None = None
) -> list[Phrase]:
    """The phrases among candidates: level and upright ones first, and longer before shorter."""
    settings = settings or HoughStrings()
    all_angles = np.arange(-90, 90, settings.angle_step)
    passes = [all_angles]
    if settings.level_tolerance is not None:
        passes.insert(
            0, all_angles[np.abs((all_angles + 45) % 90 - 45) <= settings.level_tolerance]
        )
    phrases: list[Phrase] = []
    for members in _neighbourhoods(candidates, settings):
        if len(members) >= settings.least_characters:
            free = np.ones(len(members), bool)
            for angles in passes:
                phrases += _Transform(members, angles, settings).strings(free)
    return phrases


def _neighbourhoods(
    candidates: Sequence[Candidate], settings: HoughStrings
) -> Iterator[list[Candidate]]:
    """Components further apart than a word gap share no phrase, so each group gets a transform."""
    if not candidates:
        return
    sizes = np.array([max(c.width, c.height) for c in candidates])
    boxes = np.array(
        [shapely.box(c.left, c.top, c.left + c.width, c.top + c.height) for c in candidates]
    )
    pairs = shapely.STRtree(boxes).query(boxes, "dwithin", settings.word_gap * sizes).T
    gaps = shapely.distance(boxes[pairs[:, 0]], boxes[pairs[:, 1]]) / sizes[pairs].min(axis=1)
    groups, population = Groups[int](), defaultdict[int, int](lambda: 1)
    for a, b in pairs[np.argsort(gaps, kind="stable")].tolist():
        total = population[groups.leader(a)] + population[groups.leader(b)]
        if total <= _MOST_IN_NEIGHBOURHOOD and groups.join(a, b):
            population[groups.leader(a)] = total
    members = defaultdict(list)
    for index, candidate in enumerate(candidates):
        members[groups.leader(index)].append(candidate)
    yield from members.values()


class _Transform:
    """Arrays are (angles, components)."""

    def __init__(
        self, members: list[Candidate], angles: np.ndarray, settings: HoughStrings
    ) -> None:
        self.members, self.angles, self.settings = members, angles, settings
        along = np.column_stack([np.cos(np.radians(angles)), np.sin(np.radians(angles))])
        across = along[:, ::-1] * (-1, 1)
        self.starts, self.ends = _extents(members, along)
        tops, bottoms = _extents(members, across)
        self.rho, self.heights = (tops + bottoms) / 2, bottoms - tops
        self.cell = max(settings.resolution * float(self.heights.mean()), 1)
        self.cells = ((self.rho - self.rho.min(axis=1, keepdims=True)) / self.cell).astype(int)

    def strings(self, free: np.ndarray) -> Iterator[Phrase]:
        """Phrases among the free components, which are marked as taken."""
        settings = self.settings
        votes = np.zeros((len(self.angles), self.cells.max() + 1), int)
        rows = np.arange(len(self.angles))[:, None]
        np.add.at(votes, (rows, self.cells[:, free]), 1)
        tried: dict[tuple[int, int], int] = {}  # the longest phrase that each cell gave
        for threshold in range(
            min(settings.running_threshold, int(free.sum())), settings.least_characters - 1, -1
        ):
            # A string's centres straddle two cells as often as not.
            counts = votes + np.pad(votes[:, 1:], ((0, 0), (0, 1)))
            busy = np.argwhere((counts >= threshold) & (votes > 0))
            found = []
            for angle, cell in busy.tolist():
                if tried.get((angle, cell), threshold) >= threshold:
                    phrases = list(self._segment(angle, self._cluster(angle, cell, free)))
                    tried[angle, cell] = max((sum(map(len, words)) for words in phrases), default=0)
                    found += [
                        (angle, words) for words in phrases if sum(map(len, words)) >= threshold
                    ]
            for angle, words in sorted(found, key=self._merit):
                taken = np.concatenate(words)
                if free[taken].all():
                    free[taken] = False
                    np.subtract.at(votes, (rows, self.cells[:, taken]), 1)
                    if not self._is_dashed(angle, taken):
                        grouped = tuple(tuple(self.members[i] for i in word) for word in words)
                        yield Phrase(grouped, float(self.angles[angle]))

    def _merit(self, found: tuple[int, list[np.ndarray]]) -> tuple[int, float]:
        taken = np.concatenate(found[1])
        return -len(taken), float(self.rho[found[0], taken].std())

    def _cluster(self, angle: int, cell: int, free: np.ndarray) -> np.ndarray:
        offsets = np.abs(self.cells[angle] - cell - 0.5)
        first = free & (offsets <= self.settings.first_cluster / 2)
        reach = self.settings.cluster_reach * self.heights[angle, first].mean() / self.cell
        near = np.flatnonzero(free & (offsets <= reach))
        return near[np.argsort(self.starts[angle, near])]

    def _segment(self, angle: int, line: np.ndarray) -> Iterator[list[np.ndarray]]:
        """Cut collinear components into phrases, and those into words, by their gaps."""
        settings = self.settings
        heights = self.heights[angle, line]
        areas = heights * (self.ends[angle, line] - self.starts[angle, line])
        if len(line) < settings.least_characters:
            return
        line = line[areas <= settings.size_ratio * _local_mean(areas)]
        local = _local_mean(self.heights[angle, line])
        gaps = self.starts[angle, line[1:]] - np.maximum.accumulate(self.ends[angle, line[:-1]])
        gaps = (gaps / local[1:]).tolist()
        phrase, word = list[np.ndarray](), [line[0]]
        for member, gap in zip([*line[1:], -1], [*gaps, np.inf], strict=True):
            if gap > settings.character_gap:
                # Lone characters in a row are symbols, not words.
                ends = len(word) == 1 and bool(phrase) and len(phrase[-1]) == 1
                phrase += [] if ends else [np.array(word)]
                if ends or gap > settings.word_gap:
                    if any(len(w) > 1 for w in phrase):
                        yield phrase
                    phrase = []
                word = []
            word.append(member)

    def _is_dashed(self, angle: int, taken: np.ndarray) -> bool:
        lengths, heights = (
            self.ends[angle, taken] - self.starts[angle, taken],
            self.heights[angle, taken],
        )
        densities = np.array([self.members[i].pixels for i in taken]) / (lengths * heights)
        # The median ignores a short dash at the line's end.
        spreads = [np.median(np.abs(v / np.median(v) - 1)) for v in (lengths / heights, densities)]
        return bool(max(spreads) < self.settings.least_variation / 2)


def _extents(members: list[Candidate], axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    firsts = np.cumsum([0] + [len(member.hull) for member in members[:-1]])
    along = axes @ np.vstack([member.hull for member in members]).T
    return np.minimum.reduceat(along, firsts, 1) - 0.5, np.maximum.reduceat(along, firsts, 1) + 0.5


def _local_mean(values: np.ndarray) -> np.ndarray:
    """The mean of each value and two neighbours on either side."""
    window = np.ones(5)
    return np.convolve(values, window)[2:-2] / np.convolve(np.ones(len(values)), window)[2:-2]
