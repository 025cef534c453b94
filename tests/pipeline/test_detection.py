import numpy as np
import pytest
from sheets import Paper

from mapglyph.pipeline.detection import _affordable_shrink, _detect
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet


@pytest.mark.parametrize(("heights", "shrink"), [((24, 24), 2), ((17, 40), 1.5), ((24, 11), 1)])
def test_a_large_sheet_is_shrunk_as_far_as_its_small_print_allows(heights, shrink):
    paper = Paper(300, 300)
    paper.text("Ashford", (150, 70), heights[0])
    paper.text("Belmont", (150, 220), heights[1])
    sheet = Sheet.of(np.tile(paper.pixels, (10, 10, 1)))
    assert _affordable_shrink(sheet, Networks().detector, Workers(1), 10) == shrink


@pytest.mark.parametrize("shrink", [1.5, 2])
def test_what_is_found_shrunk_lies_where_it_is_on_the_sheet(shrink):
    paper = Paper(1801, 333)
    left, top, right, foot = paper.text("Kingsley", (920, 200), 28)  # on a seam of the tiles
    (track,), ink, _ = _detect(Sheet.of(paper.pixels), Networks().detector, Workers(1), 1, shrink)
    assert sorted(track.path[[0, -1], 0]) == pytest.approx([left, right], abs=14)
    assert track.path[:, 1].mean() == pytest.approx(200, abs=4)
    found = ink.read(ink.whole) > 127
    assert (found & paper.ink).sum() > 0.6 * (found | paper.ink).sum()


@pytest.mark.parametrize("shrink", [1.5, 2])
def test_what_is_found_shrunk_has_its_height_on_the_sheet(shrink):
    paper = Paper(1801, 333)
    paper.text("Kingsley", (920, 200), 28)
    (track,), *_ = _detect(Sheet.of(paper.pixels), Networks().detector, Workers(1), 1, shrink)
    assert track.height == pytest.approx(28, abs=3)
