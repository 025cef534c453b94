"""The straightened strip that shows a track to a reader."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import cv2
import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import as_complex, downward, points_along
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.frames import Frames, Spelling
from mapglyph.recognition.inputs import DROP, LOG_SIZE, STRIP_HEIGHT, STRIP_TEXT_HEIGHT

Columns = TypeVar("Columns", float, np.ndarray)
END_MARGIN = 0.75  # text heights of ground shown past each end
_HALF_LETTER = 0.4  # text heights from the centre of an end letter that a track must reach
_STIFFNESS = 0.6  # letters' worth of doubt that a centre line tilts or bends as they say
_LEAST_BENT = 6  # letters: fewer do not show a bend
_HALF_CELL = 0.78  # text heights: room for a W, at a spacing that the readers know well
_PIECE_COLUMNS = 512  # a long strip is cut out in pieces, so that no window is large


@dataclass(frozen=True)
class StripView:
    """RGB pixels in which the track runs level, with dark lettering."""

    track: Track
    pixels: np.ndarray
    margin: float  # sheet pixels before the track's start
    step: float  # sheet pixels for each strip pixel

    def distance(self, column: Columns) -> Columns:
        """From a column of the strip to a distance along the track."""
        return column * self.step - self.margin

    def turned(self) -> "StripView":
        margin = self.pixels.shape[1] * self.step - self.margin - self.track.length
        pixels = cv2.rotate(self.pixels, cv2.ROTATE_180)
        return StripView(self.track.reversed(), pixels, margin, self.step)


@dataclass(frozen=True)
class ClosedUpView(StripView):
    """Only a cell round each letter of a spread name, with the ground between them left out."""

    distances: np.ndarray  # along the track, of each column's middle

    def distance(self, column: Columns) -> Columns:
        return np.interp(column, np.arange(len(self.distances)) + 0.5, self.distances)  # type: ignore[return-value]


def closed_up(sheet: Sheet, track: Track, places: np.ndarray) -> ClosedUpView:
    """`places` are rising distances along the track."""
    step, reach = track.height / STRIP_TEXT_HEIGHT, _HALF_CELL * track.height
    halfway = np.concatenate([[-np.inf], (places[1:] + places[:-1]) / 2, [np.inf]])
    starts, ends = np.maximum(places - reach, halfway[:-1]), np.minimum(places + reach, halfway[1:])
    cells = [np.arange(a, max(b, a + step), step) for a, b in zip(starts, ends, strict=True)]
    lines = (map(as_complex, points_along(track.path, cell)) for cell in cells)
    pixels = np.hstack([_sample(sheet, at, along * 1j, step) for at, along in lines])
    return ClosedUpView(track, 255 - pixels if track.light else pixels, 0, step, np.hstack(cells))


def side_by_side(sheet: Sheet, track: Track, places: np.ndarray) -> ClosedUpView:
    """Upright letters that are stacked down a track, set in a row."""
    step = track.height / STRIP_TEXT_HEIGHT
    across = np.arange(-_HALF_CELL * track.height, _HALF_CELL * track.height, step)
    centres, downs = map(as_complex, points_along(track.path, places))
    cells = (
        _sample(sheet, centre - 1j * down * across, np.full(len(across), down), step)
        for centre, down in zip(centres, downs, strict=True)
    )
    pixels, distances = np.hstack([*cells]), np.repeat(places, len(across))
    return ClosedUpView(track, 255 - pixels if track.light else pixels, 0, step, distances)


def straighten(
    sheet: Sheet, track: Track, margin: float = END_MARGIN, zoom: float = 1.0, invert: bool = True
) -> StripView:
    """Cut a track out along its curve. At `zoom` 1 the strip suits the word reader."""
    step = track.height / STRIP_TEXT_HEIGHT / zoom
    reach = margin * track.height
    columns = max(round((track.length + 2 * reach) / step), 8)
    points, along = points_along(track.path, (np.arange(columns) + 0.5) * step - reach)
    rows = round(STRIP_HEIGHT * zoom)
    middle, down = as_complex(points), as_complex(along) * 1j
    pieces = [
        _sample(sheet, middle[x : x + _PIECE_COLUMNS], down[x : x + _PIECE_COLUMNS], step, rows)
        for x in range(0, columns, _PIECE_COLUMNS)
    ]
    pixels = np.concatenate(pieces, axis=1)
    return StripView(track, 255 - pixels if track.light and invert else pixels, reach, step)


def refitted(track: Track, frames: Frames, words: Sequence[Spelling]) -> Track:
    """A track with the height, centre line and ends that its reader saw."""
    if not words:
        return track
    places = [place for word in words for place in word.places]
    along, framing, weights = (
        frames.along[places],
        frames.framing[places],
        frames.chances[places, 0],
    )
    height = track.height * np.exp(weights @ framing[:, LOG_SIZE] / weights.sum())
    start = min(along[0] - _HALF_LETTER * height, 0)
    end = max(along[-1] + _HALF_LETTER * height, track.length)
    degree = 2 if len(along) >= _LEAST_BENT else 1

    def terms(distances: np.ndarray) -> np.ndarray:
        return np.vander((2 * distances - start - end) / (end - start), degree + 1)

    weighted = terms(along).T * weights
    stiffness = np.diag([_STIFFNESS] * degree + [1e-3])
    curve = np.linalg.solve(weighted @ terms(along) + stiffness, weighted @ framing[:, DROP])
    steps = np.linspace(start, end, max(len(track.path), 2 if degree == 1 else 7))
    points, headings = points_along(track.path, steps)
    path = points + downward(headings) * (terms(steps) @ curve * track.height)[:, None]
    return replace(track, path=path, height=float(height))


def _sample(
    sheet: Sheet, middle: np.ndarray, down: np.ndarray, step: float, rows: int = STRIP_HEIGHT
) -> np.ndarray:
    """Rows `step` pixels apart about a middle line. Points and directions are x + iy."""
    offsets = (np.arange(rows) - (rows - 1) / 2) * step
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
