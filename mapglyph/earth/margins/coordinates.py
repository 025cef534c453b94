"""The numbers on a sheet that may name its lines, and the side of the neatline that each is at."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from mapglyph.earth.margins.angles import Angle, angles_in
from mapglyph.earth.margins.neatline import Neatline
from mapglyph.geometry import angle_between, angle_of, as_outline, downward
from mapglyph.results import Word

IN_THE_MAP = -1  # in place of a side
# Lengths are in heights of a word's outline.
_OUTSIDE, _INSIDE = 7.0, 4.0  # how far from the neatline; inside it, only with marks
_AT_CORNER = 6.0
_BESIDE = 1.5  # how far from its line a coordinate may start
_TOUCH = 0.15  # how far an outline may reach over a line that its lettering does not
_GAP = -0.5, 1.8  # between degrees and the minutes after them
_DROP = 0.6, 3.0  # from the middle of degrees to that of the minutes below them
_SIZE_RATIO = 2.6  # minutes are often smaller than their degrees
_MOST_NUMBERS = 600  # bounds the search; a margin has about a hundred
_ROUND_MINUTES = 2.5 / 60  # sheets of a series end on multiples of this
_RUN_TOGETHER = re.compile(r"\d{2,3}['′’]?\d{1,3}[°'′’]?")


@dataclass(frozen=True, eq=False)
class Number:
    """One word, a part of one, or two that are read together. `sources` are the whole words."""

    words: tuple[Word, ...]
    sources: tuple[Word, ...]

    @property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)

    @cached_property
    def angles(self) -> list[Angle]:
        first, *second = (angles_in(word.text) for word in self.words)
        joined = (a.followed_by(b) for a in first for rest in second for b in rest)
        return list(filter(None, joined)) if second else first

    @cached_property
    def points(self) -> np.ndarray:
        return np.vstack([word.outline for word in self.words])

    @cached_property
    def height(self) -> float:
        return max(float(np.hypot(*np.subtract(w.outline[0], w.outline[-1]))) for w in self.words)

    @cached_property
    def along(self) -> np.ndarray:
        outline = np.array(self.words[0].outline)
        step = outline[len(outline) // 2 - 1] - outline[0]
        return np.asarray(step / max(np.hypot(*step), 1e-9))

    @cached_property
    def middle(self) -> np.ndarray:
        """Of two words, the middle of the gap between them."""
        if len(self.words) == 1:
            return np.asarray(self.points.mean(axis=0))
        a, b = (np.array(word.outline) for word in self.words)
        step = b.mean(axis=0) - a.mean(axis=0)
        across = downward(self.along)
        way = self.along if abs(step @ across) < _DROP[0] * self.height else across
        centre = self.points.mean(axis=0)
        return np.asarray(centre + way * (((a @ way).max() + (b @ way).min()) / 2 - centre @ way))

    def reach(self, way: np.ndarray) -> float:
        """How far from its middle, in that direction, the line that it names may pass."""
        return float(np.abs((self.points - self.middle) @ way).max()) + _BESIDE * self.height


@dataclass(frozen=True, eq=False)
class Figure:
    """A number whose line passes within `slack` pixels of `foot`. Unless it stands in the map,
    that is on the neatline, where the side runs `along` and the margin lies `outward`."""

    number: Number
    side: int
    foot: np.ndarray
    along: np.ndarray
    outward: np.ndarray
    slack: float

    @property
    def is_outside(self) -> bool:
        return bool((self.number.middle - self.foot) @ self.outward > 0)


@dataclass(frozen=True, eq=False)
class Coordinate:
    """A figure taken as one value on one axis, which is 0 for a longitude."""

    figure: Figure
    angle: Angle
    sign: int
    axis: int

    @property
    def value(self) -> float:
        return self.sign * self.angle.size


def coordinates_round(
    neatline: Neatline, words: Sequence[Word], any_axis: bool = False
) -> list[Coordinate]:
    """Every way to take each number. Most are wrong, and the fit tells which.

    Meridians end at the top and bottom, unless the graticule may lean and so have `any_axis`."""
    numbers = numbers_near(neatline, words)
    numbers += [part for number in numbers for part in _parts(number, neatline)]
    numbers = [number for number in numbers if number.angles]
    numbers.sort(key=lambda number: -max(angle.weight for angle in number.angles))
    numbers = numbers[:_MOST_NUMBERS]
    coordinates = []
    for number in (*numbers, *(pair for pair in pairs_among(numbers) if pair.angles)):
        angles = number.angles
        if _is_at_corner(number, neatline):  # where 8345 can hardly be anything but 83°45'
            angles = [replace(x, parted=True) if _is_round(x) else x for x in angles]
        for figure in figures_of(number, neatline):
            axes = (0, 1) if any_axis else (figure.side % 2,)
            coordinates += _ways(figure, [x for x in angles if x.marks or figure.is_outside], axes)
    return coordinates


def coordinates_within(shape: shapely.Geometry, words: Sequence[Word]) -> list[Coordinate]:
    """Every way to take each number that stands in the map itself."""
    numbers = [Number((word,), (word,)) for word in words if angles_in(word.text)]
    numbers = [number for number in numbers if shapely.contains_xy(shape, *number.middle)]
    marked = [number for number in numbers if any(angle.marks for angle in number.angles)]
    coordinates = []
    for number in (*numbers, *pairs_among(marked[:_MOST_NUMBERS])):
        ways = number.along, downward(number.along)
        figure = Figure(number, IN_THE_MAP, number.middle, *ways, number.reach(number.along))
        coordinates += _ways(figure, number.angles, (0, 1))
    return coordinates


def numbers_near(
    neatline: Neatline, words: Sequence[Word], reach: float = _OUTSIDE, bare_inside: bool = False
) -> list[Number]:
    """Within `reach` heights outside it. Inside, plain numbers only if asked for."""
    numbers = [Number((w,), (w,)) for w in words if any(map(str.isdecimal, w.text))]
    numbers = [number for number in numbers if number.height > 0]
    if not numbers:
        return []
    outlines = shapely.polygons([shapely.linearrings(number.points) for number in numbers])
    heights = np.array([number.height for number in numbers])
    distances = shapely.distance(outlines, neatline.shape.exterior) / heights
    # Only just inside, it may be the neatline that is off.
    inside = shapely.contains(neatline.shape, outlines) & (distances > _INSIDE / 8)
    near = np.flatnonzero(distances < np.where(inside, _INSIDE, reach))
    wanted = ~inside | bare_inside
    return [numbers[i] for i in near if wanted[i] or _may_be_coordinate(numbers[i], neatline)]


def pairs_among(numbers: list[Number]) -> Iterator[Number]:
    """Each number with one that follows it, or stands below it."""
    middles = np.array([number.middle for number in numbers]).reshape(-1, 2)
    for first, middle in zip(numbers, middles, strict=True):
        near = np.hypot(*(middles - middle).T) < _OUTSIDE * first.height
        for second in (numbers[index] for index in np.flatnonzero(near)):
            if second.sources[0] is not first.sources[0] and _follows(first, second):
                yield Number(first.words + second.words, first.sources + second.sources)


def figures_of(number: Number, neatline: Neatline) -> list[Figure]:
    """At a corner, a number that stands clear of one side and astride the other is the first's."""
    figures, clear, middle = [], [], number.middle
    for side, points in enumerate(neatline.sides):
        nearest = int(np.hypot(*((points[1:] + points[:-1]) / 2 - middle).T).argmin())
        start, step = points[nearest], points[nearest + 1] - points[nearest]
        along = step / np.hypot(*step)
        outward, foot = -downward(along), start + along * ((middle - start) @ along)
        out = (number.points - foot) @ outward / number.height
        if out.min() > _OUTSIDE or out.max() < -_INSIDE:
            continue
        slack = number.reach(along)
        if max((points[0] - foot) @ along, (foot - points[-1]) @ along) <= slack:
            figures.append(Figure(number, side, foot, along, outward, slack))
            clear += figures[-1:] if out.min() > -_TOUCH else []
    return clear or figures


