"""A map projection and a fit on the paper that put each meridian and parallel where it is drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mapglyph.transformations import POINTS_FOR_ORDER

if TYPE_CHECKING:
    import pyproj

# Misses are shares of the sheet's diagonal.
ON_ITS_LINE = 0.004  # further off, a point is left out
USUAL_MISS = 0.0007
GOOD_FIT = 0.0004  # no other projection, and no bend, need do better than this
_RARER_PROJECTION = 0.7  # times the miss of the commoner one, which it must beat
_NUDGE = 1e-5  # for derivatives
_STEPS, _REWEIGHTINGS = 2, 4
# Paper shrinks unevenly and bends, but little: each of these costs as much as a pixel's miss.
_STRETCH_PER_PIXEL, _BEND_PER_PIXEL = 0.005, 0.02
_CHANGE_PER_PIXEL = 0.2  # likewise, so that what no point fixes stays as it was
_STRETCH_AS_MISS = 1 / 20
# Degrees from the sheet to the standard parallel, if it was cut from a larger map.
_OTHER_CONES = (-8, 8, -16, 16, -26)
_PARALLELS = {
    "lcc": ("lat_1", "lat_0"),
    "eqdc": ("lat_1", "lat_2"),
    "bonne": ("lat_1",),
    "laea": ("lat_0",),
    "eqc": ("lat_ts",),
}
_POWERS = np.array([(1, 0), (0, 1), (0, 0), (2, 0), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2), (0, 3)])


@dataclass(frozen=True)
class Projection:
    """`kind` is PROJ's name for it. `parallel` is the one that is true to scale, if it has one."""

    kind: str
    meridian: float = 0.0
    parallel: float = 0.0

    @property
    def definition(self) -> str:
        parallels = "".join(f" +{key}={self.parallel:.2f}" for key in _PARALLELS.get(self.kind, ()))
        return f"+proj={self.kind} +lon_0={self.meridian:.4f}{parallels}"

    @cached_property
    def _function(self) -> "pyproj.Transformer":
        import pyproj  # slow to load, and many sheets never need it

        return pyproj.Transformer.from_pipeline(f"{self.definition} +ellps=WGS84")

    def forward(self, lonlat: np.ndarray) -> np.ndarray:
        plane = np.column_stack(self._function.transform(lonlat[:, 0], lonlat[:, 1]))
        return np.where(np.isfinite(plane), plane, np.nan)

    def inverse(self, plane: np.ndarray) -> np.ndarray:
        """NaN off the globe. Longitudes run on past 180 where the sheet does."""
        lon, lat = self._function.transform(plane[:, 0], plane[:, 1], direction="INVERSE")
        lon, lat = np.where(np.isfinite([lon, lat]), [lon, lat], np.nan)
        return np.column_stack([(lon - self.meridian + 180) % 360 - 180 + self.meridian, lat])

    def moved(self, east: float, inverted: bool = False) -> "Projection":
        sign = -1 if inverted else 1
        meridian = (sign * self.meridian + east + 180) % 360 - 180
        return Projection(self.kind, meridian, sign * self.parallel)


class Flat(Projection):
    """That of a grid, whose eastings and northings are the plane's own coordinates."""

    def forward(self, lonlat: np.ndarray) -> np.ndarray:
        return lonlat

    def inverse(self, plane: np.ndarray) -> np.ndarray:
        return plane


def projections_at(lon: float, lat: float) -> list[Projection]:
    """The kinds that sheets are drawn in, the commonest first. On a large scale, all that matters
    is whether meridians converge and parallels bend."""
    cones = [lat + shift for shift in (0, *_OTHER_CONES) if 1 < abs(lat + shift) < 89]
    kinds = [("poly", 0.0), ("merc", 0.0), *(("lcc", cone) for cone in cones), ("sinu", 0.0)]
    kinds += [(kind, cone) for kind in ("eqdc", "bonne", "laea") for cone in cones[:1]]
    kinds += [("eqc", lat), ("eqc", 0.0)]
    return [Projection(kind, lon, parallel) for kind, parallel in kinds]


