"""Choosing the coordinates that one graticule explains, and judging whether to trust them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mapglyph.earth.margins.coordinates import Coordinate, Figure
from mapglyph.earth.margins.evidence import BARE, Evidence, one_way_each
from mapglyph.earth.margins.graticule import ON_ITS_LINE, USUAL_MISS, Graticule
from mapglyph.earth.margins.line_fit import LineFit
from mapglyph.earth.margins.neatline import Neatline
from mapglyph.earth.margins.starts import Start, starts_of
from mapglyph.earth.margins.ticks import UNTICKED, lines_near
from mapglyph.georeference import metres_between
from mapglyph.raster.sheet import Sheet
from mapglyph.results import Word

_STARTS_FITTED = 6
_BETTER_START = 0.6  # times the misfit on the likeliest lines, which other lines must beat
_AS_BAD = 0.8  # times the worst miss: these are left out with it
MOST_STRETCH = 0.04
_LEAST_ON_AN_AXIS = 3
_LEAST_WEIGHT = 7.0  # as of four corners without marks, and ticks between them
_LEAST_SPREAD = 0.25  # of a side, between the coordinates along it
_LEAST_EXPLAINED = 0.7
_LOOSE_FIT = 0.005  # of the diagonal, by which a quarter of the coordinates may miss
_WHOLE_COORDINATE = 1.5  # a weight that takes degrees and minutes, both with their marks
_CLEAR_LEAD = 1.9  # more than one of those, or two without marks
_OUTVOTE = 3  # statements of the degrees, against a single one that may be misread
_SAME_PLACE = 0.02  # of the diagonal
_SQUARE = 0.04  # how nearly a degree is as wide as high, where a grid's numbers would fit too


@dataclass(frozen=True, eq=False)
class MarginFit(LineFit):
    """Longitudes count from whichever meridian the sheet's do. There is one of `coordinates` for
    each figure. `rivals` put the sheet elsewhere, and fit nearly as well."""

    coordinates: tuple[Coordinate, ...]
    rivals: tuple[Graticule, ...] = ()

    @cached_property
    def weight(self) -> float:
        evidence = Evidence(self.coordinates)
        points = self.ties.points[: len(self.coordinates)]
        return float(evidence.total(evidence.support(*self.graticule.at(points, evidence.axes))))

    @cached_property
    def words(self) -> frozenset[Word]:
        return frozenset(word for figure in self.figures for word in figure.number.sources)

    @cached_property
    def statements_of_degrees(self) -> np.ndarray:
        """How many coordinates give the degrees, on each axis."""
        axes = [c.axis for c in self.coordinates if not c.angle.first and c.angle.weight > BARE]
        return np.bincount(np.array(axes, int), minlength=2)


def fit_margins(
    sheet: Sheet, neatline: Neatline, coordinates: list[Coordinate]
) -> tuple[MarginFit | None, str]:
    """The fit, or why there is none."""
    fitter, ranked = _Fitter(sheet, neatline, coordinates), list[MarginFit]()
    with np.errstate(all="ignore"):  # a wrong start may run off the globe
        for start in starts_of(coordinates, neatline)[:_STARTS_FITTED]:
            to_matter = max(ranked[0].weight - _CLEAR_LEAD if ranked else 0, _LEAST_WEIGHT / 2)
            if start.weight >= to_matter and (fit := fitter.fit(start)):
                ranked = sorted([*ranked, fit], key=lambda fit: -fit.weight)
    if not ranked:
        return None, "no longitudes and latitudes in the margin fit a graticule"
    best, *others = ranked
    if doubt := _doubt(best, neatline):
        return None, doubt
    if _share_explained(best, coordinates) < _LEAST_EXPLAINED:
        return None, "too many coordinates in the margin disagree with the rest"
    rivals = tuple(other.graticule for other in others if _contests(other, best, neatline))
    return replace(best, rivals=rivals), ""


class _Fitter:
    def __init__(self, sheet: Sheet, neatline: Neatline, coordinates: list[Coordinate]) -> None:
        self._sheet, self._neatline, self._all = sheet, neatline, coordinates
        self._evidence, self._ticks = Evidence(coordinates), dict[Figure, list[np.ndarray]]()

    def fit(self, start: Start) -> MarginFit | None:
        """The figures suggest a projection, and then their ticks may show a better one."""
        rough = start.graticule()
        if not rough or not (fit := self._grown(rough, start.seeds)):
            return None
        better = fit.graticule.in_best_projection(fit.ties)
        is_stretched = fit.graticule.stretch > better.stretch + MOST_STRETCH / 8
        if better.misfit(fit.ties) < _BETTER_START * fit.graticule.misfit(fit.ties) or is_stretched:
            again = self._grown(better, list(fit.coordinates))
            fit = again if again and again.weight > fit.weight - BARE else fit
        return fit if fit.graticule.stretch <= MOST_STRETCH else None

    def _lines(self, graticule: Graticule, members: list[Coordinate]) -> list[list[np.ndarray]]:
        if fresh := [c for c in members if c.figure not in self._ticks]:
            evidence, corners = Evidence(fresh), self._neatline.corners
            for c, slope in zip(
                fresh, graticule.slopes(evidence.feet, evidence.axes)[1], strict=True
            ):
                self._ticks[c.figure] = lines_near(c.figure, self._sheet, corners, slope)
        return [self._ticks[c.figure] for c in members]

    def _grown(self, graticule: Graticule, members: list[Coordinate]) -> MarginFit | None:
        """Fit roughly, take in all that agree, and then leave out those off their lines."""
        everyone = self._evidence
        for _ in range(2):
            if len(members) < 2 * _LEAST_ON_AN_AXIS - 1:
                return None
            ties, lines = Evidence(members).ties(graticule), self._lines(graticule, members)
            points = [(x or [foot])[0] for x, foot in zip(lines, ties.points, strict=True)]
            weights = ties.weights * [c.figure.number.height / c.figure.slack for c in members]
            graticule = graticule.fitted(replace(ties, points=np.array(points), weights=weights))
            support = everyone.support(*graticule.at(everyone.feet, everyone.axes))
            members = one_way_each(self._all, support)
        while len(members) >= 2 * _LEAST_ON_AN_AXIS:
            lines = self._lines(graticule, members)
            fit = _on_their_lines(graticule, members, lines)
            heights = np.array([c.figure.number.height for c in members]) / graticule.size
            excess = fit.misses / (heights * [not found for found in lines] + ON_ITS_LINE)
            if excess.max() <= 1:
                return fit
            worst = max(excess.max() * _AS_BAD, 1)
            members = [c for c, its in zip(members, excess, strict=True) if its < worst]
        return None


def _on_their_lines(
    graticule: Graticule, members: list[Coordinate], lines: list[list[np.ndarray]]
) -> MarginFit:
    """Each starts on its likeliest line or, if that fits badly, on the one nearest to it."""
    figures, ties = tuple(c.figure for c in members), Evidence(members).ties(graticule)
    weights = np.minimum(ties.weights, 1) * [1 if found else UNTICKED for found in lines]

    def settled(choices: list[list[np.ndarray]]) -> MarginFit:
        start = replace(ties, points=np.array([points[0] for points in choices]), weights=weights)
        return MarginFit(*graticule.settled(start, choices), figures, tuple(members))

    likeliest = [found or [figure.foot] for found, figure in zip(lines, figures, strict=True)]
    fit = settled(likeliest)
    # The rules of a border pass for ticks, and those at both ends bear each other out.
    nearest = [
        sorted(points, key=lambda point: abs((point - figure.foot) @ figure.along))
        for figure, points in zip(figures, likeliest, strict=True)
    ]
    differs = any(a[0] is not b[0] for a, b in zip(likeliest, nearest, strict=True))
    if differs and (misfit := fit.graticule.misfit(fit.ties)) > USUAL_MISS:
        other = settled(nearest)
        return other if other.graticule.misfit(other.ties) < _BETTER_START * misfit else fit
    return fit


def _doubt(fit: MarginFit, neatline: Neatline) -> str:
    spans = np.ptp(fit.graticule.to_lonlat(neatline.corners), axis=0)
    for axis, name in enumerate(("longitudes", "latitudes")):
        values = fit.ties.values[fit.ties.axes == axis]
        if len(values) < _LEAST_ON_AN_AXIS or not np.ptp(values) > _LEAST_SPREAD * spans[axis]:
            return f"too few {name} were read in the margin"
    if fit.weight < _LEAST_WEIGHT or not all(fit.statements_of_degrees):
        return "the numbers in the margin are not clearly coordinates"
    if np.quantile(fit.misses, 0.75) > _LOOSE_FIT:
        return "the coordinates in the margin fit no graticule closely"
    marked = np.mean([c.angle.marks > 0 for c in fit.coordinates])
    if marked < 0.5 and _has_square_degrees(fit.graticule):
        return "the numbers in the margin may be those of a grid"
    return ""


def _contests(rival: MarginFit, fit: MarginFit, neatline: Neatline) -> bool:
    own, other = (x.graticule.to_lonlat(neatline.corners) for x in (fit, rival))
    if metres_between(own, other).mean() < _SAME_PLACE * metres_between(own[0], own[2]):
        return False
    ignored = len(fit.words - rival.words) > 1 or fit.weight - rival.weight > _WHOLE_COORDINATE
    ignores_some = rival.words < fit.words and ignored
    outvoted = (rival.statements_of_degrees <= 1) & (fit.statements_of_degrees >= _OUTVOTE)
    is_weak = ignores_some or outvoted.any() or not all(rival.statements_of_degrees)
    return rival.weight > fit.weight - _CLEAR_LEAD and not is_weak


def _share_explained(fit: MarginFit, coordinates: list[Coordinate]) -> float:
    """Of the numbers that fit, and those in the margin that have marks and do not."""
    marked = (c.figure for c in coordinates if c.angle.marks and c.figure.is_outside)
    strays = {x.number.sources[0] for x in marked if not x.number.sources[1:]} - fit.words
    return len(fit.words) / (len(fit.words) + len(strays))


def _has_square_degrees(graticule: Graticule) -> bool:
    middle, *aside = graticule.to_lonlat(graticule.centre + np.array([(0, 0), (1, 0), (0, 1)]))
    east, north = np.hypot(*(aside - middle))
    return bool(abs(east / north - 1) < _SQUARE)
