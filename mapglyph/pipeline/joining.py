"""Mending words that the detector cut in two, mostly where a road or a gap runs through them."""

from dataclasses import replace

import numpy as np

from mapglyph.extraction.tracks import straighten
from mapglyph.geometry import smooth_path
from mapglyph.pipeline.drafts import Draft, draft_from
from mapglyph.pipeline.merging import merit
from mapglyph.pipeline.neighbours import Succession, chains, pairs_within
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.square_reading import SquareReader
from mapglyph.raster.sheet import Sheet

_WIDEST_GAP = 3.2  # text heights
_WIDEST_PITCH = 2.3  # the word reader knows no wider spacing


def join_fragments(sheet: Sheet, drafts: list[Draft], networks: Networks) -> list[Draft]:
    """Read neighbours on one line again as one strip, and keep that reading if it is better."""
    links = [
        (gap, a, b)
        for a, b in pairs_within(drafts, _WIDEST_GAP)
        if (gap := _gap(drafts[a], drafts[b])) < _WIDEST_GAP
    ]
    result = []
    for chain in chains(links, len(drafts)):
        result.append(drafts[chain[0]])
        for index in chain[1:]:
            result[-1:] = _as_one(sheet, result[-1], drafts[index], networks) or [
                result[-1],
                drafts[index],
            ]
    return result


def _gap(a: Draft, b: Draft) -> float:
    step = Succession.of(a.track, b.track)
    in_line = (
        step.gap > -0.7
        and step.offset < 0.35 + 0.1 * step.gap
        and step.turn < 35
        and step.size_ratio < 1.3
    )
    if not in_line or a.writing != b.writing or min(a.size, b.size) == 0 or max(a.size, b.size) < 2:
        return np.inf
    if a.writing == "square":
        return (
            step.gap
            if abs(a.facing - b.facing) < 20 and step.gap < max(a.pitch, b.pitch) + 0.4
            else np.inf
        )
    new_word = (
        a.writing == "alphabetic" and b.size > 1 and b.text[0].isupper() and not b.text.isupper()
    )
    # Two words from one strip have had the reader's verdict on their space already.
    same_strip = a.track.strength == b.track.strength and a.track.height == b.track.height
    spaced_capitals = a.text.isupper() and b.text.isupper() and max(a.pitch, b.pitch) > 1.3
    if new_word or (same_strip and not spaced_capitals) or max(a.pitch, b.pitch) > _WIDEST_PITCH:
        return np.inf
    return (
        step.gap
        if step.gap < (2 * max(a.pitch, b.pitch) - 0.6 if spaced_capitals else 1.2)
        else np.inf
    )


def _as_one(sheet: Sheet, a: Draft, b: Draft, networks: Networks) -> list[Draft]:
    centres = np.vstack([a.letter_places()[0], b.letter_places()[0]])
    height = (a.track.height * a.size + b.track.height * b.size) / (a.size + b.size)
    track = replace(
        a.track, path=smooth_path(centres, 0.35 * height), height=height, centres=centres
    )
    if a.writing == "square":
        again = SquareReader(sheet, networks.square_glyphs, networks.script).read([track])
    else:
        reader, view = networks.reader_of(a), straighten(sheet, track)
        again = [
            draft_from(view, word, reader.right_to_left) for word in reader.read([view.pixels])[0]
        ]
    wide = Succession.of(a.track, b.track).gap > 1.55 * max(a.pitch, b.pitch) - 0.9
    no_new_letter = sum(word.size for word in again) <= a.size + b.size
    if a.writing == "alphabetic" and min(a.size, b.size) > 1 and wide and no_new_letter:
        return []  # the gap is a space
    better = (
        len(again) == 1
        and again[0].size >= a.size + b.size - 1
        and merit(again[0]) > 0.8 * (merit(a) + merit(b))
    )
    return [again[0].after("joining")] if better else []
