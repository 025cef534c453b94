import itertools

import numpy as np
import pytest
from decoding import frames
from hypothesis import given
from hypothesis import strategies as st

from mapglyph.languages.prior import Prior
from mapglyph.recognition.alphabet_choice import AlphabetChoice
from mapglyph.recognition.beam import likely_words
from mapglyph.recognition.ctc import Query, word_chances
from mapglyph.recognition.frames import frames_of


def best(seen, language=None):
    return max(likely_words(seen, Prior(language)), key=lambda word: word.chance).text


@given(st.integers(0, 10_000))
def test_the_beam_finds_the_likeliest_spelling(seed):
    table = np.random.default_rng(seed).dirichlet([0.4] * 3, 4)
    table[0] = 0, *table[0, 1:] / table[0, 1:].sum()
    (seen,) = frames_of(table[None], np.array([0, ord("a"), ord("b")]), np.arange(4), False)
    every = ["".join(s) for size in range(1, 5) for s in itertools.product("ab", repeat=size)]
    found, *others = word_chances([Query(seen, key) for key in (best(seen), *every)])
    assert found > 0.9 * max(others)


@pytest.mark.parametrize(("chance", "spelling"), [(0.6, "bridge"), (0.9999, "bridqe")])
def test_the_language_settles_a_close_call_and_no_other(chance, spelling):
    seen = frames(*"brid", {"q": chance, "g": 1 - chance}, "e")
    assert (best(seen), best(seen, "en")) == ("bridqe", spelling)


def test_a_doubtful_space_gives_the_words_both_ways():
    words = likely_words(frames(*"Elm", {" ": 0.3}, *"wood", " ", "7"), Prior())
    assert {word.text: round(word.chance, 2) for word in words} == {
        "Elmwood": 0.7,
        "Elm": 0.3,
        "wood": 0.3,
        "7": 1,
    }


def test_a_word_keeps_to_one_case():
    assert best(frames(*"DRA", {"l": 0.6, "I": 0.4}, "N")) == "DRAIN"


@pytest.mark.parametrize(("figure", "text"), [(0.95, "A1"), (0.6, "Al")])
def test_a_letter_keeps_a_plain_figure(figure, text):
    assert best(frames("A", {"l": 1 - figure, "1": figure})) == text


@pytest.mark.parametrize(
    ("last", "odds", "expected"),
    [
        ("ж", {"latin": 0, "cyrillic": -8}, "раж"),
        ("f", {"latin": -8, "cyrillic": 0}, "paf"),
        ("a", {"latin": -8, "cyrillic": 0}, "раа"),
        ("а", {"latin": 0}, "paa"),
    ],
)
def test_a_line_keeps_to_one_alphabet(last, odds, expected):
    characters = ("", *"paf", *"раж")
    batch = np.eye(len(characters), dtype=np.float32)[[[characters.index(c) for c in "pа" + last]]]
    batch = batch.reshape(1, 3, -1)
    (settled,) = AlphabetChoice(characters, ("latin", "cyrillic")).settled(batch, [odds])
    assert "".join(characters[at] for at in settled.argmax(axis=1)) == expected
