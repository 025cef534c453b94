"""A graticule's figures, wherever they stand, once place names say roughly what they mean."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mapglyph.earth.margins.coordinates import IN_THE_MAP, Coordinate
from mapglyph.earth.margins.evidence import BARE, Evidence, one_way_each
from mapglyph.earth.margins.fitting import MOST_STRETCH, MarginFit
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
_PLACES_TRIED = 3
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
    """Those that suit a sheet at `near`. Minutes that stand alone take the nearest degrees."""
    minutes = [c for c in coordinates if c.angle.first == 1]
    degrees = [round(c.sign * near[c.axis] - c.angle.size) for c in minutes]
    agreeing = [c for c in coordinates if not c.angle.first and abs(c.value - near[c.axis]) < 1]
    return agreeing + [
        replace(c, angle=replace(c.angle, size=whole + c.angle.size, first=0))
        for c, whole in zip(minutes, degrees, strict=True)
        if whole >= 0
    ]


def places_at_degrees(coordinates: list[Coordinate], lonlat: np.ndarray) -> list[np.ndarray]:
    """Those that suit what the margin says twice of one axis, and so may give the other."""
    stated = Counter(
        (c.axis, int(c.value))
        for c in coordinates
        if c.figure.side % 2 == c.axis and not c.angle.first and c.angle.weight > BARE
    )
    twice = {degrees for degrees, count in stated.items() if count > 1}
    suited = [at for at in lonlat if twice & {(0, int(at[0])), (1, int(at[1]))}]
    return suited[:_PLACES_TRIED]


def names_needed(fit: MarginFit) -> int:
    """To confirm a guided fit. One name may lie at the right minutes by chance, but hardly at the
    right degrees too. Clear figures in the map, on lines that were traced, need none."""
    in_the_map = all(figure.side == IN_THE_MAP for figure in fit.figures)
    is_traced = len(fit.ties) > len(fit.figures)
    if in_the_map and is_traced and fit.statements_of_degrees.min() >= _ENOUGH_DEGREES:
        return 0
    has_degrees = {c.axis for c in fit.coordinates if not c.angle.first} == {0, 1}
    has_degrees |= bool(fit.statements_of_degrees.max() > 1)
    return 1 if has_degrees and fit.graticule.stretch < MOST_STRETCH else 2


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
