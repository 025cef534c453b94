"""Saying what each label names, and which symbol it belongs to."""

from dataclasses import replace
from functools import partial

import numpy as np

from mapglyph.earth.margins import Margins
from mapglyph.pipeline.context import Context
from mapglyph.results import LEAST_CONFIDENCE, Label
from mapglyph.semantics import Evidence, interpreted
from mapglyph.semantics.looks import looks_of
from mapglyph.semantics.table import longest_outline


def with_features(
    context: Context, labels: list[Label], symbols: np.ndarray, margins: Margins
) -> list[Label]:
    """Doubtful labels get none. Those in the margin name nothing on the map."""
    credible = {at: x for at, x in enumerate(labels) if x.confidence >= LEAST_CONFIDENCE}
    on_map = {at: x for at, x in credible.items() if not margins.holds(x.centre)}
    if 2 * len(on_map) <= len(credible):  # the frame that was found is an inset's, or a block's
        on_map = credible
    found = {at: replace(label, feature="other") for at, label in credible.items()}
    if own := list(on_map.values()):
        models = context.networks.features, context.networks.anchors
        evidence = evidence_of(context, own, symbols)
        found |= zip(on_map, interpreted(own, evidence, *models), strict=True)
    return [found.get(at, label) for at, label in enumerate(labels)]


def evidence_of(context: Context, labels: list[Label], symbols: np.ndarray) -> Evidence:
    work, outlines = partial(looks_of, context.sheet), list(map(longest_outline, labels))
    looks = context.workers.in_chunks("Telling features apart", work, outlines)
    return Evidence(labels, np.array(looks), symbols)
