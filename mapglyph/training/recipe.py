"""From the options of `mapglyph train` to an exported network and its card."""

import hashlib
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import cv2
import torch
from torch import nn

from mapglyph.errors import MapglyphError
from mapglyph.models import SHIPPED, Card, find_weights, model_name
from mapglyph.training.export import export, load_weights
from mapglyph.training.synth.scripts import Material, Writer
from mapglyph.training.tasks.base import Task
from mapglyph.training.trainer import Budget, Progress, fit


@dataclass(frozen=True)
class Recipe:
    kind: str
    out: Path
    material: Material = Material()
    seed: int = 0
    minutes: float = 30
    steps: int | None = None
    rate: float | None = None
    from_models: str | None = None  # a folder, or "shipped"
    labelled: Path | None = None

    def command(self, steps: int) -> str:
        """The command that repeats this run."""
        words = ["mapglyph", "train", self.kind, "--out", str(self.out), *self.material.options()]
        for option, value in (("--from-models", self.from_models), ("--rate", self.rate)):
            if value is not None:
                words += [option, str(value)]
        return shlex.join([*words, "--seed", str(self.seed), "--steps", str(steps)])


def train(recipe: Recipe, report: Callable[[float, Progress], None] = lambda *_: None) -> Card:
    """Train, validate and export. `report` gets the share of the budget spent after each step."""
    cv2.setNumThreads(1)  # samples are too small to gain from threads
    torch.manual_seed(recipe.seed)
    writers, held_out = recipe.material.writers()
    task = _task(recipe.kind)(writers, held_out, recipe.seed)
    script = "+".join(writer.script.name for writer in writers)
    name = model_name(recipe.kind, script)
    network, shape, stages = _starting_point(
        task, name, recipe.from_models and str(recipe.from_models)
    )
    budget = Budget(recipe.minutes, recipe.steps, recipe.rate or task.rate)
    identity = hashlib.sha256(f"{name} {recipe.seed} {task.alphabet}".encode()).hexdigest()
    progress = fit(
        task,
        network,
        budget,
        recipe.out / f"{name}.checkpoint.npz",
        identity,
        lambda progress: report(min(progress.share(budget), 1), progress),
    )
    weights = recipe.out / f"{name}.onnx"
    difference = export(network, task.example(), task.free_axes, weights)
    with torch.no_grad():
        scores = task.validate(network, min(max(progress.step / 500, 0.05), 1))
    stage = {
        "command": recipe.command(progress.step),
        "seed": recipe.seed,
        "samples": progress.samples,
        "minutes": round(progress.seconds / 60, 1),
        "export_difference": float(f"{difference:.1e}"),
    }
    card = Card(
        recipe.kind,
        script,
        task.alphabet,
        shape,
        [*stages, stage],
        {name: round(score, 4) for name, score in scores.items()},
        _font_names(writers),
        _font_names(held_out),
    )
    card.save(weights)
    return card


def _task(kind: str) -> type[Task]:
    if kind == "words":
        from mapglyph.training.tasks.words import WordsTask

        return WordsTask
    if kind == "glyphs":
        from mapglyph.training.tasks.glyphs import GlyphsTask

        return GlyphsTask
    from mapglyph.training.tasks.detector import DetectorTask

    return DetectorTask


def _starting_point(
    task: Task, name: str, folder: str | None
) -> tuple[nn.Module, dict[str, int], list[dict[str, object]]]:
    if folder is None:
        return task.network(**task.shape()), task.shape(), []
    place = None if folder == "shipped" else Path(folder)
    if not any((p / f"{name}.onnx").is_file() for p in (place or SHIPPED, SHIPPED)):
        name = model_name(
            name.partition("-")[0], "latin"
        )  # a new script starts from Latin's strokes
    weights = find_weights(name, place)
    card = Card.load(weights)
    if card.shape.get("channels") != task.shape().get("channels"):
        raise MapglyphError(f"{weights}: is for another kind of script")
    network = task.network(**card.shape)
    load_weights(network, weights, with_classes=card.alphabet == task.alphabet)
    return network, card.shape, card.stages


def _font_names(writers: list[Writer]) -> list[str]:
    return sorted({font.path.name for writer in writers for font in writer.fonts.fonts})
