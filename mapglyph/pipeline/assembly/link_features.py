"""The pairs of words that may follow each other in a label, and what the linker is told of them.

Lengths are in text heights, and points and directions are x + iy. A trained linker depends on the
order of the features.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.word_lists import generic_terms, vocabulary_of
from mapglyph.geometry import points_within
from mapglyph.languages import ANY_LANGUAGE
from mapglyph.languages.long_features import AFTER_NAME, BEFORE_LETTER, BEFORE_NAME
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.level import reading_angle
from mapglyph.pipeline.drafts.neighbours import TrackTable
from mapglyph.pipeline.looks import LOOK_VALUES, looks_of

_AFTER, _BEFORE = (frozenset(map(fold, terms)) for terms in (AFTER_NAME, BEFORE_NAME))
_BEFORE_LETTER = frozenset(map(fold, BEFORE_LETTER))
_IN_LINE = 0.4  # how far a letter may lie off the line of its term
# How far the next word is looked for: from any word, for each height of spacing, along a feature.
_REACH, _REACH_PER_PITCH, _FEATURE_REACH = 6, 4, 45
_MOST_OVERLAP, _MOST_TURN, _MOST_RATIO = 0.8, 60, 1.35
_ASIDE, _SPREAD = 2.6, 0.3  # off the line for a word close by, and more for each height of gap
_LINE_PITCHES, _MOST_SKEW = (0.8, 2.8), np.radians(15)  # between the lines of one label
_NEAREST = 3  # candidates kept for each word
_CROWD = 10  # the reach within which other words count as a crowd
# Synthetic maps have too few lonelier pairs to learn from, and a linker would join them all.
_LEAST_CROWD = np.log(4)  # words
_ALONG_VALUES, _BELOW_VALUES = 8, 8


@dataclass(frozen=True)
class Pairs:
    first: np.ndarray
    second: np.ndarray
    features: np.ndarray


class WordTable(TrackTable):
    """A sheet's words as arrays."""

    def __init__(self, context: Context, words: Sequence[Draft]) -> None:
        super().__init__([word.track for word in words])
        self._context, self._words = context, words
        self._pitch = np.array([word.pitch for word in words])
        # A name in a house block is whole, and a bracketed note is no part of a square name.
        noted = (w.writing.in_squares and (w.text[0] == "(" or w.text[-1] == ")") for w in words)
        self._free = np.array(
            [not (w.housed or n) for w, n in zip(words, noted, strict=True)], bool
        )
        self._level = np.exp(1j * np.radians(reading_angle(words)))
        terms = generic_terms(), vocabulary_of(context.language or ANY_LANGUAGE)[0]
        self._keys = [fold(word.text) for word in words]
        self._is_term = [any(key in listed for listed in terms) for key in self._keys]
        self._looks = np.full((len(words), LOOK_VALUES), np.nan)
        near = points_within(self.middle, self.middle, _CROWD * self.height)[0]
        self._crowd = np.log(np.bincount(near, minlength=len(words)))

    def __len__(self) -> int:
        return len(self._words)

    def along(self) -> Pairs:
        """Words that may carry on the line of others."""
        names_feature = np.array([key in _AFTER or key in _BEFORE for key in self._keys], bool)
        reach = _REACH + _REACH_PER_PITCH * np.maximum(self._pitch - 1, 0)
        reach = np.where(names_feature, _FEATURE_REACH, reach) * self.height
        onward = points_within(self.end, self.start, reach)
        backward = points_within(self.start, self.end, reach)
        a, b = np.unique(np.hstack([onward, backward[::-1]]), axis=1)
        ahead, offset, turn, _ = self.succession(a, b)
        gap = np.maximum(ahead, 0)
        possible = (ahead > -_MOST_OVERLAP) & (offset < _ASIDE + _SPREAD * gap)
        possible &= (turn < _MOST_TURN) & self._free[a] & self._free[b]
        pitch = np.maximum(np.maximum(self._pitch[a], self._pitch[b]), 0.6)
        geometry = [
            np.log1p(gap),
            np.minimum(gap, 3),
            np.minimum(ahead, 0),
            np.log1p(gap / pitch),
            np.minimum(offset, 1.5),
            np.log1p(offset),
            np.minimum(offset / (1 + gap), 0.6),
            np.sqrt(np.radians(turn)),
        ]
        columns = np.vstack([geometry, np.zeros((_BELOW_VALUES, len(a)))])
        return self._pairs(a, b, a, b, possible, gap + 2 * offset, columns)

    def lettered(self, rows: list[list[int]]) -> list[tuple[float, int, int]]:
        """Links from a row such as AVENUE, which names nothing yet, to a lone capital after it."""
        alone = [(at, row[0]) for at, row in enumerate(rows) if len(row) == 1]
        terms = {w: at for at, w in alone if self._keys[w] in _BEFORE_LETTER}
        letters = {w: at for at, w in alone if re.fullmatch("[A-Z]", self._words[w].text)}
        a, b = (np.array(list(words), int) for words in (terms, letters))
        near = points_within(self.end[a], self.start[b], _REACH * self.height[a])
        a, b = a[near[0]], b[near[1]]
        gap, offset, turn, ratio = self.succession(a, b)
        fits = (gap > 0) & (offset < _IN_LINE) & (turn < _MOST_TURN) & (ratio < _MOST_RATIO)
        return [(gap[at], terms[a[at]], letters[b[at]]) for at in np.flatnonzero(fits)]

    def below(self, rows: list[list[int]]) -> Pairs:
        """Rows of words that may be the next line of others."""
        first, last = (np.array([row[end] for row in rows], int) for end in (0, -1))
        start, end, counts = self.start[first], self.end[last], np.array(list(map(len, rows)))
        middles, lengths = (start + end) / 2, np.abs(end - start)
        a, b = points_within(middles, middles, lengths + 2 * _LINE_PITCHES[1] * self.height[first])
        height = (self.height[last[a]] + self.height[first[b]]) / 2
        heading = np.exp(1j * np.angle(end[a] - start[a] + end[b] - start[b]))
        left, right = ((edge[b] - edge[a]) / heading / height for edge in (start, end))
        pitch, upper, lower = (left + right).imag / 2, lengths[a] / height, lengths[b] / height
        overlap = upper - np.maximum(left.real, 0) + np.minimum(right.real, 0)
        skew = np.abs(np.angle((end[b] - start[b]) * np.conj(end[a] - start[a])))
        possible = (pitch > _LINE_PITCHES[0]) & (pitch < _LINE_PITCHES[1]) & (overlap > 0)
        possible &= skew < _MOST_SKEW
        geometry = [
            pitch,
            np.minimum(overlap / np.maximum(np.minimum(upper, lower), 0.1), 1),
            *(np.log1p(2 * np.abs(x.real)) for x in (left, right, (left + right) / 2)),
            np.sqrt(skew),
            counts[a] > 1,
            counts[b] > 1,
        ]
        columns = np.vstack([np.zeros((_ALONG_VALUES, len(a))), geometry])
        return self._pairs(a, b, last[a], first[b], possible, pitch, columns)

    def _pairs(
        self,
        first: np.ndarray,
        second: np.ndarray,
        a: np.ndarray,
        b: np.ndarray,
        possible: np.ndarray,
        distance: np.ndarray,
        geometry: np.ndarray,
    ) -> Pairs:
        """The nearest of the possible pairs. `a` and `b` are the words that would meet."""
        kept = np.flatnonzero(possible & (a != b) & (self.size_ratio(a, b) < _MOST_RATIO))
        kept = kept[np.argsort(distance[kept], kind="stable")]
        nearer = np.column_stack([_earlier_alike(first[kept]), _earlier_alike(second[kept])])
        kept, nearer = (part[nearer.max(axis=1, initial=0) < _NEAREST] for part in (kept, nearer))
        a, b = a[kept], b[kept]
        paired = np.union1d(a, b)
        paired = paired[np.isnan(self._looks[paired, 0])]
        self._looks[paired] = looks_of(self._context, [self._words[at].track for at in paired])
        wording = np.array([self._wording(*pair) for pair in zip(a, b, strict=True)], float)
        tilt = np.minimum(*(np.abs((self.leaving[w] / self._level).imag) for w in (a, b)))
        spacing = np.where(self._pitch[a] * self._pitch[b] > 0, self._pitch[a] - self._pitch[b], 0)
        others = (
            np.log(self.size_ratio(a, b)),
            np.minimum(np.abs(spacing), 1),
            np.minimum(np.minimum(self._pitch[a], self._pitch[b]), 3),
            np.minimum(tilt, 0.25),
            np.maximum((self._crowd[a] + self._crowd[b]) / 2, _LEAST_CROWD),
        )
        unlike = np.sqrt(np.abs(self._looks[a] - self._looks[b]))
        table = np.column_stack([geometry.T[kept], nearer, unlike, *others, wording])
        return Pairs(first[kept], second[kept], table.astype(np.float32))

    def _wording(self, a: int, b: int) -> list[float]:
        first, second = self._words[a], self._words[b]
        cases = {
            w.text.isupper() for w in (first, second) if w.size > 2 and not w.text[0].isdigit()
        }
        return [
            *self._own_wording(a),
            *self._own_wording(b),
            len(cases) > 1,
            cases == {True},
            first.writing is not second.writing or first.facing != second.facing,
            first.writing.in_squares,
            first.writing.right_to_left,
            first.track.line == second.track.line >= 0,
        ]

    def _own_wording(self, index: int) -> list[float]:
        word, key = self._words[index], self._keys[index]
        return [
            np.log(max(word.size, 1)),
            self._is_term[index],
            key in _AFTER,
            key in _BEFORE,
            key.isdigit() and word.text[-1] not in "°'\"",  # the parts of an angle belong together
            word.text[0].islower() or word.text == "&",
            word.text.endswith("."),
            word.text.endswith("-"),
        ]


def _earlier_alike(values: np.ndarray) -> np.ndarray:
    """For each value, how many times it has come before."""
    order = np.argsort(values, kind="stable")
    counts = np.empty(len(values), int)
    counts[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return counts
