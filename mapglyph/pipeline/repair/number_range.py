"""Which numbers to expect at a spot: soundings, heights and parcels are like their neighbours."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.drafts import Draft
from mapglyph.recognition.evidence import spelling_key

_NUMBER = re.compile(r"[0-9]{1,6}(\.[0-9]+)?")
_BELIEVED = 0.8  # the confidence of a number that speaks for its neighbours
_REACH = 25  # text heights at which a neighbour's say has fallen to a third
_UNLIKE_HEIGHT = 0.25  # the same, for the logarithm of their heights' ratio
_SCATTER = 0.3  # of the logarithms of neighbouring numbers
_ANY_NUMBER = 1 / math.log(10_000)  # the density of those logarithms that the readers have learnt
_DOUBT, _STRANGERS = 1.5, 0.12  # the say of that density, and its least share


class NumberRange:
    def __init__(self, drafts: Iterable[Draft] = ()) -> None:
        rows = [
            (*draft.track.path.mean(axis=0), draft.track.height, math.log1p(float(key)))
            for draft in drafts
            if draft.confidence > _BELIEVED and _NUMBER.fullmatch(key := spelling_key(draft.text))
        ]
        self._x, self._y, self._heights, self._values = np.array(rows).reshape(-1, 4).T

    def odds(self, track: Track, keys: Sequence[str]) -> np.ndarray:
        """In nats, for each spelling key on a track; 0 for those that are no numbers."""
        odds = np.zeros(len(keys))
        numbers = [at for at, key in enumerate(keys) if _NUMBER.fullmatch(key)]
        if not numbers:
            return odds
        x, y = track.path.mean(axis=0)
        away = np.hypot(self._x - x, self._y - y) / track.height
        unlike = np.log(self._heights / track.height) / _UNLIKE_HEIGHT
        say = np.exp(-away / _REACH - unlike**2) * (away > 1)  # it is no witness for itself
        apart = np.log1p([float(keys[at]) for at in numbers])[:, None] - self._values
        density = np.exp(-np.abs(apart) / _SCATTER) @ say / (2 * _SCATTER)
        gain = (density / _ANY_NUMBER + _DOUBT) / (say.sum() + _DOUBT)
        odds[numbers] = np.log(_STRANGERS + (1 - _STRANGERS) * gain)
        return odds
