"""What the detector should answer for a tile, synthetic or real."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from mapglyph.geometry import as_complex, distances_along, downward, points_along
from mapglyph.recognition.detector_maps import STRIDE, UNIT_HEIGHT
from mapglyph.scripts import WRITINGS
from mapglyph.training.synth.canvas import overlap
from mapglyph.training.synth.lettering import TextLine, line_length
from mapglyph.training.synth.maps import Scene

# Planes of the target array. The last four weigh the band, the centres, the ink and the symbols.
BAND, CENTRE, SYMBOL, COS, SIN, LOG_HEIGHT, WRITING, ON_TEXT = range(8)
WEIGHT, CENTRE_WEIGHT, INK_WEIGHT, SYMBOL_WEIGHT = range(8, 12)

# In text heights: the band bridges gaps up to the first figure and none past the second.
_BRIDGED_GAP, _OPEN_GAP = 1.25, 1.9
# Taller text is left to the pass over the reduced image; between the two, either answer will do.
_TALLEST, _TOO_TALL = 60, 85
_LEAST_REACH = 0.24  # text heights past an end letter's centre, so that a lone 1 has a band too
_SUBPIXEL_BITS = 3
# In cells, and in text heights: beside large lettering a symbol is large, and its centre vague.
_LEAST_SYMBOL_SPREAD, _SYMBOL_SPREAD = 1.5, 0.25


@dataclass(frozen=True)
class Lettering:
    """A line's middle, and its characters' centres along that and their widths, in pixels."""

    path: np.ndarray
    height: float
    writing: str
    along: np.ndarray
    widths: np.ndarray
    text: list[str]  # "" for a stretch that is not legible
    facing: float | None = None  # in radians, if its characters do not turn with it

    @classmethod
    def drawn(cls, line: TextLine) -> "Lettering":
        path = line.path(0, line_length(line.pieces))
        return cls(
            path if line.course.curvature else path[[0, -1]],
            line.style.height,
            line.style.font.writing,
            np.array([piece.along for piece in line.pieces]),
            np.array([piece.width for piece in line.pieces]),
            [piece.text for piece in line.pieces],
            line.facing,
        )

    def moved(self, matrix: np.ndarray) -> "Lettering":
        """By a turn, a zoom and a shift."""
        zoom, turn = math.hypot(*matrix[:, 0]), math.atan2(matrix[1, 0], matrix[0, 0])
        return replace(
            self,
            path=self.path @ matrix[:, :2].T + matrix[:, 2],
            height=self.height * zoom,
            along=self.along * zoom,
            widths=self.widths * zoom,
            facing=None if self.facing is None else self.facing + turn,
        )


def scene_targets(scene: Scene) -> np.ndarray:
    lines = map(Lettering.drawn, scene.lines)
    return detector_targets(scene.text_ink.shape, lines, np.array(scene.canvas.point_symbols))


def detector_targets(
    size: tuple[int, ...], lines: Iterable[Lettering], symbols: np.ndarray
) -> np.ndarray:
    """For a picture of (h, w) pixels, an array (h / 2, w / 2, 12) of the planes above."""
    shape = size[0] // STRIDE, size[1] // STRIDE
    band = np.zeros(size, np.uint8)
    centres, spots = np.zeros((2, *shape), np.float32)
    geometry, about = np.zeros((2, *shape, 4), np.float32)
    about[..., 2:] = 1
    lines = sorted(lines, key=lambda line: -line.height)
    usual = lines[len(lines) // 2].height if lines else 0
    spread = max(_SYMBOL_SPREAD * min(usual, _TALLEST) / STRIDE, _LEAST_SYMBOL_SPREAD)
    for line in lines:
        if line.height < _TOO_TALL:
            _mark_line(line, band, centres, geometry, about)
    for symbol in symbols:
        _spot(spots, symbol / STRIDE - 0.5, spread)
    soft_band = cv2.resize(band, shape[::-1], interpolation=cv2.INTER_AREA) / np.float32(255)
    known = np.ones((*shape, 2), np.float32)
    return np.dstack([soft_band, centres, spots, geometry[..., :3], about, known])


def _mark_line(
    line: Lettering, band: np.ndarray, centres: np.ndarray, geometry: np.ndarray, about: np.ndarray
) -> None:
    height = line.height
    # Small text covers few cells, so each counts for more.
    weight = 0 if height > _TALLEST else min(max(2 * UNIT_HEIGHT / height, 1), 3)
    lefts, rights = line.along - line.widths / 2, line.along + line.widths / 2
    breaks = np.flatnonzero(lefts[1:] - rights[:-1] > _BRIDGED_GAP * height).tolist()
    for at in breaks:
        if lefts[at + 1] - rights[at] < _OPEN_GAP * height:
            gap = points_along(line.path, np.array([rights[at], lefts[at + 1]]))
            _fill(about, *gap, 0.45 * height, (0, 0, 0, 0), STRIDE)
    reaches = np.maximum(line.widths / 2 - 0.1 * height, _LEAST_REACH * height)
    corners = distances_along(line.path)[1:-1]
    for first, last in zip([0, *(at + 1 for at in breaks)], [*breaks, len(lefts) - 1], strict=True):
        start, end = line.along[first] - reaches[first], line.along[last] + reaches[last]
        # So does a short run, such as a number.
        worth = weight * min(max(3 * height / (end - start), 1), 4.5) ** 0.75
        kind = WRITINGS.index(line.writing), 1, worth, worth * all(line.text)
        cuts = np.array([start, *corners[(corners > start) & (corners < end)], end])
        points, headings = points_along(line.path, cuts)
        angles = np.angle(as_complex(headings[1:] + headings[:-1]))
        for at, angle in enumerate(angles.tolist()):
            if first == last and line.facing is not None:
                angle = line.facing
            values = math.cos(2 * angle), math.sin(2 * angle), math.log(height / UNIT_HEIGHT), 0
            stretch = points[at : at + 2], headings[at : at + 2]
            _fill(band, *stretch, max(0.19 * height, 1.7) - 0.5, (255,), 1)
            _fill(geometry, *stretch, 0.4 * height, values, STRIDE)
            _fill(about, *stretch, 0.4 * height, kind, STRIDE)
    places = points_along(line.path, line.along)[0] / STRIDE - 0.5
    for text, width, place in zip(line.text, line.widths.tolist(), places, strict=True):
        if line.writing != "joined" and text.isalnum():
            _spot(centres, place, max(0.16 * min(height, 1.3 * width + 0.3 * height), 1.5) / STRIDE)


def _fill(
    plane: np.ndarray,
    ends: np.ndarray,
    headings: np.ndarray,
    reach: float,
    value: tuple[float, ...],
    stride: int,
) -> None:
    across = downward(headings) * reach
    points = np.vstack([ends - across, (ends + across)[::-1]]) / stride - 0.5
    fixed = np.rint(points * (1 << _SUBPIXEL_BITS)).astype(np.int32)
    cv2.fillConvexPoly(plane, fixed, value, cv2.LINE_8, _SUBPIXEL_BITS)


def _spot(plane: np.ndarray, centre: np.ndarray, spread: float) -> None:
    reach = int(3 * spread) + 1
    x, y = (np.floor(centre).astype(int) - reach).tolist()
    offsets = np.arange(2 * reach + 2)
    across, down = (
        np.exp(-(((offsets + o - c) / spread) ** 2) / 2)
        for o, c in zip((x, y), centre, strict=True)
    )
    window, part = overlap(plane, np.outer(down, across).astype(np.float32), (x, y))
    np.maximum(window, part, out=window)
