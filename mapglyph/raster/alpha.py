"""Telling transparency from a band of the picture, such as infrared, that is tagged as alpha."""

from collections.abc import Iterable

import cv2
import numpy as np

_NEIGHBOURS = np.ones((3, 3), np.uint8)
_HOLE = np.ones((15, 15), np.uint8)  # a transparent area, as against a stroke of solid black
_INK_CONTRAST = 24  # grey levels; more than the grain of paper


def is_picture_band(patches: Iterable[tuple[np.ndarray, np.ndarray]]) -> bool:
    """Whether most ink in these (RGB, alpha) patches is drawn in the alpha band as well.

    Real transparency changes along the rim of a hole, or is fullest where the ink is.
    """
    inked = redrawn = 0
    for rgb, alpha in patches:
        grey, alpha = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), np.ascontiguousarray(alpha)
        ink = cv2.dilate(grey, _NEIGHBOURS) - grey > _INK_CONTRAST
        holes = cv2.morphologyEx((alpha == 0).view(np.uint8), cv2.MORPH_OPEN, _HOLE)
        away_from_holes = cv2.dilate(holes, _HOLE) == 0
        fainter = cv2.dilate(alpha, _NEIGHBOURS) > alpha
        inked += int(ink.sum())
        redrawn += int((ink & fainter & away_from_holes).sum())
    return 2 * redrawn > inked
