"""Cutting a doubtful word out of the sheet again, in ways that may show it better."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from statistics import fmean

import numpy as np

from mapglyph.extraction.strip_ink import strip_ink
from mapglyph.gazetteer.keys import fold
from mapglyph.languages.alphabets import alphabet_of
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft, draft_from
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.inputs import STRIP_TEXT_HEIGHT
from mapglyph.recognition.strips import StripView, straighten
from mapglyph.recognition.transcripts import Transcript
from mapglyph.recognition.vlines import find_vlines, follow_curve, letter_columns, v_curve

_CONFIRMED = 0.5  # the confidence at which one cut that agrees is enough
_INSIDE = 0.4  # of a word's letters that must lie on the draft's track
_TALLER = 1.12  # times the height, which the finder gives only roughly
_LEAST_PITCH = 0.9  # text heights of room for a missed letter at each end
_SLACK = 0.1  # text heights past that letter
_RESIZED_MARGIN = 0.6  # text heights past each end of the resized view
_MEASURING_MARGIN = 0.3  # text heights: little, so that neighbours do not sway the V-lines
_VLINE_ZOOMS = 0.85, 1.2  # times the height: V-lines that say more or less have followed line work
_VLINE_MARGIN = 0.45  # text heights past each end of the levelled view
_BELOW_BASELINE = 2  # strip rows spared under capitals, whose curves overshoot
_MOST_IN_SHIELD = 4  # characters; at a longer word's end, a line more often hides a letter
_PAPER_RANK = 0.75  # the quantile of a strip's tones that is surely paper


def read_other_views(context: Context, drafts: list[Draft]) -> list[list[list[Draft]]]:
    """For each draft and each of its cuts, the words that the cut shows where the draft lies."""
    networks, cuts = context.networks, [list[list[Draft]]() for _ in drafts]
    for writing in {draft.writing for draft in drafts if draft.reader == "words"}:
        reader = networks.large_for(writing) or networks.reader_for(writing)
        pending = {
            index: islice(_views(context.sheet, draft), context.effort.cuts_for(draft.size))
            for index, draft in enumerate(drafts)
            if draft.reader == "words" and draft.writing is writing
            # A strip would show stacked letters on their side, and what lies between spread ones.
            if not draft.facing and "spread-letters" not in draft.stages
        }
        while views := {at: cut for at, more in pending.items() if (cut := next(more, None))}:
            # Cuts in different alphabets could not be compared.
            alphabets = [alphabet_of(drafts[index].text) for index in views]
            read = reader.read([view.pixels for _, view in views.values()], alphabets)
            for (index, (stage, view)), words in zip(views.items(), read, strict=True):
                cuts[index].append(_words_on(drafts[index].after(stage), view, words))
                if _all_agree(drafts[index], cuts[index]):
                    del pending[index]
    return cuts


def _words_on(draft: Draft, view: StripView, words: list[Transcript]) -> list[Draft]:
    """A grown rectangle may take in a neighbour too."""
    return [
        replace(draft_from(view, word, draft.writing), stages=draft.stages)
        for word in words
        if fold(word.text)
        and fmean(0 <= view.distance(x) <= draft.track.length for x in word.columns) >= _INSIDE
    ]


def _all_agree(draft: Draft, cuts: list[list[Draft]]) -> bool:
    """Further cuts seldom overturn those that do."""
    return all([word.text for word in cut] == [draft.text] for cut in cuts) and (
        len(cuts) > 1 or cuts[0][0].confidence > _CONFIRMED
    )


def _views(sheet: Sheet, draft: Draft) -> Iterator[tuple[str, StripView]]:
    track, height = draft.track, draft.track.height
    taller, margin = (
        replace(track, height=height * _TALLER),
        max(draft.pitch, _LEAST_PITCH) + _SLACK,
    )
    yield "growing-rectangle", straighten(sheet, taller, margin)
    resized = replace(track, height=height * draft.writing.resizing)
    yield "resizing", straighten(sheet, resized, _RESIZED_MARGIN)
    if draft.writing.separate_letters:
        yield "v-lines", _between_vlines(sheet, draft)


def _between_vlines(sheet: Sheet, draft: Draft) -> StripView:
    """The word centred, sized and levelled by its V-lines, and blank below capitals."""
    track, first = draft.track, straighten(sheet, draft.track, _MEASURING_MARGIN)
    lines = find_vlines(strip_ink(first.pixels), STRIP_TEXT_HEIGHT)
    below = ((lines.ascender + lines.baseline) / 2 - len(first.pixels) / 2) * first.step
    height = float(np.clip(lines.height / STRIP_TEXT_HEIGHT, *_VLINE_ZOOMS)) * track.height
    view = straighten(
        sheet, replace(track.part(0, track.length, below), height=height), _VLINE_MARGIN
    )
    pixels = follow_curve(view.pixels, v_curve(strip_ink(view.pixels), STRIP_TEXT_HEIGHT))
    paper = np.sort(pixels.reshape(-1, 3), axis=0, kind="stable")[
        int(pixels.size / 3 * _PAPER_RANK)
    ]
    if draft.size <= _MOST_IN_SHIELD:
        ink = strip_ink(pixels)
        start, end = letter_columns(ink, find_vlines(ink, STRIP_TEXT_HEIGHT))
        pixels[:, :start] = pixels[:, end:] = paper
    if not any(character.islower() or character in "QJ" for character in draft.text):
        pixels[(len(pixels) + STRIP_TEXT_HEIGHT) // 2 + _BELOW_BASELINE :] = paper
    return replace(view, pixels=pixels)
