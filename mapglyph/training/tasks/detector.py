"""Training the detector."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mapglyph.recognition import detector_maps as maps
from mapglyph.training.networks import Detector
from mapglyph.training.real.grounds import real_ground
from mapglyph.training.real.labelled import LabelledSet
from mapglyph.training.real.traced import TracedWriter
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.label_plans import Layout
from mapglyph.training.synth.maps import Scene, draw_map
from mapglyph.training.synth.scripts import Writer
from mapglyph.training.synth.wear import blueprint
from mapglyph.training.tasks import detector_targets as planes
from mapglyph.training.tasks.base import Batch, Task
from mapglyph.training.tasks.real_tiles import real_tile, whole_window

_SCENE, _TILE, _BATCH = 512, 256, 8
_SCENES_PER_ROUND = 18  # drawing is slow, so each scene gives twelve tiles over three rounds
_TUNING_TRACED_SHARE = 0.4  # of the scenes
_REAL_SHARE, _REAL_GROUND_SHARE = 0.45, 0.3  # of the tiles, and of the synthetic scenes
_Drawn = tuple[Scene, np.ndarray]  # with its targets
_LAYOUT = Layout(
    heights=(5.5, 34),
    density=(0.1, 2.2),
    crossed_share=0.3,
    table_share=0.12,
    rank_share=0.3,
    inside=False,
    classed_share=0.3,
    contour_figures=True,
)
# Web maps letter the other scripts small, and brushes letter them large.
_OTHER_LAYOUTS = (
    _LAYOUT,
    replace(_LAYOUT, heights=(8, 16), density=(0.4, 1.6)),
    replace(_LAYOUT, heights=(18, 40), density=(0.6, 2.2), spread_share=0.15),
)
_SQUARE_CLASSED_SHARE = 0.7  # only sheets with classes have cartouches, numerals and river names
_SQUARE_DENSEST = 4  # their names are short, so more fit on a sheet


class DetectorTask(Task[_Drawn]):
    free_axes = (0, 1, 2)
    round_steps = 27
    recalls = (4, 11)

    def __init__(self, writers: Sequence[Writer], held_out: Sequence[Writer], seed: int) -> None:
        super().__init__(writers, held_out, seed)
        self.alphabet = ""

    def shape(self) -> dict[str, int]:
        return {"deep": 1, "symbols": 1}

    def earlier_shapes(self) -> list[dict[str, int]]:
        return [{}, {"deep": 1}]

    def network(self, **shape: int) -> nn.Module:
        return Detector(**shape)

    @property
    def _real_share(self) -> float:
        return _REAL_SHARE if self.labelled and self.labelled.windows else 0

    def draw(self, dice: Dice) -> list[_Drawn]:
        count = round(_SCENES_PER_ROUND * (1 - self._real_share))
        own = round(count * _TUNING_TRACED_SHARE) if self._traced else 0
        return _scenes(dice, self._traced, own) + _scenes(
            dice, self.writers, count - own, self.labelled
        )

    @cached_property
    def _traced(self) -> list[Writer]:
        """Where words are labelled and not whole windows, maps are drawn in their letters."""
        first = self.writers[0]
        if not self.labelled or self._real_share or first.script.writing != "alphabetic":
            return []
        return [TracedWriter(first.script, first.fonts, font) for font in self.labelled.fonts]

    def labelled_accuracy(self, network: nn.Module) -> float:
        """The centre band's F1 on whole windows, or else the share of characters that lie on it."""
        assert self.labelled
        sums = torch.zeros(2)
        for pixels, wanted in map(whole_window, self.labelled.held_aside_windows):
            band = network(torch.from_numpy(pixels).float()[None])[0, maps.BAND]
            targets = torch.from_numpy(wanted)
            sums += _agreement(band, targets[..., planes.BAND], targets[..., planes.WEIGHT] > 0)
        if sums[1]:
            return float(sums[0] / sums[1])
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
        count = self.round_steps * _BATCH
        tiles = _tiles(dice, new + recalled, round(count * (1 - self._real_share)))
        while self.labelled and len(tiles) < count:
            pixels, wanted = real_tile(dice, self.labelled.windows.draw(dice), _TILE)
            tiles.append((pixels, wanted, np.zeros((*wanted.shape[:2], 4), np.float32)))
        return _batches(dice, tiles)

    def loss(self, outputs: Tensor, *targets: Tensor) -> Tensor:
        wanted, ink = targets
        got = outputs.permute(0, 2, 3, 1)
        weight = wanted[..., planes.WEIGHT]
        # One gather and one split keep the backward pass over the large output cheap.
        band, centre, _, inks, symbol = got.tensor_split([1, 2, maps.INK.start, maps.SYMBOL], dim=3)
        on_text = wanted[..., planes.ON_TEXT] * weight > 0
        loss = _mask_loss(band[..., 0], wanted[..., planes.BAND], weight, 12)
        loss = loss + _mask_loss(
            centre[..., 0], wanted[..., planes.CENTRE], wanted[..., planes.CENTRE_WEIGHT], 20
        )
        loss = loss + 0.8 * _mask_loss(inks, ink, wanted[..., planes.INK_WEIGHT, None], 8)
        if symbol.shape[3]:
            spots, known = wanted[..., planes.SYMBOL], wanted[..., planes.SYMBOL_WEIGHT]
            loss = loss + 0.6 * _mask_loss(symbol[..., 0], spots, known, 40)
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
        scenes = _scenes(dice, self.held_out, 2 * count)
        for tiles, wanted, ink in _batches(dice, _tiles(dice, scenes, count * _BATCH)):
            got = network(tiles).permute(0, 2, 3, 1)
            scored = wanted[..., planes.WEIGHT] > 0
            pairs = (got[..., maps.BAND], wanted[..., planes.BAND]), (got[..., maps.INK], ink)
            for row, (logits, truth) in zip(sums, pairs, strict=True):
                row += _agreement(logits, truth, scored)
        band, ink_f1 = (sums[:, 0] / sums[:, 1].clamp(min=1)).tolist()
        return {"centre_band_f1": band, "text_ink_f1": ink_f1}

    def example(self) -> Tensor:
        return torch.rand(2, 96, 128, 3) * 255


