"""Saying what each label names, and which symbol it belongs to."""

import numpy as np

from mapglyph.earth.margins import Margins
from mapglyph.pipeline.context import Context
from mapglyph.results import Label


def with_features(
    context: Context, labels: list[Label], symbols: np.ndarray, margins: Margins
) -> list[Label]:
    return labels
