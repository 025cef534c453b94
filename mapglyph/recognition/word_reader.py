"""The CTC word reader."""

import copy
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from mapglyph.recognition import ctc
from mapglyph.recognition.alphabet_choice import AlphabetChoice
from mapglyph.recognition.inputs import (
    CTC_BLANK,
    FIRST_READER_CLASS,
    FRAMING_VALUES,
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
    # For each character, the values that `inputs` lists: how it lies in the strip.
    framing: np.ndarray = field(default_factory=lambda: np.zeros((0, FRAMING_VALUES)))


class WordReader(Network):
    def __init__(self, weights: Path) -> None:
        super().__init__(weights)
        self.speller = Speller(self.card.alphabet, FIRST_READER_CLASS)
        self._space = self.speller.characters.index(" ")
        self.writing = script_named(self.card.scripts[0]).writing
        scripts = self.card.scripts
        self.alphabets = AlphabetChoice(self.speller.characters, scripts) if scripts[1:] else None
        self._script_odds: Mapping[str, float] = {scripts[0]: 0}

    def expecting(self, script_odds: Mapping[str, float]) -> "WordReader":
        """This reader, for words in those of its scripts that are given odds, in nats."""
        other = copy.copy(self)
        other._script_odds = script_odds
        return other

    def frames(self, strips: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Probabilities (width / 4, classes) for RGB strips that are 32 pixels high."""
        return [frames for frames, _ in self._outputs(strips)]

    def _outputs(self, strips: Sequence[np.ndarray]) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each strip's probabilities and its framing, which is all 0 if the network gives none."""
        by_width, classes = defaultdict(list), len(self.speller.characters)
        for index, strip in enumerate(strips):
            by_width[padded_width(strip.shape[1])].append(index)
        results: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        for width, indices in by_width.items():
            count = max(_BATCH_COLUMNS // width, 1)
            for batch in (indices[i : i + count] for i in range(0, len(indices), count)):
                scores = self.run(strip_batch([strips[index] for index in batch]))
                framing = np.zeros((*scores.shape[:2], FRAMING_VALUES), np.float32)
                framing[..., : scores.shape[2] - classes] = scores[..., classes:]
                outputs = zip(softmax(scores[..., :classes]), framing, strict=True)
                results.update(zip(batch, outputs, strict=True))
        return [results[index] for index in range(len(strips))]

    def read(self, strips: Sequence[np.ndarray]) -> list[list[Transcript]]:
        """The words of each strip."""
        return [self._transcribe(*output) for output in self._outputs(strips)]

    def _transcribe(self, frames: np.ndarray, framing: np.ndarray) -> list[Transcript]:
        words, first, lettered = [], 0, False
        for symbol, start, end in [*ctc.best_path(frames), (self._space, len(frames), len(frames))]:
            if symbol != self._space:
                lettered = True
                continue
            if lettered and (word := self._best_word(self._in_script(frames[first:start]), first)):
                at = np.array(word.columns) // STRIP_STRIDE
                words.append(replace(word, framing=framing[at.astype(int)]))
            first, lettered = end, False
        return words

    def _in_script(self, frames: np.ndarray) -> np.ndarray:
        return (
            self.alphabets.settled(frames, self._script_odds) if self.alphabets else frames.copy()
        )

    def _best_word(self, frames: np.ndarray, first: int) -> Transcript | None:
        """A letter whose chance is spread over frames or look-alikes loses to the blank on the best
        path, so a doubtful word is decoded again with the blank held back."""
        if not (run := self._run(frames, 1)):
            return None
        word = self._word(frames, first, run)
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
            self.speller.likelihood(frames, text),
            frames,
        )