@dataclass(frozen=True, eq=False)
class Ties:
    """Pixels that lie on known lines. Each fixes one coordinate, and says nothing of the other.

    `axes` is 0 on a meridian and 1 on a parallel."""

    points: np.ndarray
    axes: np.ndarray
    values: np.ndarray
    weights: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence["Ties"]) -> "Ties":
        return cls(*map(np.concatenate, zip(*(vars(x).values() for x in parts), strict=True)))

    def __getitem__(self, which: np.ndarray) -> "Ties":
        return Ties(*(column[which] for column in vars(self).values()))

    def __len__(self) -> int:
        return len(self.axes)

    def lines(self, axis: int) -> np.ndarray:
        """The different values on an axis."""
        return np.unique(self.values[self.axes == axis].round(6))


@dataclass(frozen=True, eq=False)
class Graticule:
    """`matrix` takes pixels about `centre`, in units of `size`, to the plane. It has a row for x,
    for y and for the constant, and then for their higher powers if the paper is bent."""

    projection: Projection
    matrix: np.ndarray
    centre: np.ndarray
    size: float

    @classmethod
    def through(
        cls, projection: Projection, pixels: np.ndarray, lonlat: np.ndarray, size: float
    ) -> "Graticule":
        """The affine fit to three or more whole positions."""
        flat = cls(projection, np.zeros((3, 2)), pixels.mean(axis=0), size)
        matrix = np.linalg.pinv(flat._terms(pixels)) @ projection.forward(lonlat)
        return replace(flat, matrix=matrix)

    @property
    def order(self) -> int:
        return int(_POWERS[len(self.matrix) - 1].sum()) or 1

    def bent(self, order: int) -> "Graticule":
        """The same, but free to follow a polynomial of a higher order when it is next fitted."""
        more = max(POINTS_FOR_ORDER[order] - len(self.matrix), 0)
        return replace(self, matrix=np.pad(self.matrix, ((0, more), (0, 0))))

    def to_lonlat(self, pixels: np.ndarray) -> np.ndarray:
        return self.projection.inverse(self._terms(pixels) @ self.matrix)

    def to_pixels(self, lonlat: np.ndarray) -> np.ndarray:
        plane, pixels = self.projection.forward(lonlat), np.tile(self.centre, (len(lonlat), 1))
        steps = np.linalg.inv(self.matrix[:2]) * self.size
        for _ in range(2 * self.order - 1):  # bends are slight, so each step comes much nearer
            pixels = pixels + (plane - self._terms(pixels) @ self.matrix) @ steps
        return pixels

    def at(self, pixels: np.ndarray, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's coordinate on its axis, and how many degrees of it a pixel is there."""
        found, slopes = self.slopes(pixels, axes)
        return found, np.hypot(*slopes.T)

    def slopes(self, pixels: np.ndarray, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's coordinate on its axis, and its rise for a pixel rightward and downward."""
        found, gradients = self._with_gradients(self._terms(pixels), axes)
        return found, gradients @ self.matrix[:2].T / self.size

    def misses(self, ties: Ties) -> np.ndarray:
        """From each point to its line, as a share of `size`. Infinite off the globe."""
        found, pixel = self.at(ties.points, ties.axes)
        return np.fmin(np.abs(ties.values - found) / pixel / self.size, np.inf)

    def misfit(self, ties: Ties, most: float = ON_ITS_LINE) -> float:
        """The mean miss. A point that is further off than `most` counts as only just so."""
        return float(np.minimum(self.misses(ties), most) @ ties.weights / ties.weights.sum())

    def fitted(self, ties: Ties, steps: int = _STEPS) -> "Graticule":
        """By Gauss-Newton steps."""
        fit, terms, count = self, self._terms(ties.points), self.matrix.size
        # With y downward, a matrix that keeps shapes has these two sums at 0.
        priors = np.eye(count)[4:] / _BEND_PER_PIXEL
        priors[:2, :6] = np.array([(1, 0, 0, 1, 0, 0), (0, 1, -1, 0, 0, 0)]) / _STRETCH_PER_PIXEL
        fixed = np.vstack([priors, np.eye(count) / _CHANGE_PER_PIXEL]) / self.size
        for _ in range(steps):
            found, gradients = fit._with_gradients(terms, ties.axes)
            in_metres = ties.weights / np.hypot(*gradients.T)
            rows = (terms[:, :, None] * gradients[:, None]).reshape(-1, count) * in_metres[:, None]
            misses, unwanted = (ties.values - found) * in_metres, priors @ fit.matrix.ravel()
            design = np.vstack([rows, fixed])
            wanted = np.concatenate([misses, -unwanted / self.size, np.zeros(count)])
            if not np.isfinite(design.sum() + wanted.sum()):
                break
            change = np.linalg.lstsq(design, wanted, rcond=None)[0].reshape(-1, 2)
            fit = replace(fit, matrix=fit.matrix + change)
        return fit

    def settled(
        self, ties: Ties, choices: Sequence[Sequence[np.ndarray]] = ()
    ) -> tuple["Graticule", Ties]:
        """A fit that a few wrong points cannot pull. Where a tie has `choices` of points, the
        likeliest first, it moves to another if the rest want it there."""
        fit, trust = self, np.ones(len(ties))
        most = max(map(len, choices), default=1)
        for attempt in range(_REWEIGHTINGS):
            fit = fit.fitted(replace(ties, weights=ties.weights * trust), 1 if attempt else _STEPS)
            if most > 1 and attempt == _REWEIGHTINGS - 2:
                table = np.array([[*x, *[x[0]] * (most - len(x))] for x in choices]).swapaxes(0, 1)
                options = np.array([fit.misses(replace(ties, points=row)) for row in table])
                best = (options + USUAL_MISS * np.arange(most)[:, None]).argmin(axis=0)
                ties = replace(ties, points=table[best, np.arange(len(best))])
            trust = 1 / np.hypot(1, fit.misses(ties) / USUAL_MISS)
        return fit, ties

    def in_best_projection(self, ties: Ties, noise: float = GOOD_FIT) -> "Graticule":
        """Of those that fit about as well, or to within `noise`, the commonest."""
        pixels = self.centre + self.size / 5 * np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])
        lonlat, best, least = self.to_lonlat(pixels), self, math.inf
        if isinstance(self.projection, Flat) or not np.isfinite(lonlat).all():
            return self
        for projection in projections_at(*lonlat[0]):
            fit = Graticule.through(projection, pixels, lonlat, self.size).fitted(ties)
            miss = fit.misfit(ties, 10 * noise) + fit.stretch * _STRETCH_AS_MISS
            if max(miss, noise) < _RARER_PROJECTION * least:
                best, least = fit, miss
            if _RARER_PROJECTION * least <= noise:
                break
        return best

    @property
    def stretch(self) -> float:
        """By what share the paper would have to be longer one way than another."""
        if not self._area < 0:  # mirrored, or off the globe
            return math.inf
        most, least = np.linalg.svd(self.matrix[:2], compute_uv=False)
        return float(most / least - 1)

    @property
    def _area(self) -> float:
        (a, b), (c, d) = self.matrix[:2].tolist()
        return float(a * d - b * c)

    def _terms(self, pixels: np.ndarray) -> np.ndarray:
        units = (pixels - self.centre) / self.size
        return np.asarray((units[:, None] ** _POWERS[: len(self.matrix)]).prod(axis=2))

    def _with_gradients(self, terms: np.ndarray, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's coordinate on its axis, and how that changes over the plane."""
        plane, nudge = terms @ self.matrix, _NUDGE * math.sqrt(abs(self._area))
        nudged = plane + np.array([(0, 0), (nudge, 0), (0, nudge)])[:, None]
        lonlat = self.projection.inverse(nudged.reshape(-1, 2)).reshape(3, -1, 2)
        found = lonlat[:, np.arange(len(axes)), axes]
        return found[0], (found[1:] - found[0]).T / nudge
