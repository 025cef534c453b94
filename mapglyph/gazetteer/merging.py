"""Which of the places near a sheet each of its names stands for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from rapidfuzz.distance import OSA

from mapglyph.gazetteer.keys import fold, name_key
from mapglyph.gazetteer.kinds import suits
from mapglyph.gazetteer.near_keys import allowed_edits
from mapglyph.gazetteer.places import Attestation
from mapglyph.georeference import metres_between

METRES_TO_A_DEGREE = 111_000
# A river or a range is named anywhere along it, and may be named twice on one sheet.
_EXTENDED, _EXTENDED_REACH = ("water", "relief", "region", "route"), 4
_LETTERS_TO_AN_EDIT = 4  # of a variant spelling, and of each of its words
_CROWD = 30  # places within reach, among which one is spelt alike by chance


@dataclass(frozen=True)
class Candidate:
    """A place that a name may stand for. It lies within `reach` metres of its position."""

    id: int
    kind: str
    lon: float
    lat: float
    reach: float
    names: Sequence[str]


def reach_of(one: Attestation) -> float:
    return one.reach * (_EXTENDED_REACH if one.feature in _EXTENDED else 1)


def boxes_round(lonlat: np.ndarray, metres: np.ndarray, meridian: float) -> np.ndarray:
    """West, south, east and north of each, with longitudes that run on from the meridian."""
    lon, lat = (lonlat[:, 0] - meridian + 180) % 360 - 180 + meridian, lonlat[:, 1]
    north = metres / METRES_TO_A_DEGREE
    east = np.minimum(north / np.maximum(np.cos(np.radians(lat)), 1e-6), 180)
    return np.column_stack([lon - east, lat - north, lon + east, lat + north])


def places_of(
    names: Sequence[Attestation], candidates: Sequence[Candidate], taken: set[int], first_id: int
) -> list[int]:
    """For each of one sheet's names, a candidate's id, or a new one from `first_id` on.

    Two labels of one sheet are two places, unless they repeat the name of an extended feature.
    `taken` are the places that its other labels have.
    """
    chosen, taken = dict[int, int](), set(taken)
    for edits, _, index, place_id in sorted(_pairs(names, candidates)):
        may_repeat = not edits and names[index].feature in _EXTENDED
        if index not in chosen and (may_repeat or place_id not in taken):
            chosen[index] = place_id
            taken.add(place_id)
    rest = [index for index in range(len(names)) if index not in chosen]
    extended = [
        Candidate(index, one.feature, one.lon, one.lat, one.reach, [one.name])
        for index in rest
        if (one := names[index]).feature in _EXTENDED
    ]
    first_of = dict[int, int]()
    for edits, _, index, other in _pairs(names, extended):
        if not edits and names[index].feature and other < first_of.get(index, index):
            first_of[index] = other
    for index in rest:
        chosen[index] = chosen[first_of[index]] if index in first_of else first_id
        first_id += index not in first_of
    return [chosen[index] for index in range(len(names))]


def _pairs(
    names: Sequence[Attestation], candidates: Sequence[Candidate]
) -> Iterator[tuple[int, float, int, int]]:
    """The edits, metres, name's index and candidate's id of each pair that may be one place."""
    if not (names and candidates):
        return
    here = np.array([(one.lon, one.lat, reach_of(one)) for one in names])
    there = np.array([(place.lon, place.lat, place.reach) for place in candidates])
    own, others = (
        shapely.box(*boxes_round(table[:, :2], table[:, 2], here[0, 0]).T)
        for table in (here, there)
    )
    left, right = shapely.STRtree(others).query(own)
    metres = metres_between(here[left, :2], there[right, :2])
    near = metres <= here[left, 2] + there[right, 2]
    left, right, metres = left[near], right[near], metres[near]
    close = metres <= np.array([one.reach for one in names])[left] + there[right, 2]
    may_vary = close & (np.bincount(left[close], minlength=len(names)) <= _CROWD)[left]
    own_keys = [name_key(one.name) for one in names]
    keys = {at: [*map(name_key, candidates[at].names)] for at in np.unique(right).tolist()}
    for index, at, distance, varies in zip(
        *(column.tolist() for column in (left, right, metres, may_vary)), strict=True
    ):
        one, key, place = names[index], own_keys[index], candidates[at]
        if key in keys[at]:
            edits = [0]
        elif varies:
            most = min(allowed_edits(key), len(key) // _LETTERS_TO_AN_EDIT)
            edits = [
                count
                for name, other in zip(place.names, keys[at], strict=True)
                if (count := OSA.distance(key, other, score_cutoff=most)) <= most
                and _vary_in_spelling_only(one.name, name)
            ]
        else:
            continue
        if edits and suits(place.kind, one.feature):
            yield min(edits), distance, index, place.id


def _vary_in_spelling_only(a: str, b: str) -> bool:
    """Not so North Walsham and South Walsham, Camp 12 and Camp 13, or Tola A and Tola B."""
    if [*filter(str.isdecimal, a)] != [*filter(str.isdecimal, b)]:
        return False
    words = [[*filter(None, map(fold, name.replace("-", " ").split()))] for name in (a, b)]
    return len(words[0]) != len(words[1]) or all(
        OSA.distance(x, y) <= max(len(x), len(y)) // _LETTERS_TO_AN_EDIT
        for x, y in zip(*words, strict=True)
    )
