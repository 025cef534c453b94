"""Light lettering on a dark ground, as on negatives and blueprints."""

import numpy as np

from mapglyph.extraction.ink import luminance
from mapglyph.raster.sheet import Sheet, Window

_PATCH, _PATCHES_ACROSS = 96, 9  # pixels, and patches: a sample is enough, however large the sheet
# Of a patch's darkest marks, its ground and its lightest.
_RANKS = np.array([0.01, 0.5, 0.99]) * _PATCH**2
_CLEARLY_LIGHTER = 1.5  # times the contrast of the dark marks, as negatives are rare
_TILE = 2048  # pixels inverted at a time, to bound memory


def dark_on_light(sheet: Sheet) -> Sheet:
    """The sheet itself, or its negative if its marks are lighter than their ground."""
    lighter = darker = 0.0
    for y in np.linspace(0, max(sheet.height - _PATCH, 0), _PATCHES_ACROSS).astype(int).tolist():
        for x in np.linspace(0, max(sheet.width - _PATCH, 0), _PATCHES_ACROSS).astype(int).tolist():
            greys = luminance(sheet.read(Window(x, y, x + _PATCH, y + _PATCH)))
            low, ground, high = np.bincount(greys.ravel()).cumsum().searchsorted(_RANKS).tolist()
            lighter, darker = lighter + high - ground, darker + ground - low
    if lighter <= _CLEARLY_LIGHTER * darker:
        return sheet
    negative = Sheet(sheet.width, sheet.height)
    for tile in sheet.tiles(_TILE):
        negative.put(tile.left, tile.top, 255 - sheet.read(tile))
    return negative
