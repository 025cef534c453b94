"""A georeference as a program gives one: a transform, bounds or control points."""

from dataclasses import replace
from typing import Any

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.georeference import Georeference
from mapglyph.raster.control_points import from_affine, from_points
from mapglyph.raster.orientation import Orientation

_SOURCE, _WGS84 = "georeference", "EPSG:4326"


def crs_text(crs: Any) -> str | None:
    """Also from an EPSG number, or a CRS of rasterio or pyproj."""
    if crs is None or isinstance(crs, str):
        return crs
    if isinstance(crs, int):
        return f"EPSG:{crs}"
    if not hasattr(crs, "to_wkt"):
        raise MapglyphError(f"crs: must be text such as EPSG:4326, not {type(crs).__name__}")
    return str(crs.to_wkt())


def given_georeference(given: Any, crs: str | None, size: tuple[int, int]) -> Georeference:
    """For pixels as they are shown. Numbers are degrees of WGS84 unless `crs` says otherwise."""
    if isinstance(given, Georeference):
        return replace(given, crs=crs or given.crs).checked(_SOURCE)
    if hasattr(given, "to_gdal"):  # rasterio's Affine
        given = [[given.a, given.b, given.c], [given.d, given.e, given.f]]
    try:
        numbers = np.array(given, float)
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    upright, crs = Orientation(size), crs or _WGS84
    if numbers.shape == (4,):
        west, south, east, north = numbers
        east += 360 * (east < west and crs == _WGS84)  # across the antimeridian
        if not (west < east and south < north):
            raise MapglyphError(f"{_SOURCE}: bounds must be west, south, east, north")
        across, down = (east - west) / size[0], (south - north) / size[1]
        numbers = np.array([[across, 0, west], [0, down, north]])
    if numbers.shape == (2, 3):
        return from_affine(numbers, crs, _SOURCE, upright).checked(_SOURCE)
    if numbers.ndim == 2 and numbers.shape[1] == 4 and len(numbers) >= 3:
        return from_points(numbers, crs, _SOURCE, upright).checked(_SOURCE)
    raise MapglyphError(
        f"{_SOURCE}: must be a Georeference, an Affine, bounds (west, south, east, north), "
        "or three or more control points (x, y, east, north)"
    )
