"""Where along a track its square characters stand, and which ways they may face."""

import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_between, points_along

_LEAST_GAP = 0.8  # text heights: centres that are closer are halves of one character
_PITCH_PERCENTILE = 35  # below the median, as missed characters lengthen gaps
_USUAL_PITCH = 1.12  # text heights, where the centres do not show it
_END_INSET = 0.4  # text heights from a track's end to its last centre
_MISSED_END = 0.7  # pitches from any centre at which an end has a character of its own
_FOR_EVEN_PITCH = 4  # characters needed to even out their places
_MOST_EVENED = 0.3  # pitches: a place further from the expected one is left alone
_SLANTED = 14  # degrees off the axes, from which upright characters may step along a slope
_STEPPED_HEADING = 35  # degrees: such strings run rightward or downward
# Text heights from centre to centre, as a hand sets them. Latin letters and figures are narrower.
_CLOSEST, _CLOSEST_NARROW = 0.74, 0.45
_CROWDING = 0.6  # the chance that is lost for each text height of a step under one


def seen_places(track: Track) -> list[float]:
    """How far along the track the finder's centres lie, in rising order."""
    steps = np.linspace(0, track.length, int(track.length) + 2)
    line = points_along(track.path, steps)[0]
    return sorted(float(steps[np.hypot(*(line - centre).T).argmin()]) for centre in track.centres)


def expected_places(track: Track) -> np.ndarray:
    """Where the characters should be: at the finder's centres, and evenly wherever it saw none."""
    known = seen_places(track)
    gaps = np.diff(known)
    gaps = gaps[gaps > _LEAST_GAP * track.height]
    pitch = (
        float(np.percentile(gaps, _PITCH_PERCENTILE, method="lower"))
        if len(gaps) > 1
        else _USUAL_PITCH * track.height
    )
    inset = min(_END_INSET * track.height, track.length / 2)
    known += [
        end
        for end in (inset, track.length - inset)
        if all(abs(end - k) > _MISSED_END * pitch for k in known)
    ]
    known = sorted(set(known))
    between = (
        np.linspace(a, b, max(round((b - a) / pitch), 1) + 1)[1:]
        for a, b in zip(known, known[1:], strict=False)
    )
    places = np.concatenate([known[:1], *between])
    if len(places) < _FOR_EVEN_PITCH:
        return places
    # A character of two halves draws the finder to one of them, but the pitch is even.
    steps = np.diff(places)
    before = np.concatenate(
        [
            [2 * places[1] - places[2]],
            places[:-2] + steps[:-1] / 2 + steps[1:] / 2,
            [2 * places[-2] - places[-3]],
        ]
    )
    return np.where(np.abs(before - places) < _MOST_EVENED * pitch, (before + places) / 2, places)


def reading_ways(track: Track) -> list[tuple[Track, float]]:
    """Tracks in reading order, with the turn of their characters; the most upright first."""
    ways = [(way, facing) for way in (track, track.reversed()) for facing in (0.0, -90.0)]
    ways.sort(key=lambda way: angle_between(way[0].angle + way[1], 0))
    if angle_between(track.angle, 0, 90) > _SLANTED:
        way = min(
            (way for way, _ in ways), key=lambda way: angle_between(way.angle, _STEPPED_HEADING)
        )
        ways.insert(1, (way, -way.angle))
    return ways


def best_places(places: np.ndarray, chances: np.ndarray, narrow: np.ndarray) -> list[int]:
    """Of close, rising places in text heights, those that stand apart and read best together."""
    steps = places[:, None] - places
    closest = np.where(narrow, _CLOSEST_NARROW, _CLOSEST)
    allowed = steps >= (closest[:, None] + closest) / 2
    costs = _CROWDING * np.maximum(1 - steps, 0) * ~(narrow[:, None] | narrow)
    totals, before = chances.astype(float), np.full(len(places), -1)
    for at in range(1, len(places)):
        gains = np.where(allowed[at], totals - costs[at], 0)
        if gains.max() > 0:
            before[at] = gains.argmax()
            totals[at] += gains.max()
    chosen = [int(totals.argmax())]
    while before[chosen[-1]] >= 0:
        chosen.append(int(before[chosen[-1]]))
    return chosen[::-1]
