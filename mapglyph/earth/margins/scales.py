"""Runs of coordinates that rise evenly along one axis of a sheet."""

from dataclasses import dataclass

import numpy as np

from mapglyph.earth.margins.coordinates import IN_THE_MAP, Coordinate
from mapglyph.earth.margins.evidence import Evidence
from mapglyph.earth.margins.neatline import Neatline

_LEAST_APART = 0.15  # of a side, for the two coordinates that propose a scale
_UNEVEN = 0.01  # of a side: degrees of a real graticule are not quite equal
_SPANS = 1 / 120, 100  # degrees across a sheet: half a minute, up to a continent
_CONVERGENCE = 2.5  # times the degrees along one side, that the opposite one may have
_ALIKE = 0.02  # of their span, by which two proposals may differ and be one
_PROPOSERS = 160  # the weightiest coordinates


@dataclass(frozen=True, eq=False)
class Scale:
    """The value at the middle of a side, and its rise from the west or south end to the other."""

    middle: float
    span: float
    weight: float
    members: tuple[Coordinate, ...]

    @classmethod
    def between(cls, *sides: "Scale") -> "Scale":
        """Midway between two opposite sides. If they have nothing in common, the weightier."""
        a, b = sides[0], sides[-1]
        alike = 1 / _CONVERGENCE < a.span / b.span < _CONVERGENCE
        if a is b or not alike or abs(a.middle - b.middle) > a.span:
            return max(sides, key=lambda side: side.weight)
        middle, span = (a.middle + b.middle) / 2, (a.span + b.span) / 2
        return cls(middle, span, a.weight + b.weight, a.members + b.members)


class Scales:
    """All that pairs of coordinates propose along one side, or between two opposite ones."""

    def __init__(self, coordinates: list[Coordinate], neatline: Neatline, *sides: int) -> None:
        axis, wanted = sides[0] % 2, (*sides, IN_THE_MAP) if sides[1:] else sides
        own = (c for c in coordinates if c.axis == axis and c.figure.side in wanted)
        self._own = sorted(own, key=lambda c: -c.angle.weight)
        self._evidence = Evidence(self._own)
        ends = np.array([neatline.ends(side) for side in range(4)])
        starts, stops = ends[[max(c.figure.side, axis) for c in self._own]].swapaxes(0, 1)
        steps = stops - starts
        self._lengths = np.hypot(*steps.T)
        self._at = ((self._evidence.feet - starts) * steps).sum(axis=1) / self._lengths**2 - 0.5
        self._middles, self._spans = self._proposed()

    def best(self, count: int, least: float = _SPANS[0], most: float = _SPANS[1]) -> list[Scale]:
        """The weightiest scales with a span in that range. No two have the same members."""
        wanted = (self._spans > least) & (self._spans < most)
        middles, spans = self._middles[wanted, None], self._spans[wanted, None]
        expected, leeway = middles + spans * self._at, _UNEVEN * self._lengths
        support = self._evidence.support(expected, spans / self._lengths, leeway)
        held, weights = support > 0, self._evidence.total(support)
        scales, taken = list[Scale](), np.zeros(len(held), bool)
        while len(scales) < count and not taken.all():
            best = int(np.where(taken, -1, weights).argmax())
            taken |= ~(held & ~held[best]).any(axis=1)
            members = tuple(c for c, its in zip(self._own, held[best], strict=True) if its)
            scales.append(Scale(middles[best, 0], spans[best, 0], weights[best], members))
        return scales

    def _proposed(self) -> tuple[np.ndarray, np.ndarray]:
        at, values, periods = (
            x[:_PROPOSERS] for x in (self._at, self._evidence.values, self._evidence.periods)
        )
        whole = periods == 360
        apart = at - at[whole, None]
        way = np.sign(apart)
        rise = way * (values - values[whole, None]) % periods  # the least that its figures allow
        usable = np.abs(apart) > _LEAST_APART
        spans = rise / np.where(usable, np.abs(apart), 1)
        middles = values[whole, None] - spans * at[whole, None]
        # The pairs of one run propose much the same, and each is costly to weigh.
        usable &= (spans > _SPANS[0]) & (spans < _SPANS[1])
        middles, spans = middles[usable], spans[usable]
        sizes = np.log(spans) // _ALIKE
        cells = sizes + 1j * (middles / np.exp(sizes * _ALIKE) // (_ALIKE / 2))
        distinct = np.sort(np.unique(cells, return_index=True)[1])
        return middles[distinct], spans[distinct]
