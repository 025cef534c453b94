import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from corpora import WORDS, write_corpus
from hypothesis import given
from hypothesis import strategies as st
from sheets import ALPHABETS, CJK, NAMES, PERSIAN, SANS, SERIF, read, texts, village

import mapglyph
from mapglyph.geometry import as_shape
from mapglyph.models import SHIPPED, Card
from mapglyph.pipeline.networks import Networks
from mapglyph.training.real.augmentation import spliced, varied_strip
from mapglyph.training.real.characters import varied_letters
from mapglyph.training.real.grounds import real_ground
from mapglyph.training.real.labelled import LabelledSet, load_labelled
from mapglyph.training.real.pages import load_transcriptions
from mapglyph.training.real.truth import truth_of
from mapglyph.training.synth.dice import Dice
from mapglyph.training.tasks import detector_targets as planes
from mapglyph.training.tasks.real_tiles import real_tile

ROOT = Path(__file__).parents[2]
FONTS = "--fonts", SANS, "--fonts", SERIF


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return write_corpus(tmp_path_factory.mktemp("real") / "corpus")


def labelled_set(corpus, hold_aside=()):
    networks, store = Networks(), corpus.with_name("compiled")
    transcriptions, alphabet = load_transcriptions(corpus), networks.reader.card.alphabet
    return load_labelled(corpus, transcriptions, hold_aside, networks, alphabet, store)


@pytest.fixture(scope="module")
def labelled(corpus):
    return labelled_set(corpus)


def test_whole_series_are_held_aside(corpus, labelled):
    assert labelled.series == ["plain", "roman"]
    assert len(labelled.held_aside) == len(WORDS) + 1
    assert labelled_set(corpus, ["roman"]).series == ["plain"]
    with pytest.raises(mapglyph.MapglyphError, match="--hold-aside gothic"):
        labelled_set(corpus, ["gothic"])


def test_stored_pages_give_the_same_strips(corpus, labelled):
    pairs = zip(labelled.held_aside, labelled_set(corpus).held_aside, strict=True)
    assert all((a.pixels == b.pixels).all() and (a.centres == b.centres).all() for a, b in pairs)


@given(st.integers(0, 10**6))
def test_a_varied_strip_keeps_a_place_for_each_character(labelled, seed):
    dice = Dice(seed)
    strip, others = labelled.strips.draw(dice)
    varied = varied_strip(dice, spliced(dice, strip, others) if seed % 2 else strip, [])
    assert varied.pixels.shape[0] == 32 and len(varied.centres) == len(varied.text)
    assert np.all(np.diff([0, *varied.centres, varied.pixels.shape[1]]) >= 0)


def test_varied_strips_still_read_as_their_texts(labelled):
    dice = Dice(1)
    strips = [varied_strip(dice, labelled.strips.draw(dice)[0], []) for _ in range(60)]
    seen = Networks().reader.read([strip.pixels for strip in strips])
    read = ["".join(word.text for word in frames.best_path()) for frames in seen]
    assert sum(text == strip.text for text, strip in zip(read, strips, strict=True)) > 42


def test_real_letters_are_cut_so_that_the_glyph_cnn_names_them(labelled):
    dice, cnn = Dice(2), Networks().glyphs
    strips = (labelled.strips.draw(dice)[0] for _ in range(40))
    samples = [sample for strip in strips for sample in varied_letters(dice, strip, [])]
    best = cnn.classify([sample.patch for sample in samples]).argmax(axis=1)
    named = [(s.text, cnn.speller.characters[at]) for s, at in zip(samples, best, strict=True)]
    assert np.mean([text.lower() == read.lower() for text, read in named if len(text) == 1]) > 0.7
    assert np.mean([not read for text, read in named if len(text) > 1]) > 0.7


def test_a_square_script_learns_no_capitals_or_figures_from_other_maps(corpus, labelled):
    pages = labelled.windows.items
    assert LabelledSet(pages, [], "1247").strips and not LabelledSet(pages, [], "1247山").strips


def test_a_tiles_band_lies_on_its_lettering(labelled):
    on_band, elsewhere = [], []
    for seed in range(8):
        pixels, targets = real_tile(Dice(seed), labelled.windows.items[0], 256)
        grey, band = pixels.mean(axis=2)[::2, ::2], targets[..., planes.BAND] > 0.5
        inked = grey < (grey.min() + np.median(grey)) / 2
        on_band.append(inked[band].mean())
        elsewhere.append(inked[targets[..., planes.INK_WEIGHT] > 0].mean())
    assert np.mean(on_band) > 0.2 and np.mean(elsewhere) < 0.01


def test_real_ground_has_no_lettering_left(labelled):
    ground = real_ground(Dice(0), labelled.windows.items[0], 400, 20)
    assert len(mapglyph.read(ground.pixels, gazetteer=False)) == 0


