import subprocess
import sys

import cv2
import numpy as np
import pytest
from sheets import NAMES, SANS, Paper, read, texts, village

import mapglyph
from mapglyph.geometry import as_shape
from mapglyph.pipeline.detection import TILE


@pytest.mark.parametrize("route", ["both", "words", "glyphs"])
def test_each_route_reads_a_small_map(route):
    reading = read(village(), route=route)
    assert texts(reading) == NAMES
    assert {word.reader for word in reading.words} == {"glyphs" if route == "glyphs" else "words"}
    assert ("multi-threshold" if route == "glyphs" else "detector") in reading[0].stages


def test_words_and_characters_lie_where_they_were_drawn():
    paper = Paper()
    box = paper.text("Belmont", (240, 160), 24)
    (word,) = read(paper).words
    assert as_shape(word.outline).bounds == pytest.approx(box, abs=8)
    assert "".join(character.text for character in word.characters) == word.raw_text == "Belmont"
    assert np.all(np.diff([as_shape(c.outline).centroid.x for c in word.characters]) > 0)
    assert word.confidence > 0.9


@pytest.mark.parametrize(
    "angle",
    [30, 90, -90, 135, 180],
)
def test_any_angle(angle):
    paper = Paper()
    paper.text("Hartfield", (240, 160), angle=angle)
    assert texts(read(paper)) == ["Hartfield"]


@pytest.mark.parametrize("height", [8, 12, 30, 50, 64, 100, 150])
def test_any_height_needs_no_setting(height):
    paper = Paper(9 * height + 100, 3 * height + 100)
    paper.text("Hartland", np.array(paper.image.size) / 2, height, font=SANS)
    assert texts(read(paper)) == ["Hartland"]


@pytest.mark.parametrize("route", ["both", "glyphs"])
def test_words_on_a_seam_and_on_a_corner_come_out_once_and_whole(route):
    side = 2 * TILE + 64 * (route == "glyphs")  # which makes two tiles each way on either route
    paper = Paper(side, side)
    paper.text("Crossroads", (side / 2, side / 2), angle=-30)
    paper.text("Northampton", (side / 2, 200))
    paper.text("Westmorland", (300, side / 2))
    assert texts(read(paper, route=route)) == ["Crossroads", "Northampton", "Westmorland"]


@pytest.mark.parametrize("route", ["both", "words", "glyphs"])
def test_blank_and_contour_only_sheets_have_no_labels(route):
    paper = Paper()
    assert texts(read(paper, route=route)) == []
    turns = np.linspace(0, 2 * np.pi, 200)
    for radius in range(25, 300, 14):
        wavy = radius * (1 + 0.12 * np.sin(5 * turns + radius / 40))
        paper.line(
            np.column_stack([240 + wavy * np.cos(turns), 160 + wavy * np.sin(turns)]),
            1,
            (160, 90, 40),
        )
    assert texts(read(paper, route=route)) == []


@pytest.mark.parametrize("shape", [(1, 1), (1, 300, 3), (300, 2, 4)])
def test_tiny_images_are_valid(shape):
    for route in ("both", "glyphs"):
        assert len(mapglyph.read(np.zeros(shape, np.uint8), gazetteer=False, route=route)) == 0


def test_accents_numbers_and_punctuation():
    paper = Paper()
    for row, text in enumerate(["Peñón", "Château", "St. Marks", "1274"]):
        paper.text(text, (240, 45 + 75 * row), 24)
    assert texts(read(paper)) == ["1274", "Château", "Peñón", "St. Marks"]


def test_an_apostrophe():
    paper = Paper()
    paper.text("St. Mary's", (240, 160), 24)
    assert texts(read(paper)) == ["St. Mary's"]


def test_phrases_link_along_a_line_a_curve_and_over_two_lines():
    paper = Paper(700, 420)
    paper.arc("Lone Pine Canyon", (220, 400), 330)
    paper.text("Cedar", (560, 200))
    paper.text("Springs", (560, 232))
    paper.text("Dover", (100, 350))
    paper.text("Salem", (330, 350))
    assert texts(read(paper)) == ["Cedar Springs", "Dover", "Lone Pine Canyon", "Salem"]


@pytest.mark.parametrize("route", ["both", "glyphs"])
def test_letters_spread_across_the_sheet_are_one_word(route):
    paper = Paper(1300, 300)
    paper.letters("HIGHLAND", (90, 110), (160, 12), 30, 4)
    paper.text("Dover", (500, 240), 14)
    paper.line([(700, 0), (735, 300)], 1)
    reading = read(paper, route=route)
    assert texts(reading) == ["Dover", "HIGHLAND"]
    assert "spread-letters" in reading[0].stages


