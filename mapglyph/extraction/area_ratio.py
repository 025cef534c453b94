"""The area and ratio filter of Fletcher and Kasturi."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class AreaRatio:
    area_factor: float = 5
    most_elongated: float = 20
    least_pixels: int = 6  # specks would otherwise be the most populated area of a scan

    def admits(self, stats: np.ndarray) -> np.ndarray:
        """Which components may be characters, given rows of (left, top, width, height, pixels).

        Large graphics go: those over five times the larger of the mean box area and the most
        common one. So do long lines.
        """
        width, height, pixels = stats[:, 2:].T.astype(float)
        areas, solid = width * height, pixels >= self.least_pixels
        if not solid.any():
            return solid
        octaves = np.rint(2 * np.log2(areas[solid])).astype(int)
        blurred = np.convolve(np.bincount(octaves, minlength=3), (1, 2, 1), "same")
        limit = self.area_factor * max(2 ** (blurred.argmax() / 2), areas[solid].mean())
        stout = np.maximum(width, height) <= self.most_elongated * np.minimum(width, height)
        return solid & (areas <= limit) & stout
