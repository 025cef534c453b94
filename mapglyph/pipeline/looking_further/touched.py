"""The glyph CNN's view of doubtful words that line work or a symbol touches.

This is Velázquez and Levachkine's loop: recognition chooses among the V-line cuts, and among the
rectangles that grow from the word's ends.
"""

import cv2
import numpy as np

from mapglyph.extraction.strip_ink import strip_ink
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft, draft_from
from mapglyph.pipeline.glyph_route.letter_cuts import cut_view
from mapglyph.pipeline.lines import FIRST, Line
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.cuts import CutSettings
from mapglyph.recognition.inputs import STRIP_TEXT_HEIGHT
from mapglyph.recognition.strips import straighten

_DOUBTFUL = 0.3, 0.7  # the readers' confidences between which another network can tip the scale
_LIKELY_TEXT = 0.5  # the detector's strength: most fainter lines are symbols, and cutting is slow
_MOST_CHARACTERS = 3  # the context of a longer word tells the readers more than its cuts do
_COARSE = CutSettings(nearest_cuts=0.2, sure=0.5, growth_gap=0.3, growth_step=0.25)  # for speed
_MARGIN = 0.6  # text heights past each end, where a symbol would touch
_SOLID = 110  # of 255
_TALLEST_LETTER = 1.45  # text heights from an ascender's top to a descender's foot


def with_glyph_cuts(context: Context, line: Line) -> Line:
    if not line.writing.separate_letters or line.views[0].kind != FIRST:
        return line
    words = [
        draft_from(line.clearest, word, line)
        for word in line.clearest.words
        if _DOUBTFUL[0] < word.chance < _DOUBTFUL[1] and len(word.text) <= _MOST_CHARACTERS
        if line.track.strength > _LIKELY_TEXT and context.networks.knows_glyphs
        if set(word.text).issubset(context.networks.glyphs.speller.characters)
    ]
    touched = (word.track for word in words if _is_touched(context.sheet, word))
    cuts = (cut_view(context.sheet, t, context.networks.glyphs, 1, _COARSE) for t in touched)
    return line.seen(*filter(None, cuts)) if words else line


def _is_touched(sheet: Sheet, word: Draft) -> bool:
    """Whether ink that runs through its letters is taller than they are, or leaves the strip."""
    ink = strip_ink(straighten(sheet, word.track, _MARGIN).pixels)
    _, labels, stats, _ = cv2.connectedComponentsWithStats((ink > _SOLID).view(np.uint8))
    margin, rim = round(_MARGIN * STRIP_TEXT_HEIGHT), (len(ink) - STRIP_TEXT_HEIGHT) // 2
    within = np.unique(labels[rim:-rim, margin:-margin]).astype(int)
    left, _, width, height, _ = stats[within[within > 0]].T
    leaves = (left == 0) | (left + width == ink.shape[1])
    return bool((leaves | (height > _TALLEST_LETTER * STRIP_TEXT_HEIGHT)).any())
