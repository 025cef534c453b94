"""From pixels to longitude and latitude."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.transformations import (
    POINTS_FOR_ORDER,
    Polynomial,
    Transformation,
    affine_matrix,
    fitted,
)
from mapglyph.transformations import best_order as best_order

if TYPE_CHECKING:
    import pyproj

Ring = tuple[tuple[float, float], ...]  # a polygon's corners, in pixels

LARGEST_COORDINATE = 1e12  # in any unit; larger numbers are damage, and overflow a fit
LEAST_POINTS = {"helmert": 2, "straight": 2, "projective": 4}
_MOST_POINTS = {"thinPlateSpline": 1000, "linear": 1000}  # their cost grows with the cube
_ROUND_TRIP_UNITS = 20_000  # above the error of any inverse projection, in metres or feet
_MIRROR_MISFIT = 0.02  # as bad as longitudes that miss by this share of their range
_LEAST_JUMP = 90  # degrees; closer longitudes that run backward are a mirrored or mistyped sheet
_CUTS_TRIED = 200
# PROJ opens the grids and lists that a system names. A bare name is one of its own files.
_REFERENCE = re.compile(
    r"""(?:(?:grids|init|file|model)\s*=\s*"*|PARAMETERFILE\s*[\[(][^,]{0,200},\s*"|"value"\s*:\s*")"""
    r"""[^\s"<]{0,500}[/\\]|(?:<(?:SRS|WKT)[^>]{0,200}>|Projection=")\s*(?:[./\\]|\w+://|\w:)""",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class ControlPoint:
    """A pixel position, and the same spot in the map's system with east (or longitude) first."""

    x: float
    y: float
    east: float
    north: float
    name: str = ""


@dataclass(frozen=True)
class Georeference:
    """A transformation fitted to control points. `source` says where they came from.

    It places the pixels that lie inside `mask`, or all if there is none, and outside every one of
    `holes`. `other_maps` share the page, each with its own fit and mask.
    """

    control_points: tuple[ControlPoint, ...]
    crs: str
    source: str
    order: int = 1
    method: str = "polynomial"  # or a key of transformations.METHODS
    mask: Ring = ()
    holes: tuple[Ring, ...] = ()
    other_maps: tuple[Georeference, ...] = ()

    def to_lonlat(self, points: np.ndarray) -> np.ndarray:
        """Pixels (n, 2) to WGS84 longitude and latitude (n, 2). NaN off every map or the globe."""
        points = np.asarray(points, float)
        lonlat, owners = np.full(points.shape, np.nan), self._owners(points)
        for index in np.unique(owners[owners >= 0]):
            lonlat[owners == index] = self.maps[index].unmasked_lonlat(points[owners == index])
        return lonlat

    def unmasked_lonlat(self, points: np.ndarray) -> np.ndarray:
        """As `to_lonlat`, by this map's fit alone and wherever the pixels lie."""
        return self._lonlat(self.to_system(points))

    def to_system(self, points: np.ndarray) -> np.ndarray:
        """Pixels (n, 2) to east and north in `crs`, by this map's fit alone."""
        return self._fit(np.asarray(points, float))

    @property
    def maps(self) -> tuple[Georeference, ...]:
        return (self, *self.other_maps)

    def map_at(self, point: tuple[float, float]) -> Georeference | None:
        """The map that a pixel belongs to. Where masks overlap, the smallest has it."""
        owner = self._owners(np.array([point], float))[0]
        return self.maps[owner] if owner >= 0 else None

    @cached_property
    def pixels(self) -> np.ndarray:
        return np.array([(p.x, p.y) for p in self.control_points], float).reshape(-1, 2)

    @cached_property
    def places(self) -> np.ndarray:
        """The control points in `crs`. Longitudes run on past 180 where the sheet does."""
        places = np.array([(p.east, p.north) for p in self.control_points], float).reshape(-1, 2)
        return unwrapped(self.pixels, places) if self._system.is_geographic else places

    def control_lonlat(self) -> np.ndarray:
        return self._lonlat(self.places)

    def residuals(self) -> np.ndarray:
        """How far, in metres, the fit puts each control point from its given place."""
        return metres_between(self.unmasked_lonlat(self.pixels), self.control_lonlat())

    def misses_in_pixels(self) -> np.ndarray:
        """The residuals as (n, 2) steps on the scan."""
        steps = affine_matrix(self.pixels, self.places)[:, :2]
        return np.asarray((self.places - self.to_system(self.pixels)) @ np.linalg.pinv(steps).T)

    def metres_apart(self, place: np.ndarray, other: np.ndarray) -> float:
        """Between two positions in `crs`."""
        return float(metres_between(*self._lonlat(np.array([place, other]))))

    def checked(self, name: object) -> Georeference:
        """Itself, if it can place a sheet; otherwise an error about `name`."""
        system = parse_crs(self.crs, name)
        to_wgs84(system, name)
        least = LEAST_POINTS.get(self.method, 3)
        table = [(p.x, p.y, p.east, p.north) for p in self.control_points]
        if len(table) < least or not (np.abs(table) < LARGEST_COORDINATE).all():
            raise MapglyphError(f"{name}: at least {least} control points with numbers are needed")
        if len(table) > (most := _MOST_POINTS.get(self.method, len(table))):
            raise MapglyphError(f"{name}: {len(table)} control points are over the limit of {most}")
        for points in (self.pixels, self.places):
            spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
            if spread[0] == 0 or (least > 2 and spread[1] <= 1e-4 * spread[0]):
                raise MapglyphError(f"{name}: the control points lie on one line")
        # The corners of a world map, and the margins of one in degrees, are off the globe.
        far_off = system.is_geographic and (np.abs(self.places) > (720, 180)).any()
        middle = self._lonlat(self.places.mean(axis=0, keepdims=True))
        if far_off or (np.isnan(middle).any() and np.isnan(self.control_lonlat()).mean() > 0.5):
            raise MapglyphError(f"{name}: the coordinates do not fit the system {system.name}")
        terms = Polynomial(self.pixels, self.places, self.order).terms(self.pixels)
        if self.order > 1 and np.linalg.matrix_rank(terms, tol=1e-2) < POINTS_FOR_ORDER[self.order]:
            return replace(self, order=self.order - 1).checked(name)  # two rows fix no curve
        return replace(self, other_maps=tuple(other.checked(name) for other in self.other_maps))

    def _owners(self, points: np.ndarray) -> np.ndarray:
        """For each pixel, the index of its map, or -1."""
        owners = np.full(len(points), -1)
        for index, one in sorted(enumerate(self.maps), key=lambda pair: -_area(pair[1].mask)):
            held = _inside(one.mask, points) if one.mask else np.ones(len(points), bool)
            for hole in one.holes:
                held &= ~_inside(hole, points)
            owners[held] = index
        return owners

    @cached_property
    def _fit(self) -> Transformation:
        return fitted(self.pixels, self.places, self.method, self.order)

    @cached_property
    def _system(self) -> pyproj.CRS:
        return parse_crs(self.crs)

    @cached_property
    def _transformer(self) -> pyproj.Transformer:
        return to_wgs84(self._system)

    @cached_property
    def _repeats_sideways(self) -> bool:
        return repeats_sideways(self._system)

    def _lonlat(self, places: np.ndarray) -> np.ndarray:
        lon, lat = self._transformer.transform(places[:, 0].tolist(), places[:, 1].tolist())
        with np.errstate(invalid="ignore"):
            on_globe = np.isfinite(lon) & (np.abs(lat) <= 90 + 1e-9)
            if not self._repeats_sideways:  # PROJ may wrap a point outside the world's outline
                back = np.transpose(self._transformer.transform(lon, lat, direction="INVERSE"))
                on_globe &= np.hypot(*(back - places).T) < _ROUND_TRIP_UNITS
            lonlat = np.column_stack([(np.array(lon) + 180) % 360 - 180, np.clip(lat, -90, 90)])
        return np.where(on_globe[:, None], lonlat, np.nan)


def unwrapped(pixels: np.ndarray, lonlat: np.ndarray) -> np.ndarray:
    """Longitudes without their jump, if the sheet spans the antimeridian and is not just wide."""
    usable = len(lonlat) > 1 and (np.abs([pixels, lonlat]) < LARGEST_COORDINATE).all()
    if not usable or not _LEAST_JUMP < np.ptp(lonlat[:, 0]) <= 360:
        return lonlat

    def misfit(places: np.ndarray) -> float:
        fit = Polynomial(pixels, places, 1)
        error = np.abs(fit(pixels) - places)[:, 0].mean() / (np.ptp(places[:, 0]) + 1e-9)
        origin, *steps = fit(np.array([(0, 0), (1, 0), (0, 1)]))
        # Four corners fit either way round the globe, but one way mirrors the sheet.
        return float(error + _MIRROR_MISFIT * (np.linalg.det(steps - origin) > -1e-18))

    cuts = np.unique(np.quantile(lonlat[:, 0], np.linspace(0, 1, _CUTS_TRIED), method="lower"))
    ways = (lonlat + np.outer(lonlat[:, 0] < cut, (360, 0)) for cut in cuts)
    return min(ways, key=lambda places: round(misfit(places), 6))


def projected(
    pixels: np.ndarray,
    lonlat: np.ndarray,
    system: pyproj.CRS,
    datum: pyproj.CRS | str = "EPSG:4326",
    name: object = "--crs",
) -> np.ndarray:
    """Control points in `system`, without a jump at the antimeridian."""
    import pyproj

    to_wgs84(system, name)
    over = repeats_sideways(system)
    transformer = pyproj.Transformer.from_crs(datum, system, always_xy=True, force_over=over)
    return np.column_stack(transformer.transform(*unwrapped(pixels, lonlat).T.tolist()))


def repeats_sideways(system: pyproj.CRS) -> bool:
    """Whether meridians are upright lines, so that a sheet may run on round the globe."""
    east, _ = to_wgs84(system).transform([37, 37, 99, 99], [10, 50, 10, 50], direction="INVERSE")
    return (
        system.is_geographic or abs(east[0] - east[1]) + abs(east[2] - east[3]) < _ROUND_TRIP_UNITS
    )


def refuse_references(system: str, name: object) -> None:
    """A coordinate system that came with a scan may not send PROJ or GDAL elsewhere."""
    if _REFERENCE.search(system):
        raise MapglyphError(f"{name}: its coordinate system refers to another file or the network")


def _area(ring: Ring) -> float:
    if not ring:
        return np.inf
    x, y = np.transpose(ring)
    return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)


def _inside(ring: Ring, points: np.ndarray) -> np.ndarray:
    import shapely

    return np.asarray(shapely.intersects_xy(shapely.Polygon(ring), *points.T))


def to_wgs84(system: pyproj.CRS, name: object = "--crs") -> pyproj.Transformer:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise MapglyphError(f"{name}: no way from the system {system.name} to WGS84") from error


def parse_crs(text: str, name: object = "--crs") -> pyproj.CRS:
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(text.strip())
    except (pyproj.exceptions.CRSError, ValueError, RecursionError) as error:
        raise MapglyphError(f"{name}: unknown coordinate system {text[:40]!r}") from error
    if not (system.is_geographic or system.is_projected):
        raise MapglyphError(f"{name}: the coordinate system {system.name} is not tied to the earth")
    return system


def metres_between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Great-circle distances between (..., 2) arrays of longitude and latitude."""
    a, b = np.radians(a), np.radians(b)
    half = np.sin((a - b) / 2) ** 2
    chord = half[..., 1] + np.cos(a[..., 1]) * np.cos(b[..., 1]) * half[..., 0]
    return 2 * 6_371_009 * np.arcsin(np.sqrt(np.minimum(chord, 1)))
