"""A graticule's figures, wherever they stand, once place names say roughly what they mean."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mapglyph.earth.margins.coordinates import IN_THE_MAP, Coordinate
from mapglyph.earth.margins.evidence import BARE, Evidence, one_way_each
from mapglyph.earth.margins.fitting import MarginFit
from mapglyph.earth.margins.graticule import Graticule, Projection, Ties
from mapglyph.earth.margins.line_fit import fit_to_lines
from mapglyph.earth.margins.neatline import Neatline
from mapglyph.earth.margins.starts import starts_of
from mapglyph.earth.margins.tracing import Tracer
from mapglyph.georeference import Georeference

# Of the diagonal: how far off a fit may be, by names and by the margin's own figures.
NAMES_LEEWAY, FIGURES_LEEWAY = 0.035, 0.02
_NAMES_NOISE = 0.003
_ORIGINS_TRIED = _STARTS_TRIED = 2
_LEAST_WEIGHT = 1.15  # as of four figures without marks, each on a line that was found
_LEAST_FIGURES = 4
_ENOUGH_DEGREES = 3  # on each axis, so that a misread one is outvoted
_GRAZING = 0.35  # a sine: a line that runs nearly along a side has no figure there
_MOST_CHANCE = 0.3  # that a number without marks would agree wherever it stood


def guides_from_names(
    by_names: Georeference, coordinates: list[Coordinate], origins: Sequence[float], size: float
) -> Iterator[Graticule]:
    """The names' fit, counted from those of the prime meridians that most figures agree with."""
    pixels, lonlat = by_names.pixels, by_names.control_lonlat()
    lonlat[:, 0] = np.unwrap(lonlat[:, 0], period=360)
    axes = np.repeat((0, 1), len(pixels))
    ties = Ties(np.tile(pixels, (2, 1)), axes, lonlat.T.ravel(), np.ones(len(axes)))
    rough = Graticule.through(Projection("eqc", *lonlat.mean(axis=0)), pixels, lonlat, size)
    rough = rough.in_best_projection(ties, _NAMES_NOISE)
    guides = [replace(rough, projection=rough.projection.moved(-east)) for east in origins]
    longitudes = [c for c in coordinates if c.axis == 0]
    weights = [
        sum(c.angle.weight for c in _agreeing(guide, longitudes, NAMES_LEEWAY)) for guide in guides
    ]
    order = np.argsort(np.negative(weights), kind="stable")[:_ORIGINS_TRIED]
    yield from (guides[index] for index in order if weights[index])


def guides_from_figures(coordinates: list[Coordinate], frame: Neatline) -> list[Graticule]:
    """What runs of them suggest, though they may be too few or too unclear to be trusted."""
    likely = [c for c in coordinates if c.figure.side != IN_THE_MAP or c.angle.weight > BARE]
    guides = (start.graticule() for start in starts_of(likely, frame)[:_STARTS_TRIED])
    return list(filter(None, guides))


def with_degrees(coordinates: list[Coordinate], near: np.ndarray) -> list[Coordinate]:
    """The minutes that stand alone, as they would be within half a degree of `near`."""
    minutes = [c for c in coordinates if c.angle.first == 1]
    degrees = [round(c.sign * near[c.axis] - c.angle.size) for c in minutes]
    return [
        replace(c, angle=replace(c.angle, size=whole + c.angle.size, first=0))
        for c, whole in zip(minutes, degrees, strict=True)
        if whole >= 0
    ]


def stands_alone(fit: MarginFit) -> bool:
    """Whether figures in the map, and their lines, need no place name to confirm them."""
    in_the_map = all(figure.side == IN_THE_MAP for figure in fit.figures)
    is_traced = len(fit.ties) > len(fit.figures)
    return in_the_map and is_traced and bool(fit.statements_of_degrees.min() >= _ENOUGH_DEGREES)


def guided_fit(
    guide: Graticule, coordinates: Sequence[Coordinate], tracer: Tracer, leeway: float
) -> MarginFit | None:
    members = _agreeing(guide, coordinates, leeway)
    if len(members) < _LEAST_FIGURES:
        return None
    ways, ties = {c.figure: c for c in members}, Evidence(members).ties(guide)
    fit = fit_to_lines(guide, list(ways), ties, tracer, leeway * guide.size)
    if not fit or len(fit.figures) < _LEAST_FIGURES:
        return None
    found = MarginFit(
        fit.graticule, fit.ties, fit.figures, tuple(map(ways.__getitem__, fit.figures))
    )
    return found if fit.ties.weights[: len(fit.figures)].sum() >= _LEAST_WEIGHT else None


def _agreeing(guide: Graticule, ways: Sequence[Coordinate], leeway: float) -> list[Coordinate]:
    evidence, reach = Evidence(ways), leeway * guide.size
    found, slopes = guide.slopes(evidence.feet, evidence.axes)
    pixel = np.hypot(*slopes.T)
    sides = np.reshape([c.figure.along for c in ways], (-1, 2))
    squarely = np.abs((slopes * sides).sum(axis=1)) / pixel  # how its line meets the neatline
    squarely[[c.figure.side == IN_THE_MAP for c in ways]] = 1
    # Heights, depths and distances abound, so a bare number must be one that a line would have.
    telling = (evidence.steps > reach * pixel) & (
        2 * reach * pixel < _MOST_CHANCE * evidence.periods
    )
    support = evidence.support(found, pixel, reach) * (telling | (evidence.weights > BARE))
    support *= squarely * (squarely > _GRAZING)
    # Of two meanings that are as likely, the one that is nearer its line.
    return one_way_each(ways, support / (1 + np.abs(evidence.misses(found)) / pixel / guide.size))
