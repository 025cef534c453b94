import re

import numpy as np
import pytest
from sheets import CJK

from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.fonts import Font, FontSet
from mapglyph.training.synth.label_plans import Layout
from mapglyph.training.synth.maps import draw_map
from mapglyph.training.synth.scripts import Writer, load_script

NAMES = ["中山", "北野神社", "東海", "千代田", "長江"]
NUMERALS = "〇一二三四五六七八九十百千"


@pytest.fixture(scope="module")
def writer():
    script = load_script("japanese", "".join(NAMES) + NUMERALS + "河川湖", NAMES)
    return Writer(script, FontSet([Font(CJK, "square")]))


def test_numerals_are_written_figure_by_figure_or_with_their_tens(writer):
    numerals = [writer.script.texts.numeral(Dice(seed)) for seed in range(200)]
    with_tens = [text for text in numerals if re.search("[十百千]", text)]
    assert any("〇" in text for text in numerals) and len(with_tens) > 30
    assert not any(re.search("〇|一[十百千]|十.?百|百.?千", text) for text in with_tens)


def test_sheets_have_tight_columns_turned_names_and_spaced_ones(writer):
    layout = Layout(heights=(16, 20), density=(2, 3), classed_share=1, inside=False)
    scenes = [draw_map(Dice(seed), [writer], (320, 320), layout) for seed in range(30)]
    lines = [line for scene in scenes for line in scene.lines if line.facing is not None]
    assert any(np.cos(line.facing) < -0.5 for line in lines)
    assert any(line.style.tracking > 1 and line.course.curvature for line in lines)
    labels = [label.words for scene in scenes for label in scene.labels if len(label.words) > 1]
    starts = [[np.mean(word.characters[0].outline, axis=0) for word in own] for own in labels]
    steps = np.array([second - first for first, second, *_ in starts])
    assert ((steps[:, 0] > -24) & (steps[:, 0] < -12) & (abs(steps[:, 1]) < 8)).sum() > 3
