"""A map projection and an affine fit that put each meridian and parallel where it is drawn."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mapglyph.earth.margins.evidence import Evidence

if TYPE_CHECKING:
    import pyproj

_NUDGE = 1e-5  # of the sheet's diagonal, for derivatives
_STEPS = 2
# Paper shrinks unevenly, but little: a stretch of this share costs as much as a pixel's miss.
_STRETCH_PER_PIXEL = 0.005
# Degrees from the sheet to the standard parallel, if it was cut from a larger map.
_OTHER_CONES = (-8, 8, -16, 16, -26)


@dataclass(frozen=True)
class Projection:
    """`kind` is PROJ's name for it. `parallel` is the one that is true to scale, if it has one."""

    kind: str
    meridian: float
    parallel: float = 0.0

    @property
    def definition(self) -> str:
        key = {"lcc": "lat_1", "bonne": "lat_1", "eqc": "lat_ts"}.get(self.kind)
        standard = f" +{key}={self.parallel:.2f}" if key else ""
        origin = f" +lat_0={self.parallel:.2f}" * (self.kind == "lcc")
        return f"+proj={self.kind} +lon_0={self.meridian:.4f}{standard}{origin}"

    @cached_property
    def function(self) -> "pyproj.Proj":
        import pyproj  # slow to load, and many sheets never need it

        return pyproj.Proj(f"{self.definition} +ellps=WGS84")

    def moved(self, east: float, inverted: bool) -> "Projection":
        sign = -1 if inverted else 1
        meridian = (sign * self.meridian + east + 180) % 360 - 180
        return Projection(self.kind, meridian, sign * self.parallel)


def projections_at(lon: float, lat: float) -> list[Projection]:
    """The kinds that sheets are drawn in, the commonest first. On a large scale, all that matters
    is whether meridians converge and parallels bend."""
    cones = [lat + shift for shift in (0, *_OTHER_CONES) if 1 < abs(lat + shift) < 89]
    kinds = [("poly", 0.0), ("merc", 0.0), *(("lcc", cone) for cone in cones), ("sinu", 0.0)]
    kinds += [*(("bonne", cone) for cone in cones[:1]), ("eqc", lat), ("eqc", 0.0)]
    return [Projection(kind, lon, parallel) for kind, parallel in kinds]


@dataclass(frozen=True, eq=False)
class Graticule:
    """`matrix` (3, 2) takes pixels about `centre`, in units of `size`, to the plane."""

    projection: Projection
    matrix: np.ndarray
    centre: np.ndarray
    size: float

    @classmethod
    def about(
        cls,
        projection: Projection,
        centre: np.ndarray,
        size: float,
        lonlat: np.ndarray,
        north: np.ndarray,
    ) -> "Graticule":
        """True to shape, from one point and the pixels of a degree northward from it."""
        proj = projection.function
        half = np.array([0, 1e-3])
        metres = math.dist(proj(*(lonlat + half)), proj(*(lonlat - half))) / (2 * half[1])
        up = north / (north @ north) * metres * size
        steps = np.column_stack([(-up[1], up[0]), up])
        return cls(projection, np.vstack([steps, proj(*lonlat)]), centre, size)

    def to_lonlat(self, pixels: np.ndarray) -> np.ndarray:
        return self._inverse(self._terms(pixels) @ self.matrix)

    def at(self, pixels: np.ndarray, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's coordinate on its axis, and how many degrees of it a pixel is there."""
        found, gradients = self._with_gradients(pixels, axes)
        return found, np.hypot(*(gradients @ self.matrix[:2].T).T) / self.size

    def misses(self, pixels: np.ndarray, evidence: Evidence) -> np.ndarray:
        """In pixels, from each point to the line of its coordinate. NaN off the globe."""
        found, pixel = self.at(pixels, evidence.axes)
        return np.asarray(evidence.misses(found) / pixel)

    def fitted(self, pixels: np.ndarray, evidence: Evidence, weights: np.ndarray) -> "Graticule":
        """By Gauss-Newton steps. Each point fixes one coordinate, and says nothing of the other."""
        fit, terms = self, self._terms(pixels)
        # With y downward, a matrix that keeps shapes has these two sums at 0.
        stretches = np.array([(1, 0, 0, 1, 0, 0), (0, 1, -1, 0, 0, 0)]) / _STRETCH_PER_PIXEL
        for _ in range(_STEPS):
            found, gradients = fit._with_gradients(pixels, evidence.axes)
            in_metres = weights / np.hypot(*gradients.T)
            rows = (terms[:, :, None] * gradients[:, None]).reshape(-1, 6) * in_metres[:, None]
            misses = evidence.misses(found) * in_metres
            design = np.vstack([rows, stretches / self.size])
            wanted = np.concatenate([misses, -stretches @ fit.matrix.ravel() / self.size])
            if not (np.isfinite(design).all() and np.isfinite(wanted).all()):
                break
            change = np.linalg.lstsq(design, wanted, rcond=None)[0].reshape(3, 2)
            fit = replace(fit, matrix=fit.matrix + change)
        return fit

    @property
    def stretch(self) -> float:
        """By what share the paper would have to be longer one way than another."""
        most, least = np.linalg.svd(self.matrix[:2], compute_uv=False)
        return float(most / least - 1) if np.linalg.det(self.matrix[:2]) < 0 else math.inf

    @cached_property
    def _metres(self) -> float:
        return math.sqrt(abs(np.linalg.det(self.matrix[:2])))

    def _terms(self, pixels: np.ndarray) -> np.ndarray:
        return np.column_stack([(pixels - self.centre) / self.size, np.ones(len(pixels))])

    def _inverse(self, plane: np.ndarray) -> np.ndarray:
        east, north = plane.T.tolist()
        lonlat = np.column_stack(self.projection.function(east, north, inverse=True))
        return np.where(np.isfinite(lonlat), lonlat, np.nan)

    def _with_gradients(
        self, pixels: np.ndarray, axes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each point's coordinate on its axis, and how that changes over the plane."""
        plane, nudge = self._terms(pixels) @ self.matrix, _NUDGE * self._metres
        nudged = plane + np.array([(0, 0), (nudge, 0), (0, nudge)])[:, None]
        found = self._inverse(nudged.reshape(-1, 2)).reshape(3, -1, 2)[
            :, np.arange(len(axes)), axes
        ]
        return found[0], ((found[1:] - found[0] + 180) % 360 - 180).T / nudge
