import cv2
import numpy as np
import pytest
from sheets import SANS, Paper

import mapglyph
from mapglyph.pipeline.separation import METHODS


@pytest.fixture(scope="module")
def crossed():
    paper, letters = Paper(), Paper()
    for sheet in (paper, letters):
        sheet.text("HARBOUR", (240, 100), 26, font=SANS)
        sheet.text("Ashford", (140, 240), 22)
    paper.line([(200, 0), (300, 320)], 2)
    return paper, letters.ink


@pytest.mark.parametrize("method", METHODS)
def test_the_two_layers_hold_all_the_ink(crossed, method):
    paper, _ = crossed
    text, graphics = mapglyph.separate(paper.pixels, method=method)
    assert (text | graphics)[paper.grey < 120].all()
    assert not (text | graphics)[paper.grey > 230].any()


def test_the_default_takes_the_text_and_leaves_the_line_whole(crossed):
    paper, letters = crossed
    text, graphics = mapglyph.separate(paper.pixels)
    assert 2 * (text & letters).sum() / (text.sum() + letters.sum()) > 0.9
    _, pieces = cv2.connectedComponents(graphics.view(np.uint8))
    assert pieces[0].max() == pieces[-1].max() > 0


def test_the_command_writes_both_images(cli, scan, tmp_path):
    assert cli("separate", scan, "--text", "t.png", "--graphics", "g.png").status == 0
    text, graphics = (cv2.imread(str(tmp_path / name), 0) == 0 for name in ("t.png", "g.png"))
    assert text[45:75, 70:170].any()
    assert not graphics[45:75, 70:170].any()
    assert graphics[145:152, :5].any()
    assert cli("separate", scan, "--text", "t.png", "--graphics", "g.png", "--method", "x").refused(
        "dswt"
    )
