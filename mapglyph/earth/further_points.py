"""Proposing control points, from the names that a fit puts near places so named."""

import math
from dataclasses import replace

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

_NEAR = 0.05  # of the diagonal: how far a fit through two or three labels may miss another
_SAME = 0.01  # of the diagonal: nearer than this to a control point, a place adds nothing
_MOST = 30


def further_points(
    one: Georeference, size: tuple[int, int], labels: list[Label], gazetteer: NameFinder
) -> list[ControlPoint]:
    """In WGS84, the closest agreement first."""
    if not (coverage := coverage_of(replace(one, mask=()), size)):
        return []
    matches = matches_of(labels, gazetteer, Surroundings(Area(bbox=coverage.bounds), None, size))
    guesses = np.nan_to_num(pixels_at(one, size, matches.lonlat), nan=-1e7)
    if not len(guesses):
        return []
    to_guesses = shapely.shortest_line(matches.rings, shapely.points(guesses))
    towns = shapely.get_coordinates(to_guesses)[::2]
    to_points = metres_between(matches.lonlat[:, None], one.control_lonlat()).min(axis=1)
    taken = matches.owners[to_points < _SAME * metres_across(one, size)]
    misses = np.where(np.isin(matches.owners, taken), np.inf, np.hypot(*(towns - guesses).T))
    best = matches.one_each(misses, _NEAR * math.hypot(*size))[:_MOST]
    rows = zip(towns[best].round(1).tolist(), matches.lonlat[best].tolist(), best, strict=True)
    return [
        ControlPoint(x, y, lon, lat, matches.places[at].name) for (x, y), (lon, lat), at in rows
    ]
