"""Which coordinate system a sheet's grid is in, and where in it the sheet lies."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj

from mapglyph.earth.margins.grid import GridFit, Leading
from mapglyph.earth.margins.on_earth import SOURCE
from mapglyph.earth.margins.wording import Wording
from mapglyph.earth.name_matches import Matches
from mapglyph.earth.system_choice import projected_systems
from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.places import Area
from mapglyph.georeference import Georeference, metres_between, parse_crs

_UNITS = 10.0 ** np.arange(6)  # of the last figure, in the system's metres, yards or feet
_DIAGONALS = 200, 1_500_000  # metres: from a town plan to a country
_WIDEST_AREA = 60  # degrees: a system for the whole world is no sheet's grid
_MOST_SYSTEMS, _MOST_ANCHORS = 200, 40
_BEYOND_ITS_AREA = 0.5  # degrees, as a series runs on over a border
_COMPLETE = 0.7  # of the system's area, which the period of its numbers must span
_AT_LABEL, _AT_LABEL_METRES = 0.03, 1000  # a town from its name: of the diagonal, and at least
_NEARBY_METRES = 10_000  # from the sheet: the town of its title, or one that a road leads to
# The evidence for a position is counted in points. It gets them for a system that is given or
# named, for each axis whose number is printed in full, and for place names.
_STATED, _IN_FULL, _NAME, _NEARBY = 2, 1, 1.5, 1
_ENOUGH, _CLEAR_LEAD = 4, 1
_SAME_PLACE_METRES = 1200  # within which systems differ only in their datums
_DATUM_LEAD = 0.25
_WRONG = 0.02  # of the diagonal


@dataclass(frozen=True, eq=False)
class _System:
    """`stated` is 1 if the user or the margin names it, and a half if the margin may."""

    crs: pyproj.CRS
    stated: float

    @cached_property
    def project(self) -> pyproj.Proj:
        return pyproj.Proj(self.crs)

    @cached_property
    def metres(self) -> float:
        return float(self.crs.axis_info[0].unit_conversion_factor)

    @cached_property
    def bounds(self) -> np.ndarray:
        """The least east and north of the area that it is used in, and then the greatest."""
        if not (area := self.crs.area_of_use):
            return np.array([(0, 0), (1e6, 1e7)]) / self.metres  # as in a zone of UTM
        west, south, east, north = area.bounds
        lon = np.linspace(west - _BEYOND_ITS_AREA, west + (east - west) % 360 + _BEYOND_ITS_AREA, 5)
        lat = np.linspace(south - _BEYOND_ITS_AREA, north + _BEYOND_ITS_AREA, 5).clip(-89, 89)
        places = self.places(np.reshape(np.meshgrid(lon, lat), (2, -1)).T)
        return np.array([np.fmin.reduce(places), np.fmax.reduce(places)])

    def places(self, lonlat: np.ndarray) -> np.ndarray:
        places = np.column_stack(self.project(*lonlat.T))
        return np.where(np.isfinite(places), places, np.nan)

    def holds(self, places: np.ndarray) -> np.ndarray:
        return np.asarray(((places > self.bounds[0]) & (places < self.bounds[1])).all(axis=-1))

    def datum_named(self, wording: Wording) -> float:
        parts = self.crs.geodetic_crs, self.crs.datum, self.crs.ellipsoid
        return sum(wording.share_of(part.name) for part in parts if part)


@dataclass(frozen=True, eq=False)
class _Position:
    """A value of the fit is `(value + offset) * unit` in the system."""

    system: _System
    unit: float
    offset: np.ndarray
    middle: np.ndarray  # the sheet's, in degrees
    names: int
    points: float


def place_by_grid(
    grid: GridFit,
    wording: Wording,
    matches: Matches,
    clusters: Sequence[np.ndarray],
    area: Area,
    crs: str | None,
) -> tuple[Georeference | None, str]:
    """A georeference and the evidence for it, or None and the reason."""
    positions = []
    for system in _systems(wording, matches, clusters, crs):
        with suppress(pyproj.exceptions.ProjError, pyproj.exceptions.CRSError):
            positions += [x for x in _positions(grid, system, matches) if area.holds(*x.middle)]
    if max((x.points for x in positions), default=0) < _ENOUGH:
        is_given = crs and parse_crs(crs).is_projected
        lacking = "their leading figures" if is_given else "their coordinate system (see --crs)"
        return None, f"the margin has grid numbers, but nothing settles {lacking}"
    datums = {x: x.system.datum_named(wording) for x in positions if x.points > _ENOUGH - 2}
    best = max((x for x in datums if x.points >= _ENOUGH), key=lambda x: x.points + datums[x])
    here = [x for x in datums if metres_between(x.middle, best.middle) < _SAME_PLACE_METRES]
    here = [x for x in here if np.isclose(x.unit * x.system.metres, best.unit * best.system.metres)]
    leads = ((best.points - x.points, datums[best] - datums[x]) for x in datums if x not in here)
    if any(points + np.clip(datum, 0, 1) < _CLEAR_LEAD for points, datum in leads):
        return None, "the grid numbers in the margin suit two places (see --crs)"
    named = max(datums[x] for x in here)
    return _on_its_datum(grid, [x for x in here if datums[x] >= named - _DATUM_LEAD])


def _systems(
    wording: Wording, matches: Matches, clusters: Sequence[np.ndarray], crs: str | None
) -> list[_System]:
    if crs and (given := parse_crs(crs)).is_projected:
        return [_System(given, 1)]
    rare = matches.lonlat[np.argsort(matches.namesakes, kind="stable")[:_MOST_ANCHORS]].tolist()
    ranked = []
    for code, name, bounds in projected_systems():
        stated, area = wording.names(name), Area(bbox=bounds)
        if ((bounds[2] - bounds[0]) % 360 or 360) < _WIDEST_AREA:
            near = sum(area.holds(*at) for at in clusters)
            if stated == 1 or near or (stated and any(area.holds(*at) for at in rare)):
                ranked.append((-2 * stated - bool(near), code, stated))
    systems = [
        _System(parse_crs(code), stated) for _, code, stated in sorted(ranked)[:_MOST_SYSTEMS]
    ]
    return [x for x in systems if not crs or x.crs.geodetic_crs == given]


def _positions(grid: GridFit, system: _System, matches: Matches) -> Iterator[_Position]:
    """The numbers as they stand, and with such leading figures as put each place on the sheet."""
    fit = grid.lines.graticule
    middle, labels = fit.to_lonlat(fit.centre[None])[0], fit.to_lonlat(matches.pixels)
    half = np.abs(grid.lines.lonlat - middle).max(axis=0)
    places = system.places(matches.lonlat)
    anchors = np.flatnonzero(system.holds(places))
    anchors = anchors[np.argsort(matches.namesakes[anchors], kind="stable")[:_MOST_ANCHORS]]
    as_printed = np.array(
        [x[-1].as_printed(at) for x, at in zip(grid.leading, middle, strict=True)]
    )
    # A figure that was read only once may be wrong, so names can overrule it.
    surest = [[x for x in known if x.statements > 1][-1] for known in grid.leading]
    for unit in _UNITS:
        metres = unit * system.metres
        if not _DIAGONALS[0] < 2 * np.hypot(*half) * metres < _DIAGONALS[1]:
            continue
        by_names = _offsets(surest, places[anchors] / unit - labels[anchors])
        reach = max(_AT_LABEL * 2 * np.hypot(*half), _AT_LABEL_METRES / metres)
        for offset in np.unique([as_printed, *by_names], axis=0):
            if not system.holds((middle + offset) * unit):
                continue
            spots = places / unit - offset
            names = len(matches.one_each(np.hypot(*(spots - labels).T), reach))
            beyond = np.hypot(*np.maximum(np.abs(spots - middle) - half, 0).T)
            nearby = len(matches.one_each(beyond, _NEARBY_METRES / metres)) > names
            extents = np.ptp(system.bounds, axis=0) / unit
            in_full = sum(map(_is_in_full, grid.leading, middle, offset, extents))
            points = _STATED * system.stated + _IN_FULL * in_full + _NAME * names + _NEARBY * nearby
            if points > _ENOUGH / 2:
                east, north = (middle + offset) * unit
                lonlat = np.array(system.project(east, north, inverse=True))
                yield _Position(system, unit, offset, lonlat, names, points)


def _offsets(known: list[Leading], wanted: np.ndarray) -> np.ndarray:
    """The nearest that the numbers allow."""
    offsets, periods = np.array([(x.offset, x.period) for x in known]).T
    return np.asarray(offsets + periods * np.round((wanted - offsets) / periods))


def _is_in_full(known: list[Leading], middle: float, offset: float, extent: float) -> float:
    """1 if the numbers alone say so, and a half if only one of them does."""
    complete = (
        x for x in known if x.period > _COMPLETE * extent and offset == x.as_printed(middle)
    )
    return min(max((x.statements for x in complete), default=0), 2) / 2


def _on_its_datum(grid: GridFit, positions: list[_Position]) -> tuple[Georeference | None, str]:
    """Where nothing chooses among several, the one that is nearest to them all."""
    fit, found = grid.lines, {}
    for x in positions:
        points = fit.control_points((fit.lonlat + x.offset) * x.unit)
        with suppress(MapglyphError):
            found[x] = Georeference(points, x.system.crs.srs, SOURCE, fit.graticule.order).checked(
                SOURCE
            )
    if not found:
        return None, "the grid's coordinate system is not tied to WGS84"
    ends = fit.graticule.centre + fit.graticule.size * np.array([(0, 0), (0.5, 0)])
    lonlat = np.array([one.to_lonlat(ends) for one in found.values()])
    spreads = metres_between(lonlat[:, None, 0], lonlat[:, 0])
    best = int(spreads.sum(axis=1).argmin())
    (position, one), spread = list(found.items())[best], spreads[best].max()
    name = position.system.crs.name
    if spread > _WRONG * 2 * metres_between(*lonlat[best]):
        return None, f"the grid may be {name}, but other datums are {spread:.0f} m off (see --crs)"
    notes = [
        f"located from {len(fit.figures)} grid numbers in the margin, as {name}",
        f"{position.names} place name(s) agree" * bool(position.names),
        f"another datum would move it by up to {spread:.0f} m (see --crs)" * bool(spread >= 1),
    ]
    return one, "; ".join(filter(None, notes))
