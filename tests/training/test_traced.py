from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein
from sheets import ITALIC, SANS, Paper

import mapglyph
from mapglyph.pipeline.networks import Networks
from mapglyph.training.real.alignment import LabelledStrip
from mapglyph.training.real.compiled import compiled
from mapglyph.training.real.pages import load_transcriptions
from mapglyph.training.real.traced import TracedFont
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.lettering import Course, line_length, stamp

WORDS = "Marden Morden Moran Marion Denmar Dorian Darden Norden Nordan Radmore Roman Remand".split()  # noqa: SIM905


@pytest.mark.parametrize("font", [SANS, ITALIC])
def test_letters_traced_from_some_words_spell_others(tmp_path, font):
    paper, networks = Paper(600, 520), Networks()
    for index, word in enumerate(WORDS):
        paper.text(word, (150 + 300 * (index % 2), 50 + 80 * (index // 2)), font=font)
    reading = mapglyph.read(paper.save(tmp_path / "sheet.png"), gazetteer=False)
    mapglyph.save(reading, tmp_path / "truth.json")
    pages = load_transcriptions(tmp_path / "truth.json").pages
    strips = [strip for page in pages for strip in compiled(page, networks, tmp_path).strips]
    traced, readings = TracedFont(strips), []
    for seed in range(8):
        # The words hold no z, so it is left out.
        line = traced.line(Dice(seed), SimpleNamespace(label=lambda _: "Monazade"), 18)
        ink = stamp(line.pieces, line.style, Course((12, 16), 0))
        shift = np.column_stack([np.eye(2), ink.origin])
        strip = cv2.warpAffine(ink.coverage(), shift, (int(line_length(line.pieces)) + 24, 32))
        (frames,) = networks.reader.read([cv2.cvtColor(255 - strip, cv2.COLOR_GRAY2RGB)])
        readings.append("".join(word.text for word in frames.best_path()))
    assert sum(Levenshtein.distance(text.lower(), "monaade") for text in readings) <= 5


@pytest.mark.parametrize("sign", "½₄·")
def test_a_sign_is_left_out_if_the_words_lack_what_it_is_built_from(sign):
    paper = Paper(84, 48, "white")
    paper.letters("HEN", (22, 24), (20, 0), 18, font=SANS)
    traced = TracedFont([LabelledStrip(paper.pixels, f"H{sign}N", np.array([22.0, 42, 62]))])
    line = traced.line(Dice(0), SimpleNamespace(label=lambda _: f"N{sign}H"), 18)
    assert [piece.text for piece in line.pieces] == ["N", "H"]
