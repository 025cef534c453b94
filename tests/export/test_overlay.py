from itertools import combinations

import cv2
import numpy as np
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from mapglyph import Label, Reading, Word
from mapglyph.export.caption_places import FAR, NEAR, Room
from mapglyph.export.overlay import write_overlay
from mapglyph.geometry import as_outline, box
from mapglyph.raster.sheet import Sheet

DARK = np.zeros((200, 300, 3), np.uint8)  # on which only a caption's rim is white


def overlay(path, *boxes):
    labels = tuple(Label((Word("Dover", as_outline(box(*one)), ""),)) for one in boxes)
    left_out = write_overlay(Reading(labels), Sheet.of(DARK), path)
    return left_out, cv2.imread(str(path)).min(axis=2) > 200


def test_captions_of_stacked_words_lie_beside_them(tmp_path):
    left_out, rims = overlay(
        tmp_path / "a.png", *(((150, y), 0, 80, 20) for y in range(10, 100, 20))
    )
    assert not rims[:100, 110:190].any()
    assert left_out == 0
    assert cv2.connectedComponents(cv2.dilate(rims.view(np.uint8), np.ones((1, 5))))[0] - 1 == 5


def test_a_caption_with_no_room_is_left_out_and_counted(tmp_path):
    left_out, rims = overlay(tmp_path / "a.png", ((150, 100), 0, 296, 196))
    assert (left_out, rims.any()) == (1, False)


def test_a_caption_goes_above_its_word_unless_there_is_ink():
    word, inked = box((150, 100), 0, 80, 20), np.full_like(DARK, 255)
    assert Room(inked, [word]).claim(word, (50, 14), NEAR).centre[1] < 90
    cv2.putText(inked, "UNREAD", (95, 87), cv2.FONT_HERSHEY_SIMPLEX, 0.8, (0, 0, 0), 2)
    assert Room(inked, [word]).claim(word, (50, 14), NEAR).centre[1] > 110


centres = st.tuples(st.integers(0, 300), st.integers(0, 200))
words = st.builds(box, centres, st.integers(-90, 90), st.integers(8, 120), st.integers(8, 30))


@settings(max_examples=25)
@given(st.lists(words, min_size=4, max_size=12))
def test_captions_keep_off_words_each_other_and_the_edge(outlines):
    room, size = Room(DARK, outlines), (40, 14)
    places = [room.claim(outline, size, FAR) for outline in outlines]
    captions = [shapely.Polygon(box(p.centre, p.angle, *size)) for p in places if p]
    assert captions
    lettering = shapely.union_all(shapely.polygons(outlines))
    for caption in captions:
        assert (caption & lettering).area < 2
        assert shapely.box(-1, -1, 301, 201).contains(caption)
    assert all((a & b).area < 2 for a, b in combinations(captions, 2))


def test_an_anchor_is_ringed_and_tied_to_its_label(tmp_path):
    label = Label((Word("", as_outline(box((150, 100), 0, 80, 20)), ""),), anchor=(60, 100))
    write_overlay(Reading((label,)), Sheet.of(DARK), tmp_path / "a.png")
    red = cv2.imread(str(tmp_path / "a.png"))[100, :, 2] > 120
    assert (red[54], red[56:65].any(), red[66:109].all()) == (True, False, True)
