"""A graticule to draw on a placed scan, so that a person can compare it with the printed one."""

from typing import Any

import numpy as np

from mapglyph.earth.coverage import Coverage
from mapglyph.export.inversion import pixels_at
from mapglyph.georeference import Georeference

_STEPS = 1, 2, 5, 10, 15, 30  # of seconds, minutes or degrees
_MOST_LINES = 7  # each way
_POINTS = 33  # along a line
_BEYOND = 0.02  # of the coverage, so that the lines along a neatline are drawn too


def graticule_lines(
    one: Georeference, size: tuple[int, int], coverage: Coverage
) -> list[dict[str, Any]]:
    """Each with its `name`, its `axis` (0 for a meridian) and its `points` in pixels."""
    low, high = np.reshape(coverage.shape.bounds, (2, 2))
    low, high = low - _BEYOND * (high - low), high + _BEYOND * (high - low)
    low[1], high[1] = max(low[1], -90), min(high[1], 90)
    steps = [step * unit for unit in (1, 60, 3600) for step in _STEPS]
    lines = []
    for axis in (0, 1):
        start, end = 3600 * low[axis], 3600 * high[axis]
        step = next((s for s in steps if end - start <= _MOST_LINES * s), steps[-1])
        for seconds in range(int(np.ceil(start / step)) * step, int(np.floor(end)) + 1, step):
            lonlat = np.linspace(low, high, _POINTS)
            lonlat[:, axis] = seconds / 3600
            pixels = pixels_at(one, size, lonlat)
            pixels = pixels[np.isfinite(pixels).all(axis=1)].round(1).tolist()
            if len(pixels) > 1:
                lines.append({"name": _name(seconds, axis), "axis": axis, "points": pixels})
    return lines


def _name(seconds: int, axis: int) -> str:
    seconds = (seconds + 180 * 3600) % (360 * 3600) - 180 * 3600
    degrees, rest = divmod(abs(seconds), 3600)
    parts = f"{degrees}°" + f"{rest // 60:02}′" * bool(rest) + f"{rest % 60:02}″" * bool(rest % 60)
    return parts + ("EW", "NS")[axis][seconds < 0] * bool(seconds % (180 * 3600))
