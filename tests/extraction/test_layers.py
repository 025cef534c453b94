import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays
from sheets import SANS, Paper

from mapglyph.extraction.colour_layers import colour_layers
from mapglyph.extraction.components import components
from mapglyph.extraction.stroke_width import heavy_strokes, stroke_widths


def run_through(mask, y, x, dy, dx):
    count = 1
    for sign in (1, -1):
        v, u = y + sign * dy, x + sign * dx
        while 0 <= v < mask.shape[0] and 0 <= u < mask.shape[1] and mask[v, u]:
            count, v, u = count + 1, v + sign * dy, u + sign * dx
    return count * np.hypot(dy, dx)


@given(arrays(bool, (6, 8)))
def test_stroke_widths_equal_the_definition(mask):
    expected = np.zeros(mask.shape)
    for y, x in np.argwhere(mask):
        expected[y, x] = min(run_through(mask, y, x, *d) for d in ((0, 1), (1, 0), (1, 1), (1, -1)))
    assert np.allclose(stroke_widths(mask), expected)


def test_the_histogram_parts_heavy_text_from_fine_streets():
    paper = Paper(400, 200)
    paper.text("MARKET", (200, 100), 44, font=SANS)
    text = paper.ink
    for y in range(10, 200, 25):
        paper.line([(0, y), (400, y)], 2)
    found = heavy_strokes(paper.ink)
    assert (found & text).sum() > 0.8 * text.sum()
    assert (found & ~text).sum() < 0.03 * (paper.ink & ~text).sum()


def test_black_lettering_comes_apart_from_red_roads():
    paper = Paper(400, 200)
    for x in range(20, 400, 45):
        paper.line([(x, 0), (x + 30, 200)], 3, (200, 40, 30))
    letters = Paper(400, 200)
    for sheet in (paper, letters):
        sheet.text("Tepexco", (200, 100), 34)
    black, red = colour_layers(paper.pixels)[:2]
    assert (black & letters.ink).sum() > 0.9 * letters.ink.sum()
    assert not black[:60].any()
    assert red[:60].any()


@pytest.mark.parametrize("share", [0.01, 0.2])
def test_sparse_and_dense_ink_fall_into_the_components_that_opencv_finds(share):
    mask = np.random.default_rng(0).random((120, 150)) < share
    mask[30:34, 40:70] = True
    boxes = [[c.left, c.top, c.width, c.height, c.pixels] for c in components(mask)]
    assert sorted(boxes) == sorted(
        cv2.connectedComponentsWithStats(mask.view(np.uint8))[2][1:].tolist()
    )
