"""Cutting a doubtful word out of the sheet again, in ways that may show it better."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

import numpy as np

from mapglyph.extraction.strip_ink import strip_ink
from mapglyph.gazetteer.keys import fold
from mapglyph.pipeline.drafts import Draft, draft_from
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.inputs import STRIP_TEXT_HEIGHT
from mapglyph.recognition.strips import StripView, straighten
from mapglyph.recognition.vlines import find_vlines, follow_curve, v_curve
from mapglyph.recognition.word_reader import WordReader

_CONFIRMED = 0.5


def recuts(sheet: Sheet, draft: Draft, reader: WordReader, accent_odds: float) -> list[list[Draft]]:
    """For each cut, the words that it shows where the draft lies."""
    cuts = []
    for stage, view in _views(sheet, draft):
        (words,) = reader.read([view.pixels], accent_odds)
        # A grown rectangle may take in a neighbour too.
        inside = [
            w
            for w in words
            if fmean(0 <= view.distance(x) <= draft.track.length for x in w.columns) >= 0.4
        ]
        again = (draft_from(view, word, reader.right_to_left) for word in inside if fold(word.text))
        cuts.append([replace(word, stages=draft.after(stage).stages) for word in again])
        if all([word.text for word in cut] == [draft.text] for cut in cuts) and (
            len(cuts) > 1 or cuts[0][0].confidence > _CONFIRMED
        ):
            break  # further cuts seldom overturn those that agree
    return cuts


def _views(sheet: Sheet, draft: Draft) -> Iterator[tuple[str, StripView]]:
    track, height = draft.track, draft.track.height
    taller, margin = replace(track, height=height * 1.12), max(draft.pitch, 0.9) + 0.1
    yield "growing-rectangle", straighten(sheet, taller, margin)
    yield "resizing", straighten(sheet, replace(track, height=height * 0.88), 0.6)
    if draft.writing == "alphabetic":
        yield "v-lines", _between_vlines(sheet, draft)


def _between_vlines(sheet: Sheet, draft: Draft) -> StripView:
    """The word centred, sized and levelled by its V-lines, and blank below capitals."""
    track, first = draft.track, straighten(sheet, draft.track, 0.3)
    lines = find_vlines(strip_ink(first.pixels), STRIP_TEXT_HEIGHT)
    below = ((lines.ascender + lines.baseline) / 2 - len(first.pixels) / 2) * first.step
    height = float(np.clip(lines.height / STRIP_TEXT_HEIGHT, 0.85, 1.2)) * track.height
    view = straighten(sheet, replace(track.part(0, track.length, below), height=height), 0.45)
    pixels = follow_curve(view.pixels, v_curve(strip_ink(view.pixels), STRIP_TEXT_HEIGHT))
    if not any(character.islower() or character in "QJ" for character in draft.text):
        tones = np.sort(pixels.reshape(-1, 3), axis=0, kind="stable")
        pixels[(len(pixels) + STRIP_TEXT_HEIGHT) // 2 + 2 :] = tones[len(tones) * 3 // 4]
    return replace(view, pixels=pixels)
