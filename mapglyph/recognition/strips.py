"""The straightened strip that shows a track to a reader."""

from dataclasses import dataclass

import cv2
import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import as_complex, points_along
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.inputs import STRIP_HEIGHT, STRIP_TEXT_HEIGHT

END_MARGIN = 0.75  # text heights of ground shown past each end
_PIECE_COLUMNS = 512  # a long strip is cut out in pieces, so that no window is large


@dataclass(frozen=True)
class StripView:
    """RGB pixels in which the track runs level, with dark lettering."""

    track: Track
    pixels: np.ndarray
    margin: float  # sheet pixels before the track's start
    step: float  # sheet pixels for each strip pixel

    def distance(self, column: float) -> float:
        """From a column of the strip to a distance along the track."""
        return column * self.step - self.margin

    def turned(self) -> "StripView":
        margin = self.pixels.shape[1] * self.step - self.margin - self.track.length
        pixels = cv2.rotate(self.pixels, cv2.ROTATE_180)
        return StripView(self.track.reversed(), pixels, margin, self.step)


def straighten(
    sheet: Sheet, track: Track, margin: float = END_MARGIN, zoom: float = 1.0, invert: bool = True
) -> StripView:
    """Cut a track out along its curve. At `zoom` 1 the strip suits the word reader."""
    step = track.height / STRIP_TEXT_HEIGHT / zoom
    reach = margin * track.height
    columns = max(round((track.length + 2 * reach) / step), 8)
    points, along = points_along(track.path, (np.arange(columns) + 0.5) * step - reach)
    rows = round(STRIP_HEIGHT * zoom)
    offsets = (np.arange(rows) - (rows - 1) / 2) * step
    middle, down = as_complex(points), as_complex(along) * 1j
    pieces = [
        _sample(sheet, middle[x : x + _PIECE_COLUMNS], down[x : x + _PIECE_COLUMNS], offsets, step)
        for x in range(0, columns, _PIECE_COLUMNS)
    ]
    pixels = np.concatenate(pieces, axis=1)
    return StripView(track, 255 - pixels if track.light and invert else pixels, reach, step)


def _sample(
    sheet: Sheet, middle: np.ndarray, down: np.ndarray, offsets: np.ndarray, step: float
) -> np.ndarray:
    """Rows at `offsets` from a middle line. Points and directions are x + iy."""
    rims = (middle + offsets[[0, -1], None] * down).astype(np.complex64)
    left, top, width, height = cv2.boundingRect(rims.view(np.float32).reshape(-1, 2))
    window = Window(left, top, left + width, top + height).grown(2 + int(step))
    source, shrink = sheet.read(window), 1.0
    if step > 1.3:  # average first, or thin strokes fall between the samples
        shrink = 1.1 / step
        source = cv2.resize(source, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
    where = (offsets * shrink).astype(np.complex64)[:, None] * down.astype(np.complex64)
    where += ((middle - complex(*window[:2])) * shrink - (0.5 + 0.5j)).astype(np.complex64)
    xy = where.view(np.float32).reshape(len(offsets), -1, 2)
    return cv2.remap(source, xy, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)  # type: ignore[call-overload]
