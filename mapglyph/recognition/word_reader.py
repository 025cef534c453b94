"""The CTC word reader."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mapglyph.recognition import ctc
from mapglyph.recognition.inputs import (
    CTC_BLANK,
    FIRST_READER_CLASS,
    STRIP_STRIDE,
    padded_width,
    strip_batch,
)
from mapglyph.recognition.runtime import Network, softmax
from mapglyph.recognition.spelling import Speller
from mapglyph.scripts import script_named

_BATCH_COLUMNS = 2048


@dataclass(frozen=True)
class Transcript:
    """One word of a strip, from left to right as printed."""

    text: str
    columns: list[float]  # of each character's centre
    confidences: list[float]
    confidence: float  # that the word is right, but for case and punctuation
    frames: np.ndarray  # the reader's output between the spaces on either side


class WordReader(Network):
    def __init__(self, weights: Path) -> None:
        super().__init__(weights)
        self.speller = Speller(self.card.alphabet, FIRST_READER_CLASS)
        self._space = self.speller.characters.index(" ")
        self.writing = script_named(self.card.script).writing
        self.right_to_left = self.writing.right_to_left

    def frames(self, strips: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Probabilities (width / 4, classes) for RGB strips that are 32 pixels high."""
        by_width = defaultdict(list)
        for index, strip in enumerate(strips):
            by_width[padded_width(strip.shape[1])].append(index)
        results: dict[int, np.ndarray] = {}
        for width, indices in by_width.items():
            count = max(_BATCH_COLUMNS // width, 1)
            for batch in (indices[i : i + count] for i in range(0, len(indices), count)):
                output = softmax(self.run(strip_batch([strips[index] for index in batch])))
                results.update(zip(batch, output, strict=True))
        return [results[index] for index in range(len(strips))]

    def read(self, strips: Sequence[np.ndarray], accent_odds: float = 1) -> list[list[Transcript]]:
        """The words of each strip. `accent_odds` under 1 make accented letters less likely."""
        if accent_odds == 1:
            return [self.transcribe(frames) for frames in self.frames(strips)]
        weights = np.where(self.speller.accented, np.float32(accent_odds), np.float32(1))
        weighted = (frames * weights for frames in self.frames(strips))
        return [self.transcribe(frames / frames.sum(axis=1, keepdims=True)) for frames in weighted]

    def transcribe(self, frames: np.ndarray) -> list[Transcript]:
        words, first, lettered = [], 0, False
        for symbol, start, end in [*ctc.best_path(frames), (self._space, len(frames), len(frames))]:
            if symbol != self._space:
                lettered = True
                continue
            if lettered:
                words.append(self._best_word(frames[first:start].copy(), first))
            first, lettered = end, False
        return words

    def _best_word(self, frames: np.ndarray, first: int) -> Transcript:
        """A letter whose chance is spread over frames or look-alikes loses to the blank on the best
        path, so a doubtful word is decoded again with the blank held back."""
        word = self._word(frames, first, self._run(frames, 1))
        if word.confidence > 0.8:
            return word
        eager = self._run(frames, 0.2)
        if len(eager) == len(word.text):
            return word
        return max(word, self._word(frames, first, eager), key=lambda option: option.confidence)

    def _run(self, frames: np.ndarray, blank_weight: float) -> list[tuple[int, int]]:
        """The frames of each character."""
        weights = np.ones(frames.shape[1], np.float32)
        weights[CTC_BLANK], weights[self._space] = blank_weight, 0
        return [(start, end) for _, start, end in ctc.best_path(frames * weights)]

    def _word(self, frames: np.ndarray, first: int, run: list[tuple[int, int]]) -> Transcript:
        rows = np.array([frames[a] if b == a + 1 else frames[a:b].max(axis=0) for a, b in run])
        classes = self.speller.consistent(rows)
        text = "".join(self.speller.characters[index] for index in classes)
        return Transcript(
            text,
            [(first + (start + end) / 2) * STRIP_STRIDE for start, end in run],
            rows[np.arange(len(rows)), classes].tolist(),
            min(float(self.speller.likelihoods(frames, [text])[0]), 1.0),
            frames,
        )
