import numpy as np
import pytest
from sheets import SANS, Paper

from mapglyph.extraction.area_ratio import AreaRatio
from mapglyph.extraction.components import components, mask_of
from mapglyph.extraction.hough_strings import group_strings
from mapglyph.extraction.spread_strings import spread_strings
from mapglyph.geometry import angle_between


def phrases_of(paper):
    return group_strings(components(paper.ink, AreaRatio().admits))


def test_the_filter_drops_large_graphics_and_long_lines():
    letters = [(0, 0, 12, 16, 80)] * 200
    kept = AreaRatio().admits(np.array([*letters, (0, 0, 200, 200, 900), (0, 0, 90, 2, 180)]))
    assert kept[:200].all()
    assert not kept[200:].any()


@pytest.mark.parametrize("angle", [0, 35, -60, 90])
def test_a_phrase_is_grouped_into_its_words_at_any_angle(angle):
    paper = Paper(400, 400)
    paper.text("HORSE     POND", (200, 200), 22, angle, SANS)
    (phrase,) = phrases_of(paper)
    assert sorted(map(len, phrase.words)) == [4, 5]
    assert angle_between(phrase.angle, angle, 180) <= 3


def test_a_dashed_line_is_not_a_string():
    paper = Paper(400, 100)
    for x in range(20, 380, 22):
        paper.draw.rectangle((x, 45, x + 15, 54), "black")
    assert phrases_of(paper) == []


def test_removal_spares_graphics_inside_a_letters_box():
    paper = Paper(400, 120)
    left, top, *_ = paper.text("LOADED", (200, 60), 40, font=SANS)
    letters = paper.ink
    paper.line([(left + 20, 0), (left + 20, top + 15)])
    (phrase,) = [p for p in phrases_of(paper) if len(p.members) == 6]
    assert (mask_of(phrase.members, letters.shape) == letters).all()


def test_letters_spread_along_an_arc_form_one_chain_in_order():
    turns = np.radians(np.linspace(-40, 40, 7))
    centres = np.vstack([np.column_stack([np.sin(turns), -np.cos(turns)]) * 600, [(10, -560)]])
    heights, angles = np.array([25] * 7 + [10]), np.append(np.degrees(turns), 0)
    assert spread_strings(centres, heights, angles) == [list(range(7))]
