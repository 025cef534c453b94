"""The papers' own measures, on synthetic maps in fonts that were not trained on.

    python benchmarks/synthetic.py [touched] [houses] [separation] [chinese] [alphabets]

Needs the fonts that `make fonts` gathers.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from measure import print_table
from rapidfuzz.distance import Levenshtein

import mapglyph
from mapglyph.evaluation import match_words, same_text, score_sheet
from mapglyph.gazetteer.keys import fold
from mapglyph.geometry import angle_between, angle_of, as_shape
from mapglyph.pipeline.separation import METHODS
from mapglyph.results import LEAST_CONFIDENCE
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.houses import draw_houses
from mapglyph.training.synth.label_plans import Layout
from mapglyph.training.synth.maps import Scene, draw_map
from mapglyph.training.synth.scripts import Material, Writer

MAPS, SIZE = 20, (768, 768)
# About the lettering of the papers' 300 dpi scans.
LAYOUT = Layout(heights=(14, 26), large_share=0, spread_share=0.03, crossed_share=0.5)
ANY_CONFIDENCE = 0.01
USUAL_LAYOUT = Layout(heights=LAYOUT.heights)


def writer(script: str) -> Writer:
    folder = Path("fonts", f"{'cjk' if script in ('chinese', 'japanese') else 'latin'}-validation")
    return Material((script,), (folder,)).all_font_writers()[0]


def maps(
    case: str, script: str = "latin", scan: str = "", layout: Layout = LAYOUT
) -> Iterator[tuple[Scene, np.ndarray]]:
    hand = writer(script)
    for number in range(MAPS):
        dice = Dice("benchmark", case, number)
        scene = (
            draw_houses(dice, hand, SIZE)
            if case == "houses"
            else draw_map(dice, [hand], SIZE, layout, True)
        )
        yield scene, scene.scan(dice, scan)


def is_touched(scene: Scene, character: mapglyph.Character) -> bool:
    own = cv2.fillConvexPoly(
        np.zeros_like(scene.text_ink), np.rint(character.outline).astype(np.int32), 1
    )
    near = cv2.dilate(own & (scene.text_ink > 127), np.ones((3, 3)))
    return bool((scene.canvas.line_ink[near > 0] > 127).any())


def recognised(truth: str, text: str) -> set[int]:
    """The places in `truth` that `text` has right, but for case."""
    blocks = Levenshtein.opcodes(
        [c.lower() for c in truth], [c.lower() for c in text]
    ).as_matching_blocks()
    return {block.a + offset for block in blocks for offset in range(block.size)}


def touched() -> None:
    """A word with a wrong letter is withheld by default, so its right letters are lost too."""
    print_table(
        ["Touched characters", "Least confidence", "Count", "First look", "Decoded"],
        [row for least in (LEAST_CONFIDENCE, ANY_CONFIDENCE) for row in touched_rows(least)],
    )


def touched_rows(least: float) -> list[tuple[str, str, int, float, float]]:
    """Every letter and digit that a line or symbol touches. One in a missed word is wrong."""
    total = found = before = after = 0
    for scene, pixels in maps("touched"):
        words = mapglyph.read(pixels, min_confidence=least).words
        shapes = [as_shape(word.outline) for word in words]
        for true in mapglyph.Reading(tuple(scene.labels)).words:
            shape = as_shape(true.outline)
            over = [
                w
                for w, s in zip(words, shapes, strict=True)
                if (s & shape).area > 0.4 * min(s.area, shape.area)
            ]
            over.sort(
                key=lambda word: np.linalg.norm(np.subtract(word.outline[0], true.outline[0]))
            )
            owners = [character for character in true.characters for _ in character.text]
            hit = {i for i, c in enumerate(owners) if c.text.isalnum() and is_touched(scene, c)}
            total, found = total + len(hit), found + len(hit) * bool(over)
            before += len(hit & recognised(true.text, "".join(word.raw_text for word in over)))
            after += len(hit & recognised(true.text, "".join(word.text for word in over)))
    return [
        ("all", f"{least}", total, before / total, after / total),
        ("in words that were found", f"{least}", found, before / found, after / found),
    ]


def houses() -> None:
    """Whole: one label with as many characters, covering the name and running the same way."""
    rows = []
    for script in ("latin", "japanese"):
        counts = np.zeros(4, int)
        for scene, pixels in maps("houses", script):
            labels = [
                label for label in mapglyph.read(pixels, script=script) if len(label.words) == 1
            ]
            truth, words = (
                tuple(label.words[0] for label in scene.labels),
                tuple(label.words[0] for label in labels),
            )
            counts[0] += len(truth)
            for i, j in match_words(truth, words).items():
                ways = [
                    angle_of(np.subtract(word.outline[1], word.outline[0]))
                    for word in (truth[i], words[j])
                ]
                whole = (
                    len(fold(truth[i].text)) == len(fold(words[j].text))
                    and angle_between(*ways) < 30
                )
                counts[1:] += (
                    whole,
                    same_text(truth[i].text, words[j].text),
                    labels[j].block is not None,
                )
        rows.append((script, counts[0], *(counts[1:] / counts[0])))
    print_table(
        ["House maps", "Names", "Whole and right way up", "Read exactly", "With a block"], rows
    )


def separation() -> None:
    """Text pixels are those that lettering covers by more than half."""
    sheets = list(maps("separation"))

    def score(method: str) -> tuple[str, float, float, float]:
        pairs = [
            (mapglyph.separate(pixels, method=method)[0], scene.text_ink > 127)
            for scene, pixels in sheets
        ]
        both, found, true = np.sum([((a & b).sum(), a.sum(), b.sum()) for a, b in pairs], axis=0)
        return method, 2 * both / (found + true), both / max(found, 1), both / true

    print_table(["Method", "Text-pixel F1", "Precision", "Recall"], map(score, METHODS))


def chinese() -> None:
    """A character is extracted if one that was read lies within 0.4 of its size from it."""
    true_count = claimed = extracted = right = 0
    for scene, pixels in maps("chinese", "chinese", "grey"):
        truth, found = (
            [
                c
                for label in labels
                for word in label.words
                for c in word.characters
                if c.text > "\u3000"
            ]
            for labels in (scene.labels, mapglyph.read(pixels, script="chinese"))
        )
        true_count, claimed = true_count + len(truth), claimed + len(found)
        for true in truth:
            centre, size = np.mean(true.outline, axis=0), np.ptp(true.outline, axis=0).max()
            near = next(
                (
                    c
                    for c in found
                    if np.linalg.norm(np.mean(c.outline, axis=0) - centre) < 0.4 * size
                ),
                None,
            )
            if near:
                found.remove(near)
                extracted, right = extracted + 1, right + (near.text == true.text)
    print_table(
        ["Characters", "Extracted", "Precision", "Read right"],
        [(true_count, extracted / true_count, extracted / claimed, right / true_count)],
    )


def alphabets() -> None:
    """With no script given, so that a wrong choice counts against it."""
    rows = []
    for script in ("latin", "cyrillic", "greek"):
        pairs = [
            (mapglyph.Reading(tuple(scene.labels)), mapglyph.read(pixels, gazetteer=False))
            for scene, pixels in maps("alphabets", script, layout=USUAL_LAYOUT)
        ]
        scores = [score_sheet(*pair) for pair in pairs]
        true, claimed, read = np.sum(
            [(s.true_words, s.claimed_words, s.read_words) for s in scores], 0
        )
        chosen = sum(reading.script == script for _, reading in pairs)
        rows.append((script, int(true), 2 * read / (true + claimed), f"{chosen} of {MAPS}"))
    print_table(["Script", "Words", "read_f1", "Script chosen rightly"], rows)


if __name__ == "__main__":
    cases = {case.__name__: case for case in (touched, houses, separation, chinese, alphabets)}
    for name in sys.argv[1:] or cases:
        cases[name]()
