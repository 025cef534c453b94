"""Proposing control points, from the names that a fit puts near places so named."""

import math
from dataclasses import replace

import cv2
import numpy as np
import shapely

from mapglyph.earth.coverage import coverage_of, metres_across
from mapglyph.earth.name_matches import matches_of
from mapglyph.earth.place_links import Surroundings
from mapglyph.export.inversion import pixels_at
from mapglyph.gazetteer.finder import NameFinder
from mapglyph.gazetteer.places import Area
from mapglyph.georeference import ControlPoint, Georeference, metres_between
from mapglyph.results import Label

_NEAR = 0.05, 0.025, 0.01  # of the diagonal: how far a fit through a few labels may miss another
_ASIDE = 0.12 * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])  # of the diagonal
_BEYOND_CHANCE = 2.5  # times the names that fit when the sheet is moved aside
_SAME = 0.01  # of the diagonal: nearer than this to a control point, a place adds nothing
_ENOUGH_TO_REFIT, _REFITS, _AFTER_REFIT = 8, 3, 0.015  # names, rounds, and of the diagonal
_MOST = 30


def further_points(
    one: Georeference, size: tuple[int, int], labels: list[Label], gazetteer: NameFinder
) -> list[ControlPoint]:
    """In WGS84, the closest agreement first. None unless clearly more names fit than by chance:
    where towns have many namesakes, dozens do so under a fit that is quite wrong."""
    if not (coverage := coverage_of(replace(one, mask=()), size)):
        return []
    matches = matches_of(labels, gazetteer, Surroundings(Area(bbox=coverage.bounds), None, size))
    guesses = np.nan_to_num(pixels_at(one, size, matches.lonlat), nan=-1e7)
    if not len(guesses):
        return []
    to_points = metres_between(matches.lonlat[:, None], one.control_lonlat()).min(axis=1)
    is_taken = np.isin(matches.owners, matches.owners[to_points < _SAME * metres_across(one, size)])
    diagonal = math.hypot(*size)

    def fitting(reach: float, shift: np.ndarray | float = 0.0) -> np.ndarray:
        misses = shapely.distance(matches.rings, shapely.points(guesses + shift * diagonal))
        return matches.one_each(np.where(is_taken, np.inf, misses), reach * diagonal)

    for reach in _NEAR:
        best = fitting(reach)
        if len(best) > _BEYOND_CHANCE * np.mean([len(fitting(reach, shift)) for shift in _ASIDE]):
            break
    else:
        return []
    # Two points that are near each other turn the far side astray, and the names turn it back.
    for _ in range(_REFITS if len(best) >= _ENOUGH_TO_REFIT else 0):
        pairs = guesses[best], matches.pixels[best]
        refit = cv2.estimateAffine2D(*pairs, ransacReprojThreshold=_NEAR[-1] * diagonal)[0]
        if refit is None:
            break
        guesses = cv2.transform(guesses[None], refit)[0]
        best = fitting(min(reach, _AFTER_REFIT))
    best = best[:_MOST]
    to_guesses = shapely.shortest_line(matches.rings[best], shapely.points(guesses[best]))
    towns = shapely.get_coordinates(to_guesses)[::2]
    rows = zip(towns.round(1).tolist(), matches.lonlat[best].tolist(), best, strict=True)
    return [
        ControlPoint(x, y, lon, lat, matches.places[at].name) for (x, y), (lon, lat), at in rows
    ]
