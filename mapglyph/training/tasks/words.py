"""Training the word reader."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
import torch
from rapidfuzz.distance import Levenshtein
from torch import Tensor, nn
from torch.nn import functional

from mapglyph.evaluation import same_text
from mapglyph.recognition.inputs import (
    CTC_BLANK,
    FIRST_READER_CLASS,
    STRIP_STRIDE,
    padded_width,
    strip_batch,
)
from mapglyph.training.labelled import varied_strip
from mapglyph.training.networks import WordReader
from mapglyph.training.synth.canvas import Canvas
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.strips import Strip, backdrops, render_strip
from mapglyph.training.tasks.base import Batch, Task
from mapglyph.training.traced import TracedFont

_BATCH_COLUMNS = 7168
_UNKNOWN = -100
_OWN_STYLE_SHARE = 0.5  # when fine-tuning


class WordsTask(Task):
    free_axes = (0, 2)
    round_steps = 32

    def __init__(self, writers: Sequence[Writer], held_out: Sequence[Writer], seed: int) -> None:
        super().__init__(writers, held_out, seed)
        self.alphabet = " " + self.alphabet
        self._classes = {c: i for i, c in enumerate(self.alphabet, FIRST_READER_CLASS)}

    def network(self, **shape: int) -> nn.Module:
        return WordReader(self.alphabet, **shape)

    def draw_round(self, dice: Dice) -> list[Batch]:
        grounds, strips, columns = backdrops(dice, 16), [], 0
        while columns < _BATCH_COLUMNS * self.round_steps:
            strips.append(self._strip(dice, grounds))
            columns += padded_width(strips[-1].pixels.shape[1])
        # Batches of like widths waste little on padding.
        strips.sort(key=lambda strip: strip.pixels.shape[1])
        filled = np.cumsum([padded_width(strip.pixels.shape[1]) for strip in strips])
        cuts = np.searchsorted(filled, np.linspace(0, columns, self.round_steps + 1), "right")
        batches = [self._batch(strips[a:b]) for a, b in zip(cuts, cuts[1:], strict=False)]
        dice.shuffle(batches)
        return batches

    def _strip(self, dice: Dice, grounds: list[Canvas]) -> Strip:
        writer = self.writers[0]
        if not self.labelled or not dice.chance(_OWN_STYLE_SHARE):
            return render_strip(dice, writer, grounds)
        # The more words there are, the less harm is done by showing them as they are.
        words = self.labelled.training
        if not self._traced or dice.chance(0.12 + min(len(words) / 5000, 0.5)):
            return varied_strip(dice, words)
        return render_strip(
            dice, writer, grounds, partial(self._traced.line, dice, writer.script.texts)
        )

    @cached_property
    def _traced(self) -> TracedFont | None:
        """Joined scripts have no letters that could be set anew."""
        alphabetic = self.writers[0].script.writing == "alphabetic"
        return TracedFont(self.labelled.training) if self.labelled and alphabetic else None

    def _batch(self, strips: list[Strip]) -> Batch:
        pixels = strip_batch([strip.pixels for strip in strips])
        anchors = np.full((len(strips), pixels.shape[2] // STRIP_STRIDE), _UNKNOWN)
        for row, strip in zip(anchors, strips, strict=True):
            for character, centre in zip(strip.text, strip.centres, strict=False):
                row[min(int(centre / STRIP_STRIDE), len(row) - 1)] = self._classes[character]
        labels = [self._classes[c] for strip in strips for c in strip.text]
        lengths = torch.tensor([len(strip.text) for strip in strips])
        return (
            torch.from_numpy(pixels),
            torch.tensor(labels, dtype=torch.long),
            lengths,
            torch.from_numpy(anchors),
        )

    def loss(self, outputs: Tensor, *targets: Tensor) -> Tensor:
        labels, lengths, anchors = targets
        scores = outputs.log_softmax(2)
        frames = torch.full_like(lengths, scores.shape[1])
        ctc = functional.ctc_loss(
            scores.transpose(0, 1), labels, frames, lengths, CTC_BLANK, "sum", zero_infinity=True
        )
        # CTC alone may emit a character anywhere near it; this pins it to the character's centre.
        centred = functional.nll_loss(scores.flatten(0, 1), anchors.flatten(), reduction="sum")
        return (ctc + 0.15 * centred) / (_BATCH_COLUMNS / 16)

    def validate(self, network: nn.Module, size: float) -> dict[str, float]:
        dice = Dice("validation")
        grounds = backdrops(dice, max(2, int(32 * size)))
        strips = [render_strip(dice, self.held_out[0], grounds) for _ in range(int(1500 * size))]
        pairs = [(s.text, self.transcribe(network, s.pixels)) for s in strips if s.text]
        errors = sum(Levenshtein.distance(truth, text) for truth, text in pairs)
        return {
            "label_accuracy": sum(truth == text for truth, text in pairs) / len(pairs),
            "character_error_rate": errors / sum(len(truth) for truth, _ in pairs),
        }

    def labelled_accuracy(self, network: nn.Module) -> float:
        assert self.labelled
        words = self.labelled.held_aside
        return sum(same_text(w.text, self.transcribe(network, w.plain())) for w in words) / len(
            words
        )

    def transcribe(self, network: nn.Module, pixels: np.ndarray) -> str:
        best = network(torch.from_numpy(strip_batch([pixels])))[0].argmax(1).unique_consecutive()
        return "".join(self.alphabet[i - FIRST_READER_CLASS] for i in best.tolist() if i).strip()

    def example(self) -> Tensor:
        return torch.randn(2, 32, 96, 3)
