"""From the options of `mapglyph train` to an exported network and its card."""

import copy
import hashlib
import shlex
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import torch
from torch import nn

from mapglyph.errors import MapglyphError
from mapglyph.models import LARGE, SHIPPED, Card, find_weights, model_name, quick_copy
from mapglyph.pipeline.networks import Networks
from mapglyph.recognition.detector import Detector
from mapglyph.scripts import WRITING_OF
from mapglyph.training.export import export, load_weights
from mapglyph.training.growing import inherit
from mapglyph.training.labelled import load_labelled
from mapglyph.training.networks import network_of
from mapglyph.training.quantise import quantise
from mapglyph.training.synth.scripts import Material, Writer
from mapglyph.training.tasks.base import Task
from mapglyph.training.tasks.detector import DetectorTask
from mapglyph.training.tasks.glyphs import GlyphsTask
from mapglyph.training.tasks.words import LargeWordsTask, WordsTask
from mapglyph.training.trainer import Budget, Progress, fit

_TASKS: dict[str, type[Task]] = {"glyphs": GlyphsTask, "words": WordsTask, "detector": DetectorTask}
_UNSUITED = {"words": "square", "glyphs": "joined"}
_CALIBRATION_BATCHES = 8
_STEP_BACK = 0.15
_FRESH_RATE, _FURTHER_RATE, _FINE_TUNING_RATE = 0.004, 0.002, 0.001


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
    large: bool = False

    @property
    def start(self) -> Path | None:
        return (
            SHIPPED
            if self.from_models == "shipped"
            else Path(self.from_models)
            if self.from_models
            else None
        )

    def options(self) -> list[str]:
        """All that decides what is learnt, but for how long."""
        given = (
            ("--from-models", self.from_models),
            ("--labelled", self.labelled),
            ("--rate", self.rate),
        )
        words = [
            word for option, value in given if value is not None for word in (option, str(value))
        ]
        return [
            *["--large"] * self.large,
            *self.material.options(),
            *words,
            "--seed",
            str(self.seed),
        ]

    def budget(self) -> Budget:
        usual = _FINE_TUNING_RATE if self.labelled else _FURTHER_RATE if self.start else _FRESH_RATE
        return Budget(self.minutes, self.steps, self.rate or usual)


def train(recipe: Recipe, report: Callable[[float, Progress], None] = lambda *_: None) -> Card:
    """Train, validate and export. `report` gets the share of the budget spent after each step."""
    _check(recipe)
    cv2.setNumThreads(1)  # samples are too small to gain from threads
    torch.manual_seed(recipe.seed)
    writers, held_out = recipe.material.writers()
    task = (LargeWordsTask if recipe.large else _TASKS[recipe.kind])(writers, held_out, recipe.seed)
    if isinstance(task, WordsTask):
        task.detector = Detector(find_weights("detector", recipe.start))
    script = "+".join(writer.script.name for writer in writers)
    name = model_name(recipe.kind, writers[0].script.name) + LARGE * recipe.large
    network, earlier = _starting_point(task, name, recipe)
    scores = {}
    if recipe.labelled:
        networks = Networks(recipe.material.scripts[0], recipe.start)
        task.labelled = load_labelled(recipe.labelled, networks, task.alphabet)
        with torch.no_grad():
            scores["held_aside_accuracy_before"] = task.labelled_accuracy(network.eval())
    budget = recipe.budget()
    identity = hashlib.sha256(repr((name, task.alphabet, recipe.options())).encode()).hexdigest()
    checkpoint, weights = recipe.out / f"{name}.checkpoint.npz", recipe.out / f"{name}.onnx"
    steps_back = (
        recipe.labelled and recipe.kind == "words" and set(earlier.alphabet) >= set(task.alphabet)
    )
    before = copy.deepcopy(network) if steps_back else None
    progress = fit(
        task, network, budget, checkpoint, identity, lambda p: report(min(p.share(budget), 1), p)
    )
    if before is not None:
        _step_back(network.cpu(), before)
    quick_copy(weights).unlink(missing_ok=True)
    difference = export(network, task.example(), task.free_axes, weights)
    quantise(
        weights,
        quick_copy(weights),
        (task.batch(step)[0].numpy() for step in range(_CALIBRATION_BATCHES)),
        recipe.kind,
    )
    with torch.no_grad():
        scores |= (
            {"held_aside_accuracy_after": task.labelled_accuracy(network)}
            if recipe.labelled
            else {}
        )
        scores |= task.validate(network, min(max(progress.step / 500, 0.05), 1))
    command = ["mapglyph", "train", recipe.kind, "--out", str(recipe.out), *recipe.options()]
    stage = {
        "command": shlex.join([*command, "--steps", str(progress.step)]),
        "seed": recipe.seed,
        "samples": progress.samples,
        "minutes": round(progress.seconds / 60, 1),
        "export_difference": float(f"{difference:.1e}"),
    }
    rounded = {name: round(score, 4) for name, score in scores.items()}
    stages = [*earlier.stages, stage]
    card = Card(
        recipe.kind,
        script,
        task.alphabet,
        earlier.shape,
        stages,
        rounded,
        _font_names(writers),
        _font_names(held_out),
    )
    card.save(weights)
    return card


