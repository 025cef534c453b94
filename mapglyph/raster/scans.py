"""Opening a scan, whatever its format, as 8-bit RGB the way a viewer shows it."""

import os
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.georeference import Georeference
from mapglyph.raster.control_points import embedded_georeference, system_of
from mapglyph.raster.formats import check_page, image_driver
from mapglyph.raster.in_memory import Picture, Readable, as_file, name_of, pixels_of
from mapglyph.raster.limits import MAX_PIXELS
from mapglyph.raster.orientation import Orientation
from mapglyph.raster.origin import Origin, origin_from
from mapglyph.raster.pixel_aspect import stated_aspect
from mapglyph.raster.sheet import NewSheet, Sheet
from mapglyph.raster.tones import known, on_white, to_bytes, tone_range

_CONTAINERS = ("PDF", "HEIC", "KMZ")  # the formats that GDAL is not asked to open

Source = str | os.PathLike[str] | np.ndarray | Picture | bytes | bytearray | memoryview | Readable


@dataclass(frozen=True)
class Scan:
    sheet: Sheet
    orientation: Orientation
    path: Path | None = None
    georeference: Georeference | None = None  # what the file itself holds
    page: int = 1
    pages: int = 1
    notes: tuple[str, ...] = ()
    system: str = ""  # a coordinate system that the file names, perhaps without a position
    resolution_tags: tuple[tuple[str, str], ...] = ()  # a TIFF's; ArcGIS counts in its inches
    origin: Origin | None = None
    pixel_aspect: float = 1  # a pixel's width over its height, as the file states it
    name: str = ""  # of a picture that has no file


def open_scan(source: Source, page: int = 1, max_pixels: int = MAX_PIXELS) -> Scan:
    if isinstance(source, np.ndarray | Picture):
        check_page(name_of(source) or "the image", page, 1)
    if isinstance(source, np.ndarray):
        return _upright(Sheet.of(as_rgb(source)))
    if isinstance(source, Picture):
        check_size(name_of(source) or "the image", *source.size, max_pixels)
        return open_scan(pixels_of(source))
    if not isinstance(source, str | os.PathLike):
        with as_file(source) as copy:
            return replace(open_scan(copy, page, max_pixels), path=None)
    path = Path(source)
    scan = _decode(path, page, partial(_new_sheet, path, max_pixels))
    return replace(scan, path=path, page=page, pages=count_pages(path))


def count_pages(path: Path) -> int:
    """The pages of a PDF or TIFF, the pictures of a HEIC file or the overlays of a KMZ."""
    match image_driver(path):
        case "PDF":
            from mapglyph.raster.pdf_scan import count_pages as count
        case "HEIC":
            from mapglyph.raster.heic_scan import count_pictures as count
        case "KMZ":
            from mapglyph.raster.kmz_overlays import count_overlays as count
        case "GTiff":
            from mapglyph.raster.gdal_scan import count_tiff_pages as count
        case _:
            return 1
    return count(path)


def check_header(path: Path, page: int, max_pixels: int) -> int:
    """Refuse what the header alone shows to be unusable. Returns the pixels, or else the bytes."""
    if (driver := image_driver(path)) in _CONTAINERS:
        check_page(path, page, count_pages(path))
        return path.stat().st_size
    from mapglyph.raster.gdal_scan import open_dataset

    with open_dataset(path, driver, page) as dataset:
        check_size(path, dataset.width, dataset.height, max_pixels)
        return int(dataset.width * dataset.height)


def _decode(path: Path, page: int, new_sheet: NewSheet) -> Scan:
    match driver := image_driver(path):
        case "PDF":
            from mapglyph.raster.pdf_georeference import pdf_georeference
            from mapglyph.raster.pdf_scan import render_page

            sheet, to_pixels = render_page(path, page, new_sheet)
            scan = _upright(sheet)
            georeference, notes = pdf_georeference(path, page, to_pixels, scan.orientation)
            return replace(scan, georeference=georeference, notes=notes)
        case "HEIC":
            from mapglyph.raster.heic_scan import decode_picture

            return _upright(decode_picture(path, page, new_sheet))
        case "KMZ":
            from mapglyph.raster.kmz_overlays import unpacked

            with unpacked(path, page) as (picture, overlay):
                scan = _decode(picture, 1, new_sheet)
            return replace(scan, georeference=overlay.georeference(scan.orientation))
        case _:
            return _decode_with_gdal(path, driver, page, new_sheet)


def _decode_with_gdal(path: Path, driver: str, page: int, new_sheet: NewSheet) -> Scan:
    from mapglyph.raster.gdal_scan import blocks, directory_of, open_dataset

    with open_dataset(path, driver, page) as dataset:
        size = dataset.width, dataset.height
        orientation = Orientation.of(path, driver, directory_of(dataset), size)
        sheet = new_sheet(*orientation.size)
        sheet.fill(orientation.place(*block) for block in blocks(path, dataset))
        if driver == "BSB":
            from mapglyph.raster.chart_georeference import chart_georeference

            georeference, notes = chart_georeference(path, dataset, orientation)
            return Scan(sheet, orientation, georeference=georeference, notes=notes)
        origin = origin_from(dataset.tags(), path)
        aspect = stated_aspect(path, driver, dataset.tags())
        return Scan(
            sheet,
            orientation,
            origin=origin,
            pixel_aspect=1 / aspect if orientation.swap else aspect,
            notes=origin.notes(size) if origin else (),
            georeference=embedded_georeference(dataset, orientation),
            system=system_of(dataset.crs),
            resolution_tags=tuple(tag for tag in dataset.tags().items() if "RESOLUTION" in tag[0]),
        )


def _upright(sheet: Sheet) -> Scan:
    return Scan(sheet, Orientation((sheet.width, sheet.height)))


def _new_sheet(path: Path, max_pixels: int, width: int, height: int) -> Sheet:
    check_size(path, width, height, max_pixels)
    return Sheet(width, height)


def check_size(name: object, width: int, height: int, max_pixels: int) -> None:
    if width * height > max_pixels:
        raise MapglyphError(
            f"{name}: {width} x {height} pixels is over the limit of {max_pixels:,}; "
            "raise it with --max-pixels"
        )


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
