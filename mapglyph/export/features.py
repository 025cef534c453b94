"""Labels as GIS features: one outline and a flat row of attributes each."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from mapglyph.export.sheet_names import sheet_name
from mapglyph.export.text_lines import baseline, is_right_to_left, lines_of
from mapglyph.geometry import as_shape
from mapglyph.results import Label, Point, Reading

# QGIS shows an image without georeferencing with its top-left corner at (0, 0) and y upward.
PIXEL_CRS = (
    'LOCAL_CS["Image pixels, y negative downward",UNIT["unknown",1],AXIS["x",EAST],AXIS["y",NORTH]]'
)

COLUMNS: dict[str, type] = {
    "text": str,
    "raw_text": str,
    "confidence": float,
    "image": str,
    "coordinates": str,
    "pixel_x": float,
    "pixel_y": float,
    "lon": float,
    "lat": float,
    "place_name": str,
    "place_lon": float,
    "place_lat": float,
    "suggested": str,
    "found_by": str,
    "review": str,
    "zone": str,
    "kind": str,
    "angle": float,
    "letter_height": float,
    "ink_colour": str,
    "sheet_title": str,
    "sheet_scale": float,
    "sheet_year": float,
    "feature": str,
    "anchor_x": float,
    "anchor_y": float,
    "anchor_lon": float,
    "anchor_lat": float,
    "value": float,
    "sheet_name": str,
    "sheet_fingerprint": str,
}


def coordinates_of(reading: Reading) -> str:
    return "WGS84" if reading.georeference else "pixels"


def lonlats_of(points: Sequence[Point | None], reading: Reading) -> list[Point | tuple[None, None]]:
    lonlats, given = np.full((len(points), 2), np.nan), [point is not None for point in points]
    if reading.georeference and any(given):
        lonlats[given] = reading.georeference.to_lonlat(np.array(list(filter(None, points))))
    return [
        (lon, lat) if math.isfinite(lon + lat) else (None, None)
        for lon, lat in np.round(lonlats, 7).tolist()
    ]


def attribute_rows(reading: Reading) -> list[dict[str, Any]]:
    """The `COLUMNS` of each label."""
    centres = lonlats_of([label.centre for label in reading], reading)
    anchors = lonlats_of([label.anchor for label in reading], reading)
    return [_row(reading, *about) for about in zip(reading, centres, anchors, strict=True)]


def attributes(label: Label, reading: Reading) -> dict[str, Any]:
    return _row(reading, label, *lonlats_of([label.centre, label.anchor], reading))


def _row(reading: Reading, label: Label, lonlat: tuple, anchor_lonlat: tuple) -> dict[str, Any]:
    place, (x, y) = label.place, label.centre
    values = (
        *(label.text, label.raw_text, label.confidence, reading.image, coordinates_of(reading)),
        *(round(x, 1), round(y, 1), *lonlat),
        *((place.name, place.lon, place.lat) if place else ("", None, None)),
        "; ".join(dict.fromkeys(suggestion.name for suggestion in label.suggestions)),
        " ".join(label.stages),
        label.review,
        *(label.zone, label.kind, round(label.angle, 1) + 0.0, round(label.letter_height, 1)),
        *(label.ink_colour, reading.title, reading.scale, reading.year),
        *(label.feature, *(label.anchor or (None, None)), *anchor_lonlat, label.value),
        *(sheet_name(reading.image, reading.page), reading.fingerprint),
    )
    return dict(zip(COLUMNS, values, strict=True))


def label_shape(label: Label) -> shapely.Polygon:
    """One polygon in pixels around all of a label's words."""
    shapes = [as_shape(word.outline) for word in label.words]
    shapes = [shape if shape.area else shape.buffer(1, 1) for shape in shapes]
    bridges = []
    for a, b in zip(shapes, shapes[1:], strict=False):
        reach = a.distance(b) + a.area / a.length  # the gap, and about half a text height
        bridges.append(((a & b.buffer(reach, 2)) | (b & a.buffer(reach, 2))).convex_hull)
    whole = shapely.union_all(shapes + bridges)
    return shapely.Polygon(whole.exterior) if whole.geom_type == "Polygon" else whole.convex_hull


def feature_shape(label: Label, reading: Reading) -> shapely.Geometry | None:
    """In WGS84, or in pixels with y negative. None for a label off every map, or off the globe."""
    ring = shapely.get_coordinates(label_shape(label))
    if reading.georeference is None:
        return shapely.orient_polygons(as_shape(np.round(ring, 2) * (1, -1)))
    # The centre settles the map, so a label that overhangs a mask stays whole.
    if (its_map := reading.georeference.map_at(label.centre)) is None:
        return None
    ring = np.round(its_map.unmasked_lonlat(ring), 8)
    if not np.isfinite(ring).all():
        return None
    if np.ptp(ring[:, 0]) <= 180:
        return shapely.orient_polygons(as_shape(ring))
    ring[:, 0] %= 360
    return shapely.orient_polygons(_cut_at_the_antimeridian(as_shape(ring)))


def feature_points(reading: Reading) -> list[shapely.Point | None]:
    """At each label's anchor, or else at its centre."""
    if reading.georeference is None:
        return [shapely.Point(np.round(label.position, 2) * (1, -1)) for label in reading]
    lonlats = lonlats_of([label.position for label in reading], reading)
    return [None if lon is None else shapely.Point(lon, lat) for lon, lat in lonlats]


def feature_baseline(label: Label, reading: Reading) -> shapely.Geometry | None:
    """Under each line of its words, from left to right as printed."""
    step = -1 if is_right_to_left(label) else 1
    lines = [np.vstack([baseline(word) for word in words[::step]]) for words in lines_of(label)]
    if not lines:
        return None
    if reading.georeference is None:
        return shapely.MultiLineString([np.round(line, 2) * (1, -1) for line in lines])
    if (its_map := reading.georeference.map_at(label.centre)) is None:
        return None
    lines = [np.round(its_map.unmasked_lonlat(line), 8) for line in lines]
    if not np.isfinite(points := np.vstack(lines)).all():
        return None
    if np.ptp(points[:, 0]) <= 180:
        return shapely.MultiLineString(lines)
    return _cut_at_the_antimeridian(
        shapely.MultiLineString([x + (x[:, :1] < 0) * (360, 0) for x in lines])
    )


def _cut_at_the_antimeridian(shape: shapely.Geometry) -> shapely.Geometry:
    """As RFC 7946 asks. Its longitudes run from 0 to 360."""
    west, east = (shape & shapely.box(start, -90, start + 180, 90) for start in (0, 180))
    return west | shapely.transform(east, lambda points: points - (360, 0))
