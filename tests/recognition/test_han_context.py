import numpy as np
import pytest

from mapglyph.recognition.han_context import in_context, odds_on_maps

CHARACTERS = ("", "", *"神社杜公園山亀の池也あいうえお")


def chances(**seen):
    row = np.full(len(CHARACTERS), 1e-6, np.float32)
    for character, chance in seen.items():
        row[0 if character == "nothing" else CHARACTERS.index(character)] = chance
    return row / row.sum()


def test_a_neighbour_settles_a_close_call():
    rows = in_context(np.array([chances(神=1), chances(杜=0.7, 社=0.3)]), CHARACTERS)
    assert CHARACTERS[rows[1].argmax()] == "社"
    assert rows.sum(axis=1) == pytest.approx(1)


def test_a_mark_after_a_generic_term_is_taken_for_no_character():
    rows = np.array([chances(公=1), chances(園=1), chances(亀=0.6, nothing=0.4)])
    assert in_context(rows, CHARACTERS)[2, 0] > 0.8


def test_a_doubtful_character_within_a_name_is_kept():
    rows = np.array([chances(山=1), chances(亀=0.6, nothing=0.4), chances(也=1)])
    assert in_context(rows, CHARACTERS)[1].argmax() == 0
    assert CHARACTERS[in_context(rows, CHARACTERS, enclosed=[1])[1].argmax()] == "亀"


def test_maps_use_the_characters_of_place_names():
    pond, particle, kana = odds_on_maps("池也の", "japanese")
    assert pond > particle
    assert kana == 0
    assert not odds_on_maps("池也", "auto").any()
