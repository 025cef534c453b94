"""Drafts from what the glyph CNN made of single characters."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mapglyph.extraction.components import Candidate, Verdict
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import direction, downward
from mapglyph.pipeline.drafts import Draft, Letter, draft_on
from mapglyph.pipeline.drafts.respelling import with_own_view
from mapglyph.pipeline.lines import GLYPHS, View
from mapglyph.recognition.ctc import Query, word_chances
from mapglyph.recognition.frames import Frames, Spelling, frames_of, with_blanks
from mapglyph.recognition.glyph_cnn import GlyphCnn
from mapglyph.recognition.inputs import CTC_BLANK, FIRST_GLYPH_CLASS
from mapglyph.recognition.spelling import spelling_key
from mapglyph.writings import ALPHABETIC

_DOUBT_PER_LETTER = 0.5  # of the doubt that a cut is a character, left by each letter of its word
_VOUCHING_LETTERS = 4  # beyond which a longer word adds no trust


def glyph_frames(along: Sequence[float], rows: np.ndarray, cnn: GlyphCnn) -> Frames:
    """From the class chances of some cuts in a row."""
    rows = rows + 1e-7
    # That a cut is a character at all is doubted less once it stands in a word.
    rows[:, :FIRST_GLYPH_CLASS] *= _DOUBT_PER_LETTER ** min(len(rows), _VOUCHING_LETTERS)
    rows[:, CTC_BLANK] = rows[:, :FIRST_GLYPH_CLASS].sum(axis=1)
    rows[:, CTC_BLANK + 1 : FIRST_GLYPH_CLASS] = 0
    rows /= rows.sum(axis=1, keepdims=True)
    return with_blanks(frames_of(rows[None], cnn.speller.codes, np.array(along), False)[0])


def glyph_draft(track: Track, letters: list[Letter], rows: np.ndarray, cnn: GlyphCnn) -> Draft:
    """A word from each letter's class chances, which the decoder will weigh."""
    frames = glyph_frames([letter.along for letter in letters], rows, cnn)
    draft = draft_on(track, letters, 0, "glyphs", ALPHABETIC)
    (chance,) = word_chances([Query(frames, spelling_key(draft.printed))]).tolist()
    word = Spelling(draft.printed, tuple(range(0, len(frames.along), 2)), chance)
    return replace(draft, view=View(GLYPHS, track, frames, (word,)), confidence=chance)


def lone_character(candidate: Candidate, verdict: Verdict) -> Draft:
    along = direction(verdict.angle)
    (start, end), (top, foot) = candidate.span(verdict.angle), candidate.span(verdict.angle + 90)
    path = np.array([start * along, end * along]) + downward(along) * (top + foot) / 2
    height = foot - top
    letter = Letter(verdict.text, (end - start) / 2, verdict.confidence)
    draft = draft_on(
        Track(path, height, candidate.stage),
        [letter],
        min(verdict.confidence, 1),
        "glyphs",
        ALPHABETIC,
    )
    return with_own_view(draft.after("rotation"))
