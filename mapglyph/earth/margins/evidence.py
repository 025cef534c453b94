"""How much it says for a graticule that a coordinate lies where the graticule wants it."""

from collections.abc import Sequence

import numpy as np

from mapglyph.earth.margins.angles import Angle
from mapglyph.earth.margins.coordinates import Coordinate
from mapglyph.earth.margins.graticule import Graticule, Ties

BARE = 0.5  # a weight under which a number shows nothing of being a coordinate
_MOST_FROM_BARE = 1.5  # on one axis, as a kilometre grid has dozens that rise evenly
_TELLING = 4.0  # nats: minutes alone count in full if they would match by chance this seldom
_WIDEST_WITH_MINUTES = 2.0  # degrees: on a smaller scale, lines are numbered in whole ones
_CROWDED = 0.2  # times its weight, for a value too fine to be lettered at this scale


class Evidence:
    """Coordinates as arrays. Methods also take a row of values for each of several graticules."""

    def __init__(self, coordinates: Sequence[Coordinate]) -> None:
        angles = [c.angle for c in coordinates]
        rows = [(c.axis, c.value, c.sign, c.figure.slack) for c in coordinates]
        axes, self.values, self._signs, self.slacks = np.reshape(rows, (-1, 4)).T
        self.axes = axes.astype(int)
        self.periods, self.weights, self.steps, self._room = np.reshape(
            [(x.period, x.weight, x.step, _room_for(x)) for x in angles], (-1, 4)
        ).T
        self.feet = np.reshape([c.figure.foot for c in coordinates], (-1, 2))

    def ties(self, graticule: Graticule) -> Ties:
        """At their feet. Those without degrees take the nearest that the graticule allows."""
        found = graticule.to_lonlat(self.feet)[np.arange(len(self.axes)), self.axes]
        return Ties(self.feet, self.axes, found + self.misses(found), self.weights)

    def misses(self, expected: np.ndarray) -> np.ndarray:
        """In degrees, to the nearest value that each may stand for."""
        misses = self.values - expected
        return np.asarray(misses - self.periods * np.rint(misses / self.periods))

    def support(
        self, expected: np.ndarray, pixel: np.ndarray, leeway: np.ndarray | float = 0
    ) -> np.ndarray:
        """Each one's weight, or 0, if the graticule has `expected` there. `pixel` is in degrees."""
        reaches = (self.slacks + leeway) * pixel
        held = np.nonzero(np.abs(self.misses(expected)) < reaches)
        own, reach = held[-1], reaches[held]
        width = 2 * self.slacks[own] * pixel[held]
        # Minutes count away from the equator and the prime meridian.
        hemisphere = self._signs[own] * ((expected[held] + 180) % 360 - 180) > -reach
        telling = np.clip(np.log(self.periods[own] / width) / _TELLING, 0, 1)
        roomy = np.where(np.maximum(self.steps[own], self._room[own]) > width, 1, _CROWDED)
        support = np.zeros(expected.shape)
        support[held] = (
            self.weights[own] * telling * roomy * (hemisphere | (self.periods[own] == 360))
        )
        return support

    def total(self, support: np.ndarray) -> np.ndarray:
        bare = self.weights < BARE
        capped = (np.minimum(support @ (bare & (self.axes == a)), _MOST_FROM_BARE) for a in (0, 1))
        return np.asarray(support @ ~bare + sum(capped))


def _room_for(angle: Angle) -> float:
    """How many degrees wide its number may be on the sheet, if all its marks vouch for it."""
    if angle.marks < angle.units:
        return 0
    return _WIDEST_WITH_MINUTES if angle.units > 1 else np.inf


def one_way_each(ways: Sequence[Coordinate], support: np.ndarray) -> list[Coordinate]:
    """The best supported meaning of each word."""
    chosen, used = [], set[int]()
    held = np.flatnonzero(support > 0).tolist()
    for index in sorted(held, key=lambda index: (-support[index], -ways[index].angle.units)):
        if used.isdisjoint(words := set(map(id, ways[index].figure.number.sources))):
            used |= words
            chosen.append(ways[index])
    return chosen
