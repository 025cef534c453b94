"""A square grid, from the numbers that run evenly along the sides of a sheet.

Most lines have only a few figures of their number, as 76 for 376 km. So the fit is in the unit of
that last figure, and is known but for a multiple of 100, to which longer numbers add."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mapglyph.earth.margins.coordinates import Figure, figures_of, numbers_near, pairs_among
from mapglyph.earth.margins.graticule import Flat, Graticule, Ties
from mapglyph.earth.margins.line_fit import LineFit, fit_to_lines
from mapglyph.earth.margins.neatline import Neatline
from mapglyph.earth.margins.tracing import Tracer
from mapglyph.results import Word

_NUMBER = re.compile(r"[ENXY]?(\d{2,8})[^\W\d]{0,6}", re.IGNORECASE)  # with mE, or Yards
_PUNCTUATION = re.compile(r"[\s.,'\"°′″]")
_PERIOD = 100
_SPACINGS = 2.0, 0.6  # between numbers: in their heights at least, and of a side at most
_NEIGHBOURS = 12  # with which each value proposes a run
_OFF_ITS_RUN = 0.8  # heights
_LEAST_IN_A_RUN, _LEAST_FIGURES = 2, 8
_SAME_SCALE = 0.03
_MOST_LEAN = 0.12  # a tangent: grid north is at most a few degrees from the sheet's
_LEEWAY = 0.025  # of the diagonal
_MOST_STRETCH = 0.02
_MOST_NUMBERS = 800


@dataclass(frozen=True)
class Leading:
    """The figures before the last two on one axis: what to add to the fit, but for a multiple of
    `period`. `statements` is how many numbers say so."""

    offset: float
    period: float
    statements: int

    def as_printed(self, value: float) -> float:
        """The offset, if no figure stands before these in the number at that value of the fit."""
        return self.offset - (value + self.offset) // self.period * self.period


@dataclass(frozen=True, eq=False)
class GridFit:
    """`leading` has what is known of each axis, from the shortest numbers to the longest."""

    lines: LineFit
    leading: tuple[list[Leading], list[Leading]]


@dataclass(frozen=True, eq=False)
class _Value:
    """A number, less some zeros at its end. It has nothing to say of multiples of `period`."""

    figure: Figure
    units: int
    period: int


@dataclass(frozen=True, eq=False)
class _Run:
    """Along one side. `rise` is in units for a pixel, and `start` is at its west or south end."""

    side: int
    start: float
    rise: float
    members: list[_Value]


def fit_grid(neatline: Neatline, words: Sequence[Word], tracer: Tracer) -> GridFit | None:
    values = list(_values(neatline, words))
    runs = [run for side in range(4) for run in _runs(values, neatline, side)]
    chosen = max((_square_with(run, runs) for run in runs), key=_count, default=[])
    members = {value.figure: value for run in chosen for value in run.members}
    if len(members) < _LEAST_FIGURES or not (rough := _rough(chosen, neatline)):
        return None
    fit = fit_to_lines(
        rough, list(members), _ties(list(members.values()), rough), tracer, _LEEWAY * rough.size
    )
    if not fit or len(fit.figures) < _LEAST_FIGURES or fit.graticule.stretch > _MOST_STRETCH:
        return None
    ties = _ties(values, fit.graticule)
    misses, nearest = fit.graticule.misses(ties) * rough.size, dict[Figure, tuple[_Value, float]]()
    for index in np.lexsort(([x.period for x in values], misses)).tolist():  # fewest zeros first
        if misses[index] < (value := values[index]).figure.slack:
            nearest.setdefault(value.figure, (value, ties.values[index]))
    east, north = ([x for its, x in nearest.items() if its.side % 2 == axis] for axis in (0, 1))
    return GridFit(fit, (_leading(east), _leading(north)))


def _values(neatline: Neatline, words: Sequence[Word]) -> Iterator[_Value]:
    """The small figures in front of a number are often read as a word of their own."""
    numbers = numbers_near(neatline, words, bare_inside=True)[:_MOST_NUMBERS]
    for number in (*numbers, *pairs_among(numbers)):
        if match := _NUMBER.fullmatch(_PUNCTUATION.sub("", number.text)):
            figures = match[1]
            zeros = min(len(figures) - len(figures.rstrip("0")), len(figures) - 2)
            yield from (
                _Value(figure, int(figures) // 10**cut, 10 ** (len(figures) - cut))
                for figure in figures_of(number, neatline)
                for cut in range(zeros + 1)
            )


def _runs(values: list[_Value], neatline: Neatline, side: int) -> Iterator[_Run]:
    """The longest at each scale. Numbers that all end in 0 make runs at two."""
    start, end = neatline.ends(side)
    length = float(np.hypot(*(end - start)))
    own = [x for x in values if x.figure.side == side and len(x.figure.number.words) == 1]
    own.sort(key=lambda value: float(value.figure.foot @ (end - start)))
    at = np.array([(value.figure.foot - start) @ (end - start) / length for value in own])
    units, heights = np.reshape([(x.units, x.figure.number.height) for x in own], (-1, 2)).T
    later = at.searchsorted(at + _SPACINGS[0] * heights)[:, None] + np.arange(_NEIGHBOURS)
    first, second = np.nonzero(later < len(own))[0], later[later < len(own)]
    steps, apart = (units[second] - units[first]) % _PERIOD, at[second] - at[first]
    usable = (steps > 0) & (steps <= _PERIOD / 2) & (apart < _SPACINGS[1] * length)
    first, rises = first[usable], (steps / apart)[usable]
    starts = units[first] - rises * at[first]
    for _ in range(3):  # two neighbours fix the scale only roughly, but each fit reaches further
        misses = _wrapped(units - starts[:, None] - rises[:, None] * at)
        held = np.abs(misses) < np.minimum(_OFF_ITS_RUN * heights * rises[:, None], _PERIOD / 20)
        count = np.maximum(held.sum(axis=1), 1)
        middle, shift = held @ at / count, (held * misses).sum(axis=1) / count
        aside = held * (at - middle[:, None])
        tilt = (aside * misses).sum(axis=1) / np.maximum((aside**2).sum(axis=1), 1)
        starts, rises = starts + shift - tilt * middle, rises + tilt
    counts = np.array([len(set(at[row])) for row in held]) * (rises > 0)
    while counts.max(initial=0) >= _LEAST_IN_A_RUN:
        best = int(counts.argmax())
        members = list({own[i].figure: own[i] for i in np.flatnonzero(held[best])}.values())
        yield _Run(side, starts[best], rises[best], members)
        counts[np.abs(rises / rises[best] - 1) < _SAME_SCALE] = 0


def _square_with(run: _Run, runs: list[_Run]) -> list[_Run]:
    """The longest run on each side that has its scale, if there is one for both axes."""
    alike = [other for other in runs if abs(other.rise / run.rise - 1) < _SAME_SCALE]
    by_side = {other.side: other for other in sorted(alike, key=lambda x: len(x.members))}
    return list(by_side.values()) if len({side % 2 for side in by_side}) == 2 else []


def _count(runs: list[_Run]) -> float:
    """Of the numbers that they explain. Where all end in 0, the scale with fewer units leads."""
    return sum(len(run.members) for run in runs) - np.log10(runs[0].rise) if runs else -np.inf


def _rough(runs: list[_Run], neatline: Neatline) -> Graticule | None:
    """Turned as the neatline is, unless opposite sides show that it leans."""
    up = np.diff(neatline.ends(3), axis=0)[0]
    steps = np.column_stack([(-up[1], up[0]), up]) / np.hypot(*up) * runs[0].rise
    centre, middles = neatline.corners.mean(axis=0), np.zeros(2)
    for run in sorted(runs, key=lambda run: len(run.members)):
        axis = run.side % 2
        middles[axis] = run.start + (centre - neatline.ends(run.side)[0]) @ steps[:, axis]
    size, middles = neatline.diagonal, middles % _PERIOD
    upright = Graticule(Flat("grid"), np.vstack([steps * size, middles]), centre, size)
    ties = _ties([value for run in runs for value in run.members], upright)
    near = ties[upright.misses(ties) < _MOST_LEAN]
    return upright.settled(near)[0] if LineFit(upright, near, ()).spans_the_sheet else None


def _ties(values: list[_Value], grid: Graticule) -> Ties:
    feet = np.array([value.figure.foot for value in values])
    axes = np.array([value.figure.side % 2 for value in values])
    found = grid.at(feet, axes)[0]
    units = (found + _wrapped([value.units for value in values] - found)).round()
    return Ties(feet, axes, units, np.ones(len(axes)))


def _leading(values: list[tuple[_Value, float]]) -> list[Leading]:
    """One more figure at a time, as long as most of the numbers that have it agree."""
    known = [Leading(0, _PERIOD, len(values))]
    while True:
        offset, period = known[-1].offset, int(known[-1].period)
        offsets = ((x.units - round(at)) % (10 * period) for x, at in values if x.period > period)
        votes = Counter(its for its in offsets if its % period == offset)
        if not votes or 2 * max(votes.values()) <= votes.total():
            return known
        best, count = votes.most_common(1)[0]
        known.append(Leading(best, 10 * period, count))


def _wrapped(units: np.ndarray) -> np.ndarray:
    return np.asarray((units + _PERIOD / 2) % _PERIOD - _PERIOD / 2)