def _agreement(logits: Tensor, truth: Tensor, scored: Tensor) -> Tensor:
    """The numerator and denominator of an F1."""
    found, true = logits[scored] > 0, truth[scored] > 0.5
    return torch.stack([2 * (found & true).sum(), found.sum() + true.sum()])


def _mask_loss(logits: Tensor, truth: Tensor, weight: Tensor, gain: float) -> Tensor:
    """Cross-entropy, and a Dice term because text covers little of a map."""
    entropy = functional.binary_cross_entropy_with_logits(logits, truth, weight)
    found = logits.sigmoid() * (weight > 0)
    agreement = (2 * (found * truth).sum() + 50) / (
        found.square().sum() + truth.square().sum() + 50
    )
    return gain * entropy + 1 - agreement


def _scenes(
    dice: Dice, writers: Sequence[Writer], count: int, labelled: LabelledSet | None = None
) -> list[_Drawn]:
    drawn = []
    for _ in range(count):
        # The first script has the larger share, and appears on the sheets of the others.
        leader = writers[0] if dice.chance(0.5) else dice.choice(writers)
        layout = _LAYOUT if leader.script.writing == "alphabetic" else dice.choice(_OTHER_LAYOUTS)
        if leader.script.writing == "square":
            density = layout.density[0], _SQUARE_DENSEST
            layout = replace(layout, classed_share=_SQUARE_CLASSED_SHARE, density=density)
        ground = None
        if labelled and labelled.windows and dice.chance(_REAL_GROUND_SHARE):
            ground = partial(real_ground, dice, labelled.windows.draw(dice), _SCENE)
        scene = draw_map(dice, [leader, writers[0]], (_SCENE, _SCENE), layout, ground=ground)
        targets = planes.scene_targets(scene)
        targets[..., planes.SYMBOL_WEIGHT] = ground is None  # a real ground has symbols of its own
        drawn.append((scene, targets))
    return drawn


def _tiles(dice: Dice, drawn: list[_Drawn], count: int) -> list[tuple[np.ndarray, ...]]:
    return [_tile(dice, *drawn[index % len(drawn)]) for index in range(count)]


def _batches(dice: Dice, tiles: list[tuple[np.ndarray, ...]]) -> list[Batch]:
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
