"""Splitting a colour map into its inks, after Velázquez and Levachkine."""

from dataclasses import dataclass

import cv2
import numpy as np

from mapglyph.extraction.ink import darkness_of, ink_mask, paper_of


@dataclass(frozen=True)
class ColourLayers:
    most_layers: int = 4
    least_difference: float = 0.1  # between the hues of two inks, as unit vectors of absorption
    least_share: float = 0.02  # of all ink


def colour_layers(rgb: np.ndarray, settings: ColourLayers | None = None) -> list[np.ndarray]:
    """A boolean (h, w) mask for each ink of an RGB map, the one nearest to black first.

    A grey map has one layer: its luminance, thresholded.
    """
    settings = settings or ColourLayers()
    mask = ink_mask(darkness_of(rgb))
    if not mask.any():
        return []
    # The share of each primary that a pixel absorbs is the same on a stroke's edge as in its core.
    paper = paper_of(rgb)
    absorbed = (
        cv2.blur(cv2.subtract(paper, rgb), (3, 3))[mask] / (paper[mask] + np.float32(1)) + 1e-3
    )
    hues = absorbed / np.linalg.norm(absorbed, axis=1, keepdims=True)
    inks = sorted(_common_hues(hues, settings), key=lambda hue: -hue.sum())
    numbers = np.zeros(mask.shape, np.uint8)
    numbers[mask] = (hues @ np.array(inks).T).argmax(axis=1) + 1
    return [numbers == number + 1 for number in range(len(inks))]


def _common_hues(hues: np.ndarray, settings: ColourLayers) -> list[np.ndarray]:
    """Peaks of density, found one by one; unlike k-means, this needs no count and no seed."""
    sample = hues[:: max(len(hues) // 1500, 1)]
    least, inks = settings.least_share * len(sample), list[np.ndarray]()
    while len(sample) and len(inks) < settings.most_layers:
        distances = np.sqrt(np.maximum(2 - 2 * sample @ sample.T, 0))
        near = distances < settings.least_difference / 2
        densest = int(near.sum(axis=1).argmax())
        if inks and near[densest].sum() < least:
            break
        mean = sample[near[densest]].mean(axis=0)
        inks.append(mean / np.linalg.norm(mean))
        sample = sample[distances[densest] > settings.least_difference * 1.5]
    return inks
