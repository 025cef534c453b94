"""What labels name, and their symbols, with the shipped models."""

import math
from dataclasses import replace

import numpy as np
import pytest
from placeable import SIZE, add_towns, point
from placeable import TOWNS as TOWNS_PLACED
from served import label as label_at
from sheets import INK, ITALIC, Paper, read

from mapglyph import Area, Place
from mapglyph.earth.hand_fitting import fit_by_hand
from mapglyph.earth.place_links import Surroundings, with_places

BLUE = 30, 90, 180
TOWNS = {"Ashford": (130, 60), "Belmont": (420, 90), "Kendal": (180, 300), "Marlow": (470, 420)}
TOWNS |= {"Hexham": (110, 470), "Oakham": (640, 60)}
KEY = ["REFERENCE", "Capital cities", "Villages", "Railway", "Kingsley", "Church", "Boundary"]


@pytest.fixture(scope="module")
def paper():
    paper = Paper(900, 560)
    for name, (x, y) in TOWNS.items():
        paper.draw.circle((x - 50, y), 4, "white", INK, 2)
        paper.text(name, (x, y), 13)
    paper.line([(250, 130), (330, 215), (440, 260), (600, 300)], colour=BLUE)
    paper.text("Otter Creek", (500, 255), 13, 14, ITALIC, BLUE)
    paper.arc("Black Hills", (320, 700), 210, 16, ITALIC, gap=3)
    paper.letters("LAOS", (80, 180), (44, 0), 26)
    paper.draw.rectangle((690, 270, 880, 530), outline=INK)
    for row, text in enumerate(KEY):
        left, _, right, _ = Paper().text(text, (0, 0), 12)
        paper.text(text, (740 + (right - left) / 2, 300 + 32 * row), 12)
        if row:
            paper.draw.circle((718, 300 + 32 * row), 4, INK)
    return paper


@pytest.fixture(scope="module")
def labels(paper):
    return {label.text: label for label in read(paper)}


def test_each_kind_of_name_is_told(labels):
    assert {labels[name].feature for name in TOWNS} == {"settlement"}
    assert (labels["Otter Creek"].feature, labels["LAOS"].feature) == ("water", "region")


def test_hills_are_relief_though_they_are_lettered_as_the_towns_are(labels):
    assert labels["Black Hills"].feature == "relief"


def test_towns_are_anchored_on_their_rings_and_nothing_else_is(labels):
    for name, (x, y) in TOWNS.items():
        assert math.dist(labels[name].anchor, (x - 50, y)) < 4
    assert not any(labels[name].anchor for name in ("Otter Creek", "Black Hills", "LAOS"))


def test_a_legend_inside_the_frame_names_no_place(labels):
    features = {word.text: label.feature for label in labels.values() for word in label.words}
    assert {features[word] for word in " ".join(KEY).split()} == {"other"}


def test_a_country_is_not_linked_to_a_town_of_its_name(paper, gazetteer):
    lao_cai = Place("Lào Cai", 22.05, 103.02, "town", alternate_names=("Laos",))
    gazetteer.add_all([lao_cai, Place("Kendal", 22.03, 103.02, "town")])
    placed = {"georeference": (103, 22, 103.1, 22.06), "crs": "EPSG:4326"}
    labels = {label.text: label for label in read(paper, gazetteer=gazetteer.path, **placed)}
    assert labels["Kendal"].place.name == "Kendal"
    assert labels["LAOS"].suggestions[0].name == "Lào Cai" and labels["LAOS"].place is None


@pytest.mark.parametrize(
    ("second", "linked"), [("settlement", True), ("relief", False), ("", False)]
)
def test_a_town_at_the_label_settles_a_close_call(gazetteer, second, linked):
    add_towns(gazetteer)
    name, spot = next(iter(TOWNS_PLACED.items()))
    doubtful = replace(label_at(name, 0.99, *spot), feature="water", second_feature=second)
    placed = fit_by_hand([point(20, 20), point(580, 380)])
    found = with_places(doubtful, gazetteer, Surroundings(Area(), placed, SIZE))
    assert (bool(found.place), found.feature) == (linked, second if linked else "water")


def test_a_detector_without_symbols_gives_features_and_no_anchors(paper, monkeypatch):
    monkeypatch.setattr("mapglyph.recognition.detector_maps.SYMBOL", 13)  # past its last channel
    labels = {label.text: label for label in read(paper)}
    assert (labels["Kendal"].feature, labels["Otter Creek"].feature) == ("settlement", "water")
    assert not any(label.anchor for label in labels.values())


def test_soundings_are_depths():
    paper, dice = Paper(640, 480, "white"), np.random.default_rng(0)
    paper.draw.polygon([(0, 0), (640, 0), (640, 70), (300, 110), (0, 60)], (250, 225, 160), INK)
    paper.line([(0, 100), (300, 150), (640, 110)], 1, BLUE)
    paper.text("Gull Point", (300, 70), 13)
    paper.text("Otter Bay", (320, 300), 16, font=ITALIC)
    for x, y in np.mgrid[50:600:75, 185:460:80].reshape(2, -1).T + dice.normal(0, 10, (32, 2)):
        paper.text(str(round(y / 10 + dice.integers(4))), (x, y), 11, font=ITALIC)
    features = [label.feature for label in read(paper) if label.kind == "number"]
    assert features.count("depth") > 0.8 * len(features) > 20
