"""From the earth back to pixels."""

import numpy as np

from mapglyph.export.footprints import sample_pixels
from mapglyph.georeference import Georeference, metres_between
from mapglyph.transformations import Transformation

EXACT = 0.05  # pixels
_NEWTON_STEPS = 12
_SAMPLES = 17  # across the sheet; the nearest is the first guess


def solved(miss: Transformation, pixels: np.ndarray) -> np.ndarray:
    """Where `miss` is zero, by Newton's method from the guessed pixels. NaN if nowhere."""
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            here = miss(pixels)
            (a, c), (b, d) = ((miss(pixels + s) - here).T for s in np.eye(2))
            east, north = -here.T
            step = np.column_stack([d * east - b * north, a * north - c * east])
            step /= (a * d - b * c)[:, None]
            pixels = pixels + step
            if not (np.abs(step) > EXACT).any():
                break
    return np.where(np.abs(step).max(axis=1, keepdims=True) <= EXACT, pixels, np.nan)


def pixels_at(one: Georeference, size: tuple[int, int], lonlat: np.ndarray) -> np.ndarray:
    """Where a map puts longitudes and latitudes (n, 2), whatever its mask. NaN if nowhere."""
    samples = sample_pixels(one, size, _SAMPLES)
    if not len(samples) or not len(lonlat):
        return np.full(lonlat.shape, np.nan)
    nearest = metres_between(lonlat[:, None], one.unmasked_lonlat(samples)).argmin(axis=1)
    return solved(lambda at: (one.unmasked_lonlat(at) - lonlat + 180) % 360 - 180, samples[nearest])