def _ways(figure: Figure, angles: list[Angle], axes: tuple[int, ...]) -> list[Coordinate]:
    return [
        Coordinate(figure, angle, sign, axis)
        for axis in axes
        for angle in angles
        if angle.axis in (None, axis) and (axis == 0 or angle.size <= 90)
        for sign in ((angle.sign,) if angle.sign else (1, -1))
    ]


def _is_at_corner(number: Number, neatline: Neatline) -> bool:
    return bool(np.hypot(*(neatline.corners - number.middle).T).min() < _AT_CORNER * number.height)


def _may_be_coordinate(number: Number, neatline: Neatline) -> bool:
    """Though it is inside the line, which may be the border's and not the neatline."""
    return any(angle.marks for angle in number.angles) or _is_at_corner(number, neatline)


def _is_round(angle: Angle) -> bool:
    return angle.first == 0 and angle.units > 1 and angle.step >= _ROUND_MINUTES


def _parts(number: Number, neatline: Neatline) -> Iterator[Number]:
    """The ends of what may be two numbers read as one: a grid's 34 and 24° as 3424, or 84° as 840.

    Numbers crowd at the corners. Elsewhere, it takes a mark between them to show this."""
    (word,) = number.words
    text, is_marked = word.text, not word.text[:-1].isdecimal()
    if not _RUN_TOGETHER.fullmatch(text) or not (is_marked or _is_at_corner(number, neatline)):
        return
    half = len(number.points) // 2
    starts, ends = number.points[[0, -1]], number.points[[half - 1, half]]
    cuts = range(2, len(text))
    for start, end in (*((0, cut) for cut in cuts), *((cut, len(text)) for cut in cuts)):
        if re.fullmatch(r"\d{2,3}\D?", part := text[start:end]):
            left, right = (starts + (ends - starts) * at / len(text) for at in (start, end))
            outline = as_outline(np.array([left[0], *right, left[1]]))
            yield Number((replace(word, text=part, outline=outline),), (word,))


def _follows(first: Number, second: Number) -> bool:
    height = max(first.height, second.height)
    turned = angle_between(angle_of(first.along), angle_of(second.along)) > 30
    if turned or height > _SIZE_RATIO * min(first.height, second.height):
        return False
    step = (second.middle - first.middle) / height
    aside, drop = step @ first.along, step @ downward(first.along)
    gap = ((second.points @ first.along).min() - (first.points @ first.along).max()) / height
    if abs(drop) < _DROP[0]:
        return bool(_GAP[0] < gap < _GAP[1])
    return bool(_DROP[0] < drop < _DROP[1] and abs(aside) < 1)
