"""The numbers round a neatline that may be coordinates, and the side that each stands at."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from mapglyph.earth.margins.angles import Angle, angles_in
from mapglyph.earth.margins.neatline import Neatline
from mapglyph.geometry import angle_between, angle_of, downward
from mapglyph.results import Word

# Lengths are in heights of a word's outline.
_OUTSIDE, _INSIDE = 7.0, 4.0  # how far from the neatline; inside it, only with marks
_BESIDE = 1.5  # how far from its line a coordinate may start
_TOUCH = 0.15  # how far an outline may reach over a line that its lettering does not
_GAP = -0.5, 1.8  # between degrees and the minutes after them
_DROP = 0.6, 3.0  # from the middle of degrees to that of the minutes below them
_SIZE_RATIO = 2.0  # minutes are often smaller than their degrees
_MOST_NUMBERS = 600  # bounds the search; a margin has about a hundred


@dataclass(frozen=True, eq=False)
class Number:
    """One word, or two that are read together."""

    words: tuple[Word, ...]
    angles: tuple[Angle, ...]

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

    @property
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


@dataclass(frozen=True, eq=False)
class Coordinate:
    """A number taken as one value on one axis. Its line meets the neatline within `slack` pixels
    of `foot`, where the side runs `along` and the margin lies `outward`."""

    number: Number
    angle: Angle
    sign: int
    side: int
    foot: np.ndarray
    along: np.ndarray
    outward: np.ndarray
    slack: float

    @property
    def axis(self) -> int:
        return self.side % 2

    @property
    def value(self) -> float:
        return self.sign * self.angle.size


def coordinates_round(neatline: Neatline, words: Sequence[Word]) -> list[Coordinate]:
    """Every way to take each number. Most are wrong, and the fit tells which."""
    numbers = [Number((word,), tuple(found)) for word in words if (found := angles_in(word.text))]
    numbers = [number for number in numbers if _is_near(number, neatline)]
    numbers.sort(key=lambda number: -max(angle.weight for angle in number.angles))
    numbers = numbers[:_MOST_NUMBERS]
    return [way for number in (*numbers, *_pairs(numbers)) for way in _ways(number, neatline)]


def _is_near(number: Number, neatline: Neatline) -> bool:
    distance = shapely.MultiPoint(number.points).distance(neatline.shape.exterior) / number.height
    inside = neatline.shape.contains(shapely.Point(number.middle))
    if inside and distance > _INSIDE / 8:  # nearer, it may only be the neatline that is off
        return distance < _INSIDE and any(angle.marks for angle in number.angles)
    return bool(distance < _OUTSIDE)


def _pairs(numbers: list[Number]) -> Iterator[Number]:
    middles = np.array([number.middle for number in numbers]).reshape(-1, 2)
    for first, middle in zip(numbers, middles, strict=True):
        near = np.hypot(*(middles - middle).T) < _OUTSIDE * first.height
        for second in (numbers[index] for index in np.flatnonzero(near)):
            if second is not first and _follows(first, second):
                joined = (a.followed_by(b) for a in first.angles for b in second.angles)
                yield Number(first.words + second.words, tuple(filter(None, joined)))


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


def _ways(number: Number, neatline: Neatline) -> Iterator[Coordinate]:
    """At a corner, a number that stands clear of one side and astride the other is the first's."""
    ways = list(_ways_at_any_side(number, neatline))
    clear = [
        w for w in ways if ((number.points - w.foot) @ w.outward).min() > -_TOUCH * number.height
    ]
    for way in clear or ways:
        angle, is_outside = way.angle, (number.middle - way.foot) @ way.outward > 0
        fits_axis = angle.axis in (None, way.axis) and (way.axis == 0 or angle.size <= 90)
        if fits_axis and (is_outside or angle.marks):
            yield way


def _ways_at_any_side(number: Number, neatline: Neatline) -> Iterator[Coordinate]:
    middle = number.middle
    for side, points in enumerate(neatline.sides):
        nearest = int(np.hypot(*((points[1:] + points[:-1]) / 2 - middle).T).argmin())
        start, step = points[nearest], points[nearest + 1] - points[nearest]
        along = step / np.hypot(*step)
        outward = -downward(along)
        foot = start + along * ((middle - start) @ along)
        slack = float(np.abs((number.points - foot) @ along).max()) + _BESIDE * number.height
        past_the_end = max((points[0] - foot) @ along, (foot - points[-1]) @ along)
        out = (number.points - foot) @ outward / number.height
        if past_the_end > slack or out.min() > _OUTSIDE or out.max() < -_INSIDE:
            continue
        for angle in number.angles:
            for sign in (angle.sign,) if angle.sign else (1, -1):
                yield Coordinate(number, angle, sign, side, foot, along, outward, slack)
