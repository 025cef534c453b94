from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mapglyph import Label, Word
from mapglyph.geometry import as_outline, box
from mapglyph.semantics import Evidence
from mapglyph.semantics.anchors import matched
from mapglyph.semantics.looks import LOOKS
from mapglyph.semantics.wording import TERM_KINDS, terms_in


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("OTTER CR.", {"stream"}),
        ("Main St.", {"route"}),
        ("St. Albans", {"settlement"}),
        ("оз.Светлое", {"water"}),
        ("Pyhäjärvi", {"water"}),
        ("富士山脈", {"relief"}),
        ("NEW MEXICO", {"country"}),
        ("BM1204", {"height"}),
        ("Kendal", set()),
        ("--", set()),
    ],
)
def test_generic_terms(text, kinds):
    assert {
        kind for kind, own in zip(TERM_KINDS, terms_in(text), strict=True) if own.any()
    } == kinds


def chances(odds):
    labels, symbols = np.array([*odds]).T
    return matched(SimpleNamespace(labels=labels, symbols=symbols), np.array([*odds.values()]))


@given(st.dictionaries(st.tuples(*[st.integers(0, 4)] * 2), st.floats(0, 3000), min_size=1))
def test_no_label_and_no_symbol_is_matched_twice(odds):
    sure = np.array([*odds])[chances(odds) > 0.5]
    assert len(set(sure[:, 0])) == len(set(sure[:, 1])) == len(sure)


def test_a_label_gives_up_the_symbol_that_another_needs():
    # The four matchings that have a pair weigh 9, 6, 9 and 6 x 9, and the empty one 1.
    expected = np.array([9, 6 + 54, 9 + 54]) / 79
    assert chances({(0, 0): 9.0, (0, 1): 6.0, (1, 0): 9.0}) == pytest.approx(expected)


@given(st.lists(st.text(max_size=8), min_size=1, max_size=5), st.integers(0, 99))
def test_any_labels_give_finite_evidence(texts, seed):
    dice = np.random.default_rng(seed)
    outlines = (box(dice.uniform(0, 60, 2), *dice.uniform(0, (360, 60, 20))) for _ in texts)
    labels = [Label((Word(t, as_outline(o), t),)) for t, o in zip(texts, outlines, strict=True)]
    peaks = dice.uniform((0, 0, 0.05, 1), (60, 60, 1, 3), (seed % 7, 4))
    evidence = Evidence(labels, dice.random((len(labels), len(LOOKS))), peaks)
    assert np.isfinite(evidence.features()).all() and np.isfinite(evidence.pairs.features()).all()


def test_the_order_of_a_large_sheets_labels_does_not_matter():
    dice = np.random.default_rng(0)
    spots, looks = dice.uniform(0, 5000, (900, 2)), dice.random((900, len(LOOKS)))
    labels = [Label((Word("Hill", as_outline(box(spot, 0, 40, 16)), ""),)) for spot in spots]
    forward, back = (Evidence(labels[::s], looks[::s], np.empty((0, 4))) for s in (1, -1))
    assert np.allclose(forward.features(), back.features()[::-1], atol=1e-3)
