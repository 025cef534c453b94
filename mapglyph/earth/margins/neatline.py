"""Finding the neatline: the line that parts the map from its margin."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
import shapely

from mapglyph.earth.margins.rules import BAND, Page, Rule, level_rules
from mapglyph.raster.sheet import Sheet
from mapglyph.results import Label, Word

_LEAST_AREA = 0.25  # of the scan
_LEAST_INKED = 0.7  # of a side
_OUTERMOST = 24  # rules tried for each side
_PAST_CORNER = 2, 7  # bands: a tick may run on for the first, and a line of a grid for the second
_MOST_OVERSHOOT = 0.9  # of the eight ends of a frame's rules, how many may run on
_AS_CLEAR = 0.04  # of a side
_NEARLY_AS_SMALL, _WITH_BORDER = 1.06, 1.3  # times the area
_FRAMES_TRIED = 10
_WIDEST_BORDER = 0.18  # of the frame's shorter side
_UNEVEN = 0.15  # of a border's width, by which it may differ between sides
_ASKEW, _FINEST_GRID = 0.002, 0.015  # of the frame's shorter side
_RULING = 3  # pixels that a ruled line may be off
_DIFFERENT = 1.03  # times the area, for two outlines to be worth telling apart
_LEAST_COORDINATES = 6  # round a neatline that only they show
_SIDE_POINTS = 9


@dataclass(frozen=True, eq=False)
class Neatline:
    """The top, right, bottom and left side, each as points in clockwise order."""

    sides: tuple[np.ndarray, ...]

    @classmethod
    def round(cls, sheet: Sheet) -> "Neatline":
        """The scan's own edge, for a map that has no other."""
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * (sheet.width, sheet.height)
        return cls(tuple(corners[side : side + 2].astype(float) for side in range(4)))

    @cached_property
    def shape(self) -> shapely.Polygon:
        return shapely.Polygon(np.vstack([side[:-1] for side in self.sides]))

    @cached_property
    def corners(self) -> np.ndarray:
        return np.array([side[0] for side in self.sides])

    @property
    def diagonal(self) -> float:
        return float(np.hypot(*(self.corners[2] - self.corners[0])))

    def ends(self, side: int) -> np.ndarray:
        """From its west or south end to the other."""
        return np.asarray(self.sides[side][[0, -1] if side in (0, 3) else [-1, 0]])

    def turned(self, quarters: int) -> "Neatline":
        """For a map that lies so many quarter turns clockwise on its scan."""
        return Neatline(self.sides[quarters % 4 :] + self.sides[: quarters % 4])


def find_neatlines(sheet: Sheet, words: Sequence[Word]) -> list[Neatline]:
    """The lines that may be it, from the innermost, which is the likeliest.

    A frame is four rules that stop where they meet. The neatline is the clearest frame, or a line
    that runs evenly round the inside of it, and whose ends may reach out to it."""
    page = Page.of(sheet, words)
    grey, lettered, factor = page.grey, page.lettered, page.factor
    level, upright = level_rules(grey, lettered), level_rules(cv2.transpose(grey), lettered.T)
    if min(len(level), len(upright)) < 2:
        return []
    lattice = _Lattice(level, upright, grey.shape[1])
    frames = lattice.clearest_frames(_LEAST_AREA * grey.size)
    if not frames:  # its sides may run on past its corners
        labels = (Label((word,)) for word in words)
        spots = np.array([label.centre for label in labels if label.kind == "coordinate"]) / factor
        frames = lattice.frame_within(spots, _LEAST_AREA * grey.size)
    rings = {*frames[:1], *(ring for frame in frames for ring in lattice.lines_inside(frame))}
    distinct: list[_Frame] = []
    for ring in sorted(rings, key=lambda ring: (lattice.area(ring), ring)):
        if not distinct or lattice.area(ring) > _DIFFERENT * lattice.area(distinct[-1]):
            distinct.append(ring)
    return [Neatline(tuple(side * factor for side in lattice.sides(ring))) for ring in distinct]


_Frame = tuple[int, ...]  # the top and bottom level rule, and the left and right upright


