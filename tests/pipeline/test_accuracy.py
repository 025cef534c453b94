"""Synthetic maps in fonts that no network learnt from, stored so that the generator may change."""

from pathlib import Path

import mapglyph
from mapglyph.evaluation import score_sheet
from mapglyph.export import load_truth

MAPS = Path(__file__).parents[1] / "fixed_maps"
FLOOR = 0.68  # 0.03 under what the shipped weights score; raise it with them


def test_no_accuracy_is_lost():
    scores = [
        score_sheet(truth, mapglyph.read(MAPS / truth.image, gazetteer=False), strict=True)
        for truth, _ in load_truth(MAPS / "truth.json")
    ]
    read, total = (
        sum(s.read_words for s in scores),
        sum(s.true_words + s.claimed_words for s in scores),
    )
    assert 2 * read / total > FLOOR
