"""Training the models that say what a label names, and which symbol it belongs to."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import torch

from mapglyph.errors import MapglyphError
from mapglyph.models import Card
from mapglyph.raster.sheet import Sheet
from mapglyph.results import FEATURES
from mapglyph.training.export import export
from mapglyph.training.feature_cases import MODELS, cases_in
from mapglyph.training.judge_fitting import fitted, gather
from mapglyph.training.networks import JudgeNet
from mapglyph.training.real.pages import Page, load_transcriptions
from mapglyph.training.real.truth import truth_of
from mapglyph.training.runs import Recipe, Report, checkpoint_of, font_names, identity_of, stage_of
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.themed_maps import draw_themed_map

# A case's group is its series' number from 1, or one of these.
_SYNTHETIC, _HELD_ASIDE = 0, -1
_SYNTHETIC_SHARE = 0.4  # of the cases that are drawn in fitting
_SYNTHETIC_EVERY, _BLIND_EVERY = 3, 8  # maps
_SIDE, _IN_COLOUR, _FIRST_SCRIPT_SHARE = 512, 0.6, 0.7
_MEMBERS = 3  # networks that are averaged, as each errs in its own way on a new series
_BALANCE = 0.3  # from 0 to 1: how far rare features are made as common as settlements
_STEPS = 2000  # more fit the series that are learnt from better, and others no better


def train_features(recipe: Recipe, report: Report) -> Card:
    """A step is one map: two of three are transcribed windows, for as long as those last."""
    writers, budget = recipe.material.all_font_writers(), recipe.budget()
    if any(writer.script.writing != "alphabetic" for writer in writers):
        raise MapglyphError("--script: the maps that features learn from are drawn in alphabets")
    windows, groups = _windows(recipe)
    # The symbols are those of the detector that the new models will be used with.
    models = recipe.out if (recipe.out / "detector.onnx").is_file() else recipe.start

    def cases_of(number: int) -> dict[str, np.ndarray]:
        at, blind = _windows_within(number), number % _BLIND_EVERY == 0
        if at < min(len(windows), _windows_within(number + 1)):
            page = windows[at]
            labels = truth_of(page).labels
            return cases_in(page.sheet(), labels, groups[page.series], models, blind)
        dice = Dice(recipe.seed, number)
        writer = writers[0] if dice.chance(_FIRST_SCRIPT_SHARE) else dice.choice(writers)
        scene = draw_themed_map(dice, writer, _SIDE)
        sheet = Sheet.of(scene.scan(dice, "colour" * dice.chance(_IN_COLOUR)))
        return cases_in(sheet, scene.labels, _SYNTHETIC, models, blind)

    cases, progress = gather(
        cases_of,
        budget,
        checkpoint_of(recipe, "features"),
        identity_of(recipe, "features", ""),
        lambda p: report(min(p.share(budget), 1), p),
        MODELS,
    )
    learnt = {p.series for p in windows[: _windows_within(progress.step)] if groups[p.series] > 0}
    scripts, cards = "+".join(writer.script.name for writer in writers), []
    for name, outputs in zip(MODELS, (len(FEATURES), 1), strict=True):
        network, scores = fit(cases[name], outputs)
        weights, inputs = recipe.out / f"{name}.onnx", len(network.centre)
        difference = export(network, torch.randn(4, inputs), (0,), weights)
        own = replace(progress, samples=len(cases[name]))
        stages = [stage_of(recipe, own, difference, sorted(learnt))]
        shape = {
            "features": inputs,
            "width": len(network.state_dict()["hidden.0.bias"]),
            "outputs": outputs,
        }
        cards.append(Card(name, scripts, "", shape, stages, scores, font_names(writers)))
        cards[-1].save(weights)
    return replace(cards[0], scores=cards[0].scores | cards[1].scores)


def _windows_within(steps: int) -> int:
    return steps * (_SYNTHETIC_EVERY - 1) // _SYNTHETIC_EVERY


def _windows(recipe: Recipe) -> tuple[list[Page], dict[str, int]]:
    """In a random order of scans, each of which is decoded once; and each series' group."""
    if not recipe.labelled:
        return [], {}
    corpus = load_transcriptions(recipe.labelled, recipe.scans)
    pages = [p for p in corpus.pages if p.window and any(line.feature for line in p.lines)]
    if not pages:
        raise MapglyphError(f"{recipe.labelled}: holds no windows whose lines give their feature")
    scans = [list(own) for _, own in groupby(pages, lambda page: page.image)]
    held_aside = corpus.held_aside.union(recipe.hold_aside)
    numbers = enumerate(sorted({page.series for page in pages}), 1)
    groups = {series: _HELD_ASIDE if series in held_aside else at for at, series in numbers}
    return [page for own in Dice(recipe.seed).sample(scans, len(scans)) for page in own], groups


def fit(cases: np.ndarray, outputs: int) -> tuple[JudgeNet, dict[str, float]]:
    """The network, and its scores on the series that are held aside, if there are any."""
    table, groups = torch.from_numpy(cases[:, :-1]), torch.from_numpy(cases[:, -1]).long()
    held_aside, learnt = table[groups == _HELD_ASIDE], groups != _HELD_ASIDE
    if not learnt.any():
        raise MapglyphError("the budget ended before any map to learn from; give more --steps")
    # A series' share grows only with the root of its size.
    is_real, sizes = groups[learnt] > 0, groups[learnt].bincount()[groups[learnt]]
    weights = sizes**-0.5 * is_real
    weights *= (1 - _SYNTHETIC_SHARE) / weights.sum().clamp(min=1)
    weights += ~is_real * _SYNTHETIC_SHARE / sizes
    if outputs > 1:
        classes = table[learnt, -1].long()
        weights *= classes.bincount(weights)[classes] ** -_BALANCE
    network = _averaged([fitted(table[learnt], outputs, weights, _STEPS) for _ in range(_MEMBERS)])
    if not len(held_aside):
        return network, {}
    with torch.no_grad():
        logits, truth = network(held_aside[:, :-1]), held_aside[:, -1]
        if outputs > 1:
            return network, {"features_right": _share(logits.argmax(dim=1) == truth)}
        given, right = logits[:, 0] > 0, truth > 0
    return network, {"pairs_right": _share(right[given]), "pairs_found": _share(given[right])}


def _averaged(members: list[JudgeNet]) -> JudgeNet:
    """One wider network, whose logits are the mean of theirs."""
    states = [member.state_dict() for member in members]
    parts = {name: [state[name] for state in states] for name in states[0]}
    state = {name: torch.stack(own).mean(dim=0) for name, own in parts.items()}
    state |= {name: torch.cat(parts[name]) for name in ("hidden.0.weight", "hidden.0.bias")}
    state["hidden.2.weight"] = torch.cat(parts["hidden.2.weight"], dim=1) / len(members)
    outputs, width = state["hidden.2.weight"].shape
    network = JudgeNet(len(state["centre"]), width, outputs)
    network.load_state_dict(state)
    return network.eval()


def _share(verdicts: torch.Tensor) -> float:
    return round(int(verdicts.sum()) / max(len(verdicts), 1), 4)
