"""What the judge is told of each reading: of itself, its neighbours and the sheet round it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mapglyph.geometry import angle_between, points_within
from mapglyph.languages.alphabets import alphabet_of, as_latin, caseless
from mapglyph.languages.prior import prior_for
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.decoding import Candidate
from mapglyph.pipeline.decoding.evidence import logit
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.level import reading_angle
from mapglyph.pipeline.drafts.neighbours import TrackTable, pairs_within
from mapglyph.pipeline.drafts.ranking import is_mirage_over, merit
from mapglyph.pipeline.judge.number_range import number_odds
from mapglyph.pipeline.judge.repeats import repeats
from mapglyph.recognition.spelling import has_accent
from mapglyph.writings import JOINED, SQUARE

# Line work and symbols look like some characters more than others: bars, rings, bends, angles.
_SHAPES = ("1il7jt", "0oqd", "csuen", "4avyx")
_SOURCES = ("hough", "rotation", "spread-letters", "joining", "house-blocks", "multi-threshold")
_BESIDE, _AROUND = 2.5, 18  # text heights: the reach of a phrase, and of a reading's surroundings
_IN_LINE, _LIKE_HEIGHT, _LIKE_ANGLE = 0.5, 1.25, 15  # text heights, times, and degrees
_CLEAR = 0.8  # the confidence from which a neighbour is believed
_TELLING, _FEW_WORDS = 3, 20  # characters of a word that shows a sheet's habits; too few such words
_TIE = 1.01  # times the merit: a number that reads as well upside down is no better for it
_TURNED = 90  # degrees
_BOTH_WAYS = frozenset("01689")  # figures that read upside down too


def features_of(context: Context, candidates: Sequence[Candidate]) -> np.ndarray:
    """A row for each. A trained judge depends on their order, so new features go last."""
    if not candidates:
        return np.zeros((0, 0), np.float32)
    drafts = [candidate.draft for candidate in candidates]
    # A candidate's surroundings are those of the leader at its place.
    leaders = {c.leader: None for c in candidates}
    rows = {leader: row for row, leader in enumerate(leaders)}
    words, own = list(leaders), [rows[candidate.leader] for candidate in candidates]
    level, table = reading_angle(words), TrackTable([word.track for word in words])
    return np.hstack(
        [
            [[*_reading(d), *_wording(context, d), *_setting(context, d, level)] for d in drafts],
            np.hstack([_beside(words, table), _around(words, table)])[own],
            [candidate.evidence for candidate in candidates],
            _on_the_sheet(context, drafts, words),
            repeats(candidates),
        ],
        dtype=np.float32,
    )


def _on_the_sheet(context: Context, drafts: list[Draft], leaders: list[Draft]) -> np.ndarray:
    """What the sheet's other words make of it."""
    clear = [word.text for word in leaders if word.confidence > _CLEAR and word.size >= _TELLING]
    accents = (sum(map(has_accent, clear)) + 1) / (len(clear) + _FEW_WORDS)
    by_id = defaultdict[int, list[Draft]](list)
    for word in leaders:
        by_id[word.track.line].append(word)
    rows = [
        (
            has_accent(draft.text),
            has_accent(draft.text) * math.log(accents),
            alphabet_of(draft.text) not in (None, context.networks.entry.alphabet),
            draft.text[0] == "0" and draft.text.isdecimal(),
            draft.text[-1] == "0" and draft.text.isdecimal(),
            *_other_ways(draft, by_id[draft.track.line] if draft.track.line >= 0 else []),
        )
        for draft in drafts
    ]
    return np.column_stack([rows, number_odds(drafts, leaders)])


def _other_ways(draft: Draft, line: list[Draft]) -> tuple[float, float]:
    """Its line's merit against that of the line turned round, and the same line's other words."""
    same, turned = 0.0, 0.0
    for word in line:
        if angle_between(word.track.angle, draft.track.angle) < _TURNED:
            same += merit(word)
        else:
            turned += merit(word)
    return math.log1p(same), math.log1p(turned)


def _reading(draft: Draft) -> list[float]:
    """How sure the networks were, and which of them found it."""
    sure = [letter.confidence for letter in draft.letters]
    found_by = set(draft.stages) - ({"rotation"} if draft.reader == "words" else set())
    return [
        logit(draft.confidence),
        draft.confidence,
        logit(min(sure)),
        logit(sum(sure) / len(sure)),
        draft.track.strength,
        draft.track.writing[draft.writing.channel],
        caseless(draft.raw_text) == caseless(draft.text),
        draft.reader == "glyphs",
        draft.writing is SQUARE,
        draft.writing is JOINED,
        *(source in found_by for source in _SOURCES),
    ]


