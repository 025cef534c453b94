"""Samples that GDAL hands over in another colour space than RGB."""

import io
import struct
from pathlib import Path
from typing import BinaryIO, Literal

import cv2
import numpy as np
import rasterio
from rasterio.enums import ColorInterp

from mapglyph.raster.tones import on_white

ColourSpace = Literal["RGB", "CMYK", "YCbCr"]  # grey counts as RGB

_LIGHTS = ColorInterp.red, ColorInterp.green, ColorInterp.blue
_INKS = ColorInterp.cyan, ColorInterp.magenta, ColorInterp.yellow, ColorInterp.black
_LUMA_AND_CHROMA = ColorInterp.Y, ColorInterp.Cb, ColorInterp.Cr
_JP2_SPACES: dict[int, ColourSpace] = {12: "CMYK", 18: "YCbCr", 24: "YCbCr"}  # by EnumCS
_ENUMERATED = 1  # the method of a colour box; the others give an ICC profile
_MOST_BOXES = 1000


def colour_space(path: Path, dataset: rasterio.DatasetReader) -> tuple[ColourSpace, list[int]]:
    """The space of a dataset, and the bands that make up its colour, counted from 0."""
    roles = dataset.colorinterp
    if set(_INKS) <= set(roles):
        return "CMYK", list(map(roles.index, _INKS))
    if roles[:3] == _LUMA_AND_CHROMA:
        return "YCbCr", [0, 1, 2]
    if dataset.count < len(_LIGHTS):
        return "RGB", [0]
    space = _jp2_space(path) if dataset.driver == "JP2OpenJPEG" else "RGB"
    if space == "CMYK":
        return (space, [0, 1, 2, 3]) if dataset.count >= len(_INKS) else ("RGB", [0, 1, 2])
    return space, list(map(roles.index, _LIGHTS)) if set(_LIGHTS) <= set(roles) else [0, 1, 2]


def to_rgb(picture: np.ndarray, space: ColourSpace) -> np.ndarray:
    if space == "CMYK":
        paper_left = 255 - picture
        return cv2.multiply(paper_left[..., :3], on_white(paper_left[..., 3:]), scale=1 / 255)
    if space == "YCbCr":
        return cv2.cvtColor(picture.take([0, 2, 1], axis=2), cv2.COLOR_YCrCb2RGB)
    return on_white(picture)


def _jp2_space(path: Path) -> ColourSpace:
    """GDAL neither applies nor reports the colour box, unless chroma is stored at half size."""
    with path.open("rb") as file:
        try:
            if not (_enter_box(file, b"jp2h") and _enter_box(file, b"colr")):
                return "RGB"
            method, enumerated, profiled = struct.unpack(">B2xI12x4s", file.read(23))
            if method != _ENUMERATED:
                return "CMYK" if profiled == b"CMYK" else "RGB"
            space = _JP2_SPACES.get(enumerated, "RGB")
            return "RGB" if space == "YCbCr" and _is_subsampled(file) else space
        except struct.error:
            return "RGB"


def _is_subsampled(file: BinaryIO) -> bool:
    """Whether the second component has fewer samples, by the codestream's SIZ marker."""
    file.seek(0)
    return _enter_box(file, b"jp2c") and struct.unpack("46x2B", file.read(48)) != (1, 1)


def _enter_box(file: BinaryIO, wanted: bytes) -> bool:
    """Move to the content of the next box of this name."""
    for _ in range(_MOST_BOXES):
        size, name = struct.unpack(">I4s", file.read(8))
        rest = struct.unpack(">q", file.read(8))[0] - 16 if size == 1 else size - 8
        if name == wanted:
            return True
        if not 0 <= rest < 2**40:
            break
        file.seek(rest, io.SEEK_CUR)
    return False
