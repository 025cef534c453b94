"""V-lines and V-curves, after Velázquez and Levachkine: the four lines that lettering keeps to.

They work on the ink (uint8, 0 is paper) of a strip in which the text runs about level, so a
slanted or curved label is straightened first.
"""

from dataclasses import dataclass

import cv2
import numpy as np

_SOLID = 110


@dataclass(frozen=True)
class VLineSettings:
    """Lengths are in text heights."""

    tolerance: float = 0.1  # the paper's three pixels
    block_length: float = 4.0  # of the pieces of a V-curve
    x_height: float = 0.68  # assumed where no letter shows it
    descent: float = 0.33


@dataclass(frozen=True)
class VLines:
    """Rows of the strip, from the top: the paper's lines one to four."""

    ascender: float
    x_line: float
    baseline: float
    descender: float

    @property
    def height(self) -> float:
        return self.baseline - self.ascender

    def cuts(self) -> list[tuple[float, float]]:
        """The pairs of lines that a letter can lie between, widest first."""
        tops, feet = (self.ascender, self.x_line), (self.descender, self.baseline)
        return [(top, foot) for top in tops for foot in feet]

    def rows(self, cut: tuple[float, float]) -> slice:
        slack = 0.04 * self.height
        return slice(max(round(cut[0] - slack), 0), max(round(cut[1] + slack), 1))


def find_vlines(ink: np.ndarray, height: float, settings: VLineSettings | None = None) -> VLines:
    """The lines at which most letters end. `height` is about a capital's, in pixels."""
    settings = settings or VLineSettings()
    _, tops, feet, weights = _letters(ink, height)
    tolerance, nominal = settings.tolerance * height, (len(ink) + height) / 2
    baseline = _most_common(
        feet, weights * (np.abs(feet - nominal) < 0.4 * height), tolerance, nominal
    )
    rises, standing = baseline - tops, weights * (np.abs(feet - baseline) < 0.45 * height)
    common = _most_common(rises, standing * (rises < 1.3 * height), tolerance, height)
    taller = standing * (rises > 1.2 * common) * (rises < 1.85 * common)
    shorter = standing * (rises > 0.5 * common) * (rises < 0.82 * common)
    # The commonest height is the x-height if other letters rise above it.
    if common < 0.84 * height or (taller.any() and taller.sum() > shorter.sum()):
        short, tall = common, _most_common(rises, taller, tolerance, common / settings.x_height)
    else:
        short, tall = _most_common(rises, shorter, tolerance, settings.x_height * common), common
    return VLines(baseline - tall, baseline - short, baseline, baseline + settings.descent * tall)


def v_curve(ink: np.ndarray, height: float, settings: VLineSettings | None = None) -> np.ndarray:
    """The baseline's row at each column: V-lines of short blocks, joined into a linear spline."""
    settings = settings or VLineSettings()
    columns, _, feet, weights = _letters(ink, height)
    overall = find_vlines(ink, height, settings).baseline
    length = settings.block_length * height
    knots = np.linspace(0, ink.shape[1], int(2 * ink.shape[1] / length) + 2)
    known = {}
    for knot in knots:
        near = (np.abs(columns - knot) < length / 2) & (np.abs(feet - overall) < 0.25 * height)
        if weights[near].sum() >= 2.5:  # fewer letters could all be descenders
            row = _most_common(feet, weights * near, settings.tolerance * height, overall)
            known[float(columns[near].mean())] = row
    return np.interp(np.arange(ink.shape[1]), list(known) or [0], list(known.values()) or [overall])


def follow_curve(image: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    """Shift each column so that a V-curve becomes a V-line."""
    columns, rows = np.meshgrid(*(np.arange(n, dtype=np.float32) for n in image.shape[1::-1]))
    shifted = rows + (baseline - np.median(baseline)).astype(np.float32)
    return cv2.remap(image, columns, shifted, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)


def _letters(
    ink: np.ndarray, height: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Column, top, foot and vote of the components that are free of lines above and below."""
    stats = cv2.connectedComponentsWithStats((ink > _SOLID).view(np.uint8))[2][1:]
    left, top, width, tall, _ = stats.T
    free = (top > 0) & (top + tall < len(ink)) & (tall > 0.4 * height)
    votes = np.clip(width / (0.7 * height), 0.7, 2)
    return (left + width / 2)[free], top[free], (top + tall)[free], votes[free]


def _most_common(
    values: np.ndarray, weights: np.ndarray, tolerance: float, default: float
) -> float:
    if not weights.any():
        return default
    agree = (np.abs(values[:, None] - values) <= tolerance) * weights
    # Of equally common values, take the one nearest to what was expected.
    best = np.argmax(
        (agree.sum(axis=1) - 0.01 * np.abs(values - default)) * (weights > 0) - (weights == 0)
    )
    return float(values @ agree[best] / agree[best].sum())
