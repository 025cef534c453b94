"""From a margin's graticule to a georeference, with the place names as a check."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mapglyph.earth.margins.coordinates import IN_THE_MAP
from mapglyph.earth.margins.fitting import MarginFit
from mapglyph.earth.margins.graticule import Graticule
from mapglyph.earth.margins.meridians import LONGITUDES, meridians_named
from mapglyph.earth.margins.neatline import Neatline
from mapglyph.earth.name_matches import Matches
from mapglyph.gazetteer.finder import NameFinder
from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.places import Area
from mapglyph.georeference import Georeference, metres_between, parse_crs
from mapglyph.results import SURE, Word

if TYPE_CHECKING:
    import pyproj

SOURCE = "margin coordinates"
_NEAR, _NEAR_METRES = 0.03, 3000  # a town from its name: of the diagonal, and at least
_TO_OVERRULE = 2  # names, and times as many as any other reading has
# So many towns on the sheet, and names read surely, would not all miss each other.
_MANY_TOWNS, _MANY_NAMES = 12, 20


@dataclass(frozen=True)
class _Origin:
    """Where a sheet counts from. With south at the top, both hemispheres seem to be the other."""

    meridian: str
    longitude: float
    south_up: bool = False

    def applied(self, lonlat: np.ndarray) -> np.ndarray:
        lon, lat = (-lonlat if self.south_up else lonlat).T
        return np.column_stack([(lon + self.longitude + 180) % 360 - 180, lat])


def place_by_margins(
    fit: MarginFit,
    neatline: Neatline,
    margin_words: Sequence[Word],
    matches: Matches,
    gazetteer: NameFinder,
    area: Area,
    crs: str | None,
    least_names: int = 0,
) -> tuple[Georeference | None, str]:
    """A georeference and the evidence for it, or None and the reason."""
    datum = parse_crs(crs).geodetic_crs if crs else None
    stated = _stated_origins(datum, margin_words)
    corners = fit.graticule.to_lonlat(neatline.corners)
    others = [_Origin(*meridian) for meridian in LONGITUDES.items()]
    if not any(c.angle.sign for c in fit.coordinates):
        others += [_Origin(x.meridian, x.longitude, south_up=True) for x in others]
    origins = [o for o in dict.fromkeys(stated + others) if _may_lie_in(area, o.applied(corners))]
    if not origins:
        return None, "the coordinates in the margin lie outside --bbox"
    reach = max(_NEAR * float(metres_between(corners[0], corners[2])), _NEAR_METRES)
    votes = _votes(fit.graticule, origins, matches, reach)
    origin = _likeliest(votes, stated or others[:1])
    if origin is None:
        return None, "neither the margin nor the place names settle the prime meridian"
    if votes[origin] < least_names:
        return None, "too few place names confirm what the figures on the sheet mean"
    for rival in fit.rivals:
        if votes[origin] <= _TO_OVERRULE * max(_votes(rival, origins, matches, reach).values()):
            return None, "the coordinates in the margin can be read in two ways"
    if not votes[origin]:
        if fit.statements_of_degrees.min() < 2:
            return None, "the margin's degrees were read only once, and no place name confirms them"
        if not stated and _misses_its_towns(origin.applied(corners), matches, gazetteer):
            return None, "the towns that lie at the margin's coordinates are not on the sheet"
    found = _georeference(fit, origin, datum)
    return found, _evidence(fit, origin, votes[origin], origin in stated, datum)


def likely_meridians(margin_words: Sequence[Word], crs: str | None) -> list[float]:
    """Their longitudes, from those that the sheet or the user names."""
    stated = _stated_origins(parse_crs(crs).geodetic_crs if crs else None, margin_words)
    return list(dict.fromkeys([*(origin.longitude for origin in stated), *LONGITUDES.values()]))


def _votes(
    graticule: Graticule, origins: list[_Origin], matches: Matches, reach: float
) -> dict[_Origin, int]:
    """For each origin, the names that it puts within `reach` metres of a place so named."""
    printed = graticule.to_lonlat(matches.pixels)
    misses = {x: metres_between(x.applied(printed), matches.lonlat) for x in origins}
    return {origin: len(matches.one_each(metres, reach)) for origin, metres in misses.items()}


def _stated_origins(datum: pyproj.CRS | None, words: Sequence[Word]) -> list[_Origin]:
    if datum and datum.prime_meridian and (longitude := _prime_longitude(datum)):
        return [_Origin(datum.prime_meridian.name, longitude)]
    return [_Origin(name, LONGITUDES[name]) for name in sorted(meridians_named(words))]


def _prime_longitude(datum: pyproj.CRS) -> float:
    if (meridian := datum.prime_meridian) is None:
        return 0
    return float(np.degrees(meridian.longitude * float(meridian.unit_conversion_factor)))


def _may_lie_in(area: Area, corners: np.ndarray) -> bool:
    if not area.bbox:
        return True
    (west, south, east, north), own = area.bbox, _bounds(corners)
    sideways = (own[0] - west) % 360 <= (east - west) % 360.001 or (west - own[0]) % 360 <= (
        own[2] - own[0]
    ) % 360
    return sideways and own[1] <= north and own[3] >= south


def _bounds(corners: np.ndarray) -> tuple[float, float, float, float]:
    steps = (corners[:, 0] - corners[0, 0] + 180) % 360 - 180
    west, east = corners[[steps.argmin(), steps.argmax()], 0].tolist()
    return west, float(corners[:, 1].min()), east, float(corners[:, 1].max())


def _likeliest(votes: dict[_Origin, int], presumed: list[_Origin]) -> _Origin | None:
    presumed = [origin for origin in presumed if origin in votes] or list(votes)
    best = max(votes, key=lambda origin: (votes[origin], origin in presumed))
    others = (
        n
        for origin, n in votes.items()
        if abs(origin.longitude - best.longitude) > 1e-3 or origin.south_up != best.south_up
    )
    rival = max(others, default=0)
    if best in presumed:
        return best if votes[best] > rival or (len(presumed) == 1 and not rival) else None
    return best if votes[best] >= _TO_OVERRULE * max(rival, 1) else None


def _misses_its_towns(corners: np.ndarray, matches: Matches, gazetteer: NameFinder) -> bool:
    """The gazetteer has few names in other scripts, so only Latin ones are expected to match."""
    names = sum(x.confidence >= SURE and fold(x.text).isascii() for x in matches.labels)
    return names >= _MANY_NAMES and gazetteer.count_within(_bounds(corners)) >= _MANY_TOWNS


def _georeference(fit: MarginFit, origin: _Origin, datum: pyproj.CRS | None) -> Georeference:
    """In the sheet's own projection, in which an affine fit is all that it needs."""
    import pyproj

    datum = datum or parse_crs("EPSG:4326")
    shift = _Origin(origin.meridian, origin.longitude - _prime_longitude(datum), origin.south_up)
    projection = fit.graticule.projection.moved(shift.longitude, origin.south_up)
    assert datum.ellipsoid
    axes = f" +a={datum.ellipsoid.semi_major_metre} +b={datum.ellipsoid.semi_minor_metre}"
    plane = pyproj.Proj(projection.definition + axes)
    places = np.column_stack(plane(*shift.applied(fit.lonlat).T))
    system = pyproj.crs.ProjectedCRS(
        plane.crs.coordinate_operation, "The sheet's projection", geodetic_crs=datum
    )
    return Georeference(fit.control_points(places), system.to_wkt(), SOURCE, fit.graticule.order)


def _evidence(
    fit: MarginFit, origin: _Origin, votes: int, stated: bool, datum: pyproj.CRS | None
) -> str:
    inside = any(figure.side == IN_THE_MAP for figure in fit.figures)
    basis = "" if stated or votes else ", as the sheet names no other meridian"
    return "; ".join(
        [
            f"located from {len(fit.figures)} coordinates in the {'map' if inside else 'margin'}",
            f"longitudes count from {origin.meridian}{basis}"
            + ", and south is at the top" * origin.south_up,
            f"{votes} place name(s) agree" if votes else "no place name confirms the position",
            f"the datum is {datum.name}" if datum else "no datum shift was applied (see --crs)",
        ]
    )
