"""A sheet's words as lines and blocks of type. Phrases are no guide: they leave numbers out."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from mapglyph.geometry import angle_between, direction, downward
from mapglyph.imprint import terms
from mapglyph.results import Label, Reading, Word

SQUARELY = 3.0  # degrees off the sheet's own lines; a hand stamp is seldom so straight
_TILTED = 12.0  # degrees, past which a line follows a river or a coast
_WORD_GAP, _WORD_DRIFT = 2.0, 0.5  # letter heights, along a line and across it
_WORD_SIZES = 1.7  # between the words of one line, as in small capitals
_WORD_TURN = 25.0  # degrees between the words of an arched line
_LINE_GAP = 1.1  # between the lines of a block, in the sum of their letter heights
_ALIGNED = 1.5  # letter heights between two lines' middles, or their left or right ends


@dataclass(frozen=True, eq=False)
class TextLine:
    """Its box and angle are those on the sheet turned upright."""

    words: tuple[Word, ...]
    in_margin: bool
    height: float
    angle: float
    left: float
    top: float
    right: float
    bottom: float

    @cached_property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)

    @cached_property
    def key(self) -> str:
        return terms.folded(self.text)

    @cached_property
    def letters(self) -> int:
        return sum(map(str.isalpha, self.text))

    @property
    def is_level(self) -> bool:
        return abs(self.angle) < _TILTED

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2

    @property
    def y(self) -> float:
        return (self.top + self.bottom) / 2


class Layout:
    """`frame` is the neatline's box, and `page` the scan's: left, top, right and bottom."""

    def __init__(self, reading: Reading) -> None:
        labels = [Label((w,), zone=x.zone) for x in reading for w in x.words if w.text.strip()]
        heights = np.array([label.letter_height for label in labels])
        angles = np.array([label.angle for label in labels])
        self._turn = _usual_angle(labels, angles)
        self.usual_height = float(np.median(heights)) if labels else 0.0
        self.lines = [
            self._line([labels[index] for index in chain], heights[chain])
            for chain in _chains(labels, heights, angles)
        ]
        width, height = reading.width, reading.height
        self.page = self._box(np.array([(0, 0), (width, 0), (width, height), (0, height)]))
        self.frame = self._box(np.array(reading.neatline)) if reading.neatline else None
        self.boxes = np.reshape([(x.left, x.top, x.right, x.bottom) for x in self.lines], (-1, 4))
        self._heights = np.array([line.height for line in self.lines])
        self._is_level = np.array([line.is_level for line in self.lines], bool)

    def is_stamped(self, line: TextLine) -> bool:
        """Whether it has a stamp's wording, or touches a line of about its size that has."""
        reach = line.height
        around = self.within(line.left, line.top - reach, line.right, line.bottom + reach)
        return any(
            terms.STAMP.search(x.key) or terms.DATE_STAMP.fullmatch(x.text)
            for x in around
            if line.height < _WORD_SIZES * x.height
        )

    def within(self, left: float, top: float, right: float, bottom: float) -> list[TextLine]:
        """The lines that reach into a box."""
        lefts, tops, rights, bottoms = self.boxes.T
        inside = (lefts < right) & (rights > left) & (tops < bottom) & (bottoms > top)
        return [self.lines[index] for index in np.flatnonzero(inside)]

    def block_of(self, line: TextLine) -> list[TextLine]:
        """The lines that are set above and below it, centred or flush, from top to bottom."""
        return [*reversed(list(self._stacked(line, -1))), line, *self._stacked(line, 1)]

    def _stacked(self, first: TextLine, way: int) -> Iterator[TextLine]:
        lefts, tops, rights, bottoms = self.boxes.T
        offsets = lefts - first.left, rights - first.right, (lefts + rights) / 2 - first.x
        is_aligned = np.abs(offsets).min(axis=0) < _ALIGNED * first.height
        candidates = self._is_level & is_aligned & (lefts < first.right) & (rights > first.left)
        last = first
        while True:
            steps = way * ((tops + bottoms) / 2 - last.y)
            gaps = tops - last.bottom if way > 0 else last.top - bottoms
            reach = _LINE_GAP * (self._heights + max(last.height, first.height / 2))
            near = np.flatnonzero(candidates & (steps > last.height / 2) & (gaps < reach))
            if not len(near):
                return
            yield (last := self.lines[near[steps[near].argmin()]])

    def _line(self, labels: list[Label], heights: np.ndarray) -> TextLine:
        whole = Label(tuple(label.words[0] for label in labels))
        height = float(np.average(heights, weights=[len(word.text) for word in whole.words]))
        angle = (whole.angle - self._turn + 180) % 360 - 180
        points = np.array([point for word in whole.words for point in word.outline])
        in_margin = 2 * sum(label.zone == "margin" for label in labels) > len(labels)
        return TextLine(whole.words, in_margin, height, angle, *self._box(points))

    def _box(self, points: np.ndarray) -> tuple[float, float, float, float]:
        along = direction(self._turn)
        xs, ys = (points @ along).tolist(), (points @ downward(along)).tolist()
        return min(xs), min(ys), max(xs), max(ys)


def _usual_angle(labels: list[Label], angles: np.ndarray) -> float:
    """The quarter turn that most lettering has, with the skew of the scan."""
    if not labels:
        return 0.0
    letters = [len(label.text) * label.confidence for label in labels]
    quarter = 90 * int(np.bincount(np.round(angles / 90).astype(int) % 4, letters).argmax())
    skews = (angles - quarter + 180) % 360 - 180
    level = skews[np.abs(skews) < SQUARELY]
    return quarter + (float(np.median(level)) if len(level) else 0.0)


def _chains(labels: list[Label], heights: np.ndarray, angles: np.ndarray) -> Iterator[list[int]]:
    """The indexes of words that follow each other. The nearest pairs are joined first."""
    if not labels:
        return
    outlines = [label.words[0].outline for label in labels]
    starts = np.mean([(x[0], x[-1]) for x in outlines], axis=1)
    ends = np.mean([x[len(x) // 2 - 1 : len(x) // 2 + 1] for x in outlines], axis=1)
    pairs = shapely.STRtree(shapely.points(starts)).query(
        shapely.points(ends), "dwithin", _WORD_GAP * _WORD_SIZES * heights
    )
    links = []
    for first, second in pairs.T.tolist():
        small, large = sorted((max(heights[first], 1), max(heights[second], 1)))
        turn = angle_between(angles[first], angles[second])
        if first != second and large < _WORD_SIZES * small and turn < _WORD_TURN:
            along = (direction(angles[first]) + direction(angles[second])) / 2
            step = (starts[second] - ends[first]) / large
            if (
                -_WORD_DRIFT < step @ along < _WORD_GAP
                and abs(step @ downward(along)) < _WORD_DRIFT
            ):
                links.append((step @ along, first, second))
    following, led = dict[int, int](), set[int]()
    for _, first, second in sorted(links):
        if first not in following and second not in led:
            following[first] = second
            led.add(second)
    for first in sorted(set(range(len(labels))) - led):
        chain = [first]
        while chain[-1] in following:
            chain.append(following[chain[-1]])
        yield chain
