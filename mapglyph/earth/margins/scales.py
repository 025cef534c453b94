"""Runs of coordinates that rise evenly along one axis of a sheet."""

from dataclasses import dataclass

import numpy as np

from mapglyph.earth.margins.coordinates import Coordinate
from mapglyph.earth.margins.evidence import Evidence
from mapglyph.earth.margins.neatline import Neatline

_LEAST_APART = 0.15  # of a side, for the two coordinates that propose a scale
_UNEVEN = 0.01  # of a side: degrees of a real graticule are not quite equal
_SPANS = 1 / 120, 100  # degrees across a sheet: half a minute, up to a continent
_PROPOSERS = 160  # the weightiest coordinates


@dataclass(frozen=True, eq=False)
class Scale:
    """The value at the middle of a side, and its rise from the west or south end to the other."""

    middle: float
    span: float
    weight: float
    members: tuple[Coordinate, ...]


class Scales:
    """All that pairs of coordinates propose for one axis."""

    def __init__(self, coordinates: list[Coordinate], neatline: Neatline, axis: int) -> None:
        self._own = sorted(
            (c for c in coordinates if c.axis == axis), key=lambda c: -c.angle.weight
        )
        ends = [
            neatline.sides[c.side][[0, -1]][:: 1 if c.side in (0, 3) else -1] for c in self._own
        ]
        starts, stops = np.reshape(ends, (-1, 2, 2)).swapaxes(0, 1)
        steps = stops - starts
        feet, squared = np.reshape([c.foot for c in self._own], (-1, 2)), (steps**2).sum(axis=1)
        self._at = ((feet - starts) * steps).sum(axis=1) / squared - 0.5
        self._lengths, self._evidence = np.sqrt(squared), Evidence(self._own)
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
        return middles[usable], spans[usable]
