"""Training the glyph CNN."""

from collections.abc import Sequence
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
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.glyphs import (
    NO_CHARACTER,
    TURNED_OR_JOINED,
    GlyphSample,
    glyph_samples,
)
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.strips import backdrops
from mapglyph.training.tasks.base import Batch, Task

_BATCH = 384


class GlyphsTask(Task):
    free_axes = (0,)
    round_steps = 16
    rate = 0.004

    def __init__(self, writers: Sequence[Writer], held_out: Sequence[Writer], seed: int) -> None:
        super().__init__(writers, held_out, seed)
        self._square = writers[0].script.writing == "square"
        self._classes = {c: i for i, c in enumerate(self.alphabet, FIRST_GLYPH_CLASS)}
        self._classes |= {NO_CHARACTER: NOT_A_CHARACTER, TURNED_OR_JOINED: OTHER_LETTERING}

    def shape(self) -> dict[str, int]:
        return {"width": 80, "channels": 3} if self._square else {"width": 48, "channels": 1}

    def network(self, **shape: int) -> nn.Module:
        return GlyphNet(self.alphabet, **shape)

    def draw_round(self, dice: Dice) -> list[Batch]:
        samples = self._samples(dice, self.writers[0], _BATCH * self.round_steps)
        dice.shuffle(samples)
        return [self._batch(samples[i : i + _BATCH]) for i in range(0, len(samples), _BATCH)]

    def _samples(self, dice: Dice, writer: Writer, count: int) -> list[GlyphSample]:
        stream = glyph_samples(dice, writer, backdrops(dice, 12))
        return list(islice((sample for sample in stream if sample.text in self._classes), count))

    def _batch(self, samples: list[GlyphSample]) -> Batch:
        patches = [sample.patch for sample in samples]
        pixels = square_batch(patches) if self._square else np.array(patches)[..., None]
        return torch.from_numpy(pixels), torch.tensor([self._classes[s.text] for s in samples])

    def loss(self, outputs: Tensor, *targets: Tensor) -> Tensor:
        return functional.cross_entropy(outputs, targets[0])

    def validate(self, network: nn.Module, size: float) -> dict[str, float]:
        samples = self._samples(Dice("validation"), self.held_out[0], int(6000 * size))
        patches, truth = self._batch(samples)
        logits = torch.cat([network(part) for part in patches.split(_BATCH)])
        is_character = truth >= FIRST_GLYPH_CLASS
        letters = logits[is_character, FIRST_GLYPH_CLASS:].argmax(1).tolist()
        wanted = (truth[is_character] - FIRST_GLYPH_CLASS).tolist()
        # A patch does not show size, which is all that tells "o" from "O".
        same = [
            self.alphabet[a].lower() == self.alphabet[b].lower()
            for a, b in zip(letters, wanted, strict=True)
        ]
        rejected = logits[~is_character].argmax(1) < FIRST_GLYPH_CLASS
        return {
            "caseless_accuracy": sum(same) / max(len(same), 1),
            "non_characters_rejected": rejected.sum().item() / max(len(rejected), 1),
        }

    def example(self) -> Tensor:
        return torch.rand(4, PATCH_SIZE, PATCH_SIZE, self.shape()["channels"])
