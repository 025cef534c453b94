"""From a rough fit and the figures that it explains, to a close fit to the lines that they name."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
import shapely

from mapglyph.earth.margins.coordinates import Figure
from mapglyph.earth.margins.graticule import GOOD_FIT, ON_ITS_LINE, Flat, Graticule, Ties
from mapglyph.earth.margins.ticks import UNTICKED, lines_near
from mapglyph.earth.margins.tracing import Tracer
from mapglyph.georeference import ControlPoint

# Lengths are shares of the diagonal.
_UNLETTERED_REACH = 0.006  # from where the lettered lines put one that has no figure
_BRACED = 0.25  # how far apart along its lines an axis must be fixed, or the sheet could turn
_LEAST_SPREAD = 0.15  # across its lines
_MOST_TRACED = 12  # lines on an axis
_POINTS_ON_A_LINE = 6
_LEAST_TRUE = 0.75  # of the traced points, or else they are roads or another grid
_LEAST_TICKED = 0.7
_NEARLY_FLAT = 1.0  # degrees of latitude; over more, projections differ between the ticks
_BEND_GAIN = 0.7  # times the misfit without the bend
_TIES_FOR_A_TERM = 3


@dataclass(frozen=True, eq=False)
class LineFit:
    """The first `ties` are those of the `figures`, and the rest lie on lines that were traced."""

    graticule: Graticule
    ties: Ties
    figures: tuple[Figure, ...]

    @cached_property
    def misses(self) -> np.ndarray:
        return self.graticule.misses(self.ties)

    @cached_property
    def lonlat(self) -> np.ndarray:
        """Of the ties: the printed value on its own axis, and the fitted one on the other."""
        lonlat = self.graticule.to_lonlat(self.ties.points)
        lonlat[np.arange(len(lonlat)), self.ties.axes] = self.ties.values
        return lonlat

    @property
    def is_tight(self) -> bool:
        """Whether the ticks alone leave nothing to gain."""
        ticked = self.ties.weights[: len(self.figures)] > UNTICKED
        close = self.graticule.misfit(self.ties) < 1.5 * GOOD_FIT
        is_flat = isinstance(self.graticule.projection, Flat)
        is_small = is_flat or np.ptp(self.lonlat[:, 1]) <= _NEARLY_FLAT
        return bool(close and is_small and ticked.mean() > _LEAST_TICKED and self.is_braced)

    @property
    def spans_the_sheet(self) -> bool:
        """Whether each axis has two lines or more, well apart."""
        return all(len(self.ties.lines(axis)) > 1 for axis in (0, 1)) and all(
            np.ptp(across) > _LEAST_SPREAD for across, _ in self._spots
        )

    @property
    def is_braced(self) -> bool:
        """Figures along one row and one column do not tell how the lines lean."""
        return self.spans_the_sheet and any(
            np.ptp(along - np.polyval(np.polyfit(across, along, 1), across)) > _BRACED
            for across, along in self._spots
        )

    @property
    def _spots(self) -> list[np.ndarray]:
        """For each axis, how far its ties lie across its lines, and how far along them."""
        steps = self.graticule.matrix[:2]
        spots = self.ties.points @ steps / np.hypot(*steps[0]) / self.graticule.size
        return [spots[self.ties.axes == axis].T[:: 1 - 2 * axis] for axis in (0, 1)]

    def control_points(self, places: np.ndarray) -> tuple[ControlPoint, ...]:
        """`places` are the ties in some system. One may agree, and yet have no line found."""
        close = self.misses <= max(ON_ITS_LINE / 2, np.quantile(self.misses, 0.75))
        names = [figure.number.text for figure in self.figures]
        names += ["on a line"] * (len(self.ties) - len(names))
        rows = zip(self.ties.points.round(2).tolist(), places.round(3).tolist(), names, strict=True)
        points = (ControlPoint(x, y, east, north, name) for (x, y), (east, north), name in rows)
        return tuple(compress(points, close))


def fit_to_lines(
    rough: Graticule, figures: Sequence[Figure], ties: Ties, tracer: Tracer, leeway: float
) -> LineFit | None:
    """`ties` have each figure's foot and value. `rough` may be `leeway` pixels off."""
    slopes = rough.slopes(ties.points, ties.axes)[1]
    ticks = [
        lines_near(figure, tracer.sheet, tracer.corners, slope)
        for figure, slope in zip(figures, slopes, strict=True)
    ]
    plain = _fit(rough, figures, ties, ticks, [])
    if plain and plain.is_tight:
        return plain
    lettered = list(_lettered(rough, figures, ties, tracer, leeway))
    for _, crossings in lettered:
        for index, point in crossings.items():
            ticks[index] = [point]
    traced = [line for line, _ in lettered]
    if fit := traced and _fit(rough, figures, ties, ticks, traced):
        more = list(_unlettered(fit, tracer))
        return (more and _fit(fit.graticule, figures, ties, ticks, traced + more)) or fit
    return plain


