"""Training the detector."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mapglyph.recognition import detector_maps as maps
from mapglyph.training.networks import Detector
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.label_plans import Layout
from mapglyph.training.synth.maps import Scene, draw_map
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.wear import blueprint
from mapglyph.training.tasks import detector_targets as planes
from mapglyph.training.tasks.base import Batch, Task
from mapglyph.training.traced import TracedFont, TracedWriter

_SCENE, _TILE, _BATCH = 512, 256, 8
_SCENES_PER_ROUND = 18  # drawing is slow, so each scene gives twelve tiles over three rounds
_OWN_STYLE_SHARE = 0.4  # when fine-tuning
_Drawn = tuple[Scene, np.ndarray]  # with its targets
_LAYOUT = Layout(
    heights=(5.5, 34),
    density=(0.1, 2.2),
    crossed_share=0.3,
    table_share=0.12,
    rank_share=0.3,
    inside=False,
    classed_share=0.3,
)
# Web maps letter the other scripts small, and brushes letter them large.
_OTHER_LAYOUTS = (
    _LAYOUT,
    replace(_LAYOUT, heights=(8, 16), density=(0.4, 1.6)),
    replace(_LAYOUT, heights=(18, 40), density=(0.6, 2.2), spread_share=0.15),
)


class DetectorTask(Task[_Drawn]):
    free_axes = (0, 1, 2)
    round_steps = 27
    recalls = (4, 11)

    def __init__(self, writers: Sequence[Writer], held_out: Sequence[Writer], seed: int) -> None:
        super().__init__(writers, held_out, seed)
        self.alphabet = ""

    def shape(self) -> dict[str, int]:
        return {"deep": 1}

    def network(self, **shape: int) -> nn.Module:
        return Detector(**shape)

    def draw(self, dice: Dice) -> list[_Drawn]:
        own = round(_SCENES_PER_ROUND * _OWN_STYLE_SHARE) if self._traced else 0
        return _scenes(dice, self._traced, own) + _scenes(
            dice, self.writers, _SCENES_PER_ROUND - own
        )

    @cached_property
    def _traced(self) -> list[Writer]:
        first = self.writers[0]
        if not self.labelled or first.script.writing != "alphabetic":
            return []
        font = TracedFont(self.labelled.training)
        return [TracedWriter(first.script, first.fonts, font)] * bool(font)

    def labelled_accuracy(self, network: nn.Module) -> float:
        """The share of the held-aside words' characters that lie on a centre band."""
        assert self.labelled
        on_band = []
        for word in self.labelled.held_aside:
            padding = [(0, -side % maps.SIDE_MULTIPLE) for side in word.pixels.shape[:2]]
            tile = torch.from_numpy(np.pad(word.pixels, [*padding, (0, 0)], "edge")).float()
            band = network(tile[None])[0, maps.BAND]
            middle = len(word.pixels) // 2 // maps.STRIDE
            rows = band[middle - 2 : middle + 2].amax(dim=0)
            on_band += (
                rows[(word.centres / maps.STRIDE).astype(int).clip(0, len(rows) - 1)] > 0
            ).tolist()
        return sum(on_band) / len(on_band)

    def batches(self, dice: Dice, new: list[_Drawn], recalled: list[_Drawn]) -> list[Batch]:
        return _batches(dice, new + recalled, self.round_steps)

    def loss(self, outputs: Tensor, *targets: Tensor) -> Tensor:
        wanted, ink = targets
        got = outputs.permute(0, 2, 3, 1)
        weight = wanted[..., planes.WEIGHT]
        # One gather and one split keep the backward pass over the large output cheap.
        band, centre, _, inks = got.split([1, 1, 6, 4], dim=3)
        on_text = wanted[..., planes.ON_TEXT] * weight > 0
        loss = _mask_loss(band[..., 0], wanted[..., planes.BAND], weight, 12)
        loss = loss + _mask_loss(centre[..., 0], wanted[..., planes.CENTRE], weight, 20)
        loss = loss + 0.5 * _mask_loss(inks, ink, None, 8)
        got, wanted, weight = got[on_text], wanted[on_text], weight[on_text]
        turn = (got[:, maps.COS : maps.SIN + 1] - wanted[:, planes.COS : planes.SIN + 1]).abs()
        size = (got[:, maps.LOG_HEIGHT] - wanted[:, planes.LOG_HEIGHT]).abs()
        kind = functional.cross_entropy(
            got[:, maps.WRITING], wanted[:, planes.WRITING].long(), reduction="none"
        )
        errors = 0.5 * turn.sum(1) + 1.5 * size + 0.7 * kind
        return loss + (errors * weight).sum() / (weight.sum() + 100)

    def validate(self, network: nn.Module, size: float) -> dict[str, float]:
        count = max(1, int(24 * size))
        sums = torch.zeros(2, 2)
        dice = Dice("validation")
        for tiles, wanted, ink in _batches(dice, _scenes(dice, self.held_out, 2 * count), count):
            got = network(tiles).permute(0, 2, 3, 1)
            scored = wanted[..., planes.WEIGHT] > 0
            pairs = (got[..., maps.BAND], wanted[..., planes.BAND]), (got[..., maps.INK], ink)
            for row, (logits, truth) in zip(sums, pairs, strict=True):
                found, true = logits[scored] > 0, truth[scored] > 0.5
                row += torch.stack([2 * (found & true).sum(), found.sum() + true.sum()])
        band, ink_f1 = (sums[:, 0] / sums[:, 1].clamp(min=1)).tolist()
        return {"centre_band_f1": band, "text_ink_f1": ink_f1}

    def example(self) -> Tensor:
        return torch.rand(2, 96, 128, 3) * 255


