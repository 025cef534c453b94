"""Removing long lines by run-length simple components, after Yang and Lee."""

from dataclasses import dataclass

import cv2
import numpy as np

from mapglyph.extraction.runs import run_lengths


@dataclass(frozen=True)
class LongLines:
    likeness: float = 0.6  # the least ratio between neighbouring runs of one simple component
    longest: float = 20  # pixels: about a character's height


def remove_long_lines(mask: np.ndarray, settings: LongLines | None = None) -> np.ndarray:
    """A boolean (h, w) mask without its long simple components, upright and level.

    A simple component is a stack of overlapping runs of like length, so it ends where a line meets
    a character.
    """
    settings = settings or LongLines()
    return mask & ~_tall_components(mask, settings) & ~_tall_components(mask.T, settings).T


def _tall_components(mask: np.ndarray, settings: LongLines) -> np.ndarray:
    lengths = run_lengths(mask)
    shorter, longer = np.minimum(lengths[:-1], lengths[1:]), np.maximum(lengths[:-1], lengths[1:])
    # Rows in between hold the links, so that plain labelling groups the runs.
    linked = np.empty((2 * len(mask) - 1, mask.shape[1]), np.uint8)
    linked[::2], linked[1::2] = mask, shorter > settings.likeness * longer
    _, labels, stats, _ = cv2.connectedComponentsWithStats(linked, connectivity=4)
    tall = (stats[:, cv2.CC_STAT_HEIGHT] + 1) / 2 > settings.longest
    return np.take(tall, np.asarray(labels[::2], np.int32)) & mask
