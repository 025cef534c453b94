"""Small geometry on outlines and centre lines, held as (n, 2) arrays of x and y."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from mapglyph.results import Outline

_NINTHS = np.linspace(0, 1, 9)
_QUARTER_TURN = np.array([-1.0, 1.0])
CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)], float)  # clockwise from the top left


def as_outline(points: np.ndarray) -> Outline:
    return tuple((x, y) for x, y in np.round(points.astype(float), 1).tolist())


def as_complex(points: np.ndarray) -> np.ndarray:
    """Points as x + iy, on which a few of numpy's steps do the work of many."""
    return np.ascontiguousarray(points, float).view(complex)[..., 0]


def points_within(points: np.ndarray, others: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Indices (2, pairs) of each point and the others within its reach. Points are x + iy."""
    own, theirs = (shapely.points(part.real, part.imag) for part in (points, others))
    return np.asarray(shapely.STRtree(theirs).query(own, "dwithin", reach)).reshape(2, -1)


def as_shape(outline: Outline | np.ndarray) -> shapely.Geometry:
    """A valid polygon, even from an outline that crosses itself."""
    polygon = shapely.polygons(outline)
    return polygon if polygon.is_valid else polygon.convex_hull


def direction(angle: float) -> np.ndarray:
    """The unit vector at an angle in degrees."""
    return np.array([math.cos(math.radians(angle)), math.sin(math.radians(angle))])


def angle_of(vector: np.ndarray) -> float:
    return math.degrees(math.atan2(vector[1], vector[0]))


def angle_between(a: float, b: float, period: float = 360) -> float:
    return abs((a - b + period / 2) % period - period / 2)


def downward(along: np.ndarray) -> np.ndarray:
    """From reading directions to the directions in which their text's foot lies."""
    return along[..., ::-1] * _QUARTER_TURN


def box(
    centre: Sequence[float] | np.ndarray, angle: float, width: float, height: float
) -> np.ndarray:
    along = direction(angle)
    corners = CORNERS * (width / 2, height / 2)
    return corners @ np.array([along, downward(along)]) + centre


def distances_along(path: np.ndarray) -> np.ndarray:
    corners, distances = as_complex(path), np.zeros(len(path))
    np.abs(corners[1:] - corners[:-1]).cumsum(out=distances[1:])
    return distances


def points_along(path: np.ndarray, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points and unit directions at distances along a path, which runs on past its ends."""
    if len(path) == 2:  # most are, and this is asked very often
        unit = (path[1] - path[0]) / max(math.dist(*path.tolist()), 1e-9)
        return path[0] + distances[:, None] * unit, unit[None].repeat(len(distances), 0)
    corners = as_complex(path)
    steps = corners[1:] - corners[:-1]
    lengths = np.maximum(np.abs(steps), 1e-9)
    starts, units = lengths.cumsum() - lengths, steps / lengths
    segment = starts[1:].searchsorted(distances)
    points = corners[segment] + units[segment] * (distances - starts[segment])
    smooth = np.interp(distances, starts + lengths / 2, units)
    smooth /= np.maximum(np.abs(smooth), 1e-9)
    return points.view(float).reshape(-1, 2), smooth.view(float).reshape(-1, 2)


def ribbon(path: np.ndarray, start: float, end: float, above: float, below: float) -> np.ndarray:
    """The outline of a stretch of a path, with more corners the more it bends."""
    if len(path) == 2:
        ends, along = points_along(path, np.array([start, end, end, start]))
        return ends + downward(along) * np.array([[-above], [-above], [below], [below]])
    points, along = points_along(path, start + _NINTHS * (end - start))
    sag = np.abs((points - points[0]) @ downward(along[4])).max() / max(above + below, 1e-9)
    every = 8 if sag < 0.08 else 2 if sag < 1 else 1
    points, down = points[::every], downward(along[::every])
    return np.vstack([points - down * above, (points + down * below)[::-1]])


def smooth_path(points: np.ndarray, beyond: float = 0.0) -> np.ndarray:
    """A line, or for five points or more an arc, through ordered points and `beyond` their ends."""
    distances = distances_along(points)
    steps, terms = distances / max(distances[-1], 1e-9), 3 if len(points) >= 5 else 2
    curve = np.linalg.lstsq(np.vander(steps, terms), points, rcond=None)[0]
    reach = beyond / max(distances[-1], 1)
    return np.vander(np.linspace(-reach, 1 + reach, 9), terms) @ curve
