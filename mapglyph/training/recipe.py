"""From the options of `mapglyph train` to an exported network and its card."""

import copy
from dataclasses import replace
from pathlib import Path

import cv2
import torch
from torch import nn

from mapglyph.errors import MapglyphError
from mapglyph.models import (
    FOR_ALL_SCRIPTS,
    LARGE,
    SHIPPED,
    Card,
    find_weights,
    model_name,
    quick_copy,
)
from mapglyph.pipeline.networks import Networks
from mapglyph.recognition.detector import Detector
from mapglyph.scripts import DEFAULT_SCRIPT, WRITING_OF
from mapglyph.training.averaging import Scores, best_stepped_back, stepped_back
from mapglyph.training.export import export, load_weights
from mapglyph.training.feature_training import train_features
from mapglyph.training.growing import inherit
from mapglyph.training.judge_training import train_judge
from mapglyph.training.networks import network_of
from mapglyph.training.quantise import quantise
from mapglyph.training.real.labelled import LabelledSet, load_labelled
from mapglyph.training.real.pages import load_transcriptions
from mapglyph.training.runs import Recipe, Report, checkpoint_of, font_names, identity_of, stage_of
from mapglyph.training.tasks.base import Task
from mapglyph.training.tasks.detector import DetectorTask
from mapglyph.training.tasks.glyphs import GlyphsTask
from mapglyph.training.tasks.words import LargeWordsTask, WordsTask
from mapglyph.training.trainer import belongs_to_another, fit, is_of_another_shape
from mapglyph.writings import ALPHABETIC

_TASKS: dict[str, type[Task]] = {"glyphs": GlyphsTask, "words": WordsTask, "detector": DetectorTask}
_UNSUITED = {"words": "square", "glyphs": "joined"}
_CALIBRATION_BATCHES = 8
_NEWEST_CHARACTERS = (
    "〇٫,:°'"  # Chinese, Japanese and Persian gained these after the second release
)
_STEP_BACK = 0.15  # toward the first weights, which recalls much of what tuning made it forget
_CORPUS_STEPS_BACK = 0, 0.25, 0.5  # the series held aside choose among these
_SMALL_SHARE, _LARGE_SHARE, _DETECTOR_SHARE = 0.35, 0.45, 0.2  # of the budget for fine-tuning


def train(recipe: Recipe, report: Report = lambda *_: None) -> Card:
    """Train, validate and export.

    Tuning the word reader on labelled words tunes the large reader and the detector too.
    """
    _check(recipe)
    cv2.setNumThreads(1)  # samples are too small to gain from threads
    torch.manual_seed(recipe.seed)
    if recipe.kind == "judge":
        return train_judge(recipe, report)
    if recipe.kind == "features":
        return train_features(recipe, report)
    done, cards = 0.0, []
    for part, share in _parts(recipe):
        steps = part.steps and max(round(part.steps * share), 1)
        cards.append(
            _train_network(
                replace(part, minutes=part.minutes * share, steps=steps),
                lambda spent, progress: report(done + spent * share, progress),  # noqa: B023
            )
        )
        done += share
    return cards[0]


def _parts(recipe: Recipe) -> list[tuple[Recipe, float]]:
    """The networks to train, each with its share of the budget."""
    if not recipe.labelled or recipe.kind != "words" or recipe.large or recipe.alone:
        return [(recipe, 1)]
    networks = Networks(recipe.material.scripts[0], recipe.start)
    parts = [(recipe, _SMALL_SHARE)]
    if networks.entry.writing is ALPHABETIC:  # only such letters can be traced
        parts += [(replace(recipe, large=True), _LARGE_SHARE)] * bool(networks.large_reader)
        parts += [(replace(recipe, kind="detector"), _DETECTOR_SHARE)]
    return [(part, share / sum(share for _, share in parts)) for part, share in parts]


def _train_network(recipe: Recipe, report: Report) -> Card:
    task, name, plain = _task_of(recipe)
    if recipe.labelled:
        alphabet = task.alphabet or task.writers[0].script.texts.alphabet
        task.labelled = _labelled(recipe, recipe.labelled, alphabet)
    network, earlier = _starting_point(task, name, recipe)
    for shape in task.earlier_shapes()[::-1]:
        if is_of_another_shape(checkpoint_of(recipe, name), network):  # it will replace the weights
            network, earlier, plain = task.network(**shape), Card("", "", "", shape), True
    scores = {}
    if task.labelled:
        with torch.no_grad():
            scores["held_aside_accuracy_before"] = task.labelled_accuracy(network.eval())
    budget, weights = recipe.budget(task.is_tuning), recipe.out / f"{name}.onnx"
    # Stepping back would unlearn new characters, which the fonts that choose may well lack.
    is_grown = not recipe.labelled and earlier.alphabet != task.alphabet
    before = copy.deepcopy(network) if recipe.start and not (plain or is_grown) else None
    progress = fit(
        task,
        network,
        budget,
        checkpoint_of(recipe, name),
        identity_of(recipe, name, task.alphabet),
        lambda p: report(min(p.share(budget), 1), p),
    )
    with torch.no_grad():
        size = min(max(progress.step / 500, 0.05), 1)
        network, validated = _kept(task, network.cpu().eval(), before, recipe, size)
        if recipe.labelled:
            scores["held_aside_accuracy_after"] = task.labelled_accuracy(network)
    scores |= validated
    quick_copy(weights).unlink(missing_ok=True)
    difference = export(network, task.example(), task.free_axes, weights)
    # The last round is at hand, and an earlier one would have to be drawn again.
    last_round = (progress.step - 1) // task.round_steps * task.round_steps
    typical = (task.batch(last_round + step)[0].numpy() for step in range(_CALIBRATION_BATCHES))
    quantise(weights, quick_copy(weights), typical, recipe.kind)
    card = Card(
        recipe.kind,
        "+".join(writer.script.name for writer in task.writers),
        task.alphabet,
        earlier.shape,
        [
            *earlier.stages,
            stage_of(recipe, progress, difference, task.labelled.series if task.labelled else None),
        ],
        {name: round(score, 4) for name, score in scores.items()},
        font_names(task.writers),
        font_names(task.held_out),
    )
    card.save(weights)
    return card


