"""Giving lines back the pixels that they share with text."""

import cv2
import numpy as np
import shapely

_REACH = 9  # pixels of a line that tell its direction
_WIDEST_CROSSING = 70
_LEAST_ALIGNMENT = 0.85


def shared_pixels(text: np.ndarray, graphics: np.ndarray) -> np.ndarray:
    """The text pixels through which a line passes, given two boolean (h, w) masks.

    Wherever graphics touch text there is a loose end. Two ends that point at each other, with ink
    all the way between them, are one line.
    """
    square = np.ones((3, 3), np.uint8)
    contacts = cv2.dilate(text.view(np.uint8), square) & graphics
    _, _, stats, centres = cv2.connectedComponentsWithStats(contacts)
    stats, centres = stats[1:], centres[1:]
    bridges = np.zeros(text.shape, np.uint8)
    if len(centres) < 2:
        return bridges > 0
    ink = cv2.dilate((text | graphics).view(np.uint8), np.ones((2, 2), np.uint8)) | text | graphics
    outward = np.array([_outward(graphics, centre) for centre in centres])
    points = shapely.points(centres)
    pairs = shapely.STRtree(points).query(points, "dwithin", _WIDEST_CROSSING)
    a, b = pairs[:, pairs[0] < pairs[1]]
    offsets = centres[b] - centres[a]
    lengths = np.hypot(*offsets.T)
    units = offsets / np.maximum(lengths, 1e-9)[:, None]
    fits = [
        np.nan_to_num((outward[end] * units).sum(axis=1) * sign, nan=_LEAST_ALIGNMENT)
        for end, sign in ((a, -1), (b, 1))
    ]
    aligned = np.minimum(*fits) >= np.where(lengths < 8, 0.5, _LEAST_ALIGNMENT)
    for i, j, length in zip(a[aligned], b[aligned], lengths[aligned], strict=True):
        x, y = np.rint(np.linspace(centres[i], centres[j], int(length) + 2)).astype(int).T
        if ink[y, x].all():
            width = min(stats[i, cv2.CC_STAT_AREA], stats[j, cv2.CC_STAT_AREA], 6)
            cv2.line(bridges, (x[0], y[0]), (x[-1], y[-1]), 1, max(int(width) - 1, 2))
    return (bridges > 0) & text


def _outward(graphics: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """The direction in which a line leaves a loose end, or NaN for a stub too short to tell."""
    left, top = np.maximum(centre.astype(int) - _REACH, 0)
    window = graphics[top : int(centre[1]) + _REACH + 1, left : int(centre[0]) + _REACH + 1]
    _, labels = cv2.connectedComponents(window.astype(np.uint8))
    offsets = np.argwhere(window)[:, ::-1] + (left, top) - centre
    own = labels[window] == labels[window][np.hypot(*offsets.T).argmin()] if len(offsets) else []
    mean = offsets[own].mean(axis=0) if len(offsets) else np.zeros(2)
    return mean / np.hypot(*mean) if np.hypot(*mean) > 2 else np.full(2, np.nan)
