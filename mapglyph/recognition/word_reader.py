"""The CTC word reader."""

import copy
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from mapglyph.recognition.alphabet_choice import AlphabetChoice
from mapglyph.recognition.frames import Frames, frames_of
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
_Batch = tuple[list[int], np.ndarray, np.ndarray]  # strips' indices, probabilities and framing


class WordReader(Network):
    def __init__(self, weights: Path) -> None:
        super().__init__(weights)
        self.speller = Speller(self.card.alphabet, FIRST_READER_CLASS)
        self.writing = script_named(self.card.scripts[0]).writing
        scripts = self.card.scripts
        self.alphabets = AlphabetChoice(self.speller.characters, scripts) if scripts[1:] else None
        self._script_odds: Mapping[str, float] = {scripts[0]: 0}

    def expecting(self, script_odds: Mapping[str, float]) -> "WordReader":
        """This reader, for lines in those of its scripts that are given odds, in nats."""
        other = copy.copy(self)
        other._script_odds = script_odds
        return other

    def frames(self, strips: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Probabilities (width / 4, classes) for RGB strips that are 32 pixels high."""
        found: dict[int, np.ndarray] = {}
        for indices, chances, _ in self._batches(strips):
            found.update(zip(indices, chances, strict=True))
        return [found[index] for index in range(len(strips))]

    def read(
        self,
        strips: Sequence[np.ndarray],
        alphabets: Sequence[str | None] = (),
        spaces: bool = True,
    ) -> list[Frames]:
        """The frames of each strip, placed by its columns, in one alphabet: its own, if given."""
        found: dict[int, Frames] = {}
        for indices, chances, framing in self.in_alphabets(strips, alphabets):
            if not spaces:
                chances[..., CTC_BLANK] += chances[..., self.speller.characters.index(" ")]
                chances[..., self.speller.characters.index(" ")] = 0
            columns = (np.arange(chances.shape[1]) + 0.5) * STRIP_STRIDE
            found.update(
                zip(
                    indices,
                    frames_of(chances, self.speller.codes, columns, True, framing),
                    strict=True,
                )
            )
        return [found[index] for index in range(len(strips))]

    def in_alphabets(
        self, strips: Sequence[np.ndarray], alphabets: Sequence[str | None] = ()
    ) -> Iterator[_Batch]:
        odds = [
            {name: 0} if name else self._script_odds for name in alphabets or [""] * len(strips)
        ]
        for indices, chances, framing in self._batches(strips):
            if self.alphabets:
                chances = self.alphabets.settled(chances, [odds[index] for index in indices])
            yield indices, chances, framing

    def _batches(self, strips: Sequence[np.ndarray]) -> Iterator[_Batch]:
        """Strips of one width at a time. Their framing is 0 if the network gives none."""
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
