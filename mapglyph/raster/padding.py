"""A picture that lies on a much larger canvas of one colour, as in a mosaic with no data."""

import cv2
import numpy as np

from mapglyph.raster.sheet import Sheet, Window

_TILE = 1024
_MOST_COVERED = 0.5  # of the canvas: a narrower surround is the sheet's own margin
_LEAST_SIDE, _INSET = 128, 16  # pixels
_FILLED = 0.9  # of each edge of the picture: a drawing on plain paper has no such edges


def picture_within(sheet: Sheet) -> Window | None:
    """Where the picture lies, or None if the sheet is not mostly padding."""
    corners = [(x, y) for x in (0, sheet.width - 1) for y in (0, sheet.height - 1)]
    colours = [tuple(sheet.read(Window(x, y, x + 1, y + 1)).ravel().tolist()) for x, y in corners]
    padding = max(colours, key=colours.count)
    if colours.count(padding) < 2:
        return None

    def is_picture(window: Window) -> np.ndarray:
        return np.asarray(cv2.inRange(sheet.read(window), padding, padding) == 0)

    left, top, right, bottom = sheet.width, sheet.height, 0, 0
    for tile in sheet.tiles(_TILE):
        marked = is_picture(tile.within(sheet.whole))
        xs, ys = (np.flatnonzero(marked.any(axis)) + tile[axis] for axis in (0, 1))
        if len(xs):
            left, right = min(left, int(xs[0])), max(right, int(xs[-1]) + 1)
            top, bottom = min(top, int(ys[0])), max(bottom, int(ys[-1]) + 1)
            if (right - left) * (bottom - top) > _MOST_COVERED * sheet.width * sheet.height:
                return None
    if min(right - left, bottom - top) < _LEAST_SIDE:
        return None
    # Its edges are tested a little way in, where a frame's line would have ended.
    inner = Window(left, top, right, bottom).grown(-_INSET)
    edges = [Window(x, top, x + 1, bottom) for x in inner[::2]]
    edges += [Window(left, y, right, y + 1) for y in inner[1::2]]
    is_filled = all(is_picture(edge).mean() > _FILLED for edge in edges)
    return Window(left, top, right, bottom) if is_filled else None
