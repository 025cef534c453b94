"""Real ground and symbols with the lettering taken out, to set other lettering on."""

import cv2
import numpy as np

from mapglyph.extraction.ink import luminance
from mapglyph.training.real.compiled import CompiledPage
from mapglyph.training.synth.canvas import Canvas, Colour, Palette, grey_level, mix
from mapglyph.training.synth.dice import Dice

_PATCHINGS = 10  # shifted copies that are tried, before what is left is filled with paper
_USUAL_HEIGHT = 16  # pixels: the lettering of a window that has none
_LEAST_CONTRAST = 90  # grey levels from the paper to the ink of new lettering
_ZOOMS = 0.5, 2.2


def real_ground(dice: Dice, window: CompiledPage, side: int, text_height: float) -> Canvas:
    """A square of it, at the size at which its own lettering would be `text_height` high."""
    assert window.pixels is not None
    own = np.median([line.track.height for line in window.lines] or [_USUAL_HEIGHT])
    zoom = float(np.clip(text_height / own, *_ZOOMS))
    height, width = window.pixels.shape[:2]
    reach = round(side / zoom)
    x, y = dice.randint(0, max(width - reach, 0)), dice.randint(0, max(height - reach, 0))
    part = np.s_[y : y + reach, x : x + reach]
    pixels, lettering = window.pixels[part], window.lettering()[part]
    palette = _palette(pixels)
    pixels = _patched(dice, pixels, _with_cut_marks(lettering, pixels, float(own)), palette.paper)
    lacking = (0, reach - pixels.shape[0]), (0, reach - pixels.shape[1]), (0, 0)
    way = cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC
    pixels = cv2.resize(np.pad(pixels, lacking, "symmetric"), (side, side), interpolation=way)
    return Canvas(pixels, palette)


def _with_cut_marks(holes: np.ndarray, pixels: np.ndarray, text_height: float) -> np.ndarray:
    """Holes that take in the small marks which they touch, as half of a town's ring is a C."""
    ink = cv2.threshold(luminance(pixels), 0, 1, cv2.THRESH_BINARY_INV | cv2.THRESH_OTSU)[1]
    count, marks, stats, _ = cv2.connectedComponentsWithStats(ink)
    small = stats[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1) <= text_height
    cut = small & (np.bincount(marks[holes], minlength=count) > 0)
    return holes | (cv2.dilate(cut[marks].view(np.uint8), np.ones((3, 3), np.uint8)) > 0)


def _patched(dice: Dice, pixels: np.ndarray, holes: np.ndarray, paper: Colour) -> np.ndarray:
    """Holes are filled from elsewhere on the sheet, as inpainting would leave a telling blur."""
    result, open_holes = pixels.copy(), holes.copy()
    for _ in range(_PATCHINGS):
        shift = dice.randrange(holes.shape[0]), dice.randrange(holes.shape[1])
        taken = open_holes & ~np.roll(holes, shift, (0, 1))
        cv2.copyTo(np.roll(pixels, shift, (0, 1)), taken.view(np.uint8), result)
        open_holes &= ~taken
    result[open_holes] = paper
    return result


def _palette(pixels: np.ndarray) -> Palette:
    sample = pixels[::3, ::3].reshape(-1, 3).astype(float)
    ranked = sample[np.argsort(sample.sum(axis=1), kind="stable")]
    ink, paper = (
        tuple(ranked[int(low * len(ranked)) : int(high * len(ranked)) + 1].mean(axis=0).tolist())
        for low, high in ((0, 0.01), (0.6, 0.9))
    )
    while grey_level(paper) - grey_level(ink) < _LEAST_CONTRAST:
        ink, paper = mix(ink, (0, 0, 0), 0.2), mix(paper, (255, 255, 255), 0.02)
    tints = tuple(mix(paper, ink, share) for share in (0.05, 0.12, 0.2))
    return Palette(paper, ink, ink, ink, ink, ink, tints)
