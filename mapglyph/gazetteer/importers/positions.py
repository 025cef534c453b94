"""From a geometry, in any coordinate system, to one longitude and latitude."""

import functools
import json
import math
import re
from typing import Any

import numpy as np
import shapely

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.source import Source
from mapglyph.gazetteer.importers.systems import Point, System

_WKT = re.compile(
    r"(?:SRID=(\d+);|<[^<>]*CRS84>)?\s*((?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)"
    r"\s*+Z?M?\s*+(?:\(|EMPTY)",
    re.IGNORECASE,
)
_JSON_OBJECT = re.compile(r'\{\s*"')
_HEX_WKB = re.compile("0[01](?:[0-9A-Fa-f]{2}){20,}")
_INVALID = (KeyError, TypeError, ValueError, AttributeError, IndexError, OverflowError)
_INVALID_GEOMETRY = (*_INVALID, RecursionError, NotImplementedError, shapely.errors.ShapelyError)


@functools.lru_cache(16)
def epsg_system(code: str) -> System:
    return System(f"EPSG:{code}", "the geometry")


def lonlat(point: Point, system: System | None, source: Source) -> Point:
    if system:
        point = system.to_lonlat(point)
        if not system.is_meant_for(*point):
            source.tally(f"places far outside the area that {system.name} is meant for")
        return point
    if abs(point[0]) > 360 or abs(point[1]) > 360:
        raise MapglyphError(
            f"{point[0]}, {point[1]} is not a longitude and latitude; name its system with --crs"
        )
    return point


def is_geometry(text: str) -> bool:
    return bool(_JSON_OBJECT.match(text) or _WKT.match(text) or _HEX_WKB.fullmatch(text))


def position_of(geometry: Any, system: System | None, source: Source) -> Point | None:
    """The position of a GeoJSON geometry, of WKT, or of WKB as bytes or as hexadecimal text."""
    match geometry:  # most are plain points, which are quicker without shapely
        case {"type": "Point", "coordinates": [float(x), float(y), *_]} if math.isfinite(x + y):
            return lonlat((x, y), system, source)
    try:
        with np.errstate(invalid="ignore"):
            shape = _shape(geometry)
            if shape is None or shape.is_empty:
                return None
            if not np.isfinite(shapely.get_coordinates(shape)).all():
                raise ValueError(geometry)
            point = _point_on(shape, source)
    except _INVALID_GEOMETRY as error:
        raise MapglyphError(
            "the geometry is not valid, or has a coordinate that is not a number"
        ) from error
    srid = shapely.get_srid(shape)
    return lonlat(point, epsg_system(str(srid)) if srid > 0 else system, source)


def _shape(geometry: Any) -> shapely.Geometry | None:
    if not geometry or geometry == "null":  # Linked Places writes the word for an unknown place
        return None
    if isinstance(geometry, str) and (wkt := _WKT.match(geometry)):
        if "nan" in geometry.lower():  # a point of two NaNs would pass for an empty one
            raise ValueError(geometry)
        return shapely.set_srid(shapely.from_wkt(geometry[wkt.start(2) :]), int(wkt[1] or 0))
    if isinstance(geometry, str) and geometry.startswith("{"):
        geometry = json.loads(geometry)
    if isinstance(geometry, str | bytes):
        return shapely.from_wkb(geometry)
    if "geometries" in geometry:
        parts = map(_shape, geometry["geometries"] or ())
        return shapely.GeometryCollection([part for part in parts if part is not None])
    if not geometry.get("coordinates") and (
        text := geometry.get("geo_wkt", geometry.get("geowkt"))
    ):
        return _shape(text)
    if not geometry["coordinates"]:
        return None
    if geometry["type"] == "Point":
        x, y = np.array(geometry["coordinates"][:2], float)
        if not math.isfinite(x + y):
            raise ValueError(geometry)
        return shapely.Point(x, y)
    return shapely.geometry.shape(geometry)


def _point_on(shape: shapely.Geometry, source: Source) -> Point:
    if shapely.get_num_coordinates(shape) > 1:
        source.tally("lines, areas or sets of points stored as one point")
    if shape.geom_type == "GeometryCollection":  # a point beside an outline marks the place
        points = (part for part in shape.geoms if part.geom_type == "Point" and not part.is_empty)
        shape = next(points, shape)
    point = shape if shape.geom_type == "Point" else shape.representative_point()
    return point.x, point.y
