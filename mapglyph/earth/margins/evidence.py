"""How much it says for a graticule that a coordinate lies where the graticule wants it."""

from collections.abc import Sequence

import numpy as np

from mapglyph.earth.margins.coordinates import Coordinate

BARE = 0.5  # a weight under which a number shows nothing of being a coordinate
_MOST_FROM_BARE = 1.5  # on one axis, as a kilometre grid has dozens that rise evenly
_TELLING = 4.0  # nats: minutes alone count in full if they would match by chance this seldom
_CROWDED = 0.2  # times its weight, for a value too fine to be lettered at this scale


class Evidence:
    """Coordinates as arrays. Methods also take a row of values for each of several graticules."""

    def __init__(self, coordinates: Sequence[Coordinate]) -> None:
        rows = [
            (c.axis, c.value, c.sign, c.slack, a.period, a.weight, a.step, a.marks == a.units)
            for c in coordinates
            for a in [c.angle]
        ]
        axes, self.values, self._signs, self.slacks, self.periods, self.weights, *rest = np.reshape(
            rows, (-1, 8)
        ).T
        self.axes, self._steps, self._marked = axes.astype(int), rest[0], rest[1] > 0

    def misses(self, expected: np.ndarray) -> np.ndarray:
        """In degrees, to the nearest value that each may stand for."""
        return np.asarray(
            (self.values - expected + self.periods / 2) % self.periods - self.periods / 2
        )

    def support(
        self, expected: np.ndarray, pixel: np.ndarray, leeway: np.ndarray | float = 0
    ) -> np.ndarray:
        """Each one's weight, or 0, if the graticule has `expected` there. `pixel` is in degrees."""
        reach = (self.slacks + leeway) * pixel
        # Minutes count away from the equator and the prime meridian.
        hemisphere = self._signs * ((expected + 180) % 360 - 180) > -reach
        held = (np.abs(self.misses(expected)) < reach) & (hemisphere | (self.periods == 360))
        with np.errstate(invalid="ignore", divide="ignore"):
            telling = np.clip(np.log(self.periods / (2 * self.slacks * pixel)) / _TELLING, 0, 1)
            roomy = self._marked | (self._steps > 2 * self.slacks * pixel)
            return np.where(held, self.weights * telling * np.where(roomy, 1, _CROWDED), 0)

    def total(self, support: np.ndarray) -> np.ndarray:
        bare = self.weights < BARE
        capped = (np.minimum(support @ (bare & (self.axes == a)), _MOST_FROM_BARE) for a in (0, 1))
        return np.asarray(support @ ~bare + sum(capped))
