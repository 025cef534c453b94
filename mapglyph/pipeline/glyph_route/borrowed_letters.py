"""A word that stands next to a letter of a spread name may have been read with that letter."""

import numpy as np
import shapely

from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import SPREAD_PITCH, Draft
from mapglyph.pipeline.word_route.strips import read_tracks
from mapglyph.writings import ALPHABETIC

_SAME_LETTER = 0.35  # of the spread name's text height, between two centres
_LEAST_LEFT = 3  # characters: fewer beside a spread letter are more often scraps of line work


def without_borrowed_letters(context: Context, drafts: list[Draft]) -> list[Draft]:
    """The drafts, with each such word read again if it is clearer without the letter."""
    names = [d for d in drafts if "spread-letters" in d.stages and d.pitch >= SPREAD_PITCH]
    words = [d for d in drafts if d.reader == "words" and "spread-letters" not in d.stages]
    words = [word for word in words if word.size > _LEAST_LEFT and not word.facing]
    shapes, again = shapely.STRtree([word.shape for word in words]), dict[Draft, list[Draft]]()
    for name in names:
        for word in (words[at] for at in shapes.query(name.shape, "intersects").tolist()):
            offsets = word.letter_places()[0][[0, -1], None] - name.letter_places()[0]
            ends = np.linalg.norm(offsets, axis=2).min(axis=1) < _SAME_LETTER * name.track.height
            if ends.any() and word.writing is ALPHABETIC:
                again[word] = _read_without(context, word, *ends)
    return [new for draft in drafts for new in again.get(draft, [draft])]


def _read_without(context: Context, word: Draft, first: bool, last: bool) -> list[Draft]:
    room = word.writing.end_reach * word.track.height
    start = word.letters[1].along - room if first else 0
    end = word.letters[-2].along + room if last else word.track.length
    read = read_tracks(context, [word.track.part(start, end)], ALPHABETIC)
    is_clearer = len(read) == 1 and read[0].confidence > word.confidence
    return read if is_clearer and _LEAST_LEFT <= read[0].size <= word.size else [word]
