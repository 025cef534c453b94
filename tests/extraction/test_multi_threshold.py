from functools import partial

import numpy as np
from hypothesis import given
from hypothesis.extra.numpy import arrays
from sheets import CJK, Paper

from mapglyph.extraction.components import Verdict, blur
from mapglyph.extraction.long_lines import remove_long_lines
from mapglyph.extraction.multi_threshold import MultiThreshold, extract_characters
from mapglyph.pipeline.networks import Networks
from mapglyph.recognition.rotation import rotate_by_recognition


def accept_all(candidates):
    return [Verdict("?", 1)] * len(candidates)


@given(arrays(bool, (7, 9)))
def test_blurring_fills_each_cell_that_holds_ink(mask):
    cells = np.pad(mask, ((0, 1), (0, 1))).reshape(4, 2, 5, 2).any(axis=(1, 3))
    assert (blur(mask, 2) == np.kron(cells, np.ones((2, 2), bool))[:7, :9]).all()


def test_each_of_the_four_rules_rejects():
    good, few, narrow, sparse, huge = (
        (20, 20, 150),
        (9, 9, 70),
        (12, 20, 150),
        (40, 40, 200),
        (160, 160, 9000),
    )
    stats = np.array([(0, 0, *row) for row in (good, few, narrow, sparse, huge)])
    assert MultiThreshold().admits(stats).tolist() == [True, False, False, False, False]


def test_dark_and_pale_characters_come_out_once_and_leave_the_image():
    paper = Paper(200, 80, "white")
    paper.line([(0, 40), (90, 40)], 2, (150, 150, 150))
    paper.text("田", (45, 40), 26, font=CJK, colour=(20, 20, 20))
    paper.text("田", (150, 40), 26, font=CJK, colour=(165, 165, 165))
    glyphs, remaining = extract_characters(paper.grey, accept_all)
    assert [round(glyph.candidate.centre[0], -1) for glyph in glyphs] in ([40, 150], [50, 150])
    assert remaining[:, 100:].min() > 220
    assert remaining[40, 10] == 150


def test_the_second_phase_frees_a_character_from_a_line_as_dark_as_itself():
    paper = Paper(120, 200, "white")
    paper.text("東", (60, 100), 22, font=CJK)
    paper.line([(48, 0), (52, 92)], 2)
    glyphs, _ = extract_characters(paper.grey, accept_all, MultiThreshold.for_height(24))
    assert [glyph.candidate.stage for glyph in glyphs] == ["line-removal"]


def test_long_lines_go_in_both_directions_and_short_strokes_stay():
    mask = np.zeros((120, 120), bool)
    mask[:, 30:32] = mask[80:82, :] = mask[30:45, 50:53] = True
    left = remove_long_lines(mask)
    assert left[30:45, 50:53].all()
    assert left.sum() == 45 + 4  # the short stroke, and the square where the lines crossed


def test_recognition_finds_a_turned_character_and_its_angle():
    paper = Paper(100, 100, "white")
    paper.text("東", (50, 50), 30, angle=28, font=CJK)
    (glyph,), _ = extract_characters(
        paper.grey, partial(rotate_by_recognition, cnn=Networks().square_glyphs)
    )
    assert glyph.verdict.text == "東"
    assert 15 <= glyph.verdict.angle <= 30
