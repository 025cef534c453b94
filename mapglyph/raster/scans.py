"""Opening a scan, whatever its format, as 8-bit RGB the way a viewer shows it."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.georeference import Georeference
from mapglyph.raster.control_points import embedded_georeference
from mapglyph.raster.limits import MAX_PIXELS
from mapglyph.raster.orientation import Orientation
from mapglyph.raster.sheet import Sheet
from mapglyph.raster.tones import known, on_white, to_bytes, tone_range

SUFFIXES = frozenset(".jpg .jpeg .png .tif .tiff .jp2 .j2k .jpx .webp .pdf .bmp .gif".split())  # noqa: SIM905
_SIGNATURES = (
    (b"\xff\xd8\xff", "JPEG"),
    (b"\x89PNG", "PNG"),
    ((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "GTiff"),
    ((b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"), "JP2OpenJPEG"),
    (b"RIFF", "WEBP"),
    (b"%PDF", "PDF"),
    (b"BM", "BMP"),
    (b"GIF8", "GIF"),
)

Source = str | os.PathLike[str] | np.ndarray


@dataclass(frozen=True)
class Scan:
    sheet: Sheet
    orientation: Orientation
    path: Path | None = None
    georeference: Georeference | None = None  # what the file itself holds


def open_scan(source: Source, page: int = 1, max_pixels: int = MAX_PIXELS) -> Scan:
    if isinstance(source, np.ndarray):
        sheet = Sheet.of(as_rgb(source))
        return Scan(sheet, Orientation((sheet.width, sheet.height)))
    path = Path(source)
    driver = image_driver(path)
    if page < 1:
        raise MapglyphError(f"{path}: pages are counted from 1, so there is no page {page}")

    def new_sheet(width: int, height: int) -> Sheet:
        _check_size(path, width, height, max_pixels)
        return Sheet(width, height)

    if driver == "PDF":
        from mapglyph.raster.pdf_scan import render_page

        sheet = render_page(path, page, new_sheet)
        return Scan(sheet, Orientation((sheet.width, sheet.height)), path)
    from mapglyph.raster.gdal_scan import blocks, open_dataset

    with open_dataset(path, driver, page) as dataset:
        orientation = Orientation.of(path, driver, page, (dataset.width, dataset.height))
        sheet = new_sheet(*orientation.size)
        for block in blocks(path, dataset):
            sheet.put(*orientation.place(*block))
        return Scan(sheet, orientation, path, embedded_georeference(dataset, orientation))


def check_header(path: Path, page: int, max_pixels: int) -> int:
    """Refuse what the header alone shows to be unusable. Returns the pixels, or a PDF's bytes."""
    if (driver := image_driver(path)) == "PDF":
        return path.stat().st_size
    from mapglyph.raster.gdal_scan import open_dataset

    with open_dataset(path, driver, page) as dataset:
        _check_size(path, dataset.width, dataset.height, max_pixels)
        return int(dataset.width * dataset.height)


def _check_size(path: Path, width: int, height: int, max_pixels: int) -> None:
    if width * height > max_pixels:
        raise MapglyphError(
            f"{path}: {width} x {height} pixels is over the limit of {max_pixels:,}; "
            "raise it with --max-pixels"
        )


def image_driver(path: Path) -> str:
    """The format of a file, by its first bytes and never by its name."""
    if not path.is_file():
        cause = (
            "is a folder" if path.is_dir() else "not a file" if path.exists() else "no such file"
        )
        raise MapglyphError(f"{path}: {cause}")
    try:
        with path.open("rb") as file:
            head = file.read(16)
    except OSError as error:
        raise MapglyphError(f"{path}: {error.strerror}") from error
    if not head:
        raise MapglyphError(f"{path}: the file is empty")
    for signature, driver in _SIGNATURES:
        if head.startswith(signature):
            return driver
    raise MapglyphError(f"{path}: not an image (JPEG, PNG, TIFF, JPEG 2000, WebP or PDF)")


def as_rgb(pixels: np.ndarray) -> np.ndarray:
    """An array (h, w) or (h, w, 1 to 4 channels) of any real type as uint8 RGB."""
    planes = pixels[..., None] if pixels.ndim == 2 else pixels
    if (
        planes.ndim != 3
        or not planes.size
        or planes.shape[2] > 4
        or planes.dtype.kind not in "buif"
    ):
        raise MapglyphError(f"an array of {pixels.dtype} with shape {pixels.shape} is not an image")
    if planes.dtype != np.uint8:
        values = planes[known(planes)]
        extremes = (float(values.min()), float(values.max())) if values.size else (0, 1)
        planes = to_bytes(planes, tone_range(*extremes))
    if planes.shape[2] in (2, 4):
        return on_white(planes[..., :-1], planes[..., -1])
    return on_white(planes)
