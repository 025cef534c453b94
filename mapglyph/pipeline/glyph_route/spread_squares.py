"""Gathering Chinese and Japanese characters that are spread across the sheet into names."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from mapglyph.extraction.spread_strings import SpreadStrings, spread_strings
from mapglyph.geometry import angle_between, distances_along
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.looks import looks_of
from mapglyph.pipeline.squares.places import STACKED, Orientation
from mapglyph.pipeline.squares.reader import SquareReader

# Characters stay upright while their name follows a river, so they may be far tilted from it.
_SPACED = SpreadStrings(
    furthest=7,
    height_ratio=1.6,
    most_turn=35,
    most_tilt=50,
    step_ratio=2.2,
    least_letters=2,
    facings=(0, STACKED),
)
_CLOSE_PITCH = 1.6  # text heights from centre to centre, up to which a string is not spaced
_LEAST_SEED = 0.4  # the confidence that a character needs to join a spaced string
_COLOURED = 0.13  # between the shares of red and of blue that an ink absorbs
_TURNING = 25  # degrees between a name's characters, from which they turn with it


def gather_spread_squares(context: Context, drafts: list[Draft]) -> list[Draft]:
    """Join lone and widely spaced characters of one ink into strings."""
    pool = [
        d
        for d in drafts
        if d.writing.in_squares and d.confidence > _LEAST_SEED and not d.text.isascii()
        if (d.size == 1 or d.pitch > _CLOSE_PITCH) and not d.housed
    ]
    red, blue = looks_of(context, [draft.track for draft in pool]).T[:2]
    inks = np.digitize(red - blue, (-_COLOURED, _COLOURED))
    for ink in set(inks.tolist()):
        for members, way in _chains([pool[at] for at in np.flatnonzero(inks == ink)]):
            drafts = [d for d in drafts if d not in members] + _read(SquareReader.of(context), way)
    return drafts


def _chains(pool: list[Draft]) -> list[tuple[set[Draft], Orientation]]:
    owners = [draft for draft in pool for _ in draft.letters]
    places = (
        Orientation(d.track, d.facing).at(np.array([x.along for x in d.letters])) for d in pool
    )
    centres, angles = map(np.concatenate, zip(*places, strict=True))
    heights, found = np.array([draft.track.height for draft in owners]), []
    for chain in spread_strings(centres, heights, angles, _SPACED):
        members, path = {owners[index] for index in chain}, centres[chain]
        if len(members) > 1 and sum(len(member.letters) for member in members) == len(chain):
            height, (first, *others) = float(np.median(heights[chain])), angles[chain].tolist()
            track = replace(owners[chain[0]].track, path=path, centres=path, height=height)
            facing = (first - track.angle + 180) % 360 - 180
            turns = any(angle_between(first, other) > _TURNING for other in others)
            found.append(
                (members, Orientation(track, 90 * round(facing / 90) if turns else facing))
            )
    return found


def _read(reader: SquareReader, way: Orientation) -> list[Draft]:
    """With the characters that the detector passed over, where the spacing expects them."""
    places = distances_along(way.track.path)
    pitch, squares = np.diff(places).min(), reader.look(way, places)
    for start, end in pairwise(places):
        for place in np.linspace(start, end, round((end - start) / pitch) + 1)[1:-1]:
            squares = reader.with_one_near(squares, place)
    return [word.after("spread-letters") for word in reader.words(reader.grown(squares))]
