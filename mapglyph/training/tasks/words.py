"""Training the word reader."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import torch
from rapidfuzz.distance import Levenshtein
from torch import Tensor, nn
from torch.nn import functional

from mapglyph.evaluation import same_text
from mapglyph.languages.alphabets import as_latin
from mapglyph.recognition.detector import Detector
from mapglyph.recognition.inputs import (
    CTC_BLANK,
    FIRST_READER_CLASS,
    FRAMING_VALUES,
    STRIP_STRIDE,
    padded_width,
    strip_batch,
)
from mapglyph.training.networks import WordReader
from mapglyph.training.real.augmentation import spliced, varied_strip
from mapglyph.training.synth.canvas import Canvas
from mapglyph.training.synth.detected import detected_strips
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.strips import Strip, backdrops, render_strip, varied
from mapglyph.training.tasks.base import Batch, Task

_UNKNOWN = -100
_REAL_SHARE = 0.45  # of the columns, given a corpus
_TUNING_REAL_SHARE = 0.12  # a few hundred words would be learnt by heart
# Of the synthetic strips: in traced letters, when tuning and given a corpus.
_TUNING_TRACED_SHARE, _TRACED_SHARE = 0.45, 0.12
_BLANK_SHARE, _SPLICED_SHARE = 0.1, 0.2  # of the real strips
_GROUNDS = 10  # drawn for a round
_TUNING_SPLIT = 3  # a few minutes of fine-tuning go further in more and smaller batches
_DETECTED_SHARE = 0.25  # of the strips are cut by the detector from whole maps
_FIRST_SCRIPT_SHARE = 0.72
_CENTRING_WEIGHT, _FRAMING_WEIGHT = 0.15, 1.0
_COLUMNS_PER_CHARACTER = 16  # about; it makes the loss one for each character


class WordsTask(Task[Strip]):
    free_axes = (0, 2)
    round_steps = 32
    recalls: tuple[int, ...] = (5, 13)
    batch_columns = 7168
    detector: Detector | None = None  # to cut some of the strips

    def __init__(self, writers: Sequence[Writer], held_out: Sequence[Writer], seed: int) -> None:
        super().__init__(writers, held_out, seed)
        self.alphabet = " " + self.alphabet
        self._classes = {c: i for i, c in enumerate(self.alphabet, FIRST_READER_CLASS)}
        self._alphabetic = writers[0].script.writing == "alphabetic"

    def shape(self) -> dict[str, int]:
        return {"kin": 1, "framing": 1} if self._alphabetic else {}

    def network(self, **shape: int) -> nn.Module:
        return WordReader(self.alphabet, **shape)

    @property
    def _columns(self) -> int:
        return self.batch_columns // _TUNING_SPLIT if self.is_tuning else self.batch_columns

    @property
    def _real_share(self) -> float:
        if not self.labelled:
            return 0
        # Joined scripts have no letters that could be set anew.
        return _TUNING_REAL_SHARE if self.is_tuning and self._alphabetic else _REAL_SHARE

    def draw(self, dice: Dice) -> list[Strip]:
        real = self._real_grounds(dice, _GROUNDS // 2)
        grounds, strips, columns = backdrops(dice, _GROUNDS - len(real)) + real, list[Strip](), 0
        wanted = self._columns * self.round_steps * (1 - self._real_share) / (1 + len(self.recalls))
        detector = self.detector if self._alphabetic and not self.labelled else None
        while columns < wanted:
            if detector and columns < _DETECTED_SHARE * wanted:
                # One plain strip with them ends the loop even if the detector finds nothing.
                more = [
                    *detected_strips(dice, self._writer(dice), detector),
                    self._strip(dice, grounds),
                ]
            else:
                more = [self._strip(dice, grounds)]
            strips += [strip for strip in more if set(strip.text) <= self._classes.keys()]
            columns += sum(padded_width(strip.pixels.shape[1]) for strip in more)
        return strips

    def batches(self, dice: Dice, new: list[Strip], recalled: list[Strip]) -> list[Batch]:
        # Batches of like widths waste little on padding.
        strips = new + [varied(dice, strip) for strip in recalled]
        strips += self._real_strips(dice)
        strips.sort(key=lambda strip: strip.pixels.shape[1])
        filled = np.cumsum([padded_width(strip.pixels.shape[1]) for strip in strips])
        cuts = np.searchsorted(filled, np.linspace(0, filled[-1], self.round_steps + 1), "right")
        batches = [self._batch(strips[a:b]) for a, b in zip(cuts, cuts[1:], strict=False)]
        dice.shuffle(batches)
        return batches

    def _writer(self, dice: Dice) -> Writer:
        """The first script has most of the samples, and each other less than the one before."""
        first, *others = self.writers
        if not others or dice.chance(_FIRST_SCRIPT_SHARE):
            return first
        return dice.choices(others, [1 / rank for rank in range(1, len(self.writers))])[0]

    def _strip(self, dice: Dice, grounds: list[Canvas]) -> Strip:
        share = _TUNING_TRACED_SHARE if self.is_tuning else _TRACED_SHARE
        if self.labelled and self._alphabetic and self.labelled.fonts and dice.chance(share):
            writer, font = self.writers[0], dice.choice(self.labelled.fonts)
            return render_strip(
                dice, writer, grounds, partial(font.line, dice, writer.script.texts)
            )
        return render_strip(dice, self._writer(dice), grounds)

    def _real_grounds(self, dice: Dice, count: int) -> list[Canvas]:
        return self.labelled.grounds(dice, count) if self.labelled else []

    def _real_strips(self, dice: Dice) -> list[Strip]:
        if not self.labelled:
            return []
        grounds = self._real_grounds(dice, _GROUNDS // 3) + backdrops(dice, _GROUNDS // 5)
        strips, columns = list[Strip](), self._columns * self.round_steps * self._real_share
        while columns > 0:
            strip, others = self.labelled.strips.draw(dice)
            if self.labelled.blanks and dice.chance(_BLANK_SHARE):
                strip = self.labelled.blanks.draw(dice)
            elif self._alphabetic and dice.chance(_SPLICED_SHARE):
                strip = spliced(dice, strip, others)
            strips.append(varied_strip(dice, strip, grounds))
            columns -= padded_width(strips[-1].pixels.shape[1])
        return strips

    def _batch(self, strips: list[Strip]) -> Batch:
        pixels = strip_batch([strip.pixels for strip in strips])
        anchors = np.full((len(strips), pixels.shape[2] // STRIP_STRIDE), _UNKNOWN)
        framing = np.full((*anchors.shape, FRAMING_VALUES), np.nan, np.float32)
        for index, strip in enumerate(strips):
            if strip.centres:
                at = np.minimum(np.array(strip.centres) / STRIP_STRIDE, anchors.shape[1] - 1)
                anchors[index, at.astype(int)] = [self._classes[c] for c in strip.text]
                if strip.framing is not None:
                    framing[index, at.astype(int)] = strip.framing
        labels = [self._classes[c] for strip in strips for c in strip.text]
        lengths = torch.tensor([len(strip.text) for strip in strips])
        return (
            torch.from_numpy(pixels),
            torch.tensor(labels, dtype=torch.long),
            lengths,
            torch.from_numpy(anchors),
            torch.from_numpy(framing),
        )

    def loss(self, outputs: Tensor, *targets: Tensor) -> Tensor:
        labels, lengths, anchors, framing = targets
        classes = FIRST_READER_CLASS + len(self.alphabet)
        logits, framed = outputs.split([classes, outputs.shape[2] - classes], dim=2)
        scores = logits.log_softmax(2)
        frames = torch.full_like(lengths, scores.shape[1])
        ctc = functional.ctc_loss(
            scores.transpose(0, 1), labels, frames, lengths, CTC_BLANK, "sum", zero_infinity=True
        )
        # CTC alone may emit a character anywhere near it; this pins it to the character's centre.
        centred = functional.nll_loss(scores.flatten(0, 1), anchors.flatten(), reduction="sum")
        loss = ctc + _CENTRING_WEIGHT * centred
        if framed.shape[2]:
            known = ~framing.isnan()
            loss = loss + _FRAMING_WEIGHT * (framed[known] - framing[known]).abs().sum()
        return loss / (self._columns / _COLUMNS_PER_CHARACTER)

    def validate(self, network: nn.Module, size: float) -> dict[str, float]:
        scores = {}
        for writer in self.held_out:
            first, dice = writer is self.held_out[0], Dice("validation")
            grounds, count = backdrops(dice, max(2, int(32 * size))), 1500 if first else 500
            strips = [render_strip(dice, writer, grounds) for _ in range(int(count * size))]
            pairs = [
                (as_latin(strip.text), as_latin(self.transcribe(network, strip.pixels)))
                for strip in strips
                if strip.text
            ]
            errors = sum(Levenshtein.distance(truth, text) for truth, text in pairs)
            of = "" if first else f"{writer.script.name}_"
            scores[f"{of}label_accuracy"] = sum(truth == text for truth, text in pairs) / len(pairs)
            scores[f"{of}character_error_rate"] = errors / sum(len(truth) for truth, _ in pairs)
        return scores

    def labelled_accuracy(self, network: nn.Module) -> float:
        assert self.labelled
        words = self.labelled.held_aside
        read = (as_latin(self.transcribe(network, word.plain())) for word in words)
        return sum(map(same_text, (as_latin(word.text) for word in words), read)) / len(words)

    def transcribe(self, network: nn.Module, pixels: np.ndarray) -> str:
        scores = network(torch.from_numpy(strip_batch([pixels])))[0]
        best = scores[:, : FIRST_READER_CLASS + len(self.alphabet)].argmax(1).unique_consecutive()
        return "".join(self.alphabet[i - FIRST_READER_CLASS] for i in best.tolist() if i).strip()

    def example(self) -> Tensor:
        return torch.randn(2, 32, 96, 3)


class LargeWordsTask(WordsTask):
    """The second reader, for doubtful words."""

    batch_columns = 10752

    def shape(self) -> dict[str, int]:
        return self.earlier_shapes()[-1] | {"attention": 2}

    def earlier_shapes(self) -> list[dict[str, int]]:
        size = {"width": 256, "strokes": 128, "stroke_blocks": 2, "context_blocks": 8}
        return [super().shape() | size]
