"""Training the glyph CNN."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mapglyph.recognition.inputs import (
    FIRST_GLYPH_CLASS,
    NOT_A_CHARACTER,
    OTHER_LETTERING,
    PATCH_SIZE,
    square_batch,
)
from mapglyph.training.networks import GlyphNet
from mapglyph.training.real import characters
from mapglyph.training.real.alignment import LabelledStrip
from mapglyph.training.synth.canvas import Canvas
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.glyphs import (
    NO_CHARACTER,
    TURNED_OR_JOINED,
    GlyphSample,
    glyph_samples,
    redrawn,
)
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.strips import backdrops
from mapglyph.training.tasks.base import Batch, Task

_BATCH = 384
# The share of real samples grows with their characters, as a few would be learnt by heart.
_CHARACTERS_PER_SHARE, _REAL_SHARES = 40_000, (0.1, 0.4)
_GROUNDS, _REAL_GROUNDS = 12, 5  # to a round
_SCRAPS_PER_CHARACTER = 0.15  # real symbols and line work that passed for lettering


class GlyphsTask(Task[GlyphSample]):
    free_axes = (0,)
    round_steps = 16

    def __init__(self, writers: Sequence[Writer], held_out: Sequence[Writer], seed: int) -> None:
        super().__init__(writers, held_out, seed)
        self._square = writers[0].script.writing == "square"
        self.recalls = (5,) * self._square  # square characters are slow to draw
        self._classes = {c: i for i, c in enumerate(self.alphabet, FIRST_GLYPH_CLASS)}
        self._classes |= {NO_CHARACTER: NOT_A_CHARACTER, TURNED_OR_JOINED: OTHER_LETTERING}

    def shape(self) -> dict[str, int]:
        return self.earlier_shapes()[0] | ({"deep": 1} if self._square else {})

    def earlier_shapes(self) -> list[dict[str, int]]:
        return [{"width": 80, "channels": 3} if self._square else {"width": 48, "channels": 1}]

    def network(self, **shape: int) -> nn.Module:
        return GlyphNet(self.alphabet, **shape)

    def draw(self, dice: Dice) -> list[GlyphSample]:
        count = _BATCH * self.round_steps // (1 + len(self.recalls))
        real = self.labelled.grounds(dice, _REAL_GROUNDS) if self.labelled else []
        grounds, samples = self._backdrops(dice, _GROUNDS - len(real)) + real, []
        if self.labelled:
            share = np.clip(self.labelled.characters / _CHARACTERS_PER_SHARE, *_REAL_SHARES)
            strips = (self.labelled.strips.draw(dice)[0] for _ in range(count))
            samples = self._first(int(count * share), self._real(dice, strips, real))
        drawn = glyph_samples(dice, self.writers[0], grounds)
        return samples + self._first(count - len(samples), drawn)

    def batches(
        self, dice: Dice, new: list[GlyphSample], recalled: list[GlyphSample]
    ) -> list[Batch]:
        samples = new + [redrawn(dice, sample) for sample in recalled]
        dice.shuffle(samples)
        return [self._batch(samples[i : i + _BATCH]) for i in range(0, len(samples), _BATCH)]

    def _backdrops(self, dice: Dice, count: int) -> list[Canvas]:
        return backdrops(dice, count, 0.45 if self._square else 0.1)

    def _first(self, count: int | None, samples: Iterable[GlyphSample]) -> list[GlyphSample]:
        return list(islice((sample for sample in samples if sample.text in self._classes), count))

    def _real(
        self, dice: Dice, strips: Iterable[LabelledStrip], grounds: list[Canvas]
    ) -> Iterator[GlyphSample]:
        scrap_of = characters.square_scrap_of if self._square else characters.scrap_of
        blanks = self.labelled.blanks if self.labelled else None
        for strip in strips:
            if self._square:
                yield from characters.varied_squares(dice, strip)
            else:
                yield from characters.varied_letters(dice, strip, grounds)
            if blanks and dice.chance(_SCRAPS_PER_CHARACTER * len(strip.text)):
                yield scrap_of(dice, blanks.draw(dice))

    def _batch(self, samples: list[GlyphSample]) -> Batch:
        patches = [sample.patch for sample in samples]
        pixels = square_batch(patches) if self._square else np.array(patches)[..., None]
        return torch.from_numpy(pixels), torch.tensor([self._classes[s.text] for s in samples])

    def loss(self, outputs: Tensor, *targets: Tensor) -> Tensor:
        return functional.cross_entropy(outputs, targets[0])

    def validate(self, network: nn.Module, size: float) -> dict[str, float]:
        dice = Dice("validation")
        drawn = glyph_samples(dice, self.held_out[0], self._backdrops(dice, _GROUNDS))
        samples = self._first(int(6000 * size), drawn)
        others = [sample for sample in samples if len(sample.text) > 1]
        rejected = self._logits(network, others).argmax(1) < FIRST_GLYPH_CLASS
        return {
            "caseless_accuracy": self._accuracy(network, [s for s in samples if len(s.text) == 1]),
            "non_characters_rejected": rejected.float().mean().item(),
        }

    def labelled_accuracy(self, network: nn.Module) -> float:
        assert self.labelled
        cut_up = characters.squares_of if self._square else characters.letters_of
        samples = (sample for strip in self.labelled.held_aside for sample in cut_up(strip))
        return self._accuracy(network, self._first(None, samples))

    def _accuracy(self, network: nn.Module, samples: list[GlyphSample]) -> float:
        """A patch does not show size, which is all that tells "o" from "O"."""
        best = self._logits(network, samples)[:, FIRST_GLYPH_CLASS:].argmax(1).tolist()
        return sum(
            self.alphabet[i].lower() == s.text.lower() for i, s in zip(best, samples, strict=True)
        ) / len(samples)

    def _logits(self, network: nn.Module, samples: list[GlyphSample]) -> Tensor:
        return torch.cat([network(part) for part in self._batch(samples)[0].split(_BATCH)])

    def example(self) -> Tensor:
        return torch.rand(4, PATCH_SIZE, PATCH_SIZE, self.shape()["channels"])
