"""The part of the earth that a sheet covers."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from mapglyph.export.footprints import footprint, sample_pixels
from mapglyph.georeference import Georeference, metres_between
from mapglyph.results import Reading

_SIDE_STEPS = 32  # along the sheet's diagonal, so that curved edges keep their shape
_SAMPLES = 33
_STRAIGHT = 0.0005  # of a footprint's extent: corners that bend it less are left out
_DECIMALS = 6  # a tenth of a metre

Bounds = tuple[float, float, float, float]  # west, south, east, north


@dataclass(frozen=True)
class Coverage:
    """`shape` is in degrees, and runs on past 180° east if the sheet does."""

    shape: shapely.Geometry

    @property
    def bounds(self) -> Bounds:
        """West is more than east across the antimeridian."""
        west, south, east, north = self.shape.bounds
        if east - west >= 360 - 10**-_DECIMALS:
            return -180, south, 180, north
        return west, south, round(east - 360 * (east > 180), _DECIMALS), north

    @property
    def cut(self) -> shapely.Geometry:
        """Parted at the antimeridian, as RFC 7946 asks."""
        halves = (
            shapely.transform(self.shape & shapely.box(at - 180, -90, at + 180, 90), shift)
            for at, shift in ((0, np.asarray), (360, lambda points: points - (360, 0)))
        )
        parts = [part for half in halves for part in shapely.get_parts(half) if part.area]
        return shapely.orient_polygons(shapely.union_all(parts))


def within_neatline(reading: Reading) -> Georeference | None:
    """The sheet's georeference, with the neatline as its mask unless it has its own."""
    found = reading.georeference
    if found is None or found.mask or not reading.neatline:
        return found
    return replace(found, mask=reading.neatline)


def coverage_of(one: Georeference, size: tuple[int, int]) -> Coverage | None:
    """Of the first map, within its mask. None if it lies off the globe."""
    on_sheet = footprint(replace(one, holes=(), other_maps=()), size)
    if not on_sheet.area:
        return None
    edge = max(shapely.get_parts(on_sheet), key=shapely.area).exterior
    ring = one.unmasked_lonlat(np.array(edge.segmentize(np.hypot(*size) / _SIDE_STEPS).coords))
    if np.isfinite(ring).all():
        shape = _enclosed(ring)
    else:  # the corners of a world map
        inside = one.unmasked_lonlat(sample_pixels(one, size, _SAMPLES))
        shape = shapely.MultiPoint(inside).envelope
    if not shape.area:
        return None
    west, south, east, north = shape.bounds
    shape = shape.simplify(_STRAIGHT * min(east - west, north - south))
    turns = 360 * ((round(west, _DECIMALS) + 180) // 360)
    shape = shapely.transform(shape, lambda points: (points - (turns, 0)).round(_DECIMALS))
    return Coverage(shapely.make_valid(shape, method="structure"))


def metres_across(one: Georeference, size: tuple[int, int]) -> float:
    """The sheet's diagonal, at the scale that it has among its control points."""
    here, aside = one.unmasked_lonlat(one.pixels.mean(axis=0) + np.array([(0, 0), (1, 1)]))
    return float(metres_between(here, aside) * np.hypot(*size) / np.sqrt(2))


def _enclosed(ring: np.ndarray) -> shapely.Geometry:
    ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    if abs(ring[-1, 0] - ring[0, 0]) > 180:  # it goes round a pole
        pole = np.copysign(90, ring[:, 1].mean())
        ring = np.vstack([ring, (ring[-1, 0], pole), (ring[0, 0], pole)])
    return shapely.make_valid(shapely.Polygon(ring), method="structure")
