"""Numbers that read both ways up, such as 900 and 006: their neighbours say which is meant."""

import math
from dataclasses import replace

import numpy as np

from mapglyph.geometry import angle_between
from mapglyph.pipeline.drafts import Draft, Letter
from mapglyph.pipeline.drafts.level import reading_angle

_TURNED = str.maketrans("69", "96")
_BOTH_WAYS = frozenset("01689")
_BELIEVED = 0.8  # the confidence of a number that speaks for its neighbours
_REACH = 25  # text heights at which a neighbour's say has fallen to a third
_PARALLEL, _CONTOUR_SAY = 30, 3  # degrees, and times the say: such numbers lie on like contours
_SCATTER = 0.15  # of the logarithm of neighbouring heights
# In nats: for standing upright, for a 0 in front, and for a round number that lies on a slant.
_UPRIGHT, _LEADING_ZERO, _ROUND = 1.5, -8.0, 1.5
_LEVEL = 8  # degrees from the sheet's level, within which a number stands as it was read
_BACKGROUND = 0.5  # the say of the numbers that have nothing to do with their neighbours


def right_way_up(drafts: list[Draft]) -> list[Draft]:
    numbers = [d for d in drafts if d.text.isascii() and d.text.isdigit()]
    level = reading_angle(drafts)
    plain = [d for d in numbers if not is_reversible(d) and d.confidence > _BELIEVED]
    plain += [d for d in numbers if is_reversible(d) and d.text[-1] == "0" != d.text[0]]
    turned = {}
    for number in filter(is_reversible, numbers):
        other = _turned(number)
        is_level = angle_between(number.track.angle, level) < _LEVEL
        witnesses = [d for d in plain if d is not number]
        stands = is_level and not number.text.startswith("00")
        if not stands and _odds(other, witnesses, level) > _odds(number, witnesses, level):
            turned[number] = other
    return [turned.get(draft, draft) for draft in drafts]


def is_reversible(number: Draft) -> bool:
    return set(number.text) <= _BOTH_WAYS and number.text[::-1].translate(_TURNED) != number.text


def _turned(number: Draft) -> Draft:
    letters = tuple(
        Letter(x.text.translate(_TURNED), number.track.length - x.along, x.confidence)
        for x in reversed(number.letters)
    )
    turned = replace(number, track=number.track.reversed(), letters=letters, frames=None)
    return replace(turned, raw_text=turned.text, suggestions=()).after("rotation")


def _odds(number: Draft, witnesses: list[Draft], level: float) -> float:
    track, text = number.track, number.text
    odds = _UPRIGHT * math.cos(math.radians(track.angle - level))
    odds += _LEADING_ZERO * (text[0] == "0") + _ROUND * (text[-1] == "0")
    if not witnesses:
        return odds
    places = np.array([other.track.path[0] for other in witnesses])
    say = np.exp(-np.hypot(*(places - track.path[0]).T) / (_REACH * track.height))
    say *= [
        _CONTOUR_SAY if angle_between(other.track.angle, track.angle, 180) < _PARALLEL else 1
        for other in witnesses
    ]
    apart = np.log1p([float(other.text) for other in witnesses]) - math.log1p(int(text))
    return odds + math.log(_BACKGROUND + say @ np.exp(-np.abs(apart) / _SCATTER) / _SCATTER)
