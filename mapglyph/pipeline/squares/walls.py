"""The walls that stand between the names of neighbouring houses."""

import cv2
import numpy as np

from mapglyph.extraction.ink import luminance
from mapglyph.extraction.tracks import Track
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.inputs import STRIP_TEXT_HEIGHT
from mapglyph.recognition.strips import straighten

_HALF_CHARACTER = round(0.4 * STRIP_TEXT_HEIGHT)  # strip columns
_BREAKS = 25  # percent of the strip's rows that a wall may miss; a character's stroke misses more
_PAPER, _INK = 70, 2  # percentiles of lightness
_BARE = 30  # percent of the ground beside a name that may be inked
_FAINTEST = 0.25  # of the lettering's depth
_LEAN = 3  # strip columns that a wall may wander over


def has_wall(sheet: Sheet, track: Track, start: float, end: float) -> bool:
    """Whether a line runs square across a track, between the characters at two distances."""
    lightness = luminance(straighten(sheet, track.part(start, end), margin=0).pixels)
    ink, paper = np.percentile(lightness, [_INK, _PAPER])
    spread = cv2.erode(lightness, np.ones((1, _LEAN), np.uint8))
    columns = np.percentile(spread, 100 - _BREAKS, axis=0)
    gap = columns[_HALF_CHARACTER:-_HALF_CHARACTER]
    ground = np.percentile(lightness[[0, -1]], _BARE)
    if not gap.size or paper - ground > _FAINTEST * (paper - ink):
        return False  # among close-built streets there is a line in every gap
    return bool(min(paper, columns.max()) - gap.min() > _FAINTEST * (paper - ink))
