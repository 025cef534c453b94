"""Choosing the coordinates that one graticule explains, and judging whether to trust them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from mapglyph.earth.margins.coordinates import Coordinate, coordinates_round
from mapglyph.earth.margins.evidence import BARE, Evidence
from mapglyph.earth.margins.graticule import Graticule, projections_at
from mapglyph.earth.margins.neatline import Neatline
from mapglyph.earth.margins.scales import Scale, Scales
from mapglyph.earth.margins.ticks import lines_near
from mapglyph.georeference import metres_between
from mapglyph.raster.sheet import Sheet
from mapglyph.results import Word

_LATITUDE_SCALES, _LONGITUDE_SCALES, _PAIRS_FITTED = 12, 3, 6
_COMMON_PROJECTIONS = 2
_ROUGH_SHAPE = 1.2  # how far two labels' own positions may misjudge the shape of a degree
_HIGHEST_LATITUDE = 85
_ON_ITS_LINE = 0.004  # of the diagonal: further off, a coordinate is left out
_USUAL_MISS, _REWEIGHTINGS = 0.0007, 4  # of the diagonal
_BETTER_START = 0.6  # times the misfit on the likeliest lines, which other lines must beat
_AS_BAD = 0.8  # times the worst miss: these are left out with it
_GOOD_FIT = 0.0004  # of the diagonal: a rarer projection must do better than this to matter
_RARER_PROJECTION = 0.7  # times the miss of the commoner one, which it must beat
_UNTICKED = 0.15  # the weight in the fit of a coordinate whose line was not found
_MOST_STRETCH = 0.04
_LEAST_ON_AN_AXIS = 3
_LEAST_WEIGHT = 7.0  # as of four corners without marks, and ticks between them
_LEAST_SPREAD = 0.25  # of a side, between the coordinates along it
_LEAST_EXPLAINED = 0.7
_LOOSE_FIT = 0.005  # of the diagonal, by which a quarter of the coordinates may miss
_CLEAR_LEAD = 1.9  # the weight of about one whole coordinate, or two without marks
_OUTVOTE = 3  # statements of the degrees, against a single one that may be misread
_SAME_PLACE = 0.02  # of the diagonal
_SQUARE = 0.04  # how nearly a degree is as wide as high, where a grid's numbers would fit too

_LineFinder = Callable[[Coordinate], list[np.ndarray]]


@dataclass(frozen=True, eq=False)
class MarginFit:
    """Longitudes count from whichever meridian the sheet's do. `points` lie on the lines that
    the `coordinates` name. `rivals` put the sheet elsewhere, and fit nearly as well."""

    graticule: Graticule
    coordinates: tuple[Coordinate, ...]
    points: np.ndarray
    rivals: tuple[Graticule, ...] = ()

    @cached_property
    def _evidence(self) -> Evidence:
        return Evidence(self.coordinates)

    @cached_property
    def misses(self) -> np.ndarray:
        return self.graticule.misses(self.points, self._evidence)

    @cached_property
    def lonlat(self) -> np.ndarray:
        """Of `points`: the printed value on its own axis, and the fitted one on the other."""
        lonlat = self.graticule.to_lonlat(self.points)
        own = np.arange(len(lonlat)), self._evidence.axes
        lonlat[own] += self._evidence.misses(lonlat[own])
        return lonlat

    @cached_property
    def weight(self) -> float:
        support = self._evidence.support(*self.graticule.at(self.points, self._evidence.axes))
        return float(self._evidence.total(support))

    @cached_property
    def words(self) -> frozenset[Word]:
        return frozenset(word for c in self.coordinates for word in c.number.words)

    @property
    def is_close(self) -> np.ndarray:
        """Which points make control points: a coordinate may agree and yet have no line found."""
        misses = np.abs(self.misses)
        return misses <= max(_ON_ITS_LINE / 2 * self.graticule.size, np.quantile(misses, 0.75))

    @cached_property
    def statements_of_degrees(self) -> np.ndarray:
        """How many coordinates give the degrees, on each axis."""
        axes = [c.axis for c in self.coordinates if not c.angle.first and c.angle.weight > BARE]
        return np.bincount(np.array(axes, int), minlength=2)


def fit_margins(
    sheet: Sheet, neatline: Neatline, words: Sequence[Word]
) -> tuple[MarginFit | None, str]:
    """The fit, or why there is none."""
    coordinates = coordinates_round(neatline, words)
    lines = cache(lambda coordinate: lines_near(coordinate, sheet, neatline.corners))
    pairs = sorted(_pairs(coordinates, neatline), key=lambda pair: -pair[0].weight - pair[1].weight)
    ranked: list[MarginFit] = []
    with np.errstate(all="ignore"):  # a wrong pair may run off the globe
        for pair in pairs[:_PAIRS_FITTED]:
            to_matter = max(ranked[0].weight - _CLEAR_LEAD if ranked else 0, _LEAST_WEIGHT / 2)
            if pair[0].weight + pair[1].weight < to_matter:
                break
            # To be a rival, it need not be in its very best projection.
            if (
                ranked
                and (fit := _fit(pair, coordinates, neatline, lines, _COMMON_PROJECTIONS))
                and fit.weight <= ranked[0].weight
            ):
                ranked.append(fit)
            elif (not ranked or fit) and (fit := _fit(pair, coordinates, neatline, lines)):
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


def _pairs(coordinates: list[Coordinate], neatline: Neatline) -> Iterator[tuple[Scale, Scale]]:
    """Scales of longitude and latitude that give a degree its true shape, or a square one."""
    top, right, bottom, left = (math.dist(side[0], side[-1]) for side in neatline.sides)
    longitudes = Scales(coordinates, neatline, 0)
    for latitude in Scales(coordinates, neatline, 1).best(_LATITUDE_SCALES):
        if abs(latitude.middle) + latitude.span / 2 < _HIGHEST_LATITUDE:
            square = latitude.span * (top + bottom) / (left + right)
            true = square / math.cos(math.radians(latitude.middle))
            for span in (true, square)[: 1 + (true > square * _ROUGH_SHAPE)]:
                limits = span / _ROUGH_SHAPE, span * _ROUGH_SHAPE
                yield from ((x, latitude) for x in longitudes.best(_LONGITUDE_SCALES, *limits))


def _fit(
    pair: tuple[Scale, Scale],
    coordinates: list[Coordinate],
    neatline: Neatline,
    lines: _LineFinder,
    tries: int | None = None,
) -> MarginFit | None:
    """In the projection that explains most, and of those the commonest that fits about as well."""
    top, _, bottom, _ = (side[len(side) // 2] for side in neatline.sides)
    centre, north = (top + bottom) / 2, (top - bottom) / pair[1].span
    lonlat = np.array([(pair[0].middle + 180) % 360 - 180, pair[1].middle])
    best, least_miss = None, math.inf
    for projection in projections_at(*lonlat)[:tries]:
        start = Graticule.about(projection, centre, neatline.diagonal, lonlat, north)
        fit = _grown(start, [*pair[0].members, *pair[1].members], coordinates, lines)
        if not fit or fit.graticule.stretch > _MOST_STRETCH or not all(fit.statements_of_degrees):
            continue
        miss = float(np.sqrt(np.mean(fit.misses**2))) / neatline.diagonal
        miss = max(miss + fit.graticule.stretch / 20, _GOOD_FIT)
        gain = fit.weight - best.weight if best else math.inf
        if gain > BARE or (gain > -BARE and miss < _RARER_PROJECTION * least_miss):
            best, least_miss = fit, miss
            if miss <= _GOOD_FIT and _share_explained(fit, coordinates) == 1:
                break
    return best


def _grown(
    graticule: Graticule, seeds: list[Coordinate], all_ways: list[Coordinate], lines: _LineFinder
) -> MarginFit | None:
    """Fit roughly, take in all that agree, and then leave out those that are off their lines."""
    members, evidence = _one_way_each(seeds, [c.angle.weight for c in seeds]), Evidence(all_ways)
    for _ in range(2):
        if len(members) < 2 * _LEAST_ON_AN_AXIS - 1:
            return None
        points = np.array([(lines(c) or [c.foot])[0] for c in members])
        weights = np.array([c.angle.weight * c.number.height / c.slack for c in members])
        graticule = graticule.fitted(points, Evidence(members), weights)
        support = evidence.support(*graticule.at(_feet(all_ways), evidence.axes))
        members = _one_way_each(all_ways, support.tolist())
    while len(members) >= 2 * _LEAST_ON_AN_AXIS:
        fit = _on_their_lines(graticule, members, lines)
        allowed = np.array([c.number.height * (not lines(c)) for c in members])
        excess = np.abs(fit.misses) / (allowed + _ON_ITS_LINE * graticule.size)
        if excess.max() <= 1:
            return fit
        worst = max(np.nan_to_num(excess, nan=np.inf).max() * _AS_BAD, 1)
        members = [c for c, its in zip(members, excess, strict=True) if its < worst]
    return None


def _on_their_lines(
    graticule: Graticule, members: list[Coordinate], lines: _LineFinder
) -> MarginFit:
    """Each starts on its likeliest line or, if that fits badly, on the one nearest to it."""
    found = [lines(c) or [c.foot] for c in members]
    weights = np.minimum(Evidence(members).weights, 1) * [
        1 if lines(c) else _UNTICKED for c in members
    ]
    fit = _settled(graticule, members, found, weights)
    # The rules of a border pass for ticks, and those at both ends bear each other out.
    nearest = [
        sorted(points, key=lambda point: abs((point - c.foot) @ c.along))
        for c, points in zip(members, found, strict=True)
    ]
    differs = any(a[0] is not b[0] for a, b in zip(found, nearest, strict=True))
    if differs and _misfit(fit, weights) > 1:
        other = _settled(graticule, members, nearest, weights)
        return other if _misfit(other, weights) < _BETTER_START * _misfit(fit, weights) else fit
    return fit


def _misfit(fit: MarginFit, weights: np.ndarray) -> float:
    """The mean miss, in usual misses. One that is off its line counts as only just so."""
    misses = np.fmin(np.abs(fit.misses) / fit.graticule.size, _ON_ITS_LINE)
    return float(np.average(misses, weights=weights)) / _USUAL_MISS


def _settled(
    graticule: Graticule,
    members: list[Coordinate],
    found: list[list[np.ndarray]],
    weights: np.ndarray,
) -> MarginFit:
    """Each starts on the first of its lines, and moves to another if the rest want it there."""
    evidence, trust = Evidence(members), np.ones(len(members))
    most = max(map(len, found))
    choices = np.array([points + points[:1] * (most - len(points)) for points in found]).swapaxes(
        0, 1
    )
    points = choices[0]
    for attempt in range(_REWEIGHTINGS):
        graticule = graticule.fitted(points, evidence, weights * trust)
        misses = np.abs(graticule.misses(points, evidence)) / graticule.size
        if attempt == _REWEIGHTINGS - 2:
            options = np.abs([graticule.misses(x, evidence) for x in choices]) / graticule.size
            best = (options + _USUAL_MISS * np.arange(most)[:, None]).argmin(axis=0)
            points, misses = (x[best, np.arange(len(best))] for x in (choices, options))
        trust = np.nan_to_num(1 / np.hypot(1, misses / _USUAL_MISS))
    return MarginFit(graticule, tuple(members), points)


def _one_way_each(ways: list[Coordinate], support: list[float]) -> list[Coordinate]:
    chosen, used = [], set[int]()
    held = [(way, weight) for way, weight in zip(ways, support, strict=True) if weight > 0]
    for way, _ in sorted(held, key=lambda pair: (-pair[1], -pair[0].angle.units)):
        if used.isdisjoint(words := set(map(id, way.number.words))):
            used |= words
            chosen.append(way)
    return chosen


def _feet(coordinates: Sequence[Coordinate]) -> np.ndarray:
    return np.array([c.foot for c in coordinates])


def _doubt(fit: MarginFit, neatline: Neatline) -> str:
    corners = fit.graticule.to_lonlat(neatline.corners)
    spans = np.abs((corners[2] - corners[0] + 180) % 360 - 180)
    for axis, name in enumerate(("longitudes", "latitudes")):
        values = fit.lonlat[[c.axis == axis for c in fit.coordinates], axis]
        spread = np.ptp((values - values[:1] + 180) % 360) if len(values) else 0
        if len(values) < _LEAST_ON_AN_AXIS or not spread > _LEAST_SPREAD * spans[axis]:
            return f"too few {name} were read in the margin"
    if fit.weight < _LEAST_WEIGHT:
        return "the numbers in the margin are not clearly coordinates"
    if np.quantile(np.abs(fit.misses), 0.75) > _LOOSE_FIT * neatline.diagonal:
        return "the coordinates in the margin fit no graticule closely"
    marked = np.mean([c.angle.marks > 0 for c in fit.coordinates])
    if marked < 0.5 and _has_square_degrees(fit.graticule):
        return "the numbers in the margin may be those of a grid"
    return ""


def _contests(rival: MarginFit, fit: MarginFit, neatline: Neatline) -> bool:
    own, other = (x.graticule.to_lonlat(neatline.corners) for x in (fit, rival))
    if metres_between(own, other).mean() < _SAME_PLACE * metres_between(own[0], own[2]):
        return False
    ignores_some = rival.words < fit.words and len(fit.words - rival.words) > 1
    outvoted = (rival.statements_of_degrees == 1) & (fit.statements_of_degrees >= _OUTVOTE)
    return rival.weight > fit.weight - _CLEAR_LEAD and not ignores_some and not outvoted.any()


def _share_explained(fit: MarginFit, coordinates: list[Coordinate]) -> float:
    """Of the numbers in the margin whose marks were read. In the map, these may be feet."""
    outside = (c for c in coordinates if (c.number.middle - c.foot) @ c.outward > 0)
    marked = {c.number.words[0] for c in outside if c.angle.marks and not c.number.words[1:]}
    return len(marked & fit.words) / len(marked) if len(marked) >= 2 * _LEAST_ON_AN_AXIS else 1


def _has_square_degrees(graticule: Graticule) -> bool:
    middle, *aside = graticule.to_lonlat(graticule.centre + np.array([(0, 0), (1, 0), (0, 1)]))
    east, north = np.hypot(*(aside - middle))
    return bool(abs(east / north - 1) < _SQUARE)
