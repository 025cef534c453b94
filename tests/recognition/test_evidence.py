import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mapglyph.languages.prior import Prior
from mapglyph.recognition.alphabet_choice import AlphabetChoice
from mapglyph.recognition.spelling import Speller

SPELLER = Speller("abcdefghijklmnopqrstuvwxyzR124.,·-", 1)


def frames_of(*steps, characters=SPELLER.characters):
    """A frame for each step, with a blank one after it. A step is its characters' chances."""
    frames = np.zeros((2 * len(steps), len(characters)), np.float32)
    for row, step in zip(frames[::2], steps, strict=True):
        for character, chance in ({step: 1} if isinstance(step, str) else step).items():
            row[characters.index(character)] = chance
    frames[:, 0] = 1 - frames.sum(axis=1)
    return frames


@given(st.integers(0, 10_000))
def test_the_beam_finds_the_likeliest_spelling(seed):
    frames = np.random.default_rng(seed).dirichlet([0.4] * 3, 4).astype(np.float32)
    evidence = Speller("ab", 1).evidence(frames)
    every = ["".join(s) for size in range(1, 5) for s in itertools.product("ab", repeat=size)]
    (found,) = evidence.likelihoods(evidence.spellings(Prior(), 0, 1) or ["a"])
    assert found > 0.9 * evidence.likelihoods(every).max() or frames[:, 0].prod() > 0.9


@pytest.mark.parametrize(("chance", "spelling"), [(0.6, "bridge"), (0.9999, "bridqe")])
def test_the_language_settles_a_close_call_and_no_other(chance, spelling):
    evidence = SPELLER.evidence(frames_of(*"brid", {"q": chance, "g": 1 - chance}, "e"))
    assert evidence.spellings(Prior(), 0, 1) == ["bridqe"]
    assert evidence.spellings(Prior("en"), 0.6, 1) == [spelling]


def test_marks_count_within_a_number_and_nowhere_else():
    number = frames_of("1", "2", {"·": 0.7, "-": 0.2}, "4", {".": 0.5})
    chances = [SPELLER.likelihood(number, text) for text in ("12.4", "12,4", "12-4", "124")]
    assert chances == pytest.approx([0.7, 0.7, 0.2, 0.1], abs=1e-3)
    assert SPELLER.likelihood(frames_of("R", {".": 0.5}, "d"), "rd.") == pytest.approx(1)


@pytest.mark.parametrize(
    ("last", "odds", "expected"),
    [
        ("ж", {"latin": 0, "cyrillic": -8}, "раж"),
        ("f", {"latin": -8, "cyrillic": 0}, "paf"),
        ("a", {"latin": -8, "cyrillic": 0}, "раа"),
        ("а", {"latin": 0}, "paa"),
    ],
)
def test_a_word_keeps_to_one_alphabet(last, odds, expected):
    characters = ("", *"paf", *"раж")
    frames = frames_of("p", "а", last, characters=characters)
    settled = AlphabetChoice(characters, ("latin", "cyrillic")).settled(
        frames, [len(frames)], [odds]
    )
    assert "".join(characters[at] for at in settled.argmax(axis=1)) == expected
