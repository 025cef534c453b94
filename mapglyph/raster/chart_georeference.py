"""Where a BSB/KAP nautical chart lies. GDAL reads its points and projection, and few datums."""

import re
from pathlib import Path

import numpy as np
import pyproj
import rasterio

from mapglyph.georeference import Georeference
from mapglyph.raster.control_points import from_points
from mapglyph.raster.orientation import Orientation

_MOST_HEADER_BYTES = 2**20
_SHIFT = re.compile(r"^DTM/ *([-+]?\d*\.?\d+) *, *([-+]?\d*\.?\d+)", re.MULTILINE)
_DATUM = re.compile(r"\bGD=([^,\r\n]*)")
_AS_WGS84 = re.compile(
    r"(WGS|World Geodetic System)\D*(19)?84|(NAD|North American)\D*(19)?83", re.I
)


def chart_georeference(
    path: Path, dataset: rasterio.DatasetReader, orientation: Orientation
) -> tuple[Georeference | None, tuple[str, ...]]:
    """The georeference, and notes on it."""
    points, crs = dataset.gcps
    if len(points) < 3:
        return None, ("the chart has too few reference points to be placed",)
    rows = np.array([(point.col, point.row, point.x, point.y) for point in points])
    system, notes = pyproj.CRS(crs.to_wkt() if crs else "EPSG:4326"), []
    with path.open("rb") as file:
        header = file.read(_MOST_HEADER_BYTES).partition(b"\x1a")[0].decode("latin-1")
    datum, shift = _DATUM.search(header), _SHIFT.search(header)
    north, east = map(float, shift.groups()) if shift else (0, 0)  # seconds of arc to WGS84
    shifted = "ED50" in system.geodetic_crs.name if system.geodetic_crs else False  # by GDAL
    if (north or east) and not shifted:
        projection = pyproj.Transformer.from_crs(system.geodetic_crs, system, always_xy=True)
        lon, lat = projection.transform(rows[:, 2], rows[:, 3], direction="INVERSE")
        rows[:, 2:] = np.column_stack(projection.transform(lon + east / 3600, lat + north / 3600))
    elif datum and not shifted and not _AS_WGS84.match(datum[1].strip()):
        notes.append(f"the chart gives no shift from its datum ({datum[1]}), so WGS84 was assumed")
    return from_points(rows, system.to_wkt(), "BSB chart", orientation), tuple(notes)
