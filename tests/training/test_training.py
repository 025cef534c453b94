import hashlib
from dataclasses import replace

import numpy as np
import pytest
import torch
from sheets import CJK, NAMES, SANS, SERIF, Paper, read, texts, village

import mapglyph
from mapglyph.languages.alphabets import LETTERS, PLAIN_MARKS
from mapglyph.models import SHIPPED, Card
from mapglyph.recognition.runtime import open_session
from mapglyph.training import trainer
from mapglyph.training.export import load_weights
from mapglyph.training.networks import Detector, WordReader, network_of
from mapglyph.training.optimiser import Optimiser
from mapglyph.training.recipe import Recipe, train
from mapglyph.training.synth.scripts import Material

FONTS = "--fonts", SANS, "--fonts", SERIF


def test_a_stopped_run_resumes_to_the_same_weights_and_learns(tmp_path, monkeypatch):
    recipe = Recipe("glyphs", tmp_path / "whole", Material(fonts=(SANS, SERIF)), seed=5, steps=14)
    losses = []
    card = train(recipe, lambda _, progress: losses.append(progress.loss))
    assert losses[-1] < losses[0] - 0.1
    assert {card.fonts[0], card.validation_fonts[0]} == {SANS.name, SERIF.name}

    def stop(_, progress):
        if progress.step == 9:
            raise KeyboardInterrupt

    monkeypatch.setattr(trainer, "_CHECKPOINT_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt):
        train(replace(recipe, out=tmp_path / "parts"), stop)
    steps = []
    train(replace(recipe, out=tmp_path / "parts"), lambda _, progress: steps.append(progress.step))
    assert steps[0] == 9
    assert (tmp_path / "parts/glyphs-latin.onnx").read_bytes() == (
        tmp_path / "whole/glyphs-latin.onnx"
    ).read_bytes()
    with pytest.raises(mapglyph.MapglyphError, match="other settings"):
        train(replace(recipe, seed=6))


def test_the_detector_trains_on_within_a_time_budget(cli, tmp_path):
    run = cli(
        "train", "detector", "--from-models", "shipped", "--minutes", 0.02, "-o", "own", *FONTS
    )
    assert run.status == 0
    assert Card.load(tmp_path / "own/detector.onnx").scores["centre_band_f1"] > 0.5
    assert texts(read(village(), models=tmp_path / "own")) == NAMES


@pytest.mark.parametrize("kind", ["words", "glyphs"])
def test_fine_tuning_on_labelled_words(cli, tmp_path, kind):
    paper = Paper(600, 520)
    for index, name in enumerate(
        [
            *NAMES,
            "Dover",
            "Salem",
            "Marlow",
            "Kendal",
            "Corby",
            "Elgin",
            "Norton",
            "Hexham",
            "Oakham",
        ]
    ):
        paper.text(name, (150 + 300 * (index % 2), 50 + 80 * (index // 2)))
    mapglyph.save(
        mapglyph.read(paper.save(tmp_path / "sheet.png"), gazetteer=False), tmp_path / "truth.json"
    )
    run = cli(
        "train",
        kind,
        "--from-models",
        "shipped",
        "--labelled",
        "truth.json",
        "--steps",
        2,
        "-o",
        "own",
        *FONTS,
    )
    assert "held aside accuracy before" in run.out
    assert Card.load(tmp_path / f"own/{kind}-latin.onnx").scores["held_aside_accuracy_after"] > 0.6
    assert texts(read(village(), models=tmp_path / "own")) == NAMES
    for name in ("words-latin-large", "detector") if kind == "words" else ():
        tuned = Card.load(tmp_path / f"own/{name}.onnx")
        assert "--labelled" in tuned.stages[-1]["command"]
        assert tuned.scores["held_aside_accuracy_after"] > 0.6


def test_the_judge_is_rebuilt_from_what_the_pipeline_reads(cli, tmp_path):
    assert cli("train", "judge", "--steps", 3, "-o", "own", *FONTS).status == 0
    card = Card.load(tmp_path / "own/judge.onnx")
    assert card.shape == Card.load(SHIPPED / "judge.onnx").shape
    assert card.stages[0]["samples"] > 20


def test_a_checkpoint_of_the_first_release_resumes(tmp_path):
    recipe = Recipe("words", tmp_path, Material(fonts=(SANS,)), steps=4)
    alphabet = " " + PLAIN_MARKS + LETTERS["latin"]
    options = ["--script", "latin", "--fonts", str(SANS), "--seed", "0"]
    identity = hashlib.sha256(repr(("words-latin", alphabet, options)).encode()).hexdigest()
    network = WordReader(alphabet)
    checkpoint = tmp_path / "words-latin.checkpoint.npz"
    trainer._save(checkpoint, identity, network, Optimiser(network, False), trainer.Progress(3))
    steps = []
    card = train(recipe, lambda _, progress: steps.append(progress.step))
    assert (steps, card.alphabet, card.shape) == ([4], alphabet, {})


def test_a_shallow_detector_of_the_first_release_resumes(tmp_path):
    recipe = Recipe("detector", tmp_path, Material(fonts=(SANS,)), steps=2)
    identity = hashlib.sha256(repr(("detector", "", recipe.options())).encode()).hexdigest()
    network, checkpoint = Detector(), tmp_path / "detector.checkpoint.npz"
    trainer._save(checkpoint, identity, network, Optimiser(network, False), trainer.Progress(2))
    assert train(recipe).shape == {}


def test_an_alphabet_of_ones_own(cli, tmp_path):
    (tmp_path / "letters.txt").write_text("абвгдеклмнорст", "utf-16")
    (tmp_path / "names.txt").write_text("Москва\nОрел\n", "utf-8")
    options = (
        "--script",
        "russian",
        "--alphabet",
        "letters.txt",
        "--words",
        "names.txt",
        "--steps",
        1,
    )
    font = CJK.with_name("overlay.ttf")
    assert (
        cli(
            "train", "words", *options, "--fonts", font, "--validation-fonts", font, "-o", "own"
        ).status
        == 0
    )
    assert {"б", "Б", "7"} <= set(Card.load(tmp_path / "own/words-russian.onnx").alphabet)
    assert (
        cli(
            "read",
            village().save(tmp_path / "a.png"),
            "--script",
            "russian",
            "--models",
            "own",
            "--no-gazetteer",
        ).status
        == 0
    )


@pytest.mark.parametrize(
    "weights",
    [card.with_suffix(".onnx") for card in sorted(SHIPPED.glob("*.json"))],
    ids=lambda path: path.stem,
)
def test_shipped_weights_load_back_into_torch(weights):
    card = Card.load(weights)
    shape = {
        "detector": (1, 64, 64, 3),
        "words": (1, 32, 64, 3),
        "glyphs": (2, 32, 32, card.shape.get("channels")),
    }.get(card.kind, (2, card.shape.get("features")))
    network = network_of(card).eval()
    pixels = torch.rand(shape, generator=torch.Generator().manual_seed(0))
    load_weights(network, weights)
    (exported,) = open_session(weights).run(None, {"pixels": pixels.numpy()})
    assert np.allclose(network(pixels).detach(), exported, atol=0.02)
    assert card.stages[-1]["command"].startswith(
        f"mapglyph train {card.kind.replace('linker', 'judge').replace('anchors', 'features')}"
    )
    assert set(card.fonts).isdisjoint(card.validation_fonts)


def test_the_shipped_alphabets_and_size():
    assert set("éñāøßłşőč°&'7") <= set(Card.load(SHIPPED / "words-latin.onnx").alphabet)
    assert len(Card.load(SHIPPED / "glyphs-cjk.onnx").alphabet) > 6000
    assert sum(path.stat().st_size for path in SHIPPED.glob("*.onnx")) < 40e6
