"""Showing doubtful lines, found and straightened by us, to the PP-OCR recogniser."""

from dataclasses import replace

import cv2
import numpy as np

from mapglyph.geometry import angle_of
from mapglyph.languages.alphabets import alphabet_of
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft, draft_from
from mapglyph.pipeline.lines import PP_OCR, Line, View, placed, with_words
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.frames import SPACE
from mapglyph.recognition.inputs import STRIP_TEXT_HEIGHT
from mapglyph.recognition.ppocr import STRIP_HEIGHT, shared_ppocr
from mapglyph.recognition.strips import ClosedUpView, StripView, straighten
from mapglyph.scripts import writing_of
from mapglyph.writings import SecondOpinionTerms

_DOUBTFUL = 1e-5, 0.995  # confidences between which asking can change the result
_UNKNOWN_ALPHABET = "cyrillic"  # it would read such a word as figures or Latin letters
_TURNED = 10  # degrees from the track at which characters are set upright one by one
_SPREAD_PITCH = 1.7  # text heights from letter to letter; it reads no wider spacing
_MARGIN = 0.25  # text heights past each end: it expects a tight crop
_CELL_REACH = 1.2  # text heights round a character: room to turn it
_CELL_WIDTH = 1.16  # text heights, as in close-set print


def with_second_opinion(context: Context, line: Line) -> Line:
    """With a view of each doubtful word, unless PP-OCR sees nothing there, or another script."""
    terms, own, views = line.writing.second_opinion, line.clearest, []
    for word in own.words:
        if terms and _DOUBTFUL[0] < word.chance < _DOUBTFUL[1]:
            views += _views_of(context.sheet, draft_from(own, word, line), terms)
    return line.seen(*views)


def _views_of(sheet: Sheet, word: Draft, terms: SecondOpinionTerms) -> list[View]:
    if alphabet_of(word.text) == _UNKNOWN_ALPHABET:
        return []
    seen = (placed(shared_ppocr().frames(s.pixels), s) for s in _strips(sheet, word, terms))
    if word.writing.in_squares:  # it sets spaces round Latin letters, as typists do
        seen = (
            replace(f, blank=f.blank + f.spaces(), chances=f.chances * (f.codes != SPACE))
            for f in seen
        )
    views = [View(PP_OCR, word.track, frames, stages=("second-opinion",)) for frames in seen]
    return [view for view in with_words(views) if _same_script(view, word)]


def _same_script(view: View, word: Draft) -> bool:
    read = "".join(own.text for own in view.words)
    if not read or word.writing.in_squares:  # whose names may hold letters and figures
        return bool(read)
    alphabets = {alphabet_of(text) for text in (*read, word.text)} - {None}
    return writing_of(read) == word.writing.name and len(alphabets) < 2


def _strips(sheet: Sheet, word: Draft, terms: SecondOpinionTerms) -> list[StripView]:
    """The word as it runs and, if its characters are stacked or spread, set side by side."""
    height, strips = terms.text_height, list[StripView]()
    if abs(word.facing) > _TURNED or word.pitch > _SPREAD_PITCH:
        cells = [
            _cell(sheet, word, centre, on, height)
            for centre, on in zip(*word.letter_places(), strict=True)
        ]
        along = np.repeat([letter.along for letter in word.letters], cells[0].shape[1])
        strips.append(ClosedUpView(word.track, np.hstack(cells), 0, 1, along))
    if word.pitch <= _SPREAD_PITCH:  # it has learnt columns lying on their side, too
        strip = straighten(sheet, word.track, _MARGIN, height / STRIP_TEXT_HEIGHT)
        top = (len(strip.pixels) - STRIP_HEIGHT) // 2 + terms.drop
        strips.append(replace(strip, pixels=strip.pixels[top : top + STRIP_HEIGHT]))
    return strips


def _cell(
    sheet: Sheet, draft: Draft, centre: np.ndarray, along: np.ndarray, height: int
) -> np.ndarray:
    """One character upright, for setting stacked and spread strings side by side."""
    window, size = (
        Window.around(centre, _CELL_REACH * draft.track.height),
        (round(_CELL_WIDTH * height), STRIP_HEIGHT),
    )
    middle = centre - window.origin - 0.5
    matrix = cv2.getRotationMatrix2D(
        middle.tolist(), angle_of(along) + draft.facing, height / draft.track.height
    )
    matrix[:, 2] += (np.array(size) - 1) / 2 - middle
    return cv2.warpAffine(
        sheet.read(window), matrix, size, None, cv2.INTER_CUBIC, cv2.BORDER_REPLICATE
    )
