"""Noticing control points that disagree with the rest."""

import numpy as np

from mapglyph.earth.accuracy import as_distance
from mapglyph.georeference import Georeference
from mapglyph.transformations import POINTS_FOR_ORDER, Polynomial, best_order, fitted

_SUSPECTS = 12  # the points with the largest residuals, each of which is left out in turn
_MOST_NAMED = 3
_TIMES_THE_REST = 8  # a slip of the hand or the keyboard, and not the map's own distortion
_LEAST_MISS = 0.01  # of the span of the points
_LEAST_SCATTER = 0.001  # of that span; no hand is steadier
_CLEAR_LEAD = 3  # how much better the rest must agree without it than without any other
_POOR_FIT = 0.03  # of that span, as a root mean square


def disagreements(georeference: Georeference) -> list[str]:
    """Warnings for the user. The points stay in the fit, as they do in QGIS and Allmaps."""
    maps = georeference.maps
    return [
        f"map {number}: {warning}" if len(maps) > 1 else warning
        for number, one in enumerate(maps, 1)
        for warning in _warnings(one)
    ]


def _warnings(one: Georeference) -> list[str]:
    pixels, places = one.pixels, one.places
    kept, warnings = np.arange(len(pixels)), list[str]()
    # A spline passes through a wrong point too, so a stiffer fit has to judge.
    method = "projective" if one.method == "projective" else "polynomial"
    while len(warnings) < _MOST_NAMED and (odd := _odd_one(pixels[kept], places[kept], method)):
        index, expected = kept[odd[0]], odd[1]
        kept = kept[kept != index]
        (x, y), metres = pixels[index], one.metres_apart(expected, places[index])
        distance = f" by {as_distance(metres)}" if np.isfinite(metres) else ""
        warnings.append(
            f"control point {index + 1} of {len(pixels)}, at pixel {x:.0f}, {y:.0f}, "
            f"disagrees with the rest{distance}; correct or disable it"
        )
    if not warnings and _rms(one.to_system(pixels) - places) > _POOR_FIT * _span(places):
        worst = np.nan_to_num(one.residuals()).max()
        warnings.append(f"the control points disagree: the fit misses one by {as_distance(worst)}")
    return warnings


def _odd_one(pixels: np.ndarray, places: np.ndarray, method: str) -> tuple[int, np.ndarray] | None:
    """The one point without which the rest agree, and where they would put it."""
    if len(pixels) < (8 if method == "projective" else 5):  # fewer agree too easily without any one
        return None
    residuals = np.hypot(*(Polynomial(pixels, places, 1)(pixels) - places).T)
    trials = []
    for index in np.argsort(-residuals)[:_SUSPECTS]:
        sources, targets = np.delete(pixels, index, 0), np.delete(places, index, 0)
        order = best_order(sources, targets)
        unknowns = 4 if method == "projective" else POINTS_FOR_ORDER[order]
        flat = Polynomial(sources, targets, order)
        if np.linalg.matrix_rank(flat.terms(sources), tol=1e-2) < POINTS_FOR_ORDER[order]:
            continue  # the rest do not fix this point's place
        fit = fitted(sources, targets, method, order)
        scatter = _rms(fit(sources) - targets) * np.sqrt(len(sources) / (len(sources) - unknowns))
        # The rest say less about a point that lies far from them.
        reach = np.linalg.norm(flat.terms(pixels[[index]]) @ np.linalg.pinv(flat.terms(sources)))
        expected = fit(pixels[[index]])[0]
        allowed = max(_TIMES_THE_REST * scatter * np.hypot(1, reach), _LEAST_MISS * _span(targets))
        if np.hypot(*(expected - places[index])) > allowed:
            trials.append((scatter + _LEAST_SCATTER * _span(targets), int(index), expected))
    trials.sort(key=lambda trial: trial[0])
    rivalled = len(trials) > 1 and trials[1][0] < _CLEAR_LEAD * trials[0][0]
    return trials[0][1:] if trials and not rivalled else None


def _rms(misses: np.ndarray) -> float:
    return float(np.sqrt((misses**2).sum(axis=1).mean()))


def _span(places: np.ndarray) -> float:
    return float(np.hypot(*np.ptp(places, axis=0)))
