"""Keeping one reading of each piece of ink, and only readings worth reporting."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mapglyph.geometry import angle_between, points_along
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.neighbours import pairs_within
from mapglyph.raster.sheet import Window

_SAME_INK = 0.5  # of the smaller outline
# A short string is easily seen in line work, so it must be surer than a long one.
_LEAST_CONFIDENCE = {1: 0.55, 2: 0.45, 3: 0.35}
_LINE_WORK_SHAPES = "OoQ0CcSsUuIiJjLlTtVvYyXxZzDerna17"
_LEAST_CONFIDENCE_OF_LONG = 0.18
_LEAST_CONFIDENCE_OF_CUTS = 0.25  # without context, the glyph CNN finds letters in anything
_MAY_BE_PARTIAL = 0.8  # about the share of single characters that are right on synthetic maps


def merit(draft: Draft) -> float:
    """About the number of characters that are right."""
    return float(draft.size * draft.confidence ** (1.5 / max(draft.size, 1.5)))


def total_merit(drafts: Sequence[Draft]) -> float:
    return sum(map(merit, drafts))


def _priority(draft: Draft) -> float:
    """Between equal readings, that of a block wins: it is known to end at the walls."""
    # Read as an alphabet, the parts of square characters make a longer string of junk.
    looks_square = draft.writing == "square" and draft.track.writing[1] > draft.track.writing[0]
    return merit(draft) * (1.1 if draft.housed else 1) * (1.2 if looks_square else 1)


def without_duplicates(drafts: Sequence[Draft]) -> list[Draft]:
    rivals = defaultdict(list)
    for a, b in pairs_within(drafts, 0):
        if a < b and _same_ink(drafts[a], drafts[b]):
            rivals[a].append(b)
            rivals[b].append(a)
    kept: set[int] = set()
    for index in sorted(range(len(drafts)), key=lambda index: -_priority(drafts[index])):
        if kept.isdisjoint(rivals[index]):
            kept.add(index)
    return [drafts[index] for index in sorted(kept)]


def _same_ink(a: Draft, b: Draft) -> bool:
    small, large = sorted((a, b), key=lambda draft: draft.shape.area)
    if (a.shape & b.shape).area < _SAME_INK * small.shape.area:
        return False
    if small.size < 3 or small.confidence < 0.5:
        return True
    # A sound word may cross a larger one, or lie between its spread letters.
    ratio = max(a.track.height, b.track.height) / min(a.track.height, b.track.height)
    return (
        ratio < 1.5 and angle_between(a.track.angle, b.track.angle, 180) < 30 and large.pitch < 2.5
    )


def credible_words(drafts: Sequence[Draft], sheet: Window) -> list[Draft]:
    on_sheet = [draft for draft in drafts if sheet.holds(draft.track.path.mean(axis=0))]
    return without_duplicates(list(filter(_is_credible, on_sheet)))


def _is_credible(draft: Draft) -> bool:
    if not draft.size:
        return draft.text == "&" and draft.confidence > 0.8
    if draft.writing == "square":  # one wrong character in a long name still leaves a label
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
    if first.writing == "square" or len(text) > 2:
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


def with_due_doubt(draft: Draft, sheet: Window) -> Draft:
    """However well it reads, a single character may be a symbol or what is left of a word, and a
    word at the sheet's edge may go on past it."""
    single = draft.size == 1 and draft.writing != "square" and not draft.text.endswith(".")
    room = max(draft.pitch - 0.4, 0.5) * draft.track.height
    beyond = points_along(draft.track.path, np.array([-room, draft.track.length + room]))[0]
    if single or not all(map(sheet.holds, beyond)):
        return replace(draft, confidence=draft.confidence * _MAY_BE_PARTIAL)
    return draft


def reading_angle(drafts: Sequence[Draft]) -> float:
    """The angle of the sheet's level text, which is not 0 if it was scanned askew or sideways."""
    sure = [draft for draft in drafts if draft.size > 2 and draft.confidence > 0.5]
    # Names along roads and rivers are more often in capitals, and crowd in one direction too.
    angles = [draft.track.angle + draft.facing for draft in sure if not draft.text.isupper()]
    angles = angles if len(angles) >= 3 else [draft.track.angle + draft.facing for draft in sure]
    candidates = np.arange(-180, 180, 3)
    votes = np.bincount(np.rint((np.array(angles) + 180) / 3).astype(int) % 120, minlength=120)
    smooth = votes + 0.7 * (np.roll(votes, 1) + np.roll(votes, -1))
    return float(candidates[np.argmax(smooth + (candidates == 0) * (1.5 + 0.5 * smooth))])
