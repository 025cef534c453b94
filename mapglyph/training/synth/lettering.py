"""Drawing a line of glyphs along a straight or curved course."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from mapglyph.training.synth.fields import FIELD_EDGE, FIELD_HEIGHT, FIELD_LEVELS, Glyph
from mapglyph.training.synth.styles import Style


@dataclass(slots=True)
class Piece:
    """A glyph's place on a line of text, in pixels."""

    text: str
    glyph: Glyph
    along: float  # of the ink's centre, from the start of the line
    width: float
    scale: float
    lift: float
    starts_word: bool
    stepped_over: float = 0.0  # the room left before it for a line to pass through the word


def line_length(pieces: list[Piece]) -> float:
    return pieces[-1].along + pieces[-1].width / 2


@dataclass(frozen=True)
class Course:
    """The middle line of a label: an arc, in pixels and radians (clockwise)."""

    start: tuple[float, float]
    angle: float
    curvature: float = 0.0

    def at(self, along: float, below: float = 0.0) -> tuple[float, float, float]:
        """(x, y, direction) at a distance along the course and below it."""
        turn = self.curvature * along
        chord = along if abs(turn) < 1e-6 else 2 * math.sin(turn / 2) / self.curvature
        direction = self.angle + turn
        return (
            self.start[0] + chord * math.cos(self.angle + turn / 2) - below * math.sin(direction),
            self.start[1] + chord * math.sin(self.angle + turn / 2) + below * math.cos(direction),
            direction,
        )


@dataclass(frozen=True)
class TextLine:
    pieces: list[Piece]
    style: Style
    course: Course
    facing: float | None = None  # the angle of characters that do not turn with the course

    def path(self, start: float, end: float) -> np.ndarray:
        return np.array([self.course.at(s)[:2] for s in np.linspace(start, end, 9)])


@dataclass(frozen=True)
class Stamp:
    """Lettering as a distance field whose top-left pixel lies at `origin`."""

    origin: tuple[int, int]
    field: np.ndarray
    oversample: int
    style: Style
    quads: list[np.ndarray]  # each piece's ink box: top-left, top-right, bottom-right, bottom-left

    def coverage(self, halo: float = 0.0) -> np.ndarray:
        """Ink from 0 to 255, grown by `halo` text heights."""
        style = self.style
        inside = ((np.arange(256) - FIELD_EDGE) / FIELD_LEVELS / FIELD_HEIGHT) + style.weight + halo
        if style.hollow and not halo:
            inside = style.hollow - np.abs(inside - 0.01)
        table = np.clip(0.5 + inside * style.height * self.oversample, 0, 1) * 255
        table[0] = 0
        ink = cv2.LUT(self.field, table.astype(np.uint8))
        if self.oversample == 1:
            return ink
        shrink = 1 / self.oversample
        return cv2.resize(ink, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)


def stamp(pieces: list[Piece], style: Style, course: Course, facing: float | None = None) -> Stamp:
    """Draw the pieces along the course; each turns with it unless `facing` fixes its angle."""
    matrices = np.array([_placement(piece, style, course, facing) for piece in pieces])
    boxes = np.array([piece.glyph.ink_box for piece in pieces])
    corners = boxes[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
    quads = corners @ matrices[:, :, :2].transpose(0, 2, 1) + matrices[:, None, :, 2]
    margin = 0.25 * style.height + 1
    lows = np.floor(quads.min(axis=1) - margin).astype(int)
    highs = np.ceil(quads.max(axis=1) + margin).astype(int)
    origin = lows.min(axis=0)
    over = 2 if style.height < 15 else 1
    field = np.zeros((highs.max(axis=0) - origin)[::-1] * over, np.uint8)
    matrices[:, :, 2] -= lows
    matrices *= over
    # OpenCV maps pixel centres, and the placements map pixel corners.
    matrices[:, :, 2] += matrices[:, :, :2].sum(axis=2) / 2 - 0.5
    spans = (np.hstack([lows - origin, highs - origin]) * over).tolist()
    for piece, matrix, (x0, y0, x1, y1) in zip(pieces, matrices, spans, strict=True):
        window = field[y0:y1, x0:x1]
        np.maximum(
            window, cv2.warpAffine(piece.glyph.field, matrix, (x1 - x0, y1 - y0)), out=window
        )
    return Stamp((int(origin[0]), int(origin[1])), field, over, style, list(quads))


def _placement(
    piece: Piece, style: Style, course: Course, facing: float | None
) -> list[list[float]]:
    x, y, direction = course.at(piece.along)
    angle = direction if facing is None else facing
    cos, sin = math.cos(angle), math.sin(angle)
    wide, shear, tall = piece.scale * style.stretch, -style.slant * piece.scale, piece.scale
    down = style.height / 2 - piece.lift - piece.glyph.baseline * tall
    right = -(piece.glyph.ink_box[0] + piece.glyph.ink_box[2]) / 2 * wide - style.slant * down
    return [
        [cos * wide, cos * shear - sin * tall, x + cos * right - sin * down],
        [sin * wide, sin * shear + cos * tall, y + sin * right + cos * down],
    ]
