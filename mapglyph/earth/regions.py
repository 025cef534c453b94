"""The region that a sheet's names cluster in, where they are too few or too vague for a fit."""

import numpy as np

from mapglyph.earth.name_matches import Matches
from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.places import Area
from mapglyph.georeference import metres_between

_RADIUS = 40_000  # metres: a town plan's or a topographic sheet's surroundings
_MOST_NAMESAKES = 3  # a commoner name has one in most regions
_LEAST_NAMES = 3
_LEAST_SHARE = 0.15  # of the sheet's rare names; most of the rest are chance matches of other words
_CLEAR_LEAD = 2  # times the names of any other region
_MOST_CLUSTERS = 3
_MOST_PLACES = 2000  # bounds the search


def region_of(matches: Matches, area: Area) -> Area | None:
    lonlat, counts, names = _neighbours(matches)
    if names < _LEAST_NAMES:
        return None
    best = int(counts.argmax())
    rival = counts[metres_between(lonlat[best], lonlat) > 4 * _RADIUS].max(initial=0)
    if counts[best] < max(_LEAST_NAMES, _LEAST_SHARE * names, _CLEAR_LEAD * rival):
        return None
    lon, lat = lonlat[best].tolist()
    return area.around(lon, lat, _RADIUS)


def clusters_of(matches: Matches) -> list[np.ndarray]:
    """Where two rare names or more lie together, the most first. Most such spots are chance."""
    lonlat, counts, _ = _neighbours(matches)
    clusters = list[np.ndarray]()
    while counts.max(initial=0) > 1 and len(clusters) < _MOST_CLUSTERS:
        near = metres_between(lonlat[counts.argmax()], lonlat) < _RADIUS
        clusters.append(np.median(lonlat[near], axis=0))
        counts[near] = 0
    return clusters


def _neighbours(matches: Matches) -> tuple[np.ndarray, np.ndarray, int]:
    """The places of the rare names, how many of these lie round each, and how many there are."""
    rare = np.flatnonzero(matches.namesakes <= _MOST_NAMESAKES)[:_MOST_PLACES]
    keys = [fold(matches.places[index].matched_name) for index in rare]
    distinct, names = np.unique(keys, return_inverse=True)
    lonlat = matches.lonlat[rare]
    counts = [len(set(names[metres_between(at, lonlat) < _RADIUS])) for at in lonlat]
    return lonlat, np.array(counts, int), len(distinct)
