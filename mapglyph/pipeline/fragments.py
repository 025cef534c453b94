"""Mending words that the detector cut in two, mostly where a road or a gap runs through them."""

from dataclasses import replace
from functools import partial

import numpy as np

from mapglyph.geometry import smooth_path
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft, draft_from
from mapglyph.pipeline.drafts.neighbours import Succession, chains, pairs_within
from mapglyph.pipeline.drafts.ranking import merit, total_merit
from mapglyph.pipeline.word_route.squares import SquareReader
from mapglyph.recognition.strips import straighten

_WIDEST_GAP = 3.2  # text heights
_WIDEST_PITCH = 2.3  # text heights: the word reader knows no wider spacing
_MOST_OVERLAP = -0.7  # text heights of gap: both parts may have read the letter at the break
_MOST_SHARED = 3  # letters that end one part and start the next, where a band was traced twice
_MOST_OFFSET = 0.35  # text heights to the side, for parts that touch
_DRIFT = 0.1  # further offset for each text height of gap, as lines curve
_MOST_TURN, _LONE_TURN = 35, 15  # degrees between parts, and how much more for a lone letter
_MOST_RATIO, _LONE_RATIO = 1.3, 0.1  # of their heights, likewise
_SAME_FACING = 20  # degrees between the characters of one string
_SQUARE_SLACK = 0.4  # text heights past the room for one missed square
_SPACED_PITCH = 1.3  # text heights from letter to letter, beyond which capitals are spaced
_LETTER_WIDTH = 0.6  # text heights, taken from two steps to leave the gap of one missed letter
_CLOSE_GAP = 1.3  # text heights: one missed letter in close-set text
_LINE_TOLERANCE = 0.35  # text heights that letters may lie off their smoothed line
_SHORTEST_WHOLE = 3  # characters: fewer do not show that the parts belong together
_NEARLY_AS_GOOD = 0.75  # of the parts' merit, as the whole has a damaged spot in it
_SPACE_PITCHES = 1.55  # letter steps from centre to centre that make a space
_CHUNK = 8  # rows of parts


def join_fragments(context: Context, drafts: list[Draft]) -> list[Draft]:
    """Read neighbours on one line again as one strip, and keep that reading if it is better."""
    links = [
        (gap, a, b)
        for a, b in pairs_within(drafts, _WIDEST_GAP)
        if (gap := _gap(drafts[a], drafts[b])) < _WIDEST_GAP
    ]
    rows = [[drafts[index] for index in chain] for chain in chains(links, len(drafts))]
    several = [parts for parts in rows if len(parts) > 1]
    work = partial(_each_joined, context)
    joined = iter(context.workers.in_chunks("Joining parts", work, several, _CHUNK))
    return [word for parts in rows for word in (next(joined) if len(parts) > 1 else parts)]


def _each_joined(context: Context, rows: list[list[Draft]]) -> list[list[Draft]]:
    return [_joined(context, parts) for parts in rows]


def _joined(context: Context, parts: list[Draft]) -> list[Draft]:
    if len(parts) > 2 and (whole := _as_one(context, parts)):
        return [whole]
    words = parts[:1]
    for part in parts[1:]:
        pair = [words[-1], part]
        words[-1:] = [whole] if (whole := _as_one(context, pair)) else pair
    return words


def _gap(a: Draft, b: Draft) -> float:
    """The gap between two drafts, or infinity if they cannot be parts of one word."""
    if a.writing != b.writing or min(a.size, b.size) == 0 or a.housed or b.housed:
        return np.inf
    step, pitch = Succession.of(a.track, b.track), max(a.pitch, b.pitch)
    lone = min(a.size, b.size) == 1  # whose direction and height are known only roughly
    in_line = step.offset < _MOST_OFFSET + _DRIFT * step.gap
    in_line &= step.gap > _MOST_OVERLAP - pitch * _shared(a, b)
    if (
        not in_line
        or step.turn > _MOST_TURN + _LONE_TURN * lone
        or step.size_ratio > _MOST_RATIO + _LONE_RATIO * lone
    ):
        return np.inf
    if a.writing.in_squares:
        return (
            step.gap
            if abs(a.facing - b.facing) < _SAME_FACING and step.gap < max(pitch, 1) + _SQUARE_SLACK
            else np.inf
        )
    capitals = a.text.isupper() and b.text.isupper()
    spaced = capitals and (pitch > _SPACED_PITCH or not pitch)
    new_word = b.size > 1 and b.text[0].isupper() and not b.text.isupper()
    # Two words from one strip have had the reader's verdict on their space already.
    same_strip = a.track.strength == b.track.strength
    if new_word or (same_strip and not spaced) or pitch > _WIDEST_PITCH or not (pitch or capitals):
        return np.inf
    return step.gap if step.gap < max(2 * pitch * spaced - _LETTER_WIDTH, _CLOSE_GAP) else np.inf


def _shared(a: Draft, b: Draft) -> int:
    """How many letters both have read, where they overlap by several."""
    counts = range(2, min(_MOST_SHARED, a.size - 1, b.size - 1) + 1)
    count = max((n for n in counts if a.printed.endswith(b.printed[:n])), default=0)
    return count * (count and Succession.of(a.track, b.track).gap < _MOST_OVERLAP)


def _as_one(context: Context, parts: list[Draft]) -> Draft | None:
    first, shared = parts[0], [0, *map(_shared, parts, parts[1:])]
    sizes = [part.size - count for part, count in zip(parts, shared, strict=True)]
    centres = np.vstack([p.letter_places()[0][n:] for p, n in zip(parts, shared, strict=True)])
    height = float(np.average([part.track.height for part in parts], weights=sizes))
    track = replace(
        first.track,
        path=smooth_path(centres, _LINE_TOLERANCE * height),
        height=height,
        centres=centres,
    )
    if first.writing.in_squares:
        again = SquareReader.of(context).read([track])
    else:
        reader, view = context.networks.reader_for(first.writing), straighten(context.sheet, track)
        again = [draft_from(view, word, reader.writing) for word in reader.read([view.pixels])[0]]
    again = [word for word in again if word.size]
    if len(again) != 1 or again[0].size < max(sum(sizes) - 1, _SHORTEST_WHOLE):
        return None
    if again[0].size <= sum(sizes) and any(map(_is_space, parts, parts[1:])):
        return None
    enough = _NEARLY_AS_GOOD * (total_merit(parts) - sum(shared))
    return again[0].after("joining") if merit(again[0]) > enough else None


def _is_space(a: Draft, b: Draft) -> bool:
    """Whether the gap is wider than the letters' own, unless a letter was missed in it."""
    step = Succession.of(a.track, b.track).gap + 2 * a.writing.end_reach
    wide = step > _SPACE_PITCHES * max(a.pitch, b.pitch)
    stand_apart = a.writing.separate_letters or a.writing.in_squares
    return stand_apart and min(a.size, b.size) > 1 and wide
