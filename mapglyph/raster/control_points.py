"""Georeferences from positions in a scan's pixels as stored, which a viewer may turn."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mapglyph.georeference import ControlPoint, Georeference
from mapglyph.raster.orientation import Orientation
from mapglyph.transformations import best_order

if TYPE_CHECKING:
    import rasterio


def from_points(
    rows: np.ndarray, crs: str, source: str, orientation: Orientation, order: int | None = None
) -> Georeference:
    """From rows of (x, y, east, north), with x and y in pixels as stored, as in QGIS."""
    table = np.hstack([orientation.shown(rows[:, :2]), rows[:, 2:]])
    points = tuple(ControlPoint(*row) for row in table.tolist())
    return Georeference(points, crs, source, order or best_order(table[:, :2], table[:, 2:]))


def from_affine(
    matrix: np.ndarray, crs: str, source: str, orientation: Orientation
) -> Georeference:
    """From the 2 x 3 matrix that takes the corners of stored pixels to map coordinates."""
    # The centre tells which way round the globe a wide sheet runs, and lies on a world map.
    pixels = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0.5)]) * orientation.stored_size
    places = pixels @ matrix[:, :2].T + matrix[:, 2]
    return from_points(np.hstack([pixels, places]), crs, source, orientation)


def embedded_georeference(
    dataset: rasterio.DatasetReader, orientation: Orientation
) -> Georeference | None:
    """What a GeoTIFF or GeoJP2 holds, unchecked. Its `crs` is empty if the file names none."""

    def system(crs: rasterio.CRS | None) -> str:
        return crs.to_wkt() if crs and (crs.is_geographic or crs.is_projected) else ""

    points, crs = dataset.gcps
    if not dataset.transform.is_identity:
        matrix = np.reshape(tuple(dataset.transform)[:6], (2, 3))
        return from_affine(matrix, system(dataset.crs), "GeoTIFF", orientation)
    if points:
        rows = np.array([(point.col, point.row, point.x, point.y) for point in points])
        return from_points(rows, system(crs), "GeoTIFF control points", orientation)
    return None