def _wording(context: Context, draft: Draft) -> list[float]:
    signs, text = caseless(as_latin(draft.text)), draft.text
    size, prior = (
        max(len(signs), 1),
        prior_for(text, context.language if draft.writing.has_case else None),
    )
    odds = prior.odds(caseless(text), not text.endswith("."))
    return [
        math.log(size),
        size == 1,
        size == 2,
        signs.isdigit(),
        not signs.isdigit() and not signs.isalpha(),
        text.isupper(),
        text.islower(),
        text.endswith("."),
        not text[0].isalnum(),
        max(min(odds / size, 1.5), -2.5),
        *(sum(sign in shapes for sign in signs) / size for shapes in _SHAPES),
    ]


def _setting(context: Context, draft: Draft, level: float) -> list[float]:
    track, steps = draft.track, (b.along - a.along for a, b in pairwise(draft.letters))
    sheet, room = context.sheet, max(draft.pitch - 0.4, 0.5) * track.height
    start, entering, end, leaving = track.ends
    beyond = start - room * entering, end + room * leaving  # where a further letter would stand
    # A contour's number faces uphill, so which way up it stands says nothing against it.
    turn = angle_between(
        track.angle + draft.facing, level, 180 if _BOTH_WAYS.issuperset(draft.text) else 360
    )
    return [
        math.log(min(max(track.height, 5), 60)),
        min(draft.pitch, 3),
        min(max(steps, default=0) / track.height / max(draft.pitch, 0.3), 4),
        math.cos(math.radians(turn)),
        turn < _LIKE_ANGLE,
        not all(0 <= at.real < sheet.width and 0 <= at.imag < sheet.height for at in beyond),
        context.writing is not draft.writing,
    ]


def _beside(drafts: Sequence[Draft], table: TrackTable) -> np.ndarray:
    """How much a better reading covers it, and how good and near the words in line with it are."""
    rows, merits = np.zeros((len(drafts), 4)), np.array([merit(draft) for draft in drafts])
    for own, other in pairs_within(drafts, 0).tolist():
        first, second = drafts[own], drafts[other]
        if merits[other] > _TIE * merits[own] and not is_mirage_over(second, first):
            covered = (first.ink_shape & second.ink_shape).area / first.ink_shape.area
            rows[own, 0] = max(rows[own, 0], covered)
    a, b = pairs_within(drafts, _BESIDE).T
    gap, offset, turn, ratio = table.succession(a, b)
    closeness = 1 / (1 + np.maximum(gap, 0))
    in_line = (gap > -_IN_LINE) & (offset < _IN_LINE) & (turn < 2 * _LIKE_ANGLE)
    like = in_line & (ratio < _LIKE_HEIGHT)
    for own, other in ((a, b), (b, a)):
        seen = like * np.log1p(merits[other]), like * closeness, in_line * closeness
        np.maximum.at(rows[:, 1:], own, np.column_stack(seen))
    return rows


def _around(drafts: Sequence[Draft], table: TrackTable) -> np.ndarray:
    """The shares of the readings round it that are clear, and that are clear and like it."""
    a, b = points_within(table.middle, table.middle, _AROUND * table.height)
    a, b = a[a != b], b[a != b]
    clear = np.array([draft.confidence > _CLEAR for draft in drafts])[b]
    sizes = np.array([draft.size for draft in drafts])
    figures = np.array([caseless(draft.text).isdigit() for draft in drafts])
    angles = np.radians([draft.track.angle for draft in drafts])
    like = clear & (table.size_ratio(a, b) < _LIKE_HEIGHT)
    parallel = np.cos(angles[a] - angles[b]) > math.cos(math.radians(_LIKE_ANGLE))
    long = sizes[b] > 2
    kinds = clear & long, ~clear & ~long, like & long, like & (figures[a] == figures[b]) & parallel
    counts = np.column_stack([np.bincount(a, kind, len(drafts)) for kind in kinds])
    return np.asarray(counts / (np.bincount(a, minlength=len(drafts))[:, None] + 2))
