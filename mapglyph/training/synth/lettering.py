"""Setting a text in a style along a straight or curved course."""

import math
import re
from dataclasses import dataclass

import cv2
import numpy as np

from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.fonts import FIELD_EDGE, FIELD_HEIGHT, FIELD_LEVELS, Glyph, Typeface

_LIGATURE_GLYPHS = {"fi": "ﬁ", "fl": "ﬂ"}
_RAISED = {"Ft.", "Mt.", "Pt.", "St.", "Gt.", "Ft", "Mt", "St", "Pt"}
_LIGATURES = re.compile("fi|fl|.")


@dataclass(frozen=True)
class Style:
    """Lengths other than `height` (pixels) are in text heights."""

    font: Typeface
    height: float
    stretch: float = 1.0
    slant: float = 0.0
    weight: float = 0.0  # added to each side of every stroke
    tracking: float = 0.0
    word_gap: float = 0.45
    lower_scale: float = 1.0
    small_capitals: bool = False
    raised_endings: bool = False  # the t of "Ft." as a superscript
    unsteadiness: float = 0.0
    hollow: bool = False
    ligatures: bool = False


def random_style(dice: Dice, font: Typeface, height: float, tracking: float | None = None) -> Style:
    if font.writing != "alphabetic":
        return Style(
            font,
            height,
            stretch=dice.scale(0.85, 1.15),
            slant=dice.uniform(-0.1, 0.25) if dice.chance(0.06) else 0,
            weight=dice.triangular(-0.008, 0.02, 0),
            tracking=dice.uniform(-0.04, 0.15) if tracking is None else tracking,
            word_gap=dice.uniform(0.25, 0.6),
        )
    if tracking is None:
        tracking = dice.uniform(-0.05, 0.12) if dice.chance(0.7) else dice.scale(0.1, 1.1)
    weight = dice.triangular(-0.014, 0.03, 0) if dice.chance(0.8) else dice.uniform(0.02, 0.05)
    return Style(
        font,
        height,
        stretch=math.exp(dice.triangular(-0.33, 0.52, 0.05)),
        slant=dice.uniform(-0.2, 0.4) if dice.chance(0.2) else 0,
        weight=weight,
        tracking=tracking + max(weight, 0) * dice.uniform(0, 1.5),
        word_gap=dice.scale(0.2, 0.9) + max(tracking, 0) * dice.uniform(0.5, 1.2),
        lower_scale=dice.triangular(0.8, 1.08, 1),
        small_capitals=dice.chance(0.03),
        raised_endings=dice.chance(0.4),
        unsteadiness=dice.uniform(0, 0.04) if dice.chance(0.5) else 0,
        hollow=height > 18 and dice.chance(0.02),
        ligatures=tracking < 0.1 and font.covers("ﬁﬂ") and dice.chance(0.6),
    )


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


def typeset(dice: Dice, text: str, style: Style, stacked: bool = False) -> list[Piece]:
    """Lay `text` out from left to right (or downward), starting at its first ink."""
    pieces, pen = [], 0.0
    joined = style.font.writing == "joined"
    for word in text.split()[:: -1 if joined else 1]:
        units = [word] if joined else _LIGATURES.findall(word) if style.ligatures else list(word)
        for index, unit in enumerate(units):
            scale, lift = style.height / FIELD_HEIGHT, 0.0
            if (
                unit.islower()
                and style.small_capitals
                and len(unit) == 1
                and style.font.covers(unit.upper())
            ):
                unit, scale = (unit.upper(), scale * 0.76) if unit != "ß" else (unit, scale)
            elif style.raised_endings and index == 1 and word[:3] in _RAISED:
                scale, lift = scale * 0.68, 0.38 * style.height
            elif unit.islower():
                scale *= style.lower_scale if unit not in "bdfhkl" else style.lower_scale**0.5
            if style.unsteadiness:
                scale *= 1 + dice.gauss(0, style.unsteadiness)
                lift += dice.gauss(0, style.unsteadiness) * style.height * 0.7
                pen += dice.gauss(0, style.unsteadiness) * style.height * 0.7
            glyph = style.font.glyph(unit if joined else _LIGATURE_GLYPHS.get(unit, unit))
            across = scale * style.stretch
            width = (glyph.ink_box[2] - glyph.ink_box[0]) * across
            along = pen + glyph.bearing * across + width / 2
            advance = glyph.advance * across
            if stacked:
                width, along, advance = style.height, pen + style.height / 2, style.height * 1.12
            pieces.append(Piece(unit, glyph, along, width, scale, lift, index == 0))
            pen += advance + style.tracking * style.height
        pen += style.word_gap * style.height
    start = pieces[0].along - pieces[0].width / 2
    for piece in pieces:
        piece.along -= start
    return pieces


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
            inside = 0.022 - np.abs(inside - 0.01)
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
