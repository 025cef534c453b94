"""Pairing labels with the point symbols beside them."""

import numpy as np
import shapely

from mapglyph.geometry import as_complex
from mapglyph.semantics.table import LabelTable

_REACH = 3.0  # text heights from a label's outline
_ONE_SYMBOL, _LEAST_APART = 0.5, 4  # in text heights and in pixels: closer peaks are one symbol
_NO_RIVAL = -8.0  # the merit of a pair that is out of the question
_ROUNDS = 12
_OF_LABEL = (
    *("is_number", "is_tens", "has_decimals", "has_1_figures", "has_2_figures", "is_short"),
    *("in_capitals", "in_small_letters", "log_size", "log_pitch", "log_length", "log_rows"),
    *("is_level", "bend", "stream", "water", "relief", "settlement", "region", "route"),
    *("building", "height", "ink_blue", "near_dark"),
)


class Pairs:
    """Each label with each symbol within its reach.

    `peaks` are the detector's: x, y, a chance, and the pixel size of the copy that showed it.
    """

    def __init__(self, table: LabelTable, peaks: np.ndarray) -> None:
        self._table, self._peaks = table, _merged(peaks, float(np.median(table.heights)))
        points, heights = shapely.points(self._peaks[:, :2]), table.heights[table.word_owners]
        words, symbols = shapely.STRtree(points).query(
            table.word_shapes, "dwithin", _REACH * heights
        )
        shapes, points = table.word_shapes[words], points[symbols]
        gaps = shapely.distance(shapely.boundary(shapes), points) / heights[words]
        gaps[shapely.contains(shapes, points)] *= -1
        order = np.argsort(gaps)
        keys = table.word_owners[words] * len(self._peaks) + symbols
        nearest = order[np.unique(keys[order], return_index=True)[1]]
        self.labels, self.symbols = table.word_owners[words[nearest]], symbols[nearest]
        self._gaps, self.points = gaps[nearest], self._peaks[self.symbols, :2]
        self._log_chances = np.log(self._peaks[self.symbols, 2])
        # A rough score, by which a pair is compared with its rivals. Letters look like symbols.
        self._merits = self._log_chances - np.maximum(self._gaps, -4 * self._gaps - 1)

    def features(self) -> np.ndarray:
        table, labels, symbols, gaps = self._table, self.labels, self.symbols, self._gaps
        heights, half = table.heights[labels], table.sizes[labels] / 2
        place = (as_complex(self.points) - table.centres[labels]) / table.onward[labels] / heights
        _, _, chance, scale, support = self._peaks[symbols].T
        to_start, to_end = (np.abs(place - end * half.real) for end in (-1, 1))
        columns = [
            *(gaps, np.minimum(gaps, 0), np.exp(-np.abs(gaps))),
            *(np.clip(place.real / half.real, -1, 1), np.abs(place.real) - half.real),
            *(place.imag, np.abs(place.imag) - half.imag),
            *(np.exp(-to_start / 2), np.exp(-to_end / 2), np.log1p(np.minimum(to_start, to_end))),
            *(self._log_chances, chance, np.log(support), np.log(scale / heights), scale > 2),
            _best_of_the_others(self._merits, labels, _NO_RIVAL),
            _best_of_the_others(self._merits, symbols, _NO_RIVAL) - self._merits,
            -_best_of_the_others(-gaps, symbols, -_REACH),
            _best_of_the_others(self._log_chances, labels, _NO_RIVAL),
            np.log(np.bincount(labels, chance, len(table))[labels]),
            np.log(matched(self, np.exp(self._merits + 3)) + 1e-3),
        ]
        return np.column_stack([*columns, table.of(*_OF_LABEL)[labels].clip(-3, 3)])

    def of_labels(self) -> dict[str, np.ndarray]:
        """How surely each label has a symbol, before any model has weighed the pairs."""
        best, count = np.zeros(len(self._table)), len(self._table)
        np.maximum.at(best, self.labels, np.exp(self._merits / 2))
        own = np.bincount(self.labels, matched(self, np.exp(2 * self._merits + 3)), count)
        return {
            "symbol": own,
            "best_symbol": best,
            "has_symbols": np.full(count, len(self._peaks) > 0),
        }


def matched(pairs: Pairs, odds: np.ndarray) -> np.ndarray:
    """Each pair's chance, given that a label has one symbol at most, and a symbol one label.

    By belief propagation. A label's chances add up to less than 1, and so do a symbol's.
    """
    free = np.ones(len(odds))  # how far the other labels leave each pair's symbol alone
    for _ in range(_ROUNDS):
        claims = odds / (1 + _sum_of_the_others(odds * free, pairs.labels))
        free = 1 / (1 + _sum_of_the_others(claims, pairs.symbols))
    by_label = odds * free / (1 + odds * free + _sum_of_the_others(odds * free, pairs.labels))
    return np.asarray(np.minimum(by_label, claims / (claims + 1 / free)))


def _merged(peaks: np.ndarray, height: float) -> np.ndarray:
    """The best peak of each symbol, and in a further column the sum of its peaks' chances."""
    peaks = peaks[np.argsort(-peaks[:, 2], kind="stable")]
    points = shapely.points(peaks[:, :2])
    apart = max(_ONE_SYMBOL * height, _LEAST_APART)
    own, other = shapely.STRtree(points).query(points, "dwithin", apart)
    support = np.bincount(own, peaks[other, 2], len(peaks))
    return np.delete(np.column_stack([peaks, support]), own[other < own], axis=0)


def _sum_of_the_others(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return np.asarray(np.bincount(groups, values)[groups] - values)


def _best_of_the_others(values: np.ndarray, groups: np.ndarray, least: float) -> np.ndarray:
    best, second = np.full((2, groups.max(initial=0) + 1), least)
    np.maximum.at(best, groups, values)
    is_best = values == best[groups]
    np.maximum.at(second, groups[~is_best], values[~is_best])
    return np.where(is_best, second[groups], best[groups])
