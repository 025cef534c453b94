"""Training the judge and the linker on what the pipeline reads."""

from dataclasses import replace
from pathlib import Path

import torch

from mapglyph.errors import MapglyphError
from mapglyph.models import Card
from mapglyph.pipeline.networks import Networks
from mapglyph.recognition.runtime import Network
from mapglyph.training.export import export
from mapglyph.training.judge_cases import Cases, real_cases, synthetic_cases
from mapglyph.training.judge_fitting import JUDGES, fit_judge, gather
from mapglyph.training.real.pages import Page, load_transcriptions
from mapglyph.training.runs import Recipe, Report, checkpoint_of, font_names, identity_of, stage_of
from mapglyph.training.synth.dice import Dice


def train_judge(recipe: Recipe, report: Report) -> Card:
    writers = recipe.material.all_font_writers()
    named, budget = list(zip(recipe.material.scripts, writers, strict=True)), recipe.budget()
    windows = _unseen_windows(recipe, recipe.labelled) if recipe.labelled else []

    def cases_of(number: int) -> Cases:
        dice = Dice(recipe.seed, number)
        if not windows or number % 2:
            return synthetic_cases(dice, named, recipe.start)
        rounds, at = divmod(number // 2, len(windows))
        return real_cases(dice, windows[at], recipe.start, is_repeated=rounds > 0)

    cases, progress = gather(
        cases_of,
        budget,
        checkpoint_of(recipe, "judge"),
        identity_of(recipe, "judge", ""),
        lambda p: report(min(p.share(budget), 1), p),
    )
    cards = []
    for name in JUDGES:
        network, scores = fit_judge(cases[name])
        weights, features = recipe.out / f"{name}.onnx", cases[name].shape[1] - 1
        difference = export(network, torch.randn(4, features), (0,), weights)
        card = Card(
            name,
            "+".join(writer.script.name for writer in writers),
            "",
            {"features": features},
            [
                stage_of(
                    recipe,
                    replace(progress, samples=len(cases[name])),
                    difference,
                    sorted({page.series for page in windows}),
                )
            ],
            {score: round(value, 4) for score, value in scores.items()},
            font_names(writers),
        )
        card.save(weights)
        cards.append(card)
    return cards[0]


def _unseen_windows(recipe: Recipe, source: Path) -> list[Page]:
    """Networks read the series that they learnt from too well for a judge to learn their errors."""
    corpus = load_transcriptions(source, recipe.scans)
    networks = Networks(recipe.material.scripts[0], recipe.start)
    of_alphabets = _learnt_by(networks.detector, networks.reader, networks.large_reader)
    # Chinese and Japanese series are too few to keep from the detector as well.
    square = {page.series for page in corpus.pages if page.is_square}
    seen = (of_alphabets - square) | (_learnt_by(networks.square_glyphs) if square else set())
    barred = corpus.held_aside.union(seen, recipe.hold_aside)
    windows = [page for page in corpus.pages if page.window and page.series not in barred]
    if not windows:
        raise MapglyphError(
            f"{source}: the judge needs complete windows of series that the networks did not "
            "learn from; train those with --hold-aside"
        )
    return Dice(recipe.seed).sample(windows, len(windows))


def _learnt_by(*networks: Network | None) -> set[str]:
    stages = (stage for network in networks if network for stage in network.card.stages)
    return {series for stage in stages for series in stage.get("learnt_from", ())}
