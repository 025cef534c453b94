"""Saving pictures for people to look at."""

import math
from pathlib import Path

import cv2
import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.raster.sheet import Sheet
from mapglyph.storage.files import replacing

_MOST_PIXELS = 32_000_000
_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff")


def check_picture(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise MapglyphError(f"{path}: a picture's name must end in .png, .jpg or .tif")


def picture_of(sheet: Sheet) -> tuple[np.ndarray, int]:
    """The whole sheet, reduced if it is very large, and the factor that it was reduced by."""
    factor = math.ceil(math.sqrt(sheet.width * sheet.height / _MOST_PIXELS))
    small = sheet if factor == 1 else sheet.reduced(factor)
    return small.read(small.whole), factor


def write_picture(pixels: np.ndarray, path: Path) -> None:
    """Write grey or RGB bytes in the format of the path's suffix."""
    check_picture(path)
    planes = cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR) if pixels.ndim == 3 else pixels
    done, encoded = cv2.imencode(path.suffix.lower(), planes)
    if not done:
        raise MapglyphError(f"{path}: this format cannot hold a picture of that size; use .png")
    with replacing(path) as draft:
        draft.write_bytes(encoded.tobytes())
