import numpy as np
import pytest
from sheets import Paper

from mapglyph.raster.padding import picture_within
from mapglyph.raster.sheet import Sheet, Window


@pytest.mark.parametrize(
    ("window", "is_found"),
    [
        (Window(1900, 0, 2300, 500), True),
        (Window(0, 0, 300, 200), True),
        (Window(50, 20, 2250, 480), False),
        (Window(0, 0, 0, 0), False),
    ],
)
def test_a_picture_is_found_on_a_canvas_that_is_mostly_blank(window, is_found):
    canvas = np.zeros((500, 2300, 3), np.uint8)
    canvas[window.top : window.bottom, window.left : window.right] = 200, 0, 90
    assert picture_within(Sheet.of(canvas)) == (window if is_found else None)


def test_a_framed_drawing_on_plain_paper_is_no_padded_picture():
    paper = Paper(1000, 600)
    paper.draw.rectangle((100, 100, 400, 300), outline="black", width=3)
    assert picture_within(Sheet.of(paper.pixels)) is None
