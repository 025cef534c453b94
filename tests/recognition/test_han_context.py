import numpy as np
import pytest

from mapglyph.recognition.beam import likely_words
from mapglyph.recognition.frames import frames_of, with_blanks
from mapglyph.recognition.han_context import HanPrior, likeliest_script, odds_on_maps

CHARACTERS = "\0神社杜公園亀タ夕ンー一〇三"


def decoded(*squares):
    rows = np.array([[own.get(c, 1e-6) for c in CHARACTERS] for own in squares], np.float32)
    codes = np.array(list(map(ord, CHARACTERS)), np.uint32)
    (frames,) = frames_of(rows[None], codes, np.arange(len(rows)), False)
    return max(likely_words(with_blanks(frames), HanPrior()), key=lambda word: word.chance).text


def test_a_neighbour_settles_a_close_call():
    assert decoded({"神": 1}, {"杜": 0.7, "社": 0.3}) == "神社"
    assert decoded({"ン": 1}, {"夕": 0.7, "タ": 0.3}, {"一": 0.7, "ー": 0.3}) == "ンター"


def test_a_mark_after_a_generic_term_is_taken_for_no_character():
    assert decoded({"公": 1}, {"園": 1}, {"亀": 0.6, "\0": 0.4}) == "公園"


def test_a_ring_is_a_zero_among_numerals_alone():
    ring = {"〇": 0.6, "\0": 0.4}
    assert decoded({"三": 1}, ring) == "三〇"
    assert decoded({"亀": 1}, ring) == decoded(ring, {"亀": 1}) == "亀"


def test_maps_use_the_characters_of_place_names():
    pond, particle, kana = odds_on_maps("池也の", "japanese")
    assert pond > particle
    assert kana == 0
    assert not odds_on_maps("池也", "auto").any()


@pytest.mark.parametrize(
    ("names", "script"),
    [
        ("本町 新田 八幡宮 長崎 大久保", "japanese"),
        ("蘇州府 吳江縣 太湖 楊家莊", "chinese"),
        ("长江 武汉 タ", "chinese"),
        ("中山 さくら", "japanese"),
    ],
)
def test_chinese_is_told_from_japanese_by_the_characters_that_their_maps_use(names, script):
    assert likeliest_script(names.replace(" ", ""), ["chinese", "japanese"]) == script
