"""Glyphs as distance fields, which scale, turn and thicken cheaply."""

import functools
from dataclasses import dataclass
from typing import Protocol

import cv2
import numpy as np

FIELD_HEIGHT = 32  # text height inside a distance field, in pixels
FIELD_EDGE, FIELD_LEVELS = 128, 16  # a field holds EDGE + LEVELS * (pixels inside the outline)
FIELD_OVERSAMPLE = 2
FIELD_MARGIN = 7 * FIELD_OVERSAMPLE  # in the pixels of the mask that a field is made from


@dataclass(frozen=True, slots=True)
class Glyph:
    """One character, or one joined word. Lengths are field pixels."""

    field: np.ndarray
    ink_box: tuple[float, float, float, float]  # left, top, right, bottom in the field
    baseline: float
    bearing: float  # from the pen to the ink's left edge
    advance: float


def glyph_of(mask: np.ndarray, pen: float, baseline: float, advance: float) -> Glyph:
    """From a mask FIELD_OVERSAMPLE times as fine as the field, and lengths in its pixels."""
    over = FIELD_OVERSAMPLE
    below, after = (-side % over for side in mask.shape)
    inside = cv2.copyMakeBorder(mask.view(np.uint8), 0, below, 0, after, cv2.BORDER_CONSTANT)
    depth = cv2.distanceTransform(inside, cv2.DIST_L2, 3) - inside * np.float32(0.5)
    reach = cv2.distanceTransform(1 - inside, cv2.DIST_L2, 3) - (1 - inside) * np.float32(0.5)
    size = inside.shape[1] // over, len(inside) // over
    signed = cv2.resize(depth - np.minimum(reach, 99), size, interpolation=cv2.INTER_AREA)
    x, y, width, height = (n / over for n in cv2.boundingRect(inside))
    field = np.clip(FIELD_EDGE + signed * FIELD_LEVELS / over, 0, 255).astype(np.uint8)
    box = x, y, x + width, y + height
    return Glyph(field, box, baseline / over, x - pen / over, advance / over)


class Typeface(Protocol):
    """What setting a text needs of a font."""

    writing: str
    cursive: bool  # whether its capitals are too flourished to stand side by side

    def __hash__(self) -> int: ...

    def covers(self, text: str) -> bool: ...

    def glyph(self, text: str, /) -> Glyph: ...


def with_field(glyph: Glyph, field: np.ndarray, baseline: float) -> Glyph:
    """The glyph redrawn, with the pen where it was."""
    x, y, width, height = cv2.boundingRect((field > FIELD_EDGE - FIELD_LEVELS // 3).view(np.uint8))
    if not width:
        return glyph
    bearing = glyph.bearing + x - glyph.ink_box[0]
    return Glyph(field, (x, y, x + width, y + height), baseline, bearing, glyph.advance)


@dataclass(frozen=True)
class Build:
    """How a face's letters are made. Lengths are in text heights."""

    slant: float = 0.0
    stem: float = 0.12
    x_height: float = 0.68


@functools.lru_cache(4096)
def build_of(face: Typeface) -> Build:
    stem, round_letter = (next(filter(face.covers, pool), "") for pool in ("lIι1", "oоο"))
    if face.writing != "alphabetic" or not stem or not round_letter:
        return Build()
    upright = face.glyph(stem)
    between_serifs = (max(round(upright.baseline - FIELD_HEIGHT * up), 0) for up in (0.7, 0.2))
    moments = cv2.moments((upright.field[slice(*between_serifs)] >= FIELD_EDGE - 4).view(np.uint8))
    bowl = face.glyph(round_letter)
    depth = (float(bowl.field.max()) - FIELD_EDGE) / FIELD_LEVELS + 0.2
    return Build(
        max(-moments["mu11"] / (moments["mu02"] + 1e-6), 0),
        2 * depth / FIELD_HEIGHT,
        min(max((bowl.baseline - bowl.ink_box[1]) / FIELD_HEIGHT, 0.3), 0.85),
    )
