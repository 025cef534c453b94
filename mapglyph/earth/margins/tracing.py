"""Following the lines of a graticule or grid across the map, from where a rough fit has them."""

from collections.abc import Sequence
from functools import cached_property

import cv2
import numpy as np
import shapely

from mapglyph.earth.margins.graticule import Graticule
from mapglyph.earth.margins.neatline import Neatline
from mapglyph.earth.margins.rules import BAND, Page, level_rules
from mapglyph.raster.sheet import Sheet
from mapglyph.results import Word

_COURSE_POINTS = 96
_SHORTEST = 0.15  # of the diagonal: a line that only cuts a corner is not worth following
_LEAST_INKED = 0.4  # of its course; names, hachures and the sea break a line
_OVER_THE_EDGE = 0.004  # of the diagonal, as the neatline itself may be such a line


class Tracer:
    """Straightens the band of the map along a line, and finds the ruled lines in that."""

    def __init__(self, sheet: Sheet, words: Sequence[Word], frame: Neatline) -> None:
        self.sheet, self.area, self.corners, self._words = sheet, frame.shape, frame.corners, words

    @cached_property
    def _page(self) -> Page:
        return Page.of(self.sheet, self._words)

    def extent(self, graticule: Graticule) -> np.ndarray:
        """The least and the greatest value in the map, in a row for each axis."""
        edge = shapely.get_coordinates(self.area.exterior.segmentize(graticule.size / 20))
        lonlat = graticule.to_lonlat(np.vstack([edge, graticule.centre]))
        return np.column_stack([np.fmin.reduce(lonlat), np.fmax.reduce(lonlat)])

    def lines(
        self, graticule: Graticule, axis: int, value: float, reach: float
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """Those within `reach` pixels, the best drawn first: points along each, and which are
        inked."""
        course = self._course(graticule, axis, value)
        if course.length < _SHORTEST * graticule.size:
            return []
        page, known = self._page, shapely.get_coordinates(course)
        lengths = np.concatenate([[0], np.hypot(*np.diff(known, axis=0).T).cumsum()])
        columns = np.arange(0.5, lengths[-1] / page.factor)
        middle = np.column_stack([np.interp(columns * page.factor, lengths, x) for x in known.T])
        across = cv2.blur(np.gradient(middle, axis=0), (1, 8 * BAND + 1))[:, ::-1] * (-1, 1)
        half = max(round(reach / page.factor), 2 * BAND)
        rows = np.arange(0.5 - half, half)[:, None, None]
        spots = (middle + rows * across) / page.factor - 0.5
        x, y = np.moveaxis(spots, 2, 0).astype(np.float32, order="C")
        grey, lettered = (
            cv2.remap(picture, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
            for picture in (page.grey, page.lettered)
        )
        rules = [rule for rule in level_rules(grey, lettered) if rule.inked.mean() >= _LEAST_INKED]
        at = np.arange(len(columns) // BAND) * BAND + BAND // 2
        return [
            (middle[at] + (rule.at(columns[at]) - half)[:, None] * across[at], rule.inked)
            for rule in sorted(rules, key=lambda rule: -rule.inked.sum())
        ]

    def _course(self, graticule: Graticule, axis: int, value: float) -> shapely.LineString:
        lonlat = np.full((_COURSE_POINTS, 2), value)
        low, high = self.extent(graticule)[1 - axis]
        lonlat[:, 1 - axis] = np.linspace(low, high, _COURSE_POINTS)
        pixels = graticule.to_pixels(lonlat)
        pixels = pixels[np.isfinite(pixels).all(axis=1)]
        if len(pixels) < 2:
            return shapely.LineString()
        held = shapely.LineString(pixels) & self.area.buffer(_OVER_THE_EDGE * graticule.size)
        return max(shapely.get_parts(held), key=shapely.length)
