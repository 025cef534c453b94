from itertools import groupby, product

import numpy as np
import pytest
from decoding import frames
from hypothesis import given
from hypothesis import strategies as st

from mapglyph.recognition.ctc import Query, align, word_chances
from mapglyph.recognition.frames import certain_frames, frames_of
from mapglyph.recognition.spelling import spelling_key

CLASSES = "\0 ab"


@given(
    st.integers(0, 10**6), st.lists(st.text("ab", min_size=1, max_size=3), min_size=1, max_size=3)
)
def test_a_words_chance_is_the_sum_over_all_lines_that_hold_it(seed, keys):
    random, queries, expected = np.random.default_rng(seed), [], []
    for key in keys:
        table = random.dirichlet(np.ones(4), random.integers(1, 6))
        (own,) = frames_of(table[None], np.array(list(map(ord, CLASSES))), np.arange(len(table)))
        queries.append(Query(own, key))
        total = 0
        for path in product(range(4), repeat=len(table)):
            text = "".join(CLASSES[c] for c, _ in groupby(path) if c)
            total += text.split().count(key) * table[range(len(table)), path].prod()
        expected.append(min(total, 1))
    assert word_chances(queries) == pytest.approx(expected, abs=1e-4)


def test_a_word_is_looked_for_only_in_its_place():
    seen = frames({"2": 0.9, "7": 0.1}, " ", "a", " ", {"2": 0.4, "7": 0.6})
    chances = word_chances([Query(seen, "2", 0, 20), Query(seen, "2", 50, 90)])
    assert chances == pytest.approx([0.9, 0.4], abs=1e-3)


def test_marks_count_within_a_number_and_nowhere_else():
    number = frames("1", "2", {"·": 0.7, "-": 0.2}, "4", {".": 0.5})
    queries = [Query(number, spelling_key(text)) for text in ("12.4", "12,4", "12-4", "124")]
    assert word_chances(queries) == pytest.approx([0.7, 0.7, 0.2, 0.1], abs=1e-3)
    word = Query(frames("R", {".": 0.5}, "d"), spelling_key("rd."))
    assert word_chances([word]) == pytest.approx(1, abs=1e-3)


def test_alignment_finds_each_symbols_frame():
    table = np.eye(3)[[0, 1, 0, 0, 2, 0, 1]] * 0.97 + 0.01
    assert align(table, [1, 2, 1]).tolist() == [1, 4, 6]


def test_one_accent_may_have_been_read_for_another():
    seen = frames("n", "ā")
    macron, acute, plain = word_chances([Query(seen, key) for key in ("nā", "ná", "na")])
    assert macron > 5 * acute > 100 * plain


def test_a_letter_that_changes_case_between_frames_is_one_letter():
    (word,) = certain_frames(range(3), "nьЬ", [1] * 3, parted=False).best_path()
    assert word.text == "nь"
