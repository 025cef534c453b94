"""Cases for the feature and anchor models: true labels, and the symbols that were detected."""

from pathlib import Path

import numpy as np

from mapglyph.pipeline.context import Context
from mapglyph.pipeline.detection import find_text
from mapglyph.pipeline.interpreting import evidence_of
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet
from mapglyph.results import FEATURES, Label
from mapglyph.semantics.anchors import Pairs

MODELS = ("features", "anchors")
_LEAST_REACH = 8  # pixels: otherwise a peak within a text height of an anchor is its symbol


def cases_in(
    sheet: Sheet, labels: list[Label], group: int, models: Path | None, blind: bool
) -> dict[str, np.ndarray]:
    """For each model, rows of its inputs, the truth and `group`.

    With `blind`, the labels are also shown without symbols, as an older detector leaves them.
    """
    truth = np.array([FEATURES.index(x.feature) if x.feature in FEATURES else -1 for x in labels])
    if not (known := truth >= 0).any():
        return {}
    context = Context(sheet, Networks(folder=models), Workers(1))
    symbols = find_text(context).symbols
    shown = [evidence_of(context, labels, own) for own in (symbols, *[symbols[:0]] * blind)]
    groups, pairs = np.full(len(labels), group), shown[0].pairs
    is_right, is_clear = _verdicts(pairs, labels)
    rows = np.column_stack([pairs.features(), is_right, groups[pairs.labels]])
    return {
        "features": np.vstack(
            [np.column_stack([e.features(), truth, groups])[known] for e in shown]
        ),
        "anchors": rows[is_clear & known[pairs.labels]],
    }


def _verdicts(pairs: Pairs, labels: list[Label]) -> tuple[np.ndarray, np.ndarray]:
    """The peak nearest to an anchor is right. Others close to it are neither right nor wrong."""
    anchors = np.array([label.anchor or (np.inf, np.inf) for label in labels])
    reaches = np.maximum([label.letter_height for label in labels], _LEAST_REACH)
    misses = np.hypot(*(pairs.points - anchors[pairs.labels]).T) / reaches[pairs.labels]
    least = np.ones(len(labels))
    np.minimum.at(least, pairs.labels, misses)
    is_right = misses == least[pairs.labels]
    return is_right, is_right | (misses > 1)
