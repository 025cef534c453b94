"""Files that earlier releases wrote must open whole. Add to stored/, and never rewrite it."""

import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from sheets import NAMES, read, texts, village

import mapglyph
from mapglyph.collection.exports import Exports
from mapglyph.collection.index import CollectionIndex, Done
from mapglyph.earth.control_files import find_georeference
from mapglyph.export import FORMATS
from mapglyph.raster.scans import open_scan
from mapglyph.recognition.word_reader import WordReader
from mapglyph.review.journal import Journal
from mapglyph.training import networks
from mapglyph.training.export import load_weights
from mapglyph.training.real.pages import load_transcriptions
from mapglyph.workspace.layout import Layout
from mapglyph.workspace.removed import lots


@pytest.fixture
def first(tmp_path):
    return shutil.copytree(Path(__file__).with_name("stored") / "version-1", tmp_path / "copy")


@pytest.mark.parametrize("name", ["readings.geojson", "readings.json"])
def test_readings(first, name):
    (reading,) = mapglyph.load(first / name)
    assert [label.text for label in reading] == ["Ashford", "Belmont", "Kingsley"]
    assert reading[0].place.lat == 51.148
    assert len(reading.words[0].characters) == 7
    assert reading.georeference.to_lonlat(np.zeros((1, 2)))[0] == pytest.approx((0.85, 51.16))


def test_readings_with_features_and_anchors(first):
    (old,), (new,) = (mapglyph.load(first / f"{name}.geojson") for name in ("readings", "anchored"))
    assert (old[0].feature, old[0].anchor, old[0].position) == ("", None, old[0].centre)
    assert (new[0].feature, new[0].anchor) == ("settlement", (20.5, 30))


def test_gazetteer(first):
    with mapglyph.Gazetteer(first / "gazetteer.sqlite") as gazetteer:
        assert gazetteer.get(1).historical_names == ("Essetesford",)
        for typed, name in (
            ("Ashfort", "Ashford"),
            ("Mt. St. Michel", "Mount Saint Michel"),
            ("台北", "臺北"),
        ):
            assert gazetteer.search(typed)[0].name == name


def test_gazetteer_with_attestations(tmp_path):
    stored = Path(__file__).with_name("stored") / "version-2" / "gazetteer.sqlite"
    with mapglyph.Gazetteer(shutil.copy(stored, tmp_path)) as gazetteer:
        attested = [(one.name, one.sheet, one.year) for one in gazetteer.get(2).attestations]
        assert attested == [("Daltonganj", "old.tif", 1918), ("Daltongunj", "new.tif", 1955)]
        gazetteer.remove_sheet("new.tif")
        assert [place.names for place in gazetteer.places()] == [("Semra",), ("Daltonganj",)]


def test_review_journal(first):
    with closing(Journal(first / "readings.geojson.review")) as journal:
        assert journal.reading_now()[1].text == "Bellmont"
        journal.undo()
        assert journal.reading_now()[1].text == "Belmont"


def test_batch_index(first):
    with closing(CollectionIndex(first)) as index:
        assert [hit.sheet for hit in index.find("Kingsly")] == ["village.png"]


def test_a_journal_with_amendments_and_an_index_with_romanisations(tmp_path):
    second = shutil.copytree(Path(__file__).with_name("stored") / "version-2", tmp_path / "copy")
    with closing(Journal(second / "placed.geojson.review")) as journal:
        sheet = journal.reading_now()
    assert (sheet.title, sheet.year, sheet.scale, len(sheet)) == ("Midlands", 1918, 63360, 8)
    corner = sheet.georeference.to_lonlat(np.zeros((1, 2)))[0]
    assert corner == pytest.approx((-2.0014, 52.5978), abs=1e-4)
    with closing(CollectionIndex(second)) as index:
        assert [index.find(name)[0].text for name in ("Kharkiv", "Chania")] == ["Харків", "Χανιά"]


def test_record_of_exports(first):
    icdar = [FORMATS["icdar"]]
    with closing(Exports(first, icdar, pytest.fail)) as exports:
        assert exports.due(Done("village.png", "readings.geojson", "", "a", "b")) == []
        assert exports.due(Done("village.png", "readings.geojson", "", "new", "b")) == icdar


def test_record_of_a_removed_scan(first):
    layout = Layout(first)
    (layout.removed / "removed").mkdir(parents=True)
    shutil.move(first / "removed.json", layout.removed)
    (lot,) = lots(layout)
    assert (lot.file, lot.records[0].output) == ("north/village.png", "village.geojson")


def test_a_fetched_scan(first):
    scan = open_scan(first / "fetched.tif")
    assert (scan.origin.canvas[-9:], scan.origin.region) == ("canvas/12", (0, 0, 96, 64))
    assert find_georeference(scan)[0].to_lonlat(np.zeros((1, 2)))[0] == pytest.approx((4, 52))


def test_a_fetched_scan_that_fills_a_part_of_its_canvas():
    origin = open_scan(Path(__file__).with_name("stored") / "version-2/fetched.tif").origin
    assert (origin.region, origin.canvas_size) == ((10, 20, 96, 64), (200, 100))


def test_a_trained_model_reads_and_trains_on(first):
    reader = WordReader(first / "words-tiny.onnx")
    assert reader.frames([np.zeros((32, 64, 3), np.uint8)])[0].shape == (16, 5)
    network = networks.WordReader(reader.card.alphabet, **reader.card.shape)
    load_weights(network, first / "words-tiny.onnx")
    assert network.classes.bias.tolist() == [0.5] * 5


def test_a_reader_of_several_scripts_with_framing():
    weights = Path(__file__).with_name("stored") / "version-2" / "words-tiny.onnx"
    reader = WordReader(weights)
    assert reader.alphabets.scripts == ("latin", "cyrillic")
    assert reader.frames([np.zeros((32, 64, 3), np.uint8)])[0].shape == (16, 5)
    network = networks.network_of(reader.card)
    load_weights(network, weights)
    assert network.framing.bias.tolist() == [0.25] * 2


def test_a_corpus(first):
    corpus = load_transcriptions(first / "corpus", first)
    (page,), (name, more) = corpus.pages, corpus.pages[0].lines
    assert (corpus.held_aside, page.skipped) == ({"village"}, ((50, 36, 70, 46),))
    assert (name.text, name.feature, name.anchor.tolist()) == ("Ashford", "settlement", [70, 18])
    assert more.spread and more.continues


def test_feature_and_anchor_models():
    paper = village()
    paper.draw.circle((52, 60), 6, "white", "black", 2)
    ashford, *_ = read(paper, models=Path(__file__).with_name("stored") / "version-2/features")
    assert ashford.feature == "settlement" and ashford.anchor == pytest.approx((52, 60), abs=3)


def test_a_judge_and_a_linker_with_fewer_features():
    paper = village()
    paper.text("Cedar Springs", (130, 290))
    reading = read(paper, models=Path(__file__).with_name("stored") / "version-2")
    assert texts(reading) == sorted([*NAMES, "Cedar Springs"])
    assert min(label.confidence for label in reading) > 0.7
