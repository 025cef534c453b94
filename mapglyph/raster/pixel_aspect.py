"""The shape of a scan's pixels, from the resolutions across and down that its file states."""

import math
import struct
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def stated_aspect(path: Path, driver: str, tags: Mapping[str, str]) -> float:
    """A stored pixel's width over its height. `tags` are GDAL's."""
    stated = [
        (tags.get("TIFFTAG_XRESOLUTION"), tags.get("TIFFTAG_YRESOLUTION")),
        _header_density(path, driver),
        (tags.get("EXIF_XResolution"), tags.get("EXIF_YResolution")),
    ]
    for pair in stated:
        try:
            across, down = (float(str(density).strip("() ")) for density in pair)
        except ValueError:
            continue
        if across != down and 0 < across < math.inf and 0 < down < math.inf:
            return down / across
    return 1


def _header_density(path: Path, driver: str) -> tuple[object, object]:
    """GDAL does not report it for these formats."""
    from PIL.BmpImagePlugin import BmpImageFile
    from PIL.JpegImagePlugin import JpegImageFile
    from PIL.PngImagePlugin import PngImageFile

    reader: Any = {"JPEG": JpegImageFile, "PNG": PngImageFile, "BMP": BmpImageFile}.get(driver)
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            about = reader(file).info if reader else {}
    except (OSError, SyntaxError, ValueError, TypeError, struct.error):
        about = {}  # damaged metadata does not make the pixels unreadable
    return about.get("jfif_density") or about.get("dpi") or about.get("aspect") or (1, 1)
