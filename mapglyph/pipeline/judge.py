"""Deciding which readings are real, and how sure each is."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mapglyph.geometry import angle_between, points_along
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.ranking import without_duplicates
from mapglyph.raster.sheet import Window

# A short string is easily seen in line work, so it must be surer than a long one.
_LEAST_CONFIDENCE = {1: 0.55, 2: 0.45, 3: 0.35}
_LINE_WORK_SHAPES = "OoQ0CcSsUuIiJjLlTtVvYyXxZzDerna17"
_LEAST_CONFIDENCE_OF_LONG = 0.18
_LEAST_CONFIDENCE_OF_CUTS = 0.25  # without context, the glyph CNN finds letters in anything
_MAY_BE_PARTIAL = 0.8  # about the share of single characters that are right on synthetic maps


def credible_words(context: Context, drafts: Sequence[Draft]) -> list[Draft]:
    sheet = context.sheet.whole
    on_sheet = [draft for draft in drafts if sheet.holds(draft.track.path.mean(axis=0))]
    words = without_duplicates(list(filter(_is_credible, on_sheet)))
    context.explainer.drafts("repaired", words)
    return words


def _is_credible(draft: Draft) -> bool:
    if not draft.size:
        return draft.text == "&" and draft.confidence > 0.8
    if draft.writing.logographic:  # one wrong character in a long name still leaves a label
        return float(np.mean([letter.confidence for letter in draft.letters])) > (
            0.8 if draft.size == 1 else 0.5
        )
    if draft.reader == "glyphs" and draft.confidence < _LEAST_CONFIDENCE_OF_CUTS:
        return False
    return draft.confidence >= _LEAST_CONFIDENCE.get(draft.size, _LEAST_CONFIDENCE_OF_LONG)


def stands_alone(phrase: Sequence[Draft], forward: float) -> bool:
    """Whether a phrase is a label. Rings, bends and junctions make fair letters, one at a time."""
    text = "".join(c for draft in phrase for c in draft.text if c.isalnum())
    first = phrase[0]
    if first.writing.logographic or len(text) > 2:
        return True
    if len(text) == 2:
        return (
            (first.confidence > 0.8 and len(phrase) == 1)
            or not set(text) <= set(_LINE_WORK_SHAPES)
            or text.isdigit()
        )
    upright = angle_between(first.track.angle, forward) < 25
    if text.isdigit():
        return (
            upright
            and text != "0"
            and first.confidence > (0.9 if text in _LINE_WORK_SHAPES else 0.6)
        )
    return (
        first.size == 1
        and upright
        and text not in _LINE_WORK_SHAPES
        and text.isupper()
        and text.isascii()
        and first.confidence > 0.9
    )


def discount_if_partial(draft: Draft, sheet: Window) -> Draft:
    """However well it reads, a single character may be a symbol or what is left of a word, and a
    word at the sheet's edge may go on past it."""
    single = draft.size == 1 and not draft.writing.logographic and not draft.text.endswith(".")
    room = max(draft.pitch - 0.4, 0.5) * draft.track.height
    beyond = points_along(draft.track.path, np.array([-room, draft.track.length + room]))[0]
    if single or not all(map(sheet.holds, beyond)):
        return replace(draft, confidence=draft.confidence * _MAY_BE_PARTIAL)
    return draft