def _fit(
    rough: Graticule,
    figures: Sequence[Figure],
    ties: Ties,
    ticks: list[list[np.ndarray]],
    traced: list[Ties],
) -> LineFit | None:
    """In the best projection, and bent if that fits clearly better. Stray points are left out."""
    choices = [found or [figure.foot] for found, figure in zip(ticks, figures, strict=True)]
    unticked = np.array([not found for found in ticks])
    weights = np.minimum(ties.weights, 1) * np.where(unticked, UNTICKED, 1)
    own = replace(ties, points=np.array([points[0] for points in choices]), weights=weights)
    ties = Ties.joined([own, *traced])
    choices += [[point] for point in ties.points[len(own) :]]
    fit, ties = rough.settled(ties, choices)
    trusted = ties[fit.misses(ties) < 3 * ON_ITS_LINE]
    if not LineFit(fit, trusted, ()).is_braced:
        return None
    fit, ties = fit.in_best_projection(trusted).settled(ties, choices)
    for order in (2, 3):
        bent = fit.bent(order)
        lines = min(len(trusted.lines(axis)) for axis in (0, 1))
        enough = (trusted.weights > UNTICKED).sum() >= _TIES_FOR_A_TERM * len(bent.matrix) - 2
        if fit.misfit(ties) > GOOD_FIT and lines > order and enough and (order < 3 or traced):
            bent, moved = bent.settled(ties, choices)
            if bent.misfit(moved) < _BEND_GAIN * fit.misfit(ties):
                fit, ties = bent, moved
    allowed = np.full(len(ties), ON_ITS_LINE)
    allowed[: len(own)] += unticked * [figure.number.height / fit.size for figure in figures]
    kept = fit.misses(ties) <= allowed
    if traced and (fit.misses(ties)[len(own) :] < ON_ITS_LINE / 2).mean() < _LEAST_TRUE:
        return None
    result = LineFit(fit, ties[kept], tuple(compress(figures, kept)))
    return result if result.figures and result.is_braced else None


def _lettered(
    rough: Graticule, figures: Sequence[Figure], ties: Ties, tracer: Tracer, leeway: float
) -> Iterator[tuple[Ties, dict[int, np.ndarray]]]:
    """The best drawn line that passes a value's figures, and the point at which it passes each."""
    all_slacks = np.array([figure.slack for figure in figures])
    for axis in (0, 1):
        for value in _some(ties.lines(axis), _MOST_TRACED):
            own = np.flatnonzero((ties.axes == axis) & np.isclose(ties.values, value, 0, 1e-5))
            feet, slacks = shapely.points(ties.points[own]), all_slacks[own]
            for points, inked in tracer.lines(rough, axis, value, leeway + max(slacks)):
                line = shapely.LineString(_lengthened(points, leeway))
                beside = shapely.distance(line, feet) < slacks
                if 2 * beside.sum() > len(own):
                    nearest = shapely.get_coordinates(shapely.shortest_line(line, feet))[::2]
                    crossings = dict(zip(own[beside].tolist(), nearest[beside], strict=True))
                    yield _along(points[inked], axis, value), crossings
                    break


def _unlettered(fit: LineFit, tracer: Tracer) -> Iterator[Ties]:
    """The lines between and beyond the lettered ones, at the same spacing."""
    graticule, reach = fit.graticule, _UNLETTERED_REACH * fit.graticule.size
    for axis, (low, high) in enumerate(tracer.extent(graticule)):
        known = fit.ties.lines(axis)
        step = np.diff(known).min()
        first, last = np.ceil((low - known[0]) / step), (high - known[0]) // step
        if not last - first < _MOST_TRACED:
            continue
        for value in known[0] + step * np.arange(first, last + 1):
            if np.abs(known - value).min() > step / 2:
                found = tracer.lines(graticule, axis, value, reach)
                lines = (_along(points[inked], axis, value) for points, inked in found)
                near = [x for x in lines if np.median(graticule.misses(x)) < _UNLETTERED_REACH]
                yield from near[:1]


def _along(points: np.ndarray, axis: int, value: float) -> Ties:
    points = _some(points, _POINTS_ON_A_LINE)
    ones = np.ones(len(points), int)
    return Ties(points, axis * ones, value * ones, 1.0 * ones)


def _lengthened(points: np.ndarray, by: float) -> np.ndarray:
    """A traced line stops short of the neatline if the rough fit's did."""
    steps = points[[0, -1]] - points[[1, -2]]
    ends = points[[0, -1]] + steps / np.hypot(*steps.T)[:, None] * by
    return np.vstack([ends[0], points, ends[1]])


def _some(values: np.ndarray, most: int) -> np.ndarray:
    return values[np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int)]
