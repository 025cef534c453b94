"""From pixels to longitude and latitude."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mapglyph.errors import MapglyphError

if TYPE_CHECKING:
    import pyproj

POINTS_FOR_ORDER = {1: 3, 2: 6, 3: 10}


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
    """A polynomial of `order` fitted to control points. `source` says where they came from."""

    control_points: tuple[ControlPoint, ...]
    crs: str
    source: str
    order: int = 1

    def to_lonlat(self, points: np.ndarray) -> np.ndarray:
        """Pixels (n, 2) to WGS84 longitude and latitude (n, 2)."""
        return self._lonlat(self._fit(np.asarray(points, float)))

    def control_lonlat(self) -> np.ndarray:
        return self._lonlat(self._table[:, 2:])

    def residuals(self) -> np.ndarray:
        """How far, in metres, the fit puts each control point from its given place."""
        return metres_between(self.to_lonlat(self._table[:, :2]), self.control_lonlat())

    def checked(self, name: object) -> Georeference:
        """Itself, if it can place a sheet; otherwise an error about `name`."""
        pixels, places = self._table[:, :2], self._table[:, 2:]
        if len(pixels) < 3 or not np.isfinite(self._table).all():
            raise MapglyphError(f"{name}: at least 3 control points with numbers are needed")
        for points in (pixels, places):
            spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
            if spread[1] <= 1e-4 * spread[0]:
                raise MapglyphError(f"{name}: the control points lie on one line")
        system = parse_crs(self.crs, name)
        lonlat = self.control_lonlat()
        if not (np.abs(lonlat) <= (540, 90.5)).all():
            raise MapglyphError(f"{name}: the coordinates do not fit the system {system.name}")
        rank = np.linalg.matrix_rank(self._fit.terms(pixels), tol=1e-2)
        if rank < POINTS_FOR_ORDER[self.order]:  # two rows of points cannot fix a curve
            return replace(self, order=self.order - 1).checked(name)
        return self

    @cached_property
    def _table(self) -> np.ndarray:
        rows = [(p.x, p.y, p.east, p.north) for p in self.control_points]
        return np.array(rows, float).reshape(-1, 4)

    @cached_property
    def _fit(self) -> Polynomial:
        places = self._table[:, 2:].copy()
        if parse_crs(self.crs).is_geographic and np.abs(np.abs(places[:, 0]) - 180).max() < 90:
            places[:, 0] %= 360  # a sheet that spans the antimeridian
        return Polynomial(self._table[:, :2], places, self.order)

    @cached_property
    def _transformer(self) -> pyproj.Transformer:
        from pyproj import Transformer

        return Transformer.from_crs(parse_crs(self.crs), "EPSG:4326", always_xy=True)

    def _lonlat(self, places: np.ndarray) -> np.ndarray:
        lon, lat = self._transformer.transform(places[:, 0].tolist(), places[:, 1].tolist())
        with np.errstate(invalid="ignore"):
            return np.column_stack([(np.array(lon) + 180) % 360 - 180, lat])


class Polynomial:
    """A least-squares mapping from one plane to another."""

    def __init__(self, sources: np.ndarray, targets: np.ndarray, order: int) -> None:
        self._centre, self._scale = sources.mean(axis=0), sources.std(axis=0) + 1e-12
        self._order = order
        self._coefficients = np.linalg.lstsq(self.terms(sources), targets, rcond=None)[0]

    def terms(self, points: np.ndarray) -> np.ndarray:
        x, y = ((points - self._centre) / self._scale).T
        degrees = range(self._order + 1)
        return np.column_stack(
            [x**i * y**j for i in degrees for j in degrees if i + j <= self._order]
        )

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self.terms(points) @ self._coefficients


def best_order(sources: np.ndarray, targets: np.ndarray) -> int:
    """2 if a curved fit predicts each point from the others clearly better than a flat one."""
    if len(sources) < 8 or not np.isfinite([sources, targets]).all():
        return 1
    errors = []
    for order in (1, 2):
        fit = Polynomial(sources, targets, order)
        terms = fit.terms(sources)
        leverage = np.einsum("ij,ji->i", terms, np.linalg.pinv(terms))
        errors.append(
            np.mean(np.hypot(*(fit(sources) - targets).T) / np.maximum(1 - leverage, 1e-9))
        )
    return 2 if errors[1] < 0.9 * errors[0] else 1


def parse_crs(text: str, name: object = "--crs") -> pyproj.CRS:
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(text.strip())
    except pyproj.exceptions.CRSError as error:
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
