"""The position that a row's columns give."""

import re
from collections.abc import Sequence

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.columns import Columns
from mapglyph.gazetteer.importers.coordinates import (
    NO_VALUE,
    compass_axis,
    coordinate,
    grid_coordinate,
    two_coordinates,
)
from mapglyph.gazetteer.importers.positions import is_geometry, lonlat, position_of
from mapglyph.gazetteer.importers.source import Source
from mapglyph.gazetteer.importers.systems import Point
from mapglyph.gazetteer.keys import fold

_X_HEADER = re.compile(r"x.*|(?:point|coord|geometry)x.*")
_SOUTH_OR_WEST = re.compile(r"[(\[]\s*(?:°|deg\w*)?\s*(?:s|w|south|west)\s*[)\]]", re.IGNORECASE)
_X_FIRST = re.compile(r"(?:lon|lng|east).*(?:lat|north)|xy")
_Y_FIRST = re.compile(r"(?:lat|north).*(?:lon|lng|east)|yx")
# Under these headers a cell may as well be prose: "north of the river", "3".
_VAGUE_HEADERS = ("position", "location", "point", "shape", "geo", "gps", "geometry")


def row_position(
    headers: Sequence[str], cells: Sequence[str], columns: Columns, source: Source
) -> tuple[Point | None, tuple[int, ...]]:
    """A row's longitude and latitude, and the columns that they came from."""
    ways = [_from_axes, _from_grid, _from_one_cell]
    if "position" in columns and fold(headers[columns["position"][0]]) == "geowkt":
        ways.reverse()  # as Linked Places asks
    for way in ways:
        point, used = way(headers, cells, columns, source)
        if point:
            return point, used
    return None, ()


def _from_axes(
    headers: Sequence[str], cells: Sequence[str], columns: Columns, source: Source
) -> tuple[Point | None, tuple[int, ...]]:
    across, up = columns.get("lon", ()), columns.get("lat", ())
    x, y = (" ".join(cells[i] for i in axis) for axis in (across, up))
    in_degrees = not (across and _X_HEADER.fullmatch(fold(headers[across[0]])))
    point = _point(x, y, in_degrees, source)
    if point and across and up:  # "Longitude (W)" heads numbers that have no sign
        lon, lat = (
            -abs(value)
            if _SOUTH_OR_WEST.search(headers[axis[0]]) and not compass_axis(text)
            else value
            for value, axis, text in zip(point, (across, up), (x, y), strict=True)
        )
        point = lon, lat
    return point, across + up


def _from_grid(
    headers: Sequence[str], cells: Sequence[str], columns: Columns, source: Source
) -> tuple[Point | None, tuple[int, ...]]:
    if "easting" not in columns or "northing" not in columns:
        return None, ()
    (x,), (y,) = columns["easting"], columns["northing"]
    if source.system:
        return _point(cells[x], cells[y], False, source), (x, y)
    if cells[x].strip():
        source.remark(f"to use {headers[x]} and {headers[y]}, name their system with --crs")
    return None, ()


def _from_one_cell(
    headers: Sequence[str], cells: Sequence[str], columns: Columns, source: Source
) -> tuple[Point | None, tuple[int, ...]]:
    used = columns.get("position", ())
    if not used or (text := cells[used[0]].strip()).lower() in NO_VALUE:
        return None, ()
    if is_geometry(text):
        return position_of(text, source.system, source), used
    try:
        return _pair(headers[used[0]], text, source), used
    except MapglyphError:
        if fold(headers[used[0]]) in _VAGUE_HEADERS:
            return None, ()
        raise


def _pair(header: str, text: str, source: Source) -> Point | None:
    first, second = two_coordinates(text)
    key = fold(header)
    if axis := compass_axis(first):
        x_first = axis == "longitude"
    elif _X_FIRST.search(key) or _Y_FIRST.search(key):
        x_first = bool(_X_FIRST.search(key))
    else:  # grids and GeoJSON's arrays put x first, and people the latitude
        x_first = text.startswith("[") or bool(source.system and source.system.projected)
        source.remark(
            f"{header} was read as {'x, y' if x_first else 'latitude, longitude'}; "
            f"for the other order, call the column {'lat_lon' if x_first else 'lon_lat'}"
        )
    return _point(first, second, True, source) if x_first else _point(second, first, True, source)


def _point(x: str, y: str, may_be_degrees: bool, source: Source) -> Point | None:
    system = source.system
    if system and system.projected and may_be_degrees and _are_degrees(x, y):
        system = None  # --crs is for other columns, or for another file
    if system and system.projected:
        across, up = grid_coordinate(x, "easting"), grid_coordinate(y, "northing")
    else:
        up, across = coordinate(y, "latitude"), coordinate(x, "longitude")
    if across is None and up is None:
        return None
    if across is None or up is None:
        raise MapglyphError("a latitude needs a longitude, and a longitude a latitude")
    return lonlat((across, up), system, source)


def _are_degrees(x: str, y: str) -> bool:
    try:
        lon, lat = coordinate(x, "longitude"), coordinate(y, "latitude")
    except MapglyphError:
        return False
    return abs(lon or 0) <= 180 and abs(lat or 0) <= 90
