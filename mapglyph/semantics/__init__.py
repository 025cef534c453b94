"""What each label names, and which symbol it belongs to."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mapglyph.recognition.judge import Judge
from mapglyph.recognition.runtime import Network, softmax
from mapglyph.results import FEATURES, Label
from mapglyph.semantics.anchors import Pairs, matched
from mapglyph.semantics.neighbours import neighbours_of
from mapglyph.semantics.table import LabelTable

_LEAST_FEATURE = 0.4  # the chance from which a feature is given
_NEARLY = 0.15  # of its chance: a place of that name at the label makes up for so much
_LEAST_ANCHOR = 0.5  # no lower, or two labels could share a symbol
# The detector is less sure of the symbols of a new series than of those that it learnt from.
_NEW_SERIES = 3  # times the odds
_WITHOUT_SYMBOL = "region", "route", "depth"


class Evidence:
    """What the two models are shown of a sheet. `looks` are those of `looks.looks_of`."""

    def __init__(self, labels: Sequence[Label], looks: np.ndarray, peaks: np.ndarray) -> None:
        self._table = LabelTable(labels, looks)
        self.pairs = Pairs(self._table, peaks)
        self._table.columns |= self.pairs.of_labels()

    def features(self) -> np.ndarray:
        """A new column goes at the end, as older models take the first ones."""
        table = self._table
        terms = table.terms.reshape(len(table), -1)
        return np.column_stack([*table.columns.values(), terms, neighbours_of(table)])


def interpreted(
    labels: Sequence[Label], evidence: Evidence, features: Network, anchors: Judge
) -> list[Label]:
    """The labels with their features and anchors, where the models are sure enough of them."""
    chances = softmax(features.run(evidence.features()[:, : features.card.shape["features"]]))
    ranks = np.argsort(-chances, axis=1)[:, :2]
    best, next_best = np.take_along_axis(chances, ranks, axis=1).T
    is_given = np.column_stack([best >= _LEAST_FEATURE, next_best >= _NEARLY * best])
    named, seconds = np.where(is_given, np.take(FEATURES, ranks), "").T.tolist()
    pairs = evidence.pairs
    own = np.array(anchors.chances(pairs.features())).clip(max=0.999)
    odds = _NEW_SERIES * own / (1 - own) * ~np.isin(named, _WITHOUT_SYMBOL)[pairs.labels]
    sure = matched(pairs, odds) > _LEAST_ANCHOR
    points = map(tuple, pairs.points[sure].round(1).tolist())
    symbols = dict(zip(pairs.labels[sure].tolist(), points, strict=True))
    return [
        replace(label, feature=named[at], second_feature=seconds[at], anchor=symbols.get(at))
        for at, label in enumerate(labels)
    ]
