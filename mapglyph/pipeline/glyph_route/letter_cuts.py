"""From a string of candidate characters to words, with the glyph CNN alone."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from mapglyph.extraction.runs import run_lengths
from mapglyph.extraction.strip_ink import slant_of, strip_ink, unslant
from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.drafts import Draft, drafts_of
from mapglyph.pipeline.drafts.from_glyphs import glyph_frames
from mapglyph.pipeline.lines import GLYPHS, Line, View, with_words
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.cuts import Cut, CutSettings, column_ink, cut_characters, grow_rectangle
from mapglyph.recognition.glyph_cnn import GlyphCnn
from mapglyph.recognition.inputs import NOT_A_CHARACTER, STRIP_TEXT_HEIGHT
from mapglyph.recognition.strips import StripView, straighten
from mapglyph.recognition.vlines import VLines, find_vlines, follow_curve, v_curve
from mapglyph.writings import ALPHABETIC

_ZOOM = 1.4  # times the word reader's scale, so that the glyph CNN's patches are not enlarged
_ROOM_TO_GROW = 0.5  # text heights past each end, beside one for each letter that may be grown
_MOST_GROWN, _GROWN = 7, 0.4  # letters at each end, and the least confidence in one
_FAIR = 0.6  # of the characters right, at which no other height is tried
_TALLER_DROP = -0.22  # text heights that the middle line drops if the letters were short ones
_TALLER = 1.45  # times the height of short letters that capitals have
_RIGHT_SIZE = 0.8, 1.15  # V-lines' height over the expected one; outside it the strip is cut again
_END_SLACK = 0.12  # text heights that the first and last letters may reach past the track
_SURE_SPACE = 0.95  # the chance of one at a wide blank
_SMALLEST = 5  # pixels of text height: nothing smaller can be read
_SPACE = 0.25  # text heights that a space has even where letters touch
_SPACE_GAPS = 1.6  # usual gaps between letters that it has besides


def read_string(sheet: Sheet, track: Track, cnn: GlyphCnn) -> list[Draft]:
    """A string of short letters looks like smaller capitals, so a poor reading is tried taller."""
    view = cut_view(sheet, track, cnn)
    if not view or view.merit < _FAIR * sum(len(word.text) for word in view.words):
        lowered = track.part(0, track.length, _TALLER_DROP * track.height)
        taller = cut_view(sheet, replace(lowered, height=_TALLER * track.height), cnn)
        view = max(filter(None, (view, taller)), key=lambda own: own.merit, default=None)
    if not view:
        return []
    line = Line(view.track, ALPHABETIC, (view,), "glyphs", (track.stage, "hough"))
    return [replace(draft, view=view) for draft in drafts_of(line)]


def cut_view(
    sheet: Sheet,
    track: Track,
    cnn: GlyphCnn,
    most_grown: int = _MOST_GROWN,
    settings: CutSettings | None = None,
) -> View | None:
    """The characters that the glyph CNN chooses along a track, and up to so many past each end."""
    strip, ink, lines = _prepare(sheet, track, most_grown)
    if not _RIGHT_SIZE[0] < lines.height / (_ZOOM * STRIP_TEXT_HEIGHT) < _RIGHT_SIZE[1]:
        strip, ink, lines = _prepare(sheet, _between(strip, lines), most_grown)
    start, slack = strip.margin / strip.step, _END_SLACK * lines.height
    known = round(start - slack), round(start + strip.track.length / strip.step + slack)
    if not (cuts := cut_characters(ink, lines, known, cnn, settings)):
        return None
    found = len(cuts)
    for side in (-1, 1):
        for _ in range(most_grown):
            anchor = cuts[-1].right if side > 0 else cuts[0].left
            if more := grow_rectangle(ink, lines, anchor, side, cnn, settings):
                cuts.insert(len(cuts) if side > 0 else 0, more)
            if more is None or more.confidence < _GROWN:
                break
    rows = np.array([cut.chances for cut in cuts])
    rows[:, NOT_A_CHARACTER] += np.maximum(1 - rows.sum(axis=1), 0)
    edges = strip.distance(np.array([(cut.left, cut.right) for cut in cuts], float))
    frames = glyph_frames(edges.mean(axis=1), rows, cnn)
    spaces = edges[_word_starts(cuts, column_ink(ink, lines), lines.height), 0]
    frames = frames.with_spaces(spaces, [_SURE_SPACE] * len(spaces))
    stages = ("v-lines", *["growing-rectangle"] * (len(cuts) > found))
    return with_words([View(GLYPHS, _between(strip, lines), frames, (), stages, edges)])[0]


def _prepare(sheet: Sheet, track: Track, most_grown: int) -> tuple[StripView, np.ndarray, VLines]:
    view = straighten(sheet, track, most_grown + _ROOM_TO_GROW, _ZOOM)
    margin, height = round(view.margin / view.step), _ZOOM * STRIP_TEXT_HEIGHT
    known = np.s_[:, margin : max(view.pixels.shape[1] - margin, margin + 2)]
    ink = strip_ink(view.pixels, view.pixels[known])
    ink = unslant(ink, slant_of(ink[known]))
    curve = v_curve(ink[known], height)
    ink = follow_curve(ink, np.pad(curve, (margin, ink.shape[1] - margin - len(curve)), "edge"))
    return view, ink, find_vlines(ink[known], height)


def _between(view: StripView, lines: VLines) -> Track:
    below = ((lines.ascender + lines.baseline) / 2 - len(view.pixels) / 2) * view.step
    return replace(
        view.track.part(0, view.track.length, below),
        height=max(lines.height * view.step, _SMALLEST),
    )


def _word_starts(cuts: list[Cut], profile: np.ndarray, height: float) -> np.ndarray:
    """The cuts after wide blanks. Ink that no cut could read is a damaged letter, not a space."""
    blank = run_lengths(profile[None] == 0)[0]
    gaps = np.array([blank[a.right : b.left].max(initial=0) for a, b in pairwise(cuts)]) / height
    usual = float(np.median(gaps)) if len(gaps) else 0
    return np.flatnonzero(gaps > _SPACE + _SPACE_GAPS * usual) + 1
