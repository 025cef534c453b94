"""What the margin of a sheet says about where it lies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from mapglyph.earth.margins.coordinates import coordinates_round, numbers_near
from mapglyph.earth.margins.fitting import MarginFit, fit_margins
from mapglyph.earth.margins.neatline import Neatline, find_neatlines
from mapglyph.raster.sheet import Sheet
from mapglyph.results import Label, Point, Word

_NEATLINES_TRIED = 3
_NUMBERED, _BESIDE = 10, 3  # so many numbers, within so many heights, show which it is


@dataclass(frozen=True)
class Margins:
    """`doubt` says why there is no `fit`."""

    neatline: Neatline | None = None
    fit: MarginFit | None = None
    doubt: str = "no neatline was found"

    def holds(self, point: Point) -> bool:
        return self.neatline is not None and not shapely.contains_xy(self.neatline.shape, *point)


def read_margins(sheet: Sheet, words: Sequence[Word]) -> Margins:
    """Where several lines may be the neatline, the coordinates tell which is."""
    failures = []
    for line in find_neatlines(sheet, words)[:_NEATLINES_TRIED]:
        neatline = line.turned(_quarter_turns(words))
        coordinates = coordinates_round(neatline, words)
        margins = Margins(neatline, *fit_margins(sheet, neatline, coordinates))
        if margins.fit:
            return margins
        failures.append(margins)
    counts = [len(numbers_near(x.neatline, words, _BESIDE)) for x in failures if x.neatline]
    if len(counts) > 1 and max(counts) >= max(_NUMBERED, 3 * counts[0]):  # as round a grid
        return failures[int(np.argmax(counts))]
    return failures[0] if failures else Margins()


def _quarter_turns(words: Sequence[Word]) -> int:
    """How a map lies on its scan, by the way that most of its lettering runs."""
    turns = [round(Label((word,)).angle / 90) % 4 for word in words]
    letters = [len(word.text) * word.confidence for word in words]
    return int(np.bincount(turns, letters, minlength=4).argmax()) if words else 0
