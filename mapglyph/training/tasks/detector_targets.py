"""What the detector should answer for a synthetic map."""

import math

import cv2
import numpy as np

from mapglyph.recognition.detector_maps import STRIDE, UNIT_HEIGHT
from mapglyph.scripts import WRITINGS
from mapglyph.training.synth.canvas import overlap
from mapglyph.training.synth.lettering import TextLine
from mapglyph.training.synth.maps import Scene

# Planes of the target array.
BAND, CENTRE, COS, SIN, LOG_HEIGHT, WRITING, ON_TEXT, WEIGHT = range(8)

# In text heights: the band bridges gaps up to the first figure and none past the second.
_BRIDGED_GAP, _OPEN_GAP = 1.25, 1.9
# Taller text is left to the pass over the reduced image; between the two, either answer will do.
_TALLEST, _TOO_TALL = 60, 85
_LEAST_REACH = 0.24  # text heights past an end letter's centre, so that a lone 1 has a band too
_SUBPIXEL_BITS = 3


def detector_targets(scene: Scene) -> np.ndarray:
    """An array (h / 2, w / 2, 8) of the planes above."""
    shape = scene.canvas.height // STRIDE, scene.canvas.width // STRIDE
    band = np.zeros(scene.text_ink.shape, np.uint8)
    centres = np.zeros(shape, np.float32)
    geometry, about = np.zeros((*shape, 4), np.float32), np.zeros((*shape, 3), np.float32)
    about[..., 2] = 1
    for line in sorted(scene.lines, key=lambda line: -line.style.height):
        if line.style.height < _TOO_TALL:
            _mark_line(line, band, centres, geometry, about)
    soft_band = cv2.resize(band, shape[::-1], interpolation=cv2.INTER_AREA) / np.float32(255)
    return np.dstack([soft_band, centres, geometry[..., :3], about])


def _mark_line(
    line: TextLine, band: np.ndarray, centres: np.ndarray, geometry: np.ndarray, about: np.ndarray
) -> None:
    height, writing = line.style.height, line.style.font.writing
    # Small text covers few cells, so each counts for more.
    weight = 0 if height > _TALLEST else min(max(2 * UNIT_HEIGHT / height, 1), 3)
    runs = [[line.pieces[0]]]
    for before, piece in zip(line.pieces, line.pieces[1:], strict=False):
        start, end = before.along + before.width / 2, piece.along - piece.width / 2
        if end - start > _BRIDGED_GAP * height:
            runs.append([])
            if end - start < _OPEN_GAP * height:
                _fill(about, line, start, end, 0.45 * height, (0, 0, 0), STRIDE)
        runs[-1].append(piece)
    for run in runs:
        start = run[0].along - max(run[0].width / 2 - 0.1 * height, _LEAST_REACH * height)
        end = run[-1].along + max(run[-1].width / 2 - 0.1 * height, _LEAST_REACH * height)
        # So does a short run, such as a number.
        worth = weight * min(max(3 * height / (end - start), 1), 4.5) ** 0.75
        cuts = np.linspace(start, end, 2 + int(abs(line.course.curvature) * (end - start) * 10))
        for a, b in zip(cuts, cuts[1:], strict=False):
            angle = line.course.at((a + b) / 2)[2]
            if len(run) == 1 and line.facing is not None:
                angle = line.facing
            values = math.cos(2 * angle), math.sin(2 * angle), math.log(height / UNIT_HEIGHT), 0
            _fill(band, line, a, b, max(0.19 * height, 1.7) - 0.5, (255,), 1)
            _fill(geometry, line, a, b, 0.4 * height, values, STRIDE)
            _fill(about, line, a, b, 0.4 * height, (WRITINGS.index(writing), 1, worth), STRIDE)
    for piece in line.pieces:
        if writing != "joined" and piece.text.isalnum():
            spread = max(0.16 * min(height, 1.3 * piece.width + 0.3 * height), 1.5) / STRIDE
            _spot(centres, np.array(line.course.at(piece.along)[:2]) / STRIDE - 0.5, spread)


def _fill(
    plane: np.ndarray,
    line: TextLine,
    start: float,
    end: float,
    reach: float,
    value: tuple[float, ...],
    stride: int,
) -> None:
    corners = ((start, -reach), (end, -reach), (end, reach), (start, reach))
    points = np.array([line.course.at(*corner)[:2] for corner in corners]) / stride - 0.5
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
