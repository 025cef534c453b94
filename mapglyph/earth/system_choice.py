"""Helping a person to name a coordinate system."""

from contextlib import suppress
from functools import cache

import numpy as np
import pyproj
from pyproj.database import CRSInfo, query_crs_info
from pyproj.enums import PJType

from mapglyph.earth.coverage import Bounds
from mapglyph.earth.name_matches import Matches
from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.places import Area
from mapglyph.georeference import metres_between, parse_crs, refuse_references

_USUAL = {"EPSG:4326": "WGS 84", "EPSG:3857": "WGS 84 / Pseudo-Mercator"}
_RARE_NAMES = 8  # whose places say which systems to try
_MOST_TRIED = 120
_ROUGHLY = 5  # times as far
_NEAR_METRES, _NEAR = 5000, 0.1  # a place from its label: at least, and as a share of the sheet


def systems_called(text: str, limit: int) -> dict[str, str]:
    """By code: the system that `text` defines, or those whose name or area has its words."""
    refuse_references(text, "that text")
    if text.strip().isdecimal() or any(mark in text for mark in ":=["):
        with suppress(MapglyphError):
            code = f"EPSG:{text.strip()}" if text.strip().isdecimal() else text.strip()
            return {code: parse_crs(code).name}
    words = [fold(word) for word in text.split()]
    found = [
        (not all(word in name for word in words), len(name), _code(info), info.name)
        for info, name, area in _known()
        if all(word in name or word in area for word in words)
    ]
    return {code: name for *_, code, name in sorted(found)[:limit]}


def likely_systems(matches: Matches, places: np.ndarray, limit: int) -> dict[str, str]:
    """Those that put most labels near places of their names, and then the usual ones.

    `places` are the pairings' labels in the unknown system.
    """
    rare = matches.lonlat[np.argsort(matches.namesakes, kind="stable")[:_RARE_NAMES]].tolist()
    near = sorted(
        (-sum(Area(bbox=bounds).holds(*at) for at in rare), _extent(bounds), code, name)
        for code, name, bounds in projected_systems()
    )
    reach = max(_NEAR_METRES, _NEAR * np.ptp(places, axis=0).max()) if rare else 0
    ranked, (east, north) = [], places.T.tolist()
    for code, name in (row[2:] for row in near[:_MOST_TRIED] if row[0]):
        with suppress(pyproj.exceptions.ProjError), np.errstate(invalid="ignore"):
            lonlat = np.column_stack(pyproj.Proj(code)(east, north, inverse=True))
            misses = np.nan_to_num(metres_between(lonlat, matches.lonlat), nan=np.inf)
            closely, roughly = (len(matches.one_each(misses, n * reach)) for n in (1, _ROUGHLY))
            if roughly:
                ranked.append((-closely, -roughly, code, name))
    return {code: name for *_, code, name in sorted(ranked)[:limit]} | _USUAL


def projected_systems() -> list[tuple[str, str, Bounds]]:
    """The code, name and area of use of each that EPSG lists."""
    return [
        (_code(info), info.name, info.area_of_use.bounds)
        for info, *_ in _known()
        if info.area_of_use and info.type is PJType.PROJECTED_CRS
    ]


@cache
def _known() -> list[tuple[CRSInfo, str, str]]:
    """With the folded name of each, and of its area."""
    infos = query_crs_info("EPSG", [PJType.PROJECTED_CRS, PJType.GEOGRAPHIC_2D_CRS])
    return [(i, fold(i.name), fold(getattr(i.area_of_use, "name", None) or "")) for i in infos]


def _code(info: CRSInfo) -> str:
    return f"{info.auth_name}:{info.code}"


def _extent(bounds: Bounds) -> float:
    west, south, east, north = bounds
    return ((east - west) % 360 or 360) * (north - south)
