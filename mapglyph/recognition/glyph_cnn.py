"""The glyph CNN, which judges one candidate character at a time."""

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from mapglyph.extraction.components import Candidate
from mapglyph.geometry import direction
from mapglyph.recognition.inputs import FIRST_GLYPH_CLASS, glyph_patch, square_batch, square_patch
from mapglyph.recognition.runtime import Network, softmax
from mapglyph.recognition.spelling import Speller

_BATCH = 64


class GlyphCnn(Network):
    """An alphabet's network sees a candidate's ink; a square script's sees the map around it."""

    def __init__(self, weights: Path) -> None:
        super().__init__(weights)
        self.square = self.card.shape.get("channels") == 3
        self.speller = Speller(self.card.alphabet, FIRST_GLYPH_CLASS)

    def classify(
        self, patches: Sequence[np.ndarray], log_odds: np.ndarray | float = 0
    ) -> np.ndarray:
        """Probabilities (n, classes) for patches from `glyph_patch` or `square_patch`."""
        results = np.empty((len(patches), len(self.speller.characters)), np.float32)
        for start in range(0, len(patches), _BATCH):
            part = list(patches[start : start + _BATCH])
            pixels = square_batch(part) if self.square else np.array(part)[..., None]
            results[start : start + _BATCH] = softmax(self.run(pixels) + log_odds)
        return results

    def look(self, candidates: Sequence[Candidate], angles: Sequence[float]) -> np.ndarray:
        """Probabilities for each candidate, taking its baseline to lie at the given angle."""
        return self.classify(
            [self._patch(c, angle) for c, angle in zip(candidates, angles, strict=True)]
        )

    def _patch(self, candidate: Candidate, angle: float) -> np.ndarray:
        if not self.square:
            return glyph_patch(candidate.ink, angle)
        spans = np.array([candidate.span(angle), candidate.span(angle + 90)])
        centre = spans.mean(axis=1) @ np.array([direction(angle), direction(angle + 90)])
        size = float(np.diff(spans).max())
        paper = cv2.GaussianBlur(255 - np.pad(candidate.ink, 2), (0, 0), max(size / 45, 0.5))
        where = centre - (candidate.left - 2, candidate.top - 2)
        return square_patch(cv2.cvtColor(paper, cv2.COLOR_GRAY2RGB), where, size, angle)
