"""HEIC photographs, through the `heic` extra."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from mapglyph.errors import MapglyphError, needing_extra
from mapglyph.raster.formats import NoScanError, check_page
from mapglyph.raster.sheet import NewSheet, Sheet
from mapglyph.raster.tones import on_white


def count_pictures(path: Path) -> int:
    with _pictures(path) as pictures:
        return len(pictures)


def decode_picture(path: Path, number: int, new_sheet: NewSheet) -> Sheet:
    """libheif turns the picture as a viewer shows it."""
    with _pictures(path) as pictures:
        check_page(path, number, len(pictures))
        picture = pictures[number - 1]
        sheet = new_sheet(*picture.size)
        planes = np.atleast_3d(np.asarray(picture))[: sheet.height, : sheet.width]
        layers = (planes[..., :-1], planes[..., -1]) if picture.has_alpha else (planes,)
        sheet.put(0, 0, on_white(*layers))
        return sheet


@contextmanager
def _pictures(path: Path) -> Iterator[list[Any]]:
    """The file's pictures, not yet decoded, with the one that a viewer shows first."""
    try:
        with needing_extra("heic", f"{path}: a HEIC photograph"):
            import pillow_heif
    except MapglyphError as error:
        raise NoScanError(str(error)) from error
    try:
        with path.open("rb") as file:
            pictures = pillow_heif.open_heif(file, convert_hdr_to_8bit=True)
        yield sorted(pictures, key=lambda picture: not picture.info.get("primary"))
    except (ValueError, EOFError, SyntaxError, RuntimeError, OSError) as error:
        cause = " ".join(str(error).split())
        raise MapglyphError(f"{path}: damaged or truncated HEIC photograph ({cause})") from error
