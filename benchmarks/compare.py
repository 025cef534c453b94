"""mapglyph beside RapidOCR and Tesseract: `python benchmarks/compare.py FOLDER [READER...]`

FOLDER holds maps and their truth.json in ICDAR MapText format. Run nothing else meanwhile.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from measure import OURS, PEERS, print_table, reading_command, run

import mapglyph
from mapglyph.evaluation import Score, match_words, same_text
from mapglyph.export import load_truth


def rows(
    truth: Path, readers: list[str], scratch: Path, scores: dict[str, list[Score]]
) -> Iterator[list[object]]:
    maps = [truth.parent / sheet.image for sheet in mapglyph.load(truth)]
    for reader in readers:
        out = scratch / f"{reader}.json"
        seconds, megabytes = run(reading_command(reader, maps, out))
        scores[reader] = mapglyph.evaluate(truth, out)
        means = [
            fmean(getattr(s, figure) for s in scores[reader])
            for figure in ("read_f1", "found_f1", "link_f1")
        ]
        yield [reader, *means, f"{seconds:.1f}", f"{megabytes:.0f}"]


def print_calibration(truth: Path, readings: Path) -> None:
    """Of the words that the score counts, as read, misread or false."""
    outcomes = []
    pairs = zip(
        load_truth(truth), mapglyph.load(readings), mapglyph.evaluate(truth, readings), strict=True
    )
    for (sheet, unscored), reading, score in pairs:
        true_words, words = sheet.words, reading.words
        partners = match_words(true_words, words, unscored).items()
        outcomes += [
            (words[j].confidence, same_text(true_words[i].text, words[j].text)) for i, j in partners
        ]
        outcomes += [(word.confidence, False) for word in score.false]
    bands = {"0.9 and over": (0.9, 2), "0.5 to 0.9": (0.5, 0.9), "under 0.5": (0, 0.5)}
    groups = {
        name: [right for sure, right in outcomes if low <= sure < high]
        for name, (low, high) in bands.items()
    }
    print_table(
        ["Confidence", "Words", "Right"],
        [(name, len(g), fmean(g or [0])) for name, g in groups.items()],
    )


def print_gazetteer_effect(with_it: list[Score], without: list[Score]) -> None:
    wrong, wrong_before = (
        {(s.image, true) for s in side for true, _ in s.missed} for side in (with_it, without)
    )
    right_before = sum(score.read_words for score in without)
    print(
        f"\nThe gazetteer mends {len(wrong_before - wrong)} words "
        f"and spoils {len(wrong - wrong_before)} of {right_before}."
    )


if __name__ == "__main__":
    truth_file, chosen = Path(sys.argv[1], "truth.json"), sys.argv[2:] or [*OURS, *PEERS]
    mapglyph.Gazetteer().close()  # built now, so that it is not timed
    results: dict[str, list[Score]] = {}
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            ["Reader", "read_f1", "found_f1", "link_f1", "Seconds", "Peak MB"],
            rows(truth_file, chosen, Path(folder), results),
        )
        print_table(
            ["Map", *results],
            [
                [row[0].image, *(s.read_f1 for s in row)]
                for row in zip(*results.values(), strict=True)
            ],
        )
        if "mapglyph" in results:
            print_calibration(truth_file, Path(folder, "mapglyph.json"))
        if {"mapglyph", "no-gazetteer"} <= set(results):
            print_gazetteer_effect(results["mapglyph"], results["no-gazetteer"])
