"""Fine-tuning on 200 corrected words: `python benchmarks/fine_tuning.py FONT [FOLDER]`

FONT is a lettering style that was never trained on. Word errors are counted by `mapglyph.read`,
without a gazetteer, on other maps in that style. Needs the fonts that `make fonts` gathers. FOLDER
keeps the corrections and the tuned model, so that a second run only measures.
"""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from pathlib import Path

import numpy as np
from measure import MAPGLYPH, print_table, run

import mapglyph
from mapglyph.evaluation import score_sheet
from mapglyph.export.pictures import write_picture
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.label_plans import Layout
from mapglyph.training.synth.maps import draw_map
from mapglyph.training.synth.scripts import Material

WORDS, MINUTES, TEST_MAPS = 200, 10, 28
LAYOUT = Layout(heights=(16, 26), large_share=0, spread_share=0, density=(0.8, 1.2))


def maps(fonts: Path, purpose: str) -> Iterator[tuple[mapglyph.Reading, np.ndarray]]:
    writers = Material(fonts=(fonts,)).all_font_writers()
    for number in count():
        dice = Dice("benchmark", purpose, number)
        scene = draw_map(dice, writers, (768, 768), LAYOUT)
        yield mapglyph.Reading(tuple(scene.labels), f"{number}.png"), scene.scan(dice)


def write_corrections(font: Path, truth: Path) -> None:
    sheets, left = [], WORDS
    for sheet, pixels in maps(font, "corrections"):
        words = sheet.words[:left]
        sheets.append(replace(sheet, labels=tuple(mapglyph.Label((word,)) for word in words)))
        write_picture(pixels, truth.with_name(sheet.image))
        if not (left := left - len(words)):
            return mapglyph.save(sheets, truth)
    return None


def word_errors(sheets: list[tuple[mapglyph.Reading, np.ndarray]], models: Path | None) -> float:
    scores = [
        score_sheet(truth, mapglyph.read(pixels, gazetteer=False, models=models))
        for truth, pixels in sheets
    ]
    return 1 - sum(score.read_words for score in scores) / sum(score.true_words for score in scores)


def measure(style: Path, folder: Path) -> None:
    corrections, tuned = folder / "truth.json", folder / "models"
    write_corrections(style, corrections)
    fonts = "--fonts", "fonts/latin", "--validation-fonts", "fonts/latin-validation"
    options = "--from-models", "shipped", "--labelled", corrections, "--minutes", MINUTES
    run([*MAPGLYPH, "train", "words", *options, *fonts, "-o", tuned])
    rows = []
    for name, path in {style.stem: style, "other unseen fonts": Path(fonts[-1])}.items():
        sheets = list(islice(maps(path, "test"), TEST_MAPS))
        words = sum(len(truth.words) for truth, _ in sheets)
        rows.append((name, words, word_errors(sheets, None), word_errors(sheets, tuned)))
    print_table(["Lettering", "Words", "Errors before", "Errors after"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(sys.argv[1]), Path(sys.argv[2] if sys.argv[2:] else scratch))
