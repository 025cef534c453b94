"""The colour and the style of a word's lettering, which the words of one name share."""

from functools import partial

import cv2
import numpy as np

from mapglyph.extraction.strip_ink import strip_ink
from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.context import Context
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.inputs import STRIP_HEIGHT, STRIP_TEXT_HEIGHT
from mapglyph.recognition.strips import straighten

LOOK_VALUES = 5
_LETTER_ROWS = slice(
    (STRIP_HEIGHT - STRIP_TEXT_HEIGHT) // 2, (STRIP_TEXT_HEIGHT - STRIP_HEIGHT) // 2
)
_FAINTEST = 8.0  # grey levels, below which ink has no colour to speak of


def looks_of(context: Context, tracks: list[Track]) -> np.ndarray:
    found = context.workers.in_chunks("Comparing lettering", partial(_looks, context.sheet), tracks)
    return np.reshape(found, (-1, LOOK_VALUES))


def _looks(sheet: Sheet, tracks: list[Track]) -> list[np.ndarray]:
    return [_look_of(sheet, track) for track in tracks]


def _look_of(sheet: Sheet, track: Track) -> np.ndarray:
    """The shares of red and of blue that the ink absorbs, its depth, its stems and their slant."""
    pixels = straighten(sheet, track, margin=0).pixels
    ink = strip_ink(pixels)[_LETTER_ROWS].astype(np.float32) / 255
    colours = pixels[_LETTER_ROWS].reshape(-1, 3).astype(np.float32)
    solid, bare = ink.ravel() ** 3 + 1e-6, (ink.ravel() == 0) + 1e-6
    absorbed = np.maximum((bare / bare.sum() - solid / solid.sum()) @ colours, 0) + _FAINTEST
    across, down = (cv2.Scharr(ink, -1, dx, 1 - dx, scale=1 / 32) for dx in (1, 0))
    stem = (ink.sum() + 1) / (np.hypot(across, down).sum() + 1)
    slant = (across * down).sum() / (np.square(across).sum() + 1e-3)
    red, _, blue = absorbed / absorbed.sum()
    return np.array([red, blue, np.log(absorbed.mean()), np.log(stem), slant])
