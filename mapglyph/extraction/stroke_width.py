"""The directional stroke width transform (DSWT), which tells heavy text from fine lines."""

from dataclasses import dataclass

import numpy as np

from mapglyph.extraction.runs import run_lengths


@dataclass(frozen=True)
class StrokeWidth:
    frequent: float = 0.1  # the share of the ink that makes a width frequent; the paper gives none


def stroke_widths(mask: np.ndarray) -> np.ndarray:
    """For each pixel of a boolean (h, w) mask, its shortest run at 0, 45, 90 or 135 degrees."""
    straight = np.minimum(run_lengths(mask), run_lengths(mask.T).T)
    slanted = np.minimum(_diagonal_runs(mask), _diagonal_runs(mask[:, ::-1])[:, ::-1])
    return np.minimum(straight, slanted * np.sqrt(2), dtype=np.float32)


def _diagonal_runs(mask: np.ndarray) -> np.ndarray:
    # Rewrapping the padded rows one pixel longer shears the diagonals into columns.
    height, width = mask.shape
    flat = np.pad(np.pad(mask, ((0, 0), (0, 1))).ravel(), (0, height))
    sheared = flat.reshape(height, width + 2)
    runs = run_lengths(sheared.T).T.ravel()
    return runs[: height * (width + 1)].reshape(height, width + 1)[:, :width]


def width_threshold(widths: np.ndarray, settings: StrokeWidth | None = None) -> float:
    """The width of the lines: the first frequent peak in the histogram of widths."""
    counts = np.append(np.bincount(np.rint(widths[widths > 0]).astype(int), minlength=2), 0)
    frequent = counts[:-1] >= (settings or StrokeWidth()).frequent * counts.sum()
    peaks = np.flatnonzero(frequent & (counts[:-1] > counts[1:]))
    return float(peaks[0] if len(peaks) else counts.argmax()) + 0.5


def heavy_strokes(mask: np.ndarray, settings: StrokeWidth | None = None) -> np.ndarray:
    """The pixels of a mask whose stroke is wider than the lines: the paper's text image."""
    widths = stroke_widths(mask)
    return widths > width_threshold(widths, settings)
