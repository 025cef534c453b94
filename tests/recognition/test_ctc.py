from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mapglyph.recognition import ctc
from mapglyph.recognition.spelling import Speller


@given(st.integers(0, 10**6), st.lists(st.integers(1, 2), max_size=3))
def test_likelihood_is_the_sum_over_all_alignments(seed, sequence):
    frames = np.random.default_rng(seed).dirichlet(np.ones(3), 5)
    paths = [p for p in product(range(3), repeat=5) if [c for c, _ in groupby(p) if c] == sequence]
    expected = sum(frames[range(5), path].prod() for path in paths)
    assert ctc.likelihoods(frames, [sequence, [1, 2, 1, 2]])[0] == pytest.approx(expected)


def test_alignment_finds_each_symbols_frame():
    frames = np.eye(3)[[0, 1, 0, 0, 2, 0, 1]] * 0.97 + 0.01
    assert ctc.align(frames, [1, 2, 1]).tolist() == [1, 4, 6]


def test_a_word_keeps_to_one_case():
    speller = Speller("ADINRl", 1)
    rows = np.eye(7)[[2, 5, 1, 6, 4]] * 0.6
    rows[3, 3] = 0.4
    assert "".join(speller.characters[i] for i in speller.consistent(rows)) == "DRAIN"


@pytest.mark.parametrize(("figure", "text"), [(0.95, "A1"), (0.6, "Al")])
def test_a_letter_keeps_a_plain_figure(figure, text):
    speller = Speller("Al1", 1)
    rows = np.array([[0, 1, 0, 0], [0, 0, 1 - figure, figure]])
    assert "".join(speller.characters[i] for i in speller.consistent(rows)) == text
