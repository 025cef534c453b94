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
_MOST_PLACES = 2000  # bounds the search


def region_of(matches: Matches, area: Area) -> Area | None:
    rare = np.flatnonzero(matches.namesakes <= _MOST_NAMESAKES)[:_MOST_PLACES]
    keys = [fold(matches.places[index].matched_name) for index in rare]
    distinct, names = np.unique(keys, return_inverse=True)
    if len(distinct) < _LEAST_NAMES:
        return None
    lonlat = matches.lonlat[rare]
    counts = np.array([len(set(names[metres_between(at, lonlat) < _RADIUS])) for at in lonlat])
    best = int(counts.argmax())
    rival = counts[metres_between(lonlat[best], lonlat) > 4 * _RADIUS].max(initial=0)
    if counts[best] < max(_LEAST_NAMES, _LEAST_SHARE * len(distinct), _CLEAR_LEAD * rival):
        return None
    lon, lat = lonlat[best].tolist()
    return area.around(lon, lat, _RADIUS)