def _check(recipe: Recipe) -> None:
    scripts = recipe.material.scripts
    alphabets = all(WRITING_OF.get(script, "alphabetic") == "alphabetic" for script in scripts)
    if len(scripts) > 1 and not (recipe.kind == "detector" or recipe.kind == "words" and alphabets):
        raise MapglyphError(
            "--script: only the detector learns several scripts, and the word reader several alphabets"
        )
    if recipe.large and recipe.kind != "words":
        raise MapglyphError("--large: only the word reader has a large form")
    if recipe.kind in _UNSUITED and WRITING_OF.get(scripts[0]) == _UNSUITED[recipe.kind]:
        other = "glyphs" if recipe.kind == "words" else "words"
        raise MapglyphError(
            f"--script {scripts[0]}: this script is read by the other network; train {other}"
        )
    if recipe.labelled and (recipe.kind == "detector" or not recipe.start):
        raise MapglyphError(
            "--labelled fine-tunes glyphs or words; start from --from-models shipped, or a folder"
        )
    if recipe.out.exists() and not recipe.out.is_dir():
        raise MapglyphError(f"{recipe.out}: not a folder")


def _starting_point(task: Task, name: str, recipe: Recipe) -> tuple[nn.Module, Card]:
    """The network to train, and the card of its past with the shape that it has now."""
    if recipe.start is None:
        return task.network(**task.shape()), Card("", "", "", task.shape())
    # A large reader grows from the small one, and a new script starts from Latin's strokes.
    parents = name, name.removesuffix(LARGE), model_name(recipe.kind, "latin")
    places = recipe.start, SHIPPED
    name = next(n for n in parents if any((place / f"{n}.onnx").is_file() for place in places))
    weights = find_weights(name, recipe.start)
    card = Card.load(weights)
    parent = network_of(card)
    load_weights(parent, weights)
    if card.alphabet == task.alphabet and name == parents[0]:
        return parent, card
    shape = card.shape | task.shape() if recipe.kind == "words" else card.shape
    network = task.network(**shape)
    inherit(network, parent)
    return network, replace(card, shape=shape)


def _step_back(tuned: nn.Module, before: nn.Module) -> None:
    """A little way back toward the first weights recalls much of what tuning made it forget."""
    for value, old in zip(tuned.state_dict().values(), before.state_dict().values(), strict=True):
        if value.is_floating_point():
            value.lerp_(old, _STEP_BACK)


def _font_names(writers: list[Writer]) -> list[str]:
    return sorted({font.path.name for writer in writers for font in writer.fonts.fonts})
