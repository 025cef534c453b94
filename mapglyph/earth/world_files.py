"""World files: six numbers that place a scan's pixels as stored."""

import re
from pathlib import Path

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.georeference import Georeference
from mapglyph.raster.control_points import from_affine
from mapglyph.raster.orientation import Orientation
from mapglyph.storage.delimited import parse_number


def read_world_file(path: Path, text: str, orientation: Orientation) -> Georeference:
    if len(text.strip().splitlines()) >= 6:  # then a space within a line parts thousands
        text = re.sub(r"(?<=\d) (?=\d{3}\b)", "", text)
    try:
        a, d, b, e, c, f = map(parse_number, text.strip("\x1a").split()[:6])
    except ValueError as error:
        raise MapglyphError(f"{path}: a world file holds six numbers, one to a line") from error
    # A world file gives the centre of the first pixel, not its corner.
    matrix = np.array([[a, b, c - (a + b) / 2], [d, e, f - (d + e) / 2]])
    return from_affine(matrix, "", "world file", orientation)


def world_file(matrix: np.ndarray) -> str:
    """From the 2 x 3 matrix that takes the corners of stored pixels to map coordinates."""
    numbers = (*matrix[:, 0], *matrix[:, 1], *(matrix @ (0.5, 0.5, 1)))
    return "".join(f"{number:.15f}\n" for number in numbers)
