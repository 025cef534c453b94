"""Telling ink from paper on a scan that is tinted, stained or unevenly lit."""

import cv2
import numpy as np

_PAPER_CELL, _PAPER_CELLS = 4, 11  # strokes up to 44 pixels wide stand out from their paper
_FAINTEST, _GRAINY = 30, 10
_STROKE_EDGE = 0.5
_PAPER_LEVEL = 245


def luminance(rgb: np.ndarray) -> np.ndarray:
    """The Y of YIQ, as uint8."""
    return cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)


def paper_of(image: np.ndarray) -> np.ndarray:
    """The tone, or colour, that the paper has behind each pixel."""
    size = image.shape[1::-1]
    coarse = [max(side // _PAPER_CELL, 1) for side in size]
    small = cv2.resize(
        cv2.dilate(cv2.blur(image, (2, 2)), np.ones((3, 3), np.uint8)),
        coarse,
        interpolation=cv2.INTER_AREA,
    )
    closed = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((_PAPER_CELLS,) * 2, np.uint8))
    return cv2.resize(cv2.blur(closed, (3, 3)), size)


def darkness_of(picture: np.ndarray) -> np.ndarray:
    """How much darker than its paper each pixel of an RGB or grey picture is, from 0 to 255."""
    grey = luminance(picture) if picture.ndim == 3 else picture
    return cv2.subtract(paper_of(grey), grey)


def levelled(darkness: np.ndarray) -> np.ndarray:
    """A grey map with even paper and full black, which fixed thresholds suit."""
    strong = darkness[::2, ::2][darkness[::2, ::2] > _FAINTEST]
    darkest = max(float(np.percentile(strong, 95)), 2.0 * _FAINTEST) if strong.size else 255.0
    table = np.clip(_PAPER_LEVEL - np.arange(256) * (_PAPER_LEVEL - 20) / darkest, 0, 255)
    return cv2.LUT(darkness, table.astype(np.uint8))


def ink_mask(darkness: np.ndarray) -> np.ndarray:
    """Pixels over half as dark as the stroke that they lie on, so faint lines count too."""
    # On a grainy scan the paper itself has some darkness, as its tone is that of its lightest
    # grains.
    counts = cv2.calcHist([darkness[::3]], [0], None, [256], [0, 256]).cumsum()
    grain = min(int(counts.searchsorted(0.4 * counts[-1])), _FAINTEST)
    smooth = cv2.GaussianBlur(darkness, (0, 0), 0.7) if grain > _GRAINY else darkness
    above = cv2.subtract(smooth, np.full_like(smooth, grain))
    stroke = cv2.dilate(above, np.ones((5, 5), np.uint8))
    return (above > cv2.convertScaleAbs(stroke, alpha=_STROKE_EDGE)) & (
        stroke > max(0.8 * _FAINTEST, 1.3 * grain)
    )
