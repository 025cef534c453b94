"""Run lengths of a mask."""

import numpy as np


def run_lengths(mask: np.ndarray) -> np.ndarray:
    """For each pixel of a boolean (h, w) mask, the length of its horizontal run; 0 off the mask."""
    flat = np.pad(mask, ((0, 0), (1, 1))).ravel()
    edges = np.flatnonzero(flat[1:] != flat[:-1])
    lengths = edges[1::2] - edges[::2]
    result = np.zeros(mask.shape, np.int32)
    result[mask] = np.repeat(lengths, lengths)
    return result
