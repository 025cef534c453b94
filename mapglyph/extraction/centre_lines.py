"""From the detector's bands to smooth centre lines."""

import math
from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from mapglyph.extraction import band_cells as column
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import distances_along, downward, points_along

_LEAST_CELLS = 4
_LEAST_PEAK = 0.3  # low, as the readers and the judge see it next
_MOST_STRANDS = 24
_DEGREE_SPANS = 1.6, 4.5, 11, 22  # text heights of length, past each of which a curve gains a term
_STRAIGHT = 0.06  # text heights from its chord
_LOOSE_FIT = 0.2  # text heights: a band that strays further from its curve holds several labels


def centre_lines(cells: np.ndarray) -> Iterator[Track]:
    """The runs of text in one connected band, given as rows of `Detection.cells`."""
    if len(cells) < _LEAST_CELLS or cells[:, column.BAND].max() < _LEAST_PEAK:
        return
    track, looseness = _fit(cells)
    if looseness < _LOOSE_FIT:
        yield track
        return
    for _ in range(_MOST_STRANDS):
        if len(cells) < 3 * _LEAST_CELLS:
            return
        path, taken = _trace(cells)
        if taken.sum() >= 3 * _LEAST_CELLS:
            track, looseness = _fit(cells[taken])
            fits = looseness < _LOOSE_FIT or len(path) < 4
            yield track if fits else _track(cells[taken], path, track.height)
        cells = cells[~taken]


def _axis(cells: np.ndarray) -> np.ndarray:
    cos, sin = cells[:, column.BAND] @ cells[:, column.COS : column.SIN + 1]
    angle = np.arctan2(sin, cos) / 2
    return np.array([np.cos(angle), np.sin(angle)])


def _height(cells: np.ndarray) -> float:
    weights = cells[:, column.BAND] ** 2
    return math.exp(cells[:, column.LOG_HEIGHT] @ weights / weights.sum())


def _fit(cells: np.ndarray) -> tuple[Track, float]:
    """A polynomial through the cells, and how loosely they follow it."""
    points, weights = cells[:, :2].astype(float), cells[:, column.BAND].astype(float)
    total, along, height = weights.sum(), _axis(cells), _height(cells)
    centre, down = weights @ points / total, downward(along)
    points -= centre
    u, v = points @ along, points @ down
    first, last = u.min(), u.max()
    span = (last - first + 2) / height
    degree = bisect_left(_DEGREE_SPANS, span)
    terms = np.vander(u / (span * height), degree + 1)
    curve = np.linalg.lstsq(terms * weights[:, None], v * weights, rcond=None)[0]
    stray = math.sqrt((terms @ curve - v) ** 2 @ weights / total)
    ends = np.array([first - 1, last + 1])
    steps = ends if degree < 2 else np.linspace(ends[0], ends[1], int(span) + 2)
    across = np.polyval(curve, steps / (span * height))
    bow = across - (across[0] + (across[-1] - across[0]) * (steps - ends[0]) / (ends[1] - ends[0]))
    if bow.max() - bow.min() < _STRAIGHT * height:  # all that follows is quicker for a line
        steps, across = ends, across[:: len(across) - 1] + bow.sum() / len(bow)
    path = centre + steps[:, None] * along + across[:, None] * down
    return _track(cells, path, height), float(stray / max(height, 10))


def _track(cells: np.ndarray, path: np.ndarray, height: float) -> Track:
    means = np.ones(len(cells), np.float32) @ cells / len(cells)
    ink, grey = (cells[:, tone] - means[tone] for tone in (column.INK, column.GREY))
    peaks = cells[cells[:, column.PEAK] > 0, :2].astype(float)
    return Track(
        path,
        height,
        "detector",
        float(means[column.BAND]),
        bool(ink @ grey > 0.25 * math.sqrt(float(ink @ ink) * float(grey @ grey))),
        tuple(means[column.WRITING].tolist()),
        peaks[np.argsort(peaks @ (path[-1] - path[0]))],
    )


def _trace(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Follow one label both ways from its surest cell. Returns its path and its cells."""
    turn = cells[:, column.COS : column.SIN + 1]
    seed = int(np.argmax(cells[:, column.BAND] * np.minimum(np.hypot(*turn.T), 1)))
    height = max(_height(cells[seed : seed + 1]), 8)
    taken = np.zeros(len(cells), bool)
    taken[seed] = True
    halves = []
    for sign in (-1, 1):
        point, along = cells[seed, :2].astype(float), sign * _axis(cells[seed : seed + 1])
        seen, half = np.zeros(len(cells), bool), []
        while True:
            offsets = cells[:, :2] - point
            u, v = offsets @ along, offsets @ downward(along)
            doubled = np.array([along[0] ** 2 - along[1] ** 2, 2 * along[0] * along[1]])
            near = (np.abs(u) < 0.6 * height) & (np.abs(v) < 0.42 * height) & (turn @ doubled > 0.3)
            if not (near & ~seen).any():
                break
            seen |= near
            point = point + downward(along) * np.average(v[near], weights=cells[near, column.BAND])
            half.append(point)
            axis = _axis(cells[near])
            along = axis * np.sign(axis @ along)
            point = point + along * 0.6 * height
        taken |= seen
        halves.append(half)
    path = np.array(halves[0][:0:-1] + halves[1]).reshape(-1, 2)
    if len(path) >= 4:
        path[1:-1] = (path[:-2] + path[1:-1] + path[2:]) / 3
        path = points_along(path, np.linspace(0, distances_along(path)[-1], len(path) // 2 + 1))[0]
    return path, taken
