"""Training the glyph CNN."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mapglyph.extraction.strip_ink import strip_ink
from mapglyph.recognition.inputs import (
    FIRST_GLYPH_CLASS,
    NOT_A_CHARACTER,
    OTHER_LETTERING,
    PATCH_SIZE,
    STRIP_TEXT_HEIGHT,
    glyph_patch,
    square_batch,
    square_patch,
)
from mapglyph.training.networks import GlyphNet
from mapglyph.training.real.alignment import LabelledStrip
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
# Of real samples. A few hundred words hold few different characters, and no turned ones.
_TUNING_SHARE, _CORPUS_SHARE = 0.15, 0.45


class GlyphsTask(Task[GlyphSample]):
    free_axes = (0,)
    round_steps = 16

    def __init__(self, writers: Sequence[Writer], held_out: Sequence[Writer], seed: int) -> None:
        super().__init__(writers, held_out, seed)
        self._square = writers[0].script.writing == "square"
        self._classes = {c: i for i, c in enumerate(self.alphabet, FIRST_GLYPH_CLASS)}
        self._classes |= {NO_CHARACTER: NOT_A_CHARACTER, TURNED_OR_JOINED: OTHER_LETTERING}

    def shape(self) -> dict[str, int]:
        return self.earlier_shapes()[0] | ({"deep": 1} if self._square else {})

    def earlier_shapes(self) -> list[dict[str, int]]:
        return [{"width": 80, "channels": 3} if self._square else {"width": 48, "channels": 1}]

    def network(self, **shape: int) -> nn.Module:
        return GlyphNet(self.alphabet, **shape)

    def draw(self, dice: Dice) -> list[GlyphSample]:
        count, samples = _BATCH * self.round_steps, list[GlyphSample]()
        share = _TUNING_SHARE if self.is_tuning else _CORPUS_SHARE
        while self.labelled and len(samples) < count * share:
            samples += self._cut_up(self.labelled.strips.draw(dice)[0], dice)
            if self.labelled.blanks and not self._square:
                samples.append(_no_character(dice, self.labelled.blanks.draw(dice)))
        samples += self._samples(dice, self.writers[0], count - len(samples))
        dice.shuffle(samples)
        return samples

    def batches(
        self, dice: Dice, new: list[GlyphSample], recalled: list[GlyphSample]
    ) -> list[Batch]:
        return [self._batch(new[i : i + _BATCH]) for i in range(0, len(new), _BATCH)]

    def _samples(self, dice: Dice, writer: Writer, count: int) -> list[GlyphSample]:
        stream = glyph_samples(dice, writer, backdrops(dice, 12, 0.45 if self._square else 0.1))
        return list(islice((sample for sample in stream if sample.text in self._classes), count))

    def _batch(self, samples: list[GlyphSample]) -> Batch:
        patches = [sample.patch for sample in samples]
        pixels = square_batch(patches) if self._square else np.array(patches)[..., None]
        return torch.from_numpy(pixels), torch.tensor([self._classes[s.text] for s in samples])

    def loss(self, outputs: Tensor, *targets: Tensor) -> Tensor:
        return functional.cross_entropy(outputs, targets[0])

    def validate(self, network: nn.Module, size: float) -> dict[str, float]:
        samples = self._samples(Dice("validation"), self.held_out[0], int(6000 * size))
        others = [sample for sample in samples if len(sample.text) > 1]
        rejected = self._logits(network, others).argmax(1) < FIRST_GLYPH_CLASS
        return {
            "caseless_accuracy": self._accuracy(network, [s for s in samples if len(s.text) == 1]),
            "non_characters_rejected": rejected.float().mean().item(),
        }

    def labelled_accuracy(self, network: nn.Module) -> float:
        assert self.labelled
        return self._accuracy(
            network, [s for word in self.labelled.held_aside for s in self._cut_up(word)]
        )

    def _accuracy(self, network: nn.Module, samples: list[GlyphSample]) -> float:
        """A patch does not show size, which is all that tells "o" from "O"."""
        best = self._logits(network, samples)[:, FIRST_GLYPH_CLASS:].argmax(1).tolist()
        return sum(
            self.alphabet[i].lower() == s.text.lower() for i, s in zip(best, samples, strict=True)
        ) / len(samples)

    def _logits(self, network: nn.Module, samples: list[GlyphSample]) -> Tensor:
        return torch.cat([network(part) for part in self._batch(samples)[0].split(_BATCH)])

    def _cut_up(self, word: LabelledStrip, dice: Dice | None = None) -> list[GlyphSample]:
        """A labelled word's characters, each framed a little differently if given dice."""
        ink, middle, samples = strip_ink(word.pixels), len(word.pixels) // 2, []
        for text, centre, left, right in zip(
            word.text, word.centres, word.edges, word.edges[1:], strict=False
        ):
            x, y, turn, zoom = dice.arrays.normal(0, (0.8, 0.8, 3, 0.06)) if dice else (0, 0, 0, 0)
            if self._square:
                place, size = np.array([centre + x, middle + y]), STRIP_TEXT_HEIGHT * (1 + zoom)
                patch = square_patch(word.pixels, place, size, word.facing + turn)
            else:
                cut = ink[middle - 13 : middle + 15, max(round(left + x), 0) : round(right + y)]
                patch = glyph_patch(cut, turn)
            samples += [GlyphSample(patch, text)] * (text in self._classes)
        return samples

    def example(self) -> Tensor:
        return torch.rand(4, PATCH_SIZE, PATCH_SIZE, self.shape()["channels"])


def _no_character(dice: Dice, blank: LabelledStrip) -> GlyphSample:
    """A letter's width of something that the detector took for lettering."""
    ink, reach = strip_ink(blank.pixels), round(dice.uniform(0.25, 0.6) * STRIP_TEXT_HEIGHT)
    y, x = len(ink) // 2, max(round(ink.shape[1] * dice.uniform(0.4, 0.6)), reach)
    return GlyphSample(glyph_patch(ink[y - 13 : y + 15, x - reach : x + reach]), NO_CHARACTER)