def _labelled(recipe: Recipe, source: Path, alphabet: str) -> LabelledSet:
    transcriptions = load_transcriptions(source, recipe.scans)
    networks, store = Networks(recipe.material.scripts[0], recipe.start), recipe.out / "compiled"
    if networks.entry.writing.in_squares and source.is_dir():
        networks = replace(networks, script=DEFAULT_SCRIPT)  # a corpus places each square itself
    return load_labelled(source, transcriptions, recipe.hold_aside, networks, alphabet, store)


def _task_of(recipe: Recipe) -> tuple[Task, str, bool]:
    """The task, its network's name, and whether it resumes a checkpoint of the first release.

    Those have fewer characters and a smaller shape. Those of the second lack a few characters.
    """

    def task_with(first_release: bool, lacking: str) -> tuple[Task, str]:
        # The glyph CNN of an alphabet has no use for fractions and small figures.
        letters = recipe.kind == "glyphs" and WRITING_OF.get(recipe.material.scripts[0]) != "square"
        material = replace(recipe.material, plain=first_release or letters, lacking=lacking)
        writers, held_out = material.writers()
        task = (LargeWordsTask if recipe.large else _TASKS[recipe.kind])(
            writers, held_out, recipe.seed
        )
        if isinstance(task, WordsTask):
            has_own = not recipe.start and (recipe.out / "detector.onnx").is_file()
            task.detector = Detector(
                find_weights("detector", recipe.out if has_own else recipe.start)
            )
        return task, model_name(recipe.kind, writers[0].script.name) + LARGE * recipe.large

    for lacking in ("", _NEWEST_CHARACTERS):
        task, name = task_with(False, lacking)
        identity = identity_of(recipe, name, task.alphabet)
        if not belongs_to_another(checkpoint_of(recipe, name), identity):
            return task, name, False
    return *task_with(True, _NEWEST_CHARACTERS), True


def _check(recipe: Recipe) -> None:
    scripts = recipe.material.scripts
    alphabets = all(WRITING_OF.get(script, "alphabetic") == "alphabetic" for script in scripts)
    if len(scripts) > 1 and not (
        recipe.kind in FOR_ALL_SCRIPTS or recipe.kind == "words" and alphabets
    ):
        raise MapglyphError(
            "--script: the detector and the judge take several scripts, and words and features "
            "several alphabets"
        )
    if recipe.large and recipe.kind != "words":
        raise MapglyphError("--large: only the word reader has a large form")
    if recipe.kind in _UNSUITED and WRITING_OF.get(scripts[0]) == _UNSUITED[recipe.kind]:
        other = "glyphs" if recipe.kind == "words" else "words"
        raise MapglyphError(
            f"--script {scripts[0]}: this script is read by the other network; train {other}"
        )
    if recipe.labelled and not recipe.start:
        raise MapglyphError(
            "--labelled needs networks to start from: --from-models shipped, or a folder"
        )
    if (recipe.scans or recipe.hold_aside) and not recipe.labelled:
        raise MapglyphError("--scans and --hold-aside belong with --labelled")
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
    shape = card.shape | task.shape()
    # A few minutes of fine-tuning are too few for new layers to learn anything.
    if (
        card.alphabet == task.alphabet
        and name == parents[0]
        and (task.is_tuning or shape == card.shape)
    ):
        return parent, card
    network = task.network(**shape)
    inherit(network, parent)
    return network, replace(card, shape=shape)


def _kept(
    task: Task, trained: nn.Module, before: nn.Module | None, recipe: Recipe, size: float
) -> tuple[nn.Module, Scores]:
    """The weights to export, and their scores on the validation fonts."""
    if before is not None and not recipe.labelled:
        return best_stepped_back(trained, before, lambda net: task.validate(net, size))
    if before is not None and not task.is_tuning:
        trained, _ = best_stepped_back(
            trained, before, lambda net: {"": task.labelled_accuracy(net)}, _CORPUS_STEPS_BACK
        )
    elif before is not None and recipe.kind != "glyphs":
        trained = stepped_back(trained, before, _STEP_BACK)
    return trained, task.validate(trained, size)
