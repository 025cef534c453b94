"""Light lettering on a dark ground, as on negatives and blueprints."""

import math
from collections.abc import Iterator

import cv2
import numpy as np

from mapglyph.extraction.ink import luminance
from mapglyph.raster.sheet import Sheet, Window

_PATCH, _PATCHES_ACROSS = 96, 11  # pixels, and patches: a sample is enough, however large the sheet
_RIM = 16  # pixels round a patch in which an edge that grazes it shows for what it is
_CELL, _CELLS_ACROSS = 8, 5  # a median over this many cells of pixels wipes out strokes, not areas
# Of a patch's darkest marks, its ground and its lightest.
_RANKS = np.array([0.01, 0.5, 0.99]) * _PATCH**2
_GRAIN = 16  # grey levels; fainter marks are noise, of which a scanner's dark bed has much
_CLEARLY_LIGHTER = 1.5  # times the contrast of the dark marks, as negatives are rare
_MID_GREY = 128
_TILE = 2048  # pixels inverted at a time, to bound memory


def dark_on_light(sheet: Sheet) -> Sheet:
    """The sheet itself, or its negative if its marks are lighter than their ground."""
    if not _is_negative(sheet):
        return sheet
    negative = Sheet(sheet.width, sheet.height)
    for tile in sheet.tiles(_TILE):
        negative.put(tile.left, tile.top, 255 - sheet.read(tile))
    return negative


def _is_negative(sheet: Sheet) -> bool:
    lighter = darker = 0
    middle = Window(
        sheet.width // 4, sheet.height // 4, sheet.width * 3 // 4, sheet.height * 3 // 4
    )
    grounds = []
    for patch in _patches(sheet):
        greys = luminance(sheet.read(patch.grown(_RIM)))
        counts = np.bincount(greys[_RIM:-_RIM, _RIM:-_RIM].ravel())
        low, ground, high = counts.cumsum().searchsorted(_RANKS).tolist()
        if middle.holds(patch.origin + _PATCH // 2):
            grounds.append(ground)
        # Paper beside a dark surround is no light mark, nor is the surround a dark one.
        if 2 * _ground_range(greys) < high - low:
            lighter += max(high - ground - _GRAIN, 0)
            darker += max(ground - low - _GRAIN, 0)
    if lighter or darker:
        return lighter > _CLEARLY_LIGHTER * darker
    return bool(grounds) and max(grounds) < _MID_GREY  # lettering too heavy or faint to tell by


def _patches(sheet: Sheet) -> Iterator[Window]:
    def starts(extent: int) -> list[int]:
        count = min(math.ceil(2 * extent / _PATCH), _PATCHES_ACROSS)
        return np.linspace(0, max(extent - _PATCH, 0), count).astype(int).tolist()

    for y in starts(sheet.height):
        for x in starts(sheet.width):
            yield Window(x, y, x + _PATCH, y + _PATCH)


def _ground_range(greys: np.ndarray) -> int:
    cells = cv2.resize(greys, None, fx=1 / _CELL, fy=1 / _CELL, interpolation=cv2.INTER_AREA)
    return int(np.ptp(cv2.medianBlur(cells, _CELLS_ACROSS)))