def test_a_name_in_lower_case_is_gathered_through_another():
    paper = Paper(1000, 300)
    for index, letter in enumerate("Bregend"):
        paper.text(letter, (90 + 130 * index, 140), 28)
    paper.text("Dover", (415, 150), 14, -80)
    assert texts(read(paper)) == ["Bregend", "Dover"]


@pytest.mark.parametrize(
    "turn", [cv2.ROTATE_90_CLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_COUNTERCLOCKWISE]
)
def test_a_sheet_scanned_sideways(turn):
    assert texts(mapglyph.read(cv2.rotate(village().pixels, turn), gazetteer=False)) == NAMES


@pytest.mark.parametrize("route", ["both", "glyphs"])
def test_light_lettering_on_a_dark_ground(route):
    assert texts(mapglyph.read(255 - village().pixels, gazetteer=False, route=route)) == NAMES


def test_a_light_name_on_a_dark_lake():
    paper = village()
    paper.draw.rectangle((330, 200, 480, 290), (30, 60, 120))
    paper.text("Marlow", (405, 245), colour=(255, 255, 255), font=SANS)
    assert texts(read(paper)) == [*NAMES, "Marlow"]


def test_a_picture_on_a_blank_canvas_reads_as_it_does_alone():
    picture, canvas = village().pixels, np.full((400, 9000, 3), 255, np.uint8)
    canvas[31:351, 8333:8813] = picture
    alone, padded = (mapglyph.read(pixels, gazetteer=False) for pixels in (picture, canvas))
    assert texts(alone) == NAMES and padded.width == 9000
    assert [(x.text, x.confidence) for x in padded] == [(x.text, x.confidence) for x in alone]
    moved = np.subtract([x.centre for x in padded], [x.centre for x in alone])
    assert np.abs(moved - (8333, 31)).max() < 0.2


def test_a_very_long_strip(tmp_path):
    paper = Paper(33_000, 300)
    paper.text("Ashford", (200, 150))
    paper.text("Belmont", (32_850, 150))
    assert texts(mapglyph.read(paper.save(tmp_path / "strip.png"), gazetteer=False)) == NAMES[:2]


@pytest.mark.parametrize("route", ["both", "glyphs"])
def test_a_halftone_screen_gives_no_words(route):
    screen = np.full((1000, 1000), 255, np.uint8)
    screen[::2, ::2] = 0  # a quarter of a million components
    assert len(mapglyph.read(screen, gazetteer=False, route=route)) == 0


def test_reading_does_not_import_torch(scan):
    code = f"import sys, mapglyph; mapglyph.read({str(scan)!r}); sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_contour_numbers_upside_down_are_kept():
    paper = Paper(620, 320)
    for at, angle in enumerate((180, 160, -160)):
        paper.text("800", (110 + 200 * at, 200), 16, angle, SANS)
        paper.text(NAMES[at], (110 + 200 * at, 70), 16)
    assert texts(read(paper)) == ["800"] * 3 + NAMES


def test_a_title_of_300_pixels():
    paper = Paper(1800, 700)
    paper.text("DORSET", (900, 350), 300, font=SANS)
    assert texts(read(paper)) == ["DORSET"]


def test_capitals_stacked_one_below_the_other():
    paper = village()
    paper.letters("MARKET", (440, 110), (0, 27), font=SANS)
    assert texts(read(paper)) == [*NAMES, "MARKET"]


@pytest.mark.parametrize("name", ["Ashford", "Bandon", "Dunmore"])
def test_a_name_beside_a_spread_capital_does_not_take_it(name):
    paper = Paper(1000, 240)
    paper.letters("HIGHLAND", (90, 120), (100, 0), 26)
    paper.text(name, (856, 121), 14)
    assert texts(read(paper)) == sorted([name, "HIGHLAND"])


def test_an_initial_between_spread_capitals_is_kept():
    paper = Paper(1300, 300)
    paper.letters("HIGHLAND", (90, 150), (160, 0), 30)
    paper.text("24", (490, 150), 14, font=SANS)
    assert texts(read(paper)) == ["24", "HIGHLAND"]


def test_contour_numbers_that_read_both_ways_up_follow_their_neighbours():
    paper = Paper(600, 420)
    for at, height in enumerate(["1750", "1800", "1850", "1900", "1950"]):
        paper.text(height, (90 + 105 * at, 110), 18, 150, SANS)
    for at, height in enumerate(["875", "896", "925"]):
        paper.text(height, (130 + 150 * at, 320), 18, 110, SANS)
    assert texts(read(paper)) == ["1750", "1800", "1850", "1900", "1950", "875", "896", "925"]
