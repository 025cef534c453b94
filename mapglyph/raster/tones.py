"""From samples of any depth, with any number of channels, to 8-bit RGB on white paper."""

import cv2
import numpy as np

_FULL_SCALES = (1, 255, 1023, 4095, 16383, 65535)


def tone_range(lowest: float, highest: float) -> tuple[float, float]:
    """The values that stand for black and white, given the extremes of the data."""
    for full in _FULL_SCALES:
        if lowest >= -0.05 * full and 0.25 * full <= highest <= 1.05 * full:
            return 0, full
    return min(lowest, 0), max(highest, min(lowest, 0) + 1e-9)


def known(samples: np.ndarray, nodata: float | None = None) -> np.ndarray:
    valid = np.isfinite(samples)
    return valid if nodata is None else valid & (samples != nodata)


def to_bytes(
    samples: np.ndarray, tones: tuple[float, float], nodata: float | None = None
) -> np.ndarray:
    if samples.dtype == np.uint8 and samples.size > 256:
        return cv2.LUT(samples, to_bytes(np.arange(256, dtype=np.uint8), tones, nodata)).reshape(
            samples.shape
        )
    black, white = tones
    values = np.where(known(samples, nodata), samples, white).astype(np.float32)
    return np.rint(np.clip((values - black) * (255 / (white - black)), 0, 255)).astype(np.uint8)


def on_white(colours: np.ndarray, alpha: np.ndarray | None = None) -> np.ndarray:
    """Grey (h, w, 1) or RGB bytes, with an optional (h, w) alpha, as RGB."""
    rgb = np.ascontiguousarray(colours)
    if rgb.shape[2] == 1:
        rgb = cv2.cvtColor(rgb, cv2.COLOR_GRAY2RGB)
    if alpha is None or alpha.min() == 255:
        return rgb
    cover = cv2.cvtColor(np.ascontiguousarray(alpha), cv2.COLOR_GRAY2RGB)
    return 255 - cv2.multiply(255 - rgb, cover, scale=1 / 255)