class _Lattice:
    """Where every level rule crosses every upright one."""

    def __init__(self, level: list[Rule], upright: list[Rule], width: int) -> None:
        self._level, self._upright = level, upright
        self.x = np.full((len(level), len(upright)), width / 2)
        for _ in range(3):
            self.y = np.array([rule.at(x) for rule, x in zip(level, self.x, strict=True)])
            self.x = np.array([rule.at(y) for rule, y in zip(upright, self.y.T, strict=True)]).T
        self._ink = [
            np.pad(np.cumsum([rule.inked for rule in rules], axis=1), ((0, 0), (1, 0)))
            for rules in (level, upright)
        ]

    def _inked(self, axis: int, rule: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The share that is drawn of a stretch of a rule, as far as the picture goes."""
        ink = self._ink[axis]
        a, b = (
            np.clip(np.round(at / BAND), 0, ink.shape[1] - 1).astype(int) for at in (start, end)
        )
        return np.asarray(np.abs(ink[rule, b] - ink[rule, a]) / np.maximum(np.abs(b - a), 1))

    def _closure(self, *frame: np.ndarray) -> np.ndarray:
        """The share that is drawn of a frame's faintest side."""
        top, bottom, left, right = frame
        a, b = (self._inked(0, i, self.x[i, left], self.x[i, right]) for i in (top, bottom))
        c, d = (self._inked(1, j, self.y[top, j], self.y[bottom, j]) for j in (left, right))
        return np.asarray(np.minimum(np.minimum(a, b), np.minimum(c, d)))

    def clearest_frames(self, least_area: float) -> list[_Frame]:
        """The clearest, and then others that its border is ruled with."""
        rows, columns = (np.arange(count) for count in self.x.shape)
        top, bottom, left, right = choices = np.ix_(
            rows[:_OUTERMOST], rows[-_OUTERMOST:], columns[:_OUTERMOST], columns[-_OUTERMOST:]
        )
        overshoots = np.zeros(1)
        for i, down in ((top, -1), (bottom, 1)):
            for j, across in ((left, -1), (right, 1)):
                for axis, rule, at, way in ((0, i, self.x, across), (1, j, self.y, down)):
                    start, end = (at[i, j] + way * bands * BAND for bands in _PAST_CORNER)
                    overshoots = overshoots + self._inked(axis, rule, start, end)
        width, height = (at[bottom, right] - at[top, left] for at in (self.x, self.y))
        area = np.maximum(width, 0) * height
        closure = self._closure(*choices)
        framed = (overshoots <= _MOST_OVERSHOOT) & (area >= least_area) & (closure >= _LEAST_INKED)
        if not framed.any():
            return []
        merit = np.where(framed, closure - overshoots / 4, -np.inf)
        clear = merit > merit.max() - _AS_CLEAR
        least = area[clear].min()
        # A grid line just inside a side makes a frame too, as the others hardly run past it.
        own = np.where(clear & (area < least * _NEARLY_AS_SMALL), area, 0).argmax()
        round_it = np.flatnonzero(framed & (area >= least) & (area < least * _WITH_BORDER))
        round_it = round_it[area.flat[round_it].argsort()]
        chosen = own, *round_it[np.linspace(0, len(round_it) - 1, _FRAMES_TRIED).astype(int)]
        rules = (
            c.flat[at].tolist()
            for c, at in zip(choices, np.unravel_index(chosen, area.shape), strict=True)
        )
        return list(dict.fromkeys(zip(*rules, strict=True)))

    def frame_within(self, spots: np.ndarray, least_area: float) -> list[_Frame]:
        """The outermost rules that have some of the spots beyond them, if they close."""
        if len(spots) < _LEAST_COORDINATES:
            return []
        frame: list[int] = []
        for rules, (along, across) in ((self._level, spots.T), (self._upright, spots.T[::-1])):
            offsets = np.array([across - rule.at(along) for rule in rules])
            before, after = (
                np.flatnonzero((way * offsets > _RULING).any(axis=1)) for way in (-1, 1)
            )
            frame += [*before[:1].tolist(), *after[-1:].tolist()]
        is_frame = len(frame) == 4 and frame[0] < frame[1] and self.area(tuple(frame)) > least_area
        return (
            [tuple(frame)] if is_frame and self._closure(*np.array(frame)) >= _LEAST_INKED else []
        )

    def area(self, frame: _Frame) -> float:
        top, bottom, left, right = frame
        return float(np.prod([at[bottom, right] - at[top, left] for at in (self.x, self.y)]))

    def lines_inside(self, frame: _Frame) -> list[_Frame]:
        """Those that run evenly round the inside of a frame, but for the squares of a grid."""
        top, bottom, left, right = frame
        y, x = self.y[:, [left, right]], self.x[[top, bottom]].T
        insets = y - y[top], y[bottom] - y, x - x[left], x[right] - x  # at both ends of each rule
        shorter = min(insets[0][bottom].min(), insets[2][right].min())
        askew = [np.ptp(inset, axis=1) > _ASKEW * shorter + _RULING for inset in insets]
        widths = [np.where(a, np.inf, x.mean(axis=1)) for a, x in zip(askew, insets, strict=True)]

        def ring_at(width: float, tolerance: float) -> _Frame | None:
            misfits = [np.abs(side - width) for side in widths]
            rules = tuple(int(misfit.argmin()) for misfit in misfits)
            even = max(misfit.min() for misfit in misfits) < tolerance + _RULING
            return rules if even and self._closure(*np.array(rules)) >= _LEAST_INKED else None

        rings, outer = [], [0.0]
        for width in np.sort(widths[0][(widths[0] > 0) & (widths[0] < _WIDEST_BORDER * shorter)]):
            if ring := ring_at(width, _UNEVEN * width):
                steps = (width - last for last in outer if width - last > _FINEST_GRID * shorter)
                if not any(ring_at(width + step, 0) for step in steps):
                    rings.append(ring)
                outer.append(width)
        return rings

    def sides(self, frame: _Frame) -> list[np.ndarray]:
        top, bottom, left, right = frame

        def level(i: int) -> np.ndarray:
            x = np.linspace(self.x[i, left], self.x[i, right], _SIDE_POINTS)
            return np.column_stack([x, self._level[i].at(x)])

        def upright(j: int) -> np.ndarray:
            y = np.linspace(self.y[top, j], self.y[bottom, j], _SIDE_POINTS)
            return np.column_stack([self._upright[j].at(y), y])

        return [level(top), upright(right), level(bottom)[::-1], upright(left)[::-1]]
