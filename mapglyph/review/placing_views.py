"""What the placing page offers and draws: names to pick, places to choose, and the check view."""

from dataclasses import asdict
from typing import Any

import numpy as np
import shapely

from mapglyph.earth.check_lines import graticule_lines
from mapglyph.earth.coverage import coverage_of, metres_across, within_neatline
from mapglyph.earth.further_points import further_points
from mapglyph.errors import MapglyphError
from mapglyph.export.inversion import pixels_at
from mapglyph.gazetteer.finder import NameFinder
from mapglyph.gazetteer.importers.coordinates import (
    compass_axis,
    coordinate,
    grid_coordinate,
    two_coordinates,
)
from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.places import Area
from mapglyph.georeference import metres_between, parse_crs, refuse_references, to_wgs84
from mapglyph.results import Point, Suggestion
from mapglyph.review.placing import Placing
from mapglyph.review.starting_names import starting_names

_NAMES_LISTED = 200
_PLACES_OFFERED = 12
_PLACES_DRAWN = 1000
_TOWNS_FOR_CONTEXT = 60
_CITIES = 5000  # the largest places of the gazetteer
_MAJOR_TOWN_METRES = 100_000  # within which a larger town says which namesake a place is


def known_names(placing: Placing) -> list[dict[str, Any]]:
    """The labels that name a place of the gazetteer, the best to start from first."""
    names = starting_names(placing.matches())
    placing.likely_centre = names.centre
    listed = names.labels[:_NAMES_LISTED]
    return [{"text": x.text, "at": x.position, "places": count} for x, count in listed]


def positions_for(placing: Placing, text: str, at: Point, system: str) -> list[dict[str, Any]]:
    """What may be meant by typed coordinates or a name. The likeliest for that pixel is first."""
    if sum(map(str.isdecimal, text)) > 1:
        try:
            lon, lat = typed_position(text, system)
            return [{"name": "", "lon": lon, "lat": lat}]
        except MapglyphError:
            if sum(map(str.isdecimal, text)) > sum(map(str.isalpha, text)):
                raise
    expected = _expected(placing, at)
    found = placing.gazetteer.search(
        text, Area(near=expected or placing.likely_centre), _PLACES_OFFERED
    )
    cities = placing.gazetteer.largest_within(None, _CITIES)
    return [
        asdict(place)
        | {"near": _larger_town(cities, place.name, lonlat)}
        | {"metres": expected and float(metres_between(np.array(expected), np.array(lonlat)))}
        for place in found
        if place.lon is not None and place.lat is not None
        for lonlat in [(place.lon, place.lat)]
    ]


def typed_position(text: str, system: str = "") -> Point:
    """Longitude and latitude in WGS84. Without compass letters, latitude or easting is first."""
    refuse_references(system, "that text")
    crs, (first, second) = parse_crs(system or "EPSG:4326"), two_coordinates(text)
    if crs.is_geographic:
        swapped = compass_axis(first) == "longitude" or compass_axis(second) == "latitude"
        first, second = (first, second) if swapped else (second, first)
        east, north = coordinate(first, "longitude"), coordinate(second, "latitude")
    else:
        east, north = grid_coordinate(first, "easting"), grid_coordinate(second, "northing")
    lon, lat = to_wgs84(crs).transform(east or 0, north or 0)
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        order = "latitude" if crs.is_geographic else "easting"
        raise MapglyphError(f"that is not on the earth in {crs.name}; the {order} comes first")
    return lon, lat


def check_view(placing: Placing) -> dict[str, Any] | None:
    """None for a sheet that is not placed."""
    found, size = within_neatline(placing.journal.about()), placing.size
    if not found or not (coverage := coverage_of(found, size)):
        return None
    towns = placing.gazetteer.largest_within(coverage.bounds, _PLACES_DRAWN)
    pixels = pixels_at(found, size, np.array([(t.lon, t.lat) for t in towns]).reshape(-1, 2))
    on_map = np.asarray(((pixels >= 0) & (pixels <= size)).all(axis=1))
    on_map[on_map] = np.isfinite(found.to_lonlat(pixels[on_map])).all(axis=1)
    labels = list(placing.journal.labels().values())
    lettered = {fold(label.text) for label in labels}
    places = [
        {"name": town.name, "at": pixel}
        for town, pixel, shown in zip(towns, pixels.round(1).tolist(), on_map, strict=True)
        if shown
    ]
    return {
        "graticule": graticule_lines(found, size, coverage),
        "places": sorted(places, key=lambda place: fold(place["name"]) not in lettered),
        "proposals": list(map(asdict, further_points(found, size, labels, placing.gazetteer))),
        "footprint": shapely.geometry.mapping(coverage.shape),
        "bounds": coverage.bounds,
        "metres_across": np.nan_to_num(metres_across(found, size)),
    }


def towns_in_view(gazetteer: NameFinder, edges: list[float]) -> list[dict[str, Any]]:
    """For an outline map, whose longitudes may run on past 180."""
    west, south, east, north = edges
    sides = (-180, 180) if east - west >= 360 else ((x + 180) % 360 - 180 for x in (west, east))
    left, right = sides
    towns = gazetteer.largest_within((left, south, right, north), _TOWNS_FOR_CONTEXT)
    return [
        {"name": t.name, "lon": west + ((t.lon or 0) - west) % 360, "lat": t.lat} for t in towns
    ]


def _expected(placing: Placing, at: Point) -> Point | None:
    """Where the fit puts a pixel, or else where the only control point is."""
    if found := placing.journal.about().georeference:
        lon, lat = found.unmasked_lonlat(np.array([at]))[0].tolist()
        return (lon, lat) if np.isfinite(lon) else None
    return next(((point["east"], point["north"]) for point in placing.state()["points"]), None)


def _larger_town(cities: list[Suggestion], name: str, lonlat: Point) -> str:
    area = Area().around(*lonlat, _MAJOR_TOWN_METRES)
    largest = next((x.name for x in cities if area.holds(x.lon or 0, x.lat or 0)), name)
    return largest if largest != name else ""
