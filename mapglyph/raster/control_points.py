"""Georeferences from positions in a scan's pixels as stored, which a viewer may turn."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mapglyph.georeference import LARGEST_COORDINATE, ControlPoint, Georeference, unwrapped
from mapglyph.raster.orientation import Orientation
from mapglyph.transformations import affine_matrix, best_order

if TYPE_CHECKING:
    import rasterio

# The centre tells which way round the globe a wide sheet runs, and lies on a world map.
_GRID_POINTS = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0.5)])


def from_points(
    rows: np.ndarray, crs: str, source: str, orientation: Orientation, order: int | None = None
) -> Georeference:
    """From rows of (x, y, east, north), with x and y in pixels as stored, as in QGIS."""
    table = np.hstack([orientation.shown(rows[:, :2]), rows[:, 2:]])
    points = tuple(ControlPoint(*row) for row in table.tolist())
    if not (np.abs(table) < LARGEST_COORDINATE).all():
        order = 1  # no fit is possible, as `checked` will say
    pixels, places = table[:, :2], table[:, 2:]
    return Georeference(points, crs, source, order or best_order(pixels, unwrapped(pixels, places)))


def from_affine(
    matrix: np.ndarray, crs: str, source: str, orientation: Orientation
) -> Georeference:
    """From the 2 x 3 matrix that takes the corners of stored pixels to map coordinates."""
    pixels = _GRID_POINTS * orientation.stored_size
    with np.errstate(all="ignore"):
        places = pixels @ matrix[:, :2].T + matrix[:, 2]
    return from_points(np.hstack([pixels, places]), crs, source, orientation)


def grid_of(georeference: Georeference, orientation: Orientation) -> np.ndarray | None:
    """The matrix that `from_affine` was given, or None for a georeference from control points."""
    pixels = orientation.stored(georeference.pixels)
    places = np.array([(point.east, point.north) for point in georeference.control_points])
    made_so = np.array_equal(pixels, _GRID_POINTS * orientation.stored_size)
    usable = made_so and (np.abs(places) < LARGEST_COORDINATE).all()
    return affine_matrix(pixels, places) if usable else None


def system_of(crs: rasterio.CRS | None) -> str:
    """Its WKT, or nothing if it is not tied to the earth."""
    return crs.to_wkt() if crs and (crs.is_geographic or crs.is_projected) else ""


def embedded_georeference(
    dataset: rasterio.DatasetReader, orientation: Orientation
) -> Georeference | None:
    """What a GeoTIFF or GeoJP2 holds, unchecked. Its `crs` is empty if the file names none."""
    points, crs = dataset.gcps
    if not dataset.transform.is_identity:
        matrix = np.reshape(tuple(dataset.transform)[:6], (2, 3))
        return from_affine(matrix, system_of(dataset.crs), "GeoTIFF", orientation)
    if points:
        rows = np.array([(point.col, point.row, point.x, point.y) for point in points])
        return from_points(rows, system_of(crs), "GeoTIFF control points", orientation)
    return None
