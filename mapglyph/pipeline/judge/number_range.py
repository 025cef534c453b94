"""Which numbers to expect at a spot: soundings, heights and parcels are like their neighbours."""

import math
import re
from collections.abc import Sequence

import numpy as np

from mapglyph.geometry import points_within
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.neighbours import TrackTable
from mapglyph.recognition.spelling import spelling_key

_NUMBER = re.compile(r"[0-9]{1,6}(\.[0-9]+)?")
_BELIEVED = 0.8  # the confidence of a number that speaks for its neighbours
_REACH = 25  # text heights at which a neighbour's weight has fallen to a third
_UNLIKE_HEIGHT = 0.25  # the same, for the logarithm of their heights' ratio
_FACING_AWAY = 0.15  # times the weight, as the heights of one slope's contours face one way
_SCATTER = 0.3  # of the logarithms of neighbouring numbers
_ANY_NUMBER = 1 / math.log(10_000)  # the density of those logarithms that the readers have learnt
_DOUBT, _STRANGERS = 1.5, 0.12  # the weight of that density, and its least share


def number_odds(drafts: Sequence[Draft], leaders: Sequence[Draft]) -> np.ndarray:
    """In nats, for each draft that is a number, given the clear numbers among the other leaders."""
    asked, own, values = _numbers(drafts, 0)
    _, known, known_values = _numbers(leaders, _BELIEVED)
    a, b = points_within(own.middle, known.middle, 3 * _REACH * own.height)
    away = np.abs(own.middle[a] - known.middle[b]) / own.height[a]
    unlike = np.log(known.height[b] / own.height[a]) / _UNLIKE_HEIGHT
    weights = np.exp(-away / _REACH - unlike**2) * (away > 1)  # it is no witness for itself
    weights *= np.where((own.leaving[a] * known.leaving[b].conj()).real > 0, 1, _FACING_AWAY)
    likeness = np.exp(-np.abs(values[a] - known_values[b]) / _SCATTER) / (2 * _SCATTER)
    density, total = (np.bincount(a, x, len(asked)) for x in (likeness * weights, weights))
    gain = (density / _ANY_NUMBER + _DOUBT) / (total + _DOUBT)
    odds = np.zeros(len(drafts))
    odds[asked] = np.log(_STRANGERS + (1 - _STRANGERS) * gain)
    return odds


def _numbers(drafts: Sequence[Draft], least: float) -> tuple[list[int], TrackTable, np.ndarray]:
    """The index, track and logarithm of each number of some confidence."""
    keys = {at: spelling_key(d.text) for at, d in enumerate(drafts) if d.confidence >= least}
    numbers = {at: math.log1p(float(key)) for at, key in keys.items() if _NUMBER.fullmatch(key)}
    tracks = TrackTable([drafts[at].track for at in numbers])
    return list(numbers), tracks, np.array(list(numbers.values()))
