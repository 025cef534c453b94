"""Gathering Chinese and Japanese characters that are spread across the sheet into names."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from mapglyph.extraction.spread_strings import SpreadStrings, spread_strings
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import angle_of, distances_along, points_along
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.squares.reader import SquareReader

_SPACED = SpreadStrings(
    furthest=6.5, height_ratio=1.4, most_tilt=20, step_ratio=1.6, least_letters=2, facings=(0, -90)
)
_SAME_WHEN_TURNED = set("一二三十口中日目田回王工井川")
_CLEAR, _MOST_MISSED = 0.8, 3  # for characters that the detector passed over
_CLOSE_PITCH = 1.6  # text heights from centre to centre, up to which a string is not spaced
_LEAST_SEED = 0.4  # the confidence that a character needs to join a spaced string
_TRIES = [0, -0.15, 0.15, -0.3, 0.3]  # text heights from the expected place, nearest first


def gather_spread_squares(reader: SquareReader, drafts: list[Draft]) -> list[Draft]:
    """Join lone and widely spaced characters into strings."""
    pool = [
        d
        for d in drafts
        if d.writing.in_squares and d.confidence > _LEAST_SEED and not d.text.isascii()
    ]
    pool = [
        draft
        for draft in pool
        if (draft.size == 1 or draft.pitch > _CLOSE_PITCH) and not draft.housed
    ]
    letters = [
        (d, centre, np.nan if d.text in _SAME_WHEN_TURNED else angle_of(along) + d.facing)
        for d in pool
        for centre, along in zip(*d.letter_places(), strict=True)
    ]
    centres, angles = (
        np.array([centre for _, centre, _ in letters]),
        np.array([angle for _, _, angle in letters]),
    )
    heights = np.array([draft.track.height for draft, _, _ in letters])
    strings, used = [], set[Draft]()
    for chain in spread_strings(centres, heights, angles, _SPACED):
        members = {letters[index][0] for index in chain}
        if len(members) > 1 and sum(len(member.letters) for member in members) == len(chain):
            track = replace(
                letters[chain[0]][0].track,
                path=centres[chain],
                height=float(np.median(heights[chain])),
            )
            upright = next(iter(angles[chain][np.isfinite(angles[chain])]), 0)
            facing = 90 * round(((upright - track.angle + 180) % 360 - 180) / 90)
            places = _with_missed(reader, track, facing)
            strings += [d.after("spread-letters") for d in reader.read_at(track, places, facing)]
            used |= members
    return [draft for draft in drafts if draft not in used] + strings


def _with_missed(reader: SquareReader, track: Track, facing: float) -> np.ndarray:
    """The distances of a chain's characters, and of clear ones where its spacing expects more."""
    places = distances_along(track.path).tolist()
    pitch = float(np.diff(places).min())

    def clear_near(expected: float) -> float | None:
        tries = expected + np.array(_TRIES) * track.height
        for place, centre, along in zip(tries, *points_along(track.path, tries), strict=True):
            if reader.legibility(centre[None], track.height, angle_of(along) + facing) > _CLEAR:
                return float(place)
        return None

    between = [np.linspace(a, b, round((b - a) / pitch) + 1)[1:-1] for a, b in pairwise(places)]
    found = [place for place in map(clear_near, np.concatenate(between)) if place is not None]
    for end, step in ((places[0], -pitch), (places[-1], pitch)):
        last = end
        for _ in range(_MOST_MISSED):
            if (place := clear_near(last + step)) is None:
                break
            found.append(last := place)
    return np.sort(places + found)