def _mask_loss(logits: Tensor, truth: Tensor, weight: Tensor | None, gain: float) -> Tensor:
    """Cross-entropy, and a Dice term because text covers little of a map."""
    entropy = functional.binary_cross_entropy_with_logits(logits, truth, weight)
    found = logits.sigmoid() if weight is None else logits.sigmoid() * (weight > 0)
    agreement = (2 * (found * truth).sum() + 50) / (
        found.square().sum() + truth.square().sum() + 50
    )
    return gain * entropy + 1 - agreement


def _scenes(dice: Dice, writers: Sequence[Writer], count: int) -> list[_Drawn]:
    drawn = []
    for _ in range(count):
        # The first script has the larger share, and appears on the sheets of the others.
        leader = writers[0] if dice.chance(0.5) else dice.choice(writers)
        layout = _LAYOUT if leader.script.writing == "alphabetic" else dice.choice(_OTHER_LAYOUTS)
        scene = draw_map(dice, [leader, writers[0]], (_SCENE, _SCENE), layout)
        drawn.append((scene, planes.detector_targets(scene)))
    return drawn


def _batches(dice: Dice, drawn: list[_Drawn], count: int) -> list[Batch]:
    tiles = [_tile(dice, *drawn[index % len(drawn)]) for index in range(count * _BATCH)]
    dice.shuffle(tiles)
    return [
        tuple(
            torch.from_numpy(np.stack(part, dtype=np.float32)) for part in zip(*group, strict=True)
        )
        for group in (tiles[i : i + _BATCH] for i in range(0, len(tiles), _BATCH))
    ]


def _tile(dice: Dice, scene: Scene, targets: np.ndarray) -> tuple[np.ndarray, ...]:
    cells, free = _TILE // maps.STRIDE, (_SCENE - _TILE) // maps.STRIDE
    x, y = (min(max(dice.randint(-free // 3, free * 4 // 3), 0), free) for _ in range(2))
    window = np.s_[y * 2 : y * 2 + _TILE, x * 2 : x * 2 + _TILE]
    pixels, ink = scene.scan(dice, window=window), scene.text_ink[window]
    wanted = targets[y : y + cells, x : x + cells]
    if dice.chance(0.06):
        pixels = blueprint(dice, pixels) if dice.chance(0.5) else 255 - pixels
    if dice.chance(0.2):
        turns = dice.randint(1, 3)
        pixels, ink, wanted = (np.rot90(part, turns).copy() for part in (pixels, ink, wanted))
        wanted[..., planes.COS : planes.SIN + 1] *= (-1) ** turns
    by_cell = ink.reshape(cells, 2, cells, 2).transpose(0, 2, 1, 3).reshape(cells, cells, 4)
    return pixels, wanted, np.minimum(by_cell * np.float32(1.25 / 255), 1)
