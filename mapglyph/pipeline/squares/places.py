"""Which ways a track's square characters may face, and where along it they stand."""

from dataclasses import dataclass, replace

import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_between, as_complex, direction, points_along

STACKED = -90.0  # the facing of characters in a column
_SLANTED = 14  # degrees off the axes, from which upright characters may step along a slope
_STEPPED_HEADING = 35  # degrees: such strings run rightward or downward
_SHOWS_DIRECTION = 1.5  # text heights: the length of a track that holds more than one character
# Text heights from centre to centre, as a hand sets them. Latin letters and figures are narrower.
_CLOSEST, _CLOSEST_NARROW = 0.65, 0.4
_CROWDING = 1.4  # the chance that is lost for each text height of a step under one


@dataclass(frozen=True)
class Orientation:
    """A track in reading order, and how far its characters are turned from it."""

    track: Track
    facing: float

    @property
    def upright(self) -> float:
        """From 1 for upright characters to -1 for those that are upside down."""
        return float(np.cos(np.radians(self.track.angle + self.facing)))

    def at(self, along: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Centres and angles. Characters turn with a row or a column, and not with a slope."""
        centres, onward = points_along(self.track.path, along)
        headings = np.angle(as_complex(onward), deg=True)
        turns = self.facing in (0, STACKED)
        return centres, np.where(turns, headings, self.track.angle) + self.facing

    def resized(self, factor: float) -> "Orientation":
        return replace(self, track=replace(self.track, height=self.track.height * factor))


def orientations(track: Track) -> list[Orientation]:
    """The likeliest first."""
    both = track, track.reversed()
    ways = [Orientation(way, facing) for way in both for facing in (0.0, STACKED)]
    ways.sort(key=lambda way: -way.upright)
    if track.length < _SHOWS_DIRECTION * track.height:
        # A lone character hardly shows its direction, and most stand upright.
        heading = direction(-ways[0].facing) * track.length / 2
        path = track.path.mean(axis=0) + np.array([-heading, heading])
        ways.insert(0, replace(ways[0], track=replace(track, path=path)))
    elif angle_between(track.angle, 0, 90) > _SLANTED:
        onward = min(both, key=lambda way: angle_between(way.angle, _STEPPED_HEADING))
        ways.insert(1, Orientation(onward, -onward.angle))
    return ways


def best_places(places: np.ndarray, gains: np.ndarray, narrow: np.ndarray) -> list[int]:
    """Of close, rising places in text heights, those that stand apart and gain most together."""
    steps = places[:, None] - places
    closest = np.where(narrow, _CLOSEST_NARROW, _CLOSEST)
    allowed = steps >= (closest[:, None] + closest) / 2
    costs = _CROWDING * np.maximum(1 - steps, 0) * ~(narrow[:, None] | narrow)
    totals, before = gains.astype(float), np.full(len(places), -1)
    for at in range(1, len(places)):
        earlier = np.where(allowed[at], totals - costs[at], 0)
        if earlier.max() > 0:
            before[at] = earlier.argmax()
            totals[at] += earlier.max()
    chosen = [int(totals.argmax())]
    while before[chosen[-1]] >= 0:
        chosen.append(int(before[chosen[-1]]))
    return chosen[::-1]
