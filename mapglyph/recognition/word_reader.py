"""The CTC word reader."""

import copy
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from mapglyph.recognition.alphabet_choice import AlphabetChoice
from mapglyph.recognition.inputs import (
    CTC_BLANK,
    FIRST_READER_CLASS,
    FRAMING_VALUES,
    padded_width,
    strip_batch,
)
from mapglyph.recognition.runtime import Network, softmax
from mapglyph.recognition.spelling import Speller
from mapglyph.recognition.transcripts import Span, Transcript, transcribe, word_spans
from mapglyph.scripts import script_named

_BATCH_COLUMNS = 2048
_TELLING_MARKS = "-°"  # they make a word part of a name, or a number an angle
_OPEN_CHANCES = 0.01, 0.85  # low, as the small reader takes most such marks for line work


class WordReader(Network):
    def __init__(self, weights: Path) -> None:
        super().__init__(weights)
        self.speller = Speller(self.card.alphabet, FIRST_READER_CLASS)
        self._space = self.speller.characters.index(" ")
        self._telling = [
            at for at, c in enumerate(self.speller.characters) if c in {*_TELLING_MARKS}
        ]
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
        return [frames for frames, _ in self.frames_and_framing(strips)]

    def frames_and_framing(
        self, strips: Sequence[np.ndarray], alphabet: str | None = None
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """Those, held to an alphabet if one is given, and the framing that each frame sees."""
        found: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        for indices, chances, framing in self._batches(strips):
            if self.alphabets and alphabet in self.alphabets.scripts:
                flat = chances.reshape(-1, chances.shape[2])
                chances = self.alphabets.settled(flat, [len(flat)], [{alphabet: 0}]).reshape(
                    chances.shape
                )
            found.update(zip(indices, zip(chances, framing, strict=True), strict=True))
        return [found[index] for index in range(len(strips))]

    def read(
        self,
        strips: Sequence[np.ndarray],
        alphabets: Sequence[str | None] = (),
        spaces: bool = True,
    ) -> list[list[Transcript]]:
        """The words of each strip, in its own one of `alphabets` if that is given."""
        odds = [
            {name: 0} if name else self._script_odds for name in alphabets or [""] * len(strips)
        ]
        spans, parts, framings = list[Span](), list[np.ndarray](), dict[int, np.ndarray]()
        for indices, chances, framing in self._batches(strips):
            framings.update(zip(indices, framing, strict=True))
            if not spaces:
                chances[..., CTC_BLANK] += chances[..., self._space]
                chances[..., self._space] = 0
            for strip, start, end in word_spans(chances, self._space):
                spans.append(Span(indices[strip], start, end))
                parts.append(chances[strip, start:end])
        words: list[list[Transcript]] = [[] for _ in strips]
        if not spans:
            return words
        frames = np.concatenate(parts)
        if self.alphabets:
            expected = [odds[span.strip] for span in spans]
            frames = self.alphabets.settled(frames, list(map(len, parts)), expected)
        for span, word in zip(
            spans, transcribe(self.speller, spans, frames, framings), strict=True
        ):
            words[span.strip] += [word] if word else []
        return words

    def doubts_a_mark(self, word: Transcript) -> bool:
        """A word's confidence leaves its marks out, though some change what it means."""
        chances = word.frames[:, self._telling].max(axis=0).tolist()
        return any(_OPEN_CHANCES[0] < chance < _OPEN_CHANCES[1] for chance in chances)

    def _batches(
        self, strips: Sequence[np.ndarray]
    ) -> Iterator[tuple[list[int], np.ndarray, np.ndarray]]:
        """Strips of one width: their indices, probabilities and framing (0 if none is given)."""
        by_width, classes = defaultdict(list), len(self.speller.characters)
        for index, strip in enumerate(strips):
            by_width[padded_width(strip.shape[1])].append(index)
        for width, indices in by_width.items():
            count = max(_BATCH_COLUMNS // width, 1)
            for batch in (indices[i : i + count] for i in range(0, len(indices), count)):
                scores = self.run(strip_batch([strips[index] for index in batch]))
                framing = np.zeros((*scores.shape[:2], FRAMING_VALUES), np.float32)
                framing[..., : scores.shape[2] - classes] = scores[..., classes:]
                yield batch, softmax(scores[..., :classes]), framing
