"""The formats that hold where a sheet lies, to which a saved reading converts with its scan."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from mapglyph.earth.coverage import within_neatline
from mapglyph.earth.saving import georeference_format, save_georeference
from mapglyph.errors import MapglyphError
from mapglyph.export.formats import FORMATS, Format, format_of
from mapglyph.raster.limits import MAX_PIXELS
from mapglyph.raster.scans import Source, open_scan
from mapglyph.results import Reading


def _write(
    name: str, readings: Sequence[Reading], scans: Sequence[Source | None], path: Path
) -> list[str]:
    reading, size = readings[0], (readings[0].width, readings[0].height)
    if (found := within_neatline(reading)) is None:
        raise MapglyphError(f"{reading.image}: has not been placed on the earth")
    assert scans[0] is not None
    scan = open_scan(scans[0], reading.page, max(MAX_PIXELS, size[0] * size[1]))
    if reading.width and scan.orientation.size != size:
        sizes = "{} x {} pixels, and the sheet that was read had {} x {}"
        raise MapglyphError(f"{scan.path}: has {sizes.format(*scan.orientation.size, *size)}")
    with ExitStack() as drafts:
        return save_georeference(found, scan, path, drafts, name)


PLACED_FORMATS = {
    name: Format(name, title, suffix, media_type, partial(_write, name))
    for name, title, suffix, media_type in (
        ("geotiff", "GeoTIFF", ".tif", "image/tiff"),
        ("world", "World file", ".wld", "text/plain"),
        ("points", "Control points for QGIS", ".points", "text/csv"),
        ("georef", "IIIF Georeference Annotation", ".georef.json", "application/ld+json"),
    )
}


def any_format_of(path: Path, name: str | None) -> Format:
    """One of these or of the labels' formats: the one named, or else that of the suffix."""
    if name is not None:
        return any_format_named(name)
    placed = georeference_format(path)
    return PLACED_FORMATS[placed] if placed and placed != "georef" else format_of(path)


def any_format_named(name: str) -> Format:
    if kind := (FORMATS | PLACED_FORMATS).get(name.strip().lower()):
        return kind
    raise MapglyphError(f"--format {name}: choose from {', '.join(FORMATS | PLACED_FORMATS)}")
