"""Placing a sheet by control points that a person gave in longitude and latitude."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mapglyph.earth.accuracy import left_out_error
from mapglyph.earth.control_checks import disagreements
from mapglyph.errors import MapglyphError
from mapglyph.georeference import (
    ControlPoint,
    Georeference,
    metres_between,
    parse_crs,
    projected,
)
from mapglyph.transformations import POINTS_FOR_ORDER

SOURCE = "points set by hand"
_UTM_REACH, _UTM_LATITUDE = 400_000, 80  # metres from the points' middle, and degrees
_THIN = 0.1  # of their length: points with less breadth cannot fix a stretch across it
_CLEAR_GAIN = 0.8  # times the error of a plainer fit, for another to be preferred
_MOST_STRETCH = 2.5  # that of a grid of degrees at latitude 66


def fit_by_hand(points: Sequence[ControlPoint], system: str = "") -> Georeference | None:
    """`points` are in WGS84. The fit that best predicts each from the others, or None with too
    few. `system` is the sheet's own projection, if that is known."""
    fits = list(_candidates(points, system)) if len(points) > 1 else []
    if not fits:
        return None
    best, least = fits[0], left_out_error(fits[0])
    for other in fits[1:] if least else ():
        error = left_out_error(other)
        if least and error is not None and error < _CLEAR_GAIN * least:
            best, least = other, error
    return best


def doubts(one: Georeference) -> list[str]:
    """Warnings for the user. Three points fit exactly, so a slip shows only in the shape."""
    if (warnings := disagreements(one)) or one.source != SOURCE:
        return warnings
    middle, *beside = one.unmasked_lonlat(one.pixels.mean(axis=0) + np.eye(3, 2, -1))
    steps = ((np.array(beside) - middle + 180) % 360 - 180) * (np.cos(np.radians(middle[1])), 1)
    if not np.isfinite(steps).all():
        return []
    if np.linalg.det(steps) > 0:
        return ["the control points mirror the sheet, so one is probably wrong"]
    if np.linalg.cond(steps) > _MOST_STRETCH:
        return ["the control points stretch the sheet, so one is probably wrong"]
    return []


def _candidates(points: Sequence[ControlPoint], system: str) -> Iterator[Georeference]:
    """The likeliest first."""
    given = Georeference(tuple(points), "EPSG:4326", SOURCE)
    along, across = np.linalg.svd(given.pixels - given.pixels.mean(axis=0), compute_uv=False)
    local = _local_system(given.places)
    ways = [(local, "helmert", 1)]
    if across > _THIN * along:
        systems = filter(None, dict.fromkeys((system, local, "EPSG:3857", "EPSG:4326")))
        flat = [(crs, "polynomial", 1) for crs in systems]
        curved = [(local, "polynomial", 2)] * (len(points) > POINTS_FOR_ORDER[2] + 1)
        ways = [*flat, *ways, *curved]
    for crs, method, order in ways:
        with suppress(MapglyphError):  # such as Mercator at a pole, or two points in one place
            places = projected(given.pixels, given.places, parse_crs(crs)).tolist()
            moved = (
                replace(point, east=east, north=north)
                for point, (east, north) in zip(points, places, strict=True)
            )
            yield Georeference(tuple(moved), crs, SOURCE, order, method).checked(SOURCE)


def _local_system(lonlat: np.ndarray) -> str:
    """A projection that keeps shapes true round the points."""
    lon, lat = lonlat.mean(axis=0).tolist()
    lon = (lon + 180) % 360 - 180
    if abs(lat) < _UTM_LATITUDE and metres_between(lonlat, np.array([lon, lat])).max() < _UTM_REACH:
        return f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) // 6)}"
    return f"+proj=stere +lat_0={lat:.1f} +lon_0={lon:.1f} +datum=WGS84"
