"""From a string of candidate characters to words, with the glyph CNN alone."""

from dataclasses import replace

import numpy as np

from mapglyph.extraction.runs import run_lengths
from mapglyph.extraction.strip_ink import slant_of, strip_ink, unslant
from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.drafts import Draft, Letter
from mapglyph.pipeline.drafts.from_glyphs import glyph_draft
from mapglyph.pipeline.drafts.ranking import total_merit
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.ctc import PackedFrames
from mapglyph.recognition.cuts import Cut, column_ink, cut_characters, grow_rectangle
from mapglyph.recognition.glyph_cnn import GlyphCnn
from mapglyph.recognition.inputs import STRIP_TEXT_HEIGHT
from mapglyph.recognition.strips import StripView, straighten
from mapglyph.recognition.vlines import VLines, find_vlines, follow_curve, v_curve

_ZOOM = 1.4  # times the word reader's scale, so that the glyph CNN's patches are not enlarged
_ROOM_TO_GROW = 7.0  # text heights past each end
_MOST_GROWN, _GROWN = 7, 0.4  # letters at each end, and the least confidence in one
_FAIR = 0.6  # of the characters right, at which no other height is tried
_TALLER_DROP = -0.22  # text heights that the middle line drops if the letters were short ones
_TALLER = 1.45  # times the height of short letters that capitals have
_RIGHT_SIZE = 0.8, 1.15  # V-lines' height over the expected one; outside it the strip is cut again
_END_SLACK = 0.12  # text heights that the first and last letters may reach past the track
_POSSIBLE_LETTER = 0.5  # of a possible letter's confidence that the word without it loses
_SMALLEST = 5  # pixels of text height: nothing smaller can be read
_SPACE = 0.25  # text heights that a space has even where letters touch
_SPACE_GAPS = 1.6  # usual gaps between letters that it has besides


def read_string(sheet: Sheet, track: Track, cnn: GlyphCnn) -> list[Draft]:
    """A string of short letters looks like smaller capitals, so a poor reading is tried taller."""
    words = _read_between_lines(sheet, track, cnn)
    if total_merit(words) > _FAIR * sum(word.size for word in words) > 0:
        return words
    taller = replace(
        track.part(0, track.length, _TALLER_DROP * track.height), height=_TALLER * track.height
    )
    return max(words, _read_between_lines(sheet, taller, cnn), key=total_merit)


def _read_between_lines(sheet: Sheet, track: Track, cnn: GlyphCnn) -> list[Draft]:
    view, ink, lines = _prepare(sheet, track)
    if not _RIGHT_SIZE[0] < lines.height / (_ZOOM * STRIP_TEXT_HEIGHT) < _RIGHT_SIZE[1]:
        view, ink, lines = _prepare(sheet, _between(view, lines))
    known = round(view.margin / view.step), round((view.margin + view.track.length) / view.step)
    slack = round(_END_SLACK * lines.height)
    cuts = cut_characters(ink, lines, (known[0] - slack, known[1] + slack), cnn)
    if not cuts:
        return []
    found, doubtful = len(cuts), {}
    for side in (-1, 1):
        for _ in range(_MOST_GROWN):
            more = grow_rectangle(
                ink, lines, cuts[-1].right if side > 0 else cuts[0].left, side, cnn
            )
            if more is None or more.confidence < _GROWN:
                doubtful[side] = more
                break
            cuts.insert(len(cuts) if side > 0 else 0, more)
    view = replace(view, track=_between(view, lines))
    stages = (track.stage, "hough", "v-lines", *["growing-rectangle"] * (len(cuts) > found))
    words = [_word(view, word, cnn) for word in _words(cuts, column_ink(ink, lines), lines.height)]
    for side, cut in doubtful.items():
        end = min(-side, 0)
        words[end] = _with_possible_letter(words[end], cut, side) if cut else words[end]
    return [replace(word, stages=stages) for word in words]


def _with_possible_letter(word: Draft, cut: Cut, side: int) -> Draft:
    """A letter too doubtful to read, which the gazetteer may yet choose in repair."""
    assert word.frames is not None
    frame = cut.chances[None].copy()
    frame[0, 0] += max(1 - frame.sum(), 0)
    frames = np.vstack([word.frames.unpacked(), frame][::side])
    return replace(
        word,
        frames=PackedFrames(frames),
        confidence=word.confidence * (1 - _POSSIBLE_LETTER * cut.confidence),
    )


def _prepare(sheet: Sheet, track: Track) -> tuple[StripView, np.ndarray, VLines]:
    view = straighten(sheet, track, _ROOM_TO_GROW, _ZOOM)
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


def _words(cuts: list[Cut], profile: np.ndarray, height: float) -> list[list[Cut]]:
    """Part at wide blanks. Ink that no cut could read is a damaged letter, not a space."""
    blank = run_lengths(profile[None] == 0)[0]
    gaps = (
        np.array(
            [blank[a.right : b.left].max(initial=0) for a, b in zip(cuts, cuts[1:], strict=False)]
        )
        / height
    )
    usual = float(np.median(gaps)) if len(gaps) else 0
    starts = [0, *(np.flatnonzero(gaps > _SPACE + _SPACE_GAPS * usual) + 1).tolist(), len(cuts)]
    return [cuts[start:end] for start, end in zip(starts, starts[1:], strict=False)]


def _word(view: StripView, cuts: list[Cut], cnn: GlyphCnn) -> Draft:
    rows = np.array([cut.chances for cut in cuts])
    letters = [
        Letter(
            cnn.speller.characters[index],
            view.distance((cut.left + cut.right) / 2),
            float(cut.chances[index]),
        )
        for cut, index in zip(cuts, cnn.speller.consistent(rows), strict=True)
    ]
    return glyph_draft(view.track, letters, rows, cnn)
