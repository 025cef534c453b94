"""Drafts from what the glyph CNN made of single characters."""

from dataclasses import replace

import numpy as np

from mapglyph.extraction.components import Candidate, Verdict
from mapglyph.extraction.tracks import Track
from mapglyph.geometry import direction, downward
from mapglyph.pipeline.drafts import Draft, Letter, draft_on
from mapglyph.recognition.ctc import PackedFrames
from mapglyph.recognition.glyph_cnn import GlyphCnn
from mapglyph.recognition.inputs import FIRST_GLYPH_CLASS
from mapglyph.writings import ALPHABETIC, SQUARE

_UNSEEN = 1e-4  # the chance of a letter that no cut showed
_DOUBT_PER_LETTER = 0.5  # of the doubt that a cut is a character, left by each letter of its word
_VOUCHING_LETTERS = 4  # beyond which a longer word adds no trust


def glyph_draft(track: Track, letters: list[Letter], rows: np.ndarray, cnn: GlyphCnn) -> Draft:
    """A word from each letter's class chances, which become CTC frames for repair to use."""
    frames = np.zeros((2 * len(rows) + 1, rows.shape[1]), np.float32)
    frames[::2, FIRST_GLYPH_CLASS:] = 0 if cnn.square else _UNSEEN
    frames[::2, 0] = 1
    frames[1::2] = rows + 1e-7
    # That a cut is a character at all is doubted less once it stands in a word.
    frames[1::2, :FIRST_GLYPH_CLASS] *= _DOUBT_PER_LETTER ** min(len(rows), _VOUCHING_LETTERS)
    frames /= frames.sum(axis=1, keepdims=True)
    draft = draft_on(track, letters, 0, "glyphs", SQUARE if cnn.square else ALPHABETIC)
    confidence = cnn.speller.likelihood(frames, draft.text)
    return replace(draft, frames=PackedFrames(frames), confidence=min(confidence, 1))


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
    return draft.after("rotation")
