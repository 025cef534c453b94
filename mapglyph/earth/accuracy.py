"""How far off a fit to control points is likely to be."""

import numpy as np

from mapglyph.earth.coverage import metres_across
from mapglyph.earth.margins import on_earth
from mapglyph.georeference import LEAST_POINTS, Georeference
from mapglyph.transformations import POINTS_FOR_ORDER, Polynomial, fitted

_MOST_LEFT_OUT = 24  # points, one at a time
_ILL_CONDITIONED = 300  # as of points in two rows, or at the corners alone, which show no bend
_POINTS_TO_SHOW_A_BEND = {1: 8, 2: 40}  # that a fit of this order lacks


def left_out_error(one: Georeference) -> float | None:
    """How far the other control points misplace each one, as a root mean square in metres.

    None if the points are too few to check each other.
    """
    pixels, places = one.pixels, one.places
    if len(pixels) <= LEAST_POINTS.get(one.method, POINTS_FOR_ORDER[one.order]):
        return None
    misses = []
    for index in range(0, len(pixels), -(-len(pixels) // _MOST_LEFT_OUT)):
        others = np.delete(pixels, index, 0), np.delete(places, index, 0)
        with np.errstate(all="ignore"):
            guess = fitted(*others, one.method, one.order)(pixels[[index]])[0]
            misses.append(one.metres_apart(guess, places[index]))
    error = round(float(np.sqrt(np.mean(np.square(misses)))), 1)
    return error if np.isfinite(error) else None


def expected_error(one: Georeference, size: tuple[int, int]) -> float | None:
    """In metres, at the worst corner of its mask, or else of a sheet of that size.

    The error of points left out grows with the distance from them all. A flat fit may also miss a
    bend, which a curved one shows."""
    if not (error := left_out_error(one)):
        return error
    corners = np.array(one.mask or np.multiply([(0, 0), (1, 0), (1, 1), (0, 1)], size), float)
    flat = Polynomial(one.pixels, one.places, one.order)
    curved = Polynomial(one.pixels, one.places, one.order + 1)
    enough = len(one.pixels) >= _POINTS_TO_SHOW_A_BEND.get(one.order, np.inf)
    if not enough or np.linalg.cond(curved.terms(one.pixels)) > _ILL_CONDITIONED:
        curved = flat
    bends = [one.metres_apart(*pair) for pair in zip(flat(corners), curved(corners), strict=True)]
    leverage = ((flat.terms(corners) @ np.linalg.pinv(flat.terms(one.pixels))) ** 2).sum(axis=1)
    # A point on a meridian or parallel shows only half of its miss, and fixes only half as much.
    halves = 2 if one.source == on_earth.SOURCE else 1
    scatter = halves * error**2 * (1 + halves * leverage)
    pixel = np.nan_to_num(metres_across(one, (1, 0)))  # no point is surer than this
    return round(float(np.sqrt(scatter + np.nan_to_num(bends) ** 2 + pixel**2).max()), 1)


def as_distance(metres: float) -> str:
    return f"{metres / 1000:.1f} km" if metres >= 1000 else f"{metres:.0f} m"
