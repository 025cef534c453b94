"""What the judge is told of each reading: of itself, its neighbours and the sheet round it."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from mapglyph.geometry import angle_between, points_along
from mapglyph.languages.alphabets import alphabet_of, as_latin, caseless
from mapglyph.languages.prior import prior_for
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.decoding import Candidate
from mapglyph.pipeline.decoding.evidence import logit
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.level import reading_angle
from mapglyph.pipeline.drafts.neighbours import Succession, pairs_within
from mapglyph.pipeline.drafts.ranking import is_mirage_over, merit
from mapglyph.pipeline.judge.number_range import number_odds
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
    level = reading_angle(words)
    return np.hstack(
        [
            [[*_reading(d), *_wording(context, d), *_setting(context, d, level)] for d in drafts],
            np.hstack([_beside(words), _around(words)])[own],
            [candidate.evidence for candidate in candidates],
            _on_the_sheet(context, drafts, words),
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
    track, steps = draft.track, np.diff([letter.along for letter in draft.letters])
    room = max(draft.pitch - 0.4, 0.5) * track.height  # where a further letter would stand
    beyond = points_along(track.path, np.array([-room, track.length + room]))[0]
    # A contour's number faces uphill, so which way up it stands says nothing against it.
    turn = angle_between(
        track.angle + draft.facing, level, 180 if _BOTH_WAYS.issuperset(draft.text) else 360
    )
    return [
        math.log(min(max(track.height, 5), 60)),
        min(draft.pitch, 3),
        min(steps.max(initial=0) / track.height / max(draft.pitch, 0.3), 4),
        math.cos(math.radians(turn)),
        turn < _LIKE_ANGLE,
        not all(map(context.sheet.whole.holds, beyond)),
        context.writing is not draft.writing,
    ]


def _beside(drafts: Sequence[Draft]) -> np.ndarray:
    """How much a better reading covers it, and how good and near the words in line with it are."""
    rows, merits = np.zeros((len(drafts), 4)), [merit(draft) for draft in drafts]
    for a, b in pairs_within(drafts, _BESIDE):
        first, second = drafts[a], drafts[b]
        is_better = merits[b] > _TIE * merits[a] and not is_mirage_over(second, first)
        if is_better and first.shape.intersects(second.shape):
            covered = (first.ink_shape & second.ink_shape).area / first.ink_shape.area
            rows[a, 0] = max(rows[a, 0], covered)
        step = Succession.of(first.track, second.track)
        if step.gap > -_IN_LINE and step.offset < _IN_LINE and step.turn < 2 * _LIKE_ANGLE:
            like = step.size_ratio < _LIKE_HEIGHT
            for own, other in ((a, b), (b, a)):
                closeness = 1 / (1 + max(step.gap, 0))
                seen = like * math.log1p(merits[other]), like * closeness, closeness
                rows[own, 1:] = np.maximum(rows[own, 1:], seen)
    return rows


def _around(drafts: Sequence[Draft]) -> np.ndarray:
    """The shares of the readings round it that are clear, and that are clear and like it."""
    heights = np.array([draft.track.height for draft in drafts])
    middles = shapely.points([draft.track.path.mean(axis=0) for draft in drafts])
    a, b = shapely.STRtree(middles).query(middles, "dwithin", _AROUND * heights)
    a, b = a[a != b], b[a != b]
    clear = np.array([draft.confidence > _CLEAR for draft in drafts])[b]
    sizes = np.array([draft.size for draft in drafts])
    figures = np.array([caseless(draft.text).isdigit() for draft in drafts])
    angles = np.radians([draft.track.angle for draft in drafts])
    like = clear & (np.abs(np.log(heights[a] / heights[b])) < math.log(_LIKE_HEIGHT))
    parallel = np.cos(angles[a] - angles[b]) > math.cos(math.radians(_LIKE_ANGLE))
    long = sizes[b] > 2
    kinds = clear & long, ~clear & ~long, like & long, like & (figures[a] == figures[b]) & parallel
    counts = np.column_stack([np.bincount(a, kind, len(drafts)) for kind in kinds])
    return np.asarray(counts / (np.bincount(a, minlength=len(drafts))[:, None] + 2))
