import numpy as np
import pytest
from sheets import CJK, Paper, read

from mapglyph.extraction.house_blocks import block_string, find_blocks
from mapglyph.geometry import as_shape


@pytest.fixture
def houses():
    paper = Paper(330, 200, "white")
    for box in ((20, 20, 190, 80), (190, 20, 250, 180), (20, 80, 190, 180)):
        paper.draw.rectangle(box, outline="black", width=2)
    paper.letters("小川和男", (60, 50), (29, 0), 22, font=CJK)
    paper.letters("林北村", (220, 65), (0, 30), 22, font=CJK)
    paper.letters("山田", (105, 113), (0, 30), 22, font=CJK)  # across its block's longest side
    return paper


def test_blocks_give_directions_and_whole_characters(houses):
    blocks = sorted(find_blocks(houses.ink), key=lambda block: as_shape(block.outline).centroid.y)
    assert [abs(round(block.angle)) for block in blocks] == [0, 90, 0]
    across, down = (block_string(block) for block in blocks[:2])
    assert (len(across.lines[0]), across.stacked) == (4, False)
    assert (len(down.lines[0]), down.stacked) == (3, True)
    assert np.all(np.diff([character.centre[1] for character in down.lines[0]]) > 0)


@pytest.mark.parametrize("route", ["both", "glyphs"])
def test_names_are_read_whichever_way_they_run_and_carry_their_block(houses, route):
    labels = {label.text: label for label in read(houses, script="japanese", route=route)}
    assert set(labels) == {"小川和男", "林北村", "山田"}
    assert as_shape(labels["山田"].block).bounds == pytest.approx((20, 80, 190, 180), abs=4)


def test_a_name_in_the_open_has_no_block():
    paper = Paper()
    paper.text("Ashford", (240, 160))
    assert [label.block for label in read(paper)] == [None]