def test_a_windows_truth_tells_right_readings_from_wrong(corpus):
    page = next(page for page in load_transcriptions(corpus).pages if page.window)
    words = mapglyph.read(page.sheet().read(page.sheet().whole), gazetteer=False).words
    truth, shapes = truth_of(page), [as_shape(word.outline) for word in words]
    assert sorted(truth.right([word.text for word in words], shapes)) == [*range(len(WORDS))]
    assert (truth.right([word.text for word in words[::-1]], shapes) < 0).all()


def test_a_users_sheets_are_held_aside_whole(tmp_path):
    readings = [mapglyph.read(village().save(tmp_path / f"{n}.png"), gazetteer=False) for n in "ab"]
    mapglyph.save(readings, tmp_path / "truth.json")
    transcriptions = load_transcriptions(tmp_path / "truth.json")
    assert [page.series for page in transcriptions.pages] == ["a.png", "b.png"]
    assert transcriptions.held_aside == {"a.png"}


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("corpus.json", '{"format_version": 2, "held_aside": []}', "needs a newer"),
        ("corpus.json", "[]", "not the description"),
        ("lines/plain.jsonl", '{"file": "plain--1.png", "path": [], "height": 9}', "row 1"),
        ("lines/plain.jsonl", '{"file": "lost.png"}', "lost.png is not in"),
    ],
)
def test_a_damaged_corpus_is_refused(cli, corpus, tmp_path, file, text, cause):
    (shutil.copytree(corpus, tmp_path / "copy") / file).write_text(text)
    run = cli("train", "judge", "--from-models", "shipped", "--labelled", "copy", *FONTS)
    assert run.status == 1 and file in run.err and cause in run.err


def test_the_projects_corpus_loads(tmp_path):
    for row in (ROOT / "corpus/SOURCES.tsv").read_text(encoding="utf-8").splitlines()[1:]:
        (tmp_path / row.split("\t")[0]).touch()
    corpus = load_transcriptions(ROOT / "corpus", tmp_path)
    assert sum(len(page.lines) for page in corpus.pages) > 30_000
    assert len(corpus.held_aside) > 8 and corpus.held_aside < {p.series for p in corpus.pages}


HELD_ASIDE = set(json.loads((ROOT / "corpus/corpus.json").read_bytes())["held_aside"])
IN_SQUARES = {"jingshi-quantu-beijing", "yoshitora-tokaido"}


def learnt_by(models):
    stages = (s for card in SHIPPED.glob(f"{models}.json") for s in Card.load(card).stages)
    return {series for stage in stages for series in stage.get("learnt_from", ())}


def test_no_model_learnt_from_the_held_aside_series_in_alphabets():
    assert len(learnt_by("*")) > 20 and not learnt_by("*") & (HELD_ASIDE - IN_SQUARES)


@pytest.mark.parametrize(
    "models", ["detector", "glyphs-*", "judge", "linker", "features", "anchors"]
)
def test_nothing_that_reads_squares_learnt_from_their_held_aside_series(models):
    assert IN_SQUARES < HELD_ASIDE and not learnt_by(models) & IN_SQUARES


@pytest.mark.recipe
def test_the_recipe_rebuilds_every_model(corpus, tmp_path):
    for name, font in (("latin", ALPHABETS), ("cjk", CJK), ("persian", PERSIAN)):
        for folder in (name, f"{name}-validation"):
            (tmp_path / "fonts" / folder).mkdir(parents=True)
            shutil.copy(font, tmp_path / "fonts" / folder)
    command = [sys.executable, ROOT / "scripts/rebuild_models.py", corpus / "scans"]
    command += ["--corpus", corpus, "--share", "0.00001"]
    subprocess.run([*command, "--phase", "synthetic"], cwd=tmp_path, check=True)
    first, built = tmp_path / "runs/synthetic", tmp_path / "runs/models"
    assert [len(Card.load(card).stages) for card in first.glob("*.json")] == [1] * 6
    # After one step the networks read nothing for a judge to learn from, so trained ones stand in.
    for file in (*first.glob("*.onnx"), *first.glob("*.json")):
        shutil.copyfile(SHIPPED / file.name, file)
    phases = "--phase", "without-the-judges-series", "--phase", "models"
    subprocess.run([*command, *phases], cwd=tmp_path, check=True)
    assert {p.name for p in built.glob("*.onnx")} == {p.name for p in SHIPPED.glob("*.onnx")}
    assert Card.load(built / "judge.onnx").stages[-1]["learnt_from"] == ["roman"]
    assert Card.load(built / "detector.onnx").stages[-1]["learnt_from"] == ["plain", "roman"]
    assert texts(read(village(), models=built)) == NAMES
