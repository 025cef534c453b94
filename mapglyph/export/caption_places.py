"""Finding room for captions on a picture, clear of its lettering and of each other."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import shapely

from mapglyph.geometry import angle_of, box, direction, downward

# Lengths are in caption heights, and a cost of 1 is that of lying one of them away from the word.
NEAR, FAR = (0.0,), (0.0, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 11)  # the gaps that are tried
_CLEARANCE = 2  # pixels, for the outline's own stroke and for rounding
_SLIDES = (0, -0.25, 0.25, -0.5, 0.5, -0.75, 0.75, -1, 1)  # 1 puts it corner to corner
_BELOW_COST, _BESIDE_COST, _SLIDE_COST = 0.4, 0.7, 1.0
_INK_COST = 3.0  # for a caption wholly on ink, which may be lettering that was not read
_CROSSING_COST = 6.0  # for a leader that runs wholly over lettering
_INK_WINDOW, _INK_CONTRAST = 25, 20  # pixels, and grey levels below their mean
_PROBE_STEP = 2  # pixels
_LEADER_PROBES = np.linspace(0.2, 0.8, 7)[:, None, None]


@dataclass(frozen=True)
class Place:
    centre: np.ndarray
    angle: float
    leader: np.ndarray | None  # from its word to its middle, unless it lies right above the word


class Room:
    def __init__(self, pixels: np.ndarray, outlines: Sequence[np.ndarray]) -> None:
        grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
        self._ink = cv2.adaptiveThreshold(
            grey, 1, cv2.ADAPTIVE_THRESH_MEAN_C, cv2.THRESH_BINARY_INV, _INK_WINDOW, _INK_CONTRAST
        )
        self._taken = np.zeros_like(grey)
        for outline in outlines:
            self._take(outline)

    def claim(
        self, outline: np.ndarray, size: tuple[int, int], gaps: Sequence[float]
    ) -> Place | None:
        """The best free place for a caption of `size` along a word, which is then taken."""
        top = outline[: (len(outline) + 1) // 2]
        angle = angle_of(top[-1] - top[0])
        axes = np.array([along := direction(angle), downward(along)])
        centres, costs = _candidates(outline @ axes.T, size, gaps)
        centres = centres @ axes
        steps = (np.linspace(-side / 2, side / 2, side // _PROBE_STEP + 2) for side in size)
        probes = np.stack(np.meshgrid(*steps), axis=-1).reshape(-1, 1, 2) @ axes + centres
        (free,) = np.nonzero(~_sample(self._taken, probes).any(axis=0))
        if not len(free):
            return None
        lines = shapely.shortest_line(shapely.LinearRing(outline), shapely.points(centres[free]))
        leaders = shapely.get_coordinates(lines).reshape(-1, 2, 2)
        crossed = leaders[:, 0] + _LEADER_PROBES * (leaders[:, 1] - leaders[:, 0])
        best = np.argmin(
            costs[free]
            + _INK_COST * _sample(self._ink, probes[:, free]).mean(axis=0)
            + _CROSSING_COST * _sample(self._taken, crossed).mean(axis=0)
        )
        centre = centres[free[best]]
        self._take(box(centre, angle, *size))
        return Place(centre, angle, leaders[best] if costs[free[best]] >= _BELOW_COST else None)

    def _take(self, outline: np.ndarray) -> None:
        corners = [np.rint(outline).astype(np.int32)]
        cv2.fillPoly(self._taken, corners, 1)
        cv2.polylines(self._taken, corners, True, 1)


def _candidates(
    outline: np.ndarray, size: tuple[int, int], gaps: Sequence[float]
) -> tuple[np.ndarray, np.ndarray]:
    """Centres and their costs, round a word that has been turned level."""
    low, high = outline.min(axis=0), outline.max(axis=0)
    (x, y), reach = (low + high) / 2, (high - low + size) / 2 + _CLEARANCE
    rows = []
    for gap in gaps:
        across, down = reach + gap * size[1]
        for slide in _SLIDES:
            cost = gap + _SLIDE_COST * abs(slide)
            rows += [
                (x + slide * across, y - down, cost),
                (x + slide * across, y + down, cost + _BELOW_COST),
                (x + across, y + slide * down, cost + _BESIDE_COST),
                (x - across, y + slide * down, cost + _BESIDE_COST),
            ]
    table = np.array(rows)
    return table[:, :2], table[:, 2]


def _sample(mask: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Off the picture counts as set."""
    x, y = np.moveaxis(np.rint(points).astype(int), -1, 0)
    height, width = mask.shape
    inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
    return np.asarray(mask[y * inside, x * inside] | ~inside)
