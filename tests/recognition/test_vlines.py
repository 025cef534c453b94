"""The cases of Velázquez and Levachkine's paper, rendered afresh."""

import numpy as np
import pytest
from sheets import ITALIC, SANS, SERIF, Paper, read, sized, texts

import mapglyph
from mapglyph.extraction.strip_ink import strip_ink
from mapglyph.pipeline.networks import Networks
from mapglyph.recognition.cuts import grow_rectangle, judge_spans
from mapglyph.recognition.vlines import find_vlines, v_curve

ROUTES = pytest.mark.parametrize("route", ["both", "glyphs"])


@pytest.fixture
def mexico(gazetteer):
    names = "Santa", "Balsas", "Chicayán", "Tulancingo", "Morelos"
    gazetteer.add_all(mapglyph.Place(name, 20, -98, country="MX") for name in names)
    return gazetteer.path


def letter_x(word, index, left, font, height):
    face = sized(font, height)
    return left + face.getlength(word[:index]) + face.getlength(word[index]) / 2


def test_the_four_lines_of_a_word():
    paper = Paper(260, 56)
    paper.text("Hampden", (130, 28), 28, font=SANS)
    lines = find_vlines(strip_ink(paper.pixels), 28)
    assert (lines.ascender, lines.x_line, lines.baseline) == pytest.approx((13, 21, 42), abs=2)
    assert lines.descender > lines.baseline + 6


def test_a_v_curve_follows_a_bent_baseline():
    paper = Paper(420, 64)
    for index, letter in enumerate("HENRNZHENRNZHE"):
        paper.text(letter, (20 + 28 * index, 28 + 5 * np.sin(np.pi * index / 13)), 28, font=SANS)
    curve = v_curve(strip_ink(paper.pixels), 28)
    assert curve[200] - curve[20] == pytest.approx(4.5, abs=1.6)


def test_a_v_line_cuts_the_symbol_from_under_the_s():
    paper = Paper(200, 64)
    left, _, _, foot = paper.text("Santa", (100, 26), 28, font=SANS)
    paper.draw.rectangle((left + 2, foot - 1, left + 19, foot + 20), "black")
    ink, cnn = strip_ink(paper.pixels), Networks().glyphs
    (cut,) = judge_spans(ink, find_vlines(ink, 28), [(int(left), int(left) + 22)], cnn)
    assert cnn.speller.characters[cut.best] == "S"
    assert cut.confidence > 0.5


def test_the_rectangle_grows_over_a_letter_that_a_boundary_touches():
    paper = Paper(260, 56)
    left, *_ = paper.text("Morelos", (140, 28), 28, font=SANS)
    paper.line([(left - 14, 0), (left + 2, 30), (left - 10, 56)], 3)
    ink, cnn = strip_ink(paper.pixels), Networks().glyphs
    anchor = round(left + sized(SANS, 28).getlength("M"))
    assert (
        cnn.speller.characters[grow_rectangle(ink, find_vlines(ink, 28), anchor, -1, cnn).best]
        == "M"
    )


@ROUTES
def test_a_symbol_under_the_s_of_santa(route, mexico):
    paper = Paper()
    left, _, _, foot = paper.text("Santa", (240, 160), 24)
    paper.draw.ellipse((left + 1, foot - 2, left + 16, foot + 13), "black")
    assert texts(read(paper, route=route, gazetteer=mexico)) == ["Santa"]


@ROUTES
def test_a_river_through_balsas(route, mexico):
    paper = Paper()
    paper.text("BALSAS", (240, 160), 26, -25, SANS)
    paper.line([(215, 40), (238, 110), (250, 155), (280, 215), (290, 300)], 2)
    assert texts(read(paper, route=route, gazetteer=mexico)) == ["BALSAS"]


@ROUTES
def test_chicayan_with_a_river_on_its_accent(route, mexico):
    paper = Paper()
    left, *_ = paper.text("Chicayán", (240, 160), 26, font=SANS)
    x = letter_x("Chicayán", 6, left, SANS, 26) + 5
    paper.line([(x, 156), (x + 1, 130), (x + 25, 60), (x + 20, 0)], 3)
    assert texts(read(paper, route=route, gazetteer=mexico)) in (["Chicayán"], ["Chicayan"])


@ROUTES
def test_a_boundary_touching_the_first_letter(route, mexico):
    paper = Paper()
    left, *_ = paper.text("Morelos", (240, 160), 24)
    paper.line([(left - 60, 0), (left + 3, 160), (left - 40, 320)], 3)
    assert texts(read(paper, route=route, gazetteer=mexico)) == ["Morelos"]


@ROUTES
def test_the_misprint_tulacingo_stays_and_tulancingo_is_suggested(route, mexico):
    paper = Paper()
    left, *_ = paper.text("Tulacingo", (240, 160), 24, font=SANS)
    for index in (2, 6):
        x = letter_x("Tulacingo", index, left, SANS, 24)
        paper.line([(x, 170), (x - 6, 220), (x + 20, 320)], 2)
    (label,) = read(paper, route=route, gazetteer=mexico, area=mapglyph.Area(("MX",)))
    assert (label.text, label.raw_text) == ("Tulacingo", "Tulacingo")
    assert [place.name for place in label.suggestions] == ["Tulancingo"]


@ROUTES
@pytest.mark.parametrize("font", [SERIF, ITALIC], ids=["roman", "italic"])
def test_a_curved_river_name(route, font, mexico):
    paper = Paper()
    paper.arc("Tulancingo", (240, 420), 290, 24, font)
    paper.draw.arc((-30, 150, 510, 690), 200, 340, "black", 2)
    assert texts(read(paper, route=route, gazetteer=mexico)) == ["Tulancingo"]
