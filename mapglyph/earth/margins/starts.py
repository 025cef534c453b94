"""Rough graticules, each from a run of longitudes and a run of latitudes along the neatline."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mapglyph.earth.margins.coordinates import Coordinate
from mapglyph.earth.margins.evidence import Evidence, one_way_each
from mapglyph.earth.margins.graticule import Graticule, Projection
from mapglyph.earth.margins.neatline import Neatline
from mapglyph.earth.margins.scales import Scale, Scales

_LATITUDE_SCALES, _LONGITUDE_SCALES = 12, 3
_ROUGH_SHAPE = 1.2  # how far two labels' own positions may misjudge the shape of a degree
_HIGHEST_LATITUDE = 85
_LEAST_SEEDS = 4
_FIGURE_NOISE = 0.002  # of the diagonal, by which figures stand beside their lines


@dataclass(frozen=True, eq=False)
class Start:
    longitudes: Scale
    latitudes: Scale
    neatline: Neatline

    @property
    def weight(self) -> float:
        return self.longitudes.weight + self.latitudes.weight

    @cached_property
    def seeds(self) -> list[Coordinate]:
        members = self.longitudes.members + self.latitudes.members
        return one_way_each(members, np.array([c.angle.weight for c in members]))

    def graticule(self) -> Graticule | None:
        if len(self.seeds) < _LEAST_SEEDS:
            return None
        middle = np.array([(self.longitudes.middle + 180) % 360 - 180, self.latitudes.middle])
        spans = self.longitudes.span, self.latitudes.span
        lonlat = middle + np.array([(0, 1), (1, 0), (0, -1), (-1, 0)]) * spans / 2
        pixels = np.array([side[len(side) // 2] for side in self.neatline.sides])
        rough = Graticule.through(
            Projection("eqc", *middle), pixels, lonlat, self.neatline.diagonal
        )
        rough = rough.in_best_projection(Evidence(self.seeds).ties(rough), _FIGURE_NOISE)
        return rough if rough.stretch < _ROUGH_SHAPE - 1 else None


def starts_of(coordinates: list[Coordinate], neatline: Neatline) -> list[Start]:
    """The weightiest first."""
    pairs = *_upright(coordinates, neatline), *_leaning(coordinates, neatline)
    starts = (Start(x, y, neatline) for x, y in pairs if _is_short_of_the_pole(y))
    return sorted(starts, key=lambda start: -start.weight)


def _upright(coordinates: list[Coordinate], neatline: Neatline) -> Iterator[tuple[Scale, Scale]]:
    """Scales of longitude and latitude that give a degree its true shape, or a square one."""
    top, right, bottom, left = (math.dist(side[0], side[-1]) for side in neatline.sides)
    longitudes = Scales(coordinates, neatline, 0, 2)
    latitudes = Scales(coordinates, neatline, 1, 3).best(_LATITUDE_SCALES)
    for latitude in filter(_is_short_of_the_pole, latitudes):
        square = latitude.span * (top + bottom) / (left + right)
        true = square / math.cos(math.radians(latitude.middle))
        for span in (true, square)[: 1 + (true > square * _ROUGH_SHAPE)]:
            limits = span / _ROUGH_SHAPE, span * _ROUGH_SHAPE
            yield from ((x, latitude) for x in longitudes.best(_LONGITUDE_SCALES, *limits))


def _leaning(coordinates: list[Coordinate], neatline: Neatline) -> Iterator[tuple[Scale, Scale]]:
    """Where lines lean or converge, opposite sides have scales of their own."""
    in_degrees = [c for c in coordinates if not c.angle.first]
    top, right, bottom, left = (Scales(in_degrees, neatline, side).best(1) for side in range(4))
    if top + bottom and left + right:
        yield Scale.between(*top, *bottom), Scale.between(*left, *right)


def _is_short_of_the_pole(latitudes: Scale) -> bool:
    return abs(latitudes.middle) + latitudes.span / 2 < _HIGHEST_LATITUDE
