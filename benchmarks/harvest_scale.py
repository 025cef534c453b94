"""Importing and merging the names of sheets: `python benchmarks/harvest_scale.py [NAMES...]`

Each sheet has 500 villages and a second edition, in which each lies a little aside and one in five
is spelt otherwise. Names repeat across the series, as real ones do.
"""

import math
import random
import sys
import tempfile
import time
from pathlib import Path

from measure import print_table

import mapglyph
from mapglyph import Label, Reading, Word
from mapglyph.earth.given import given_georeference
from mapglyph.geometry import as_outline, box

VILLAGES, SIDE, DEGREES = 500, 5000, 0.25
SYLLABLES = [consonant + vowel for consonant in "bdghklmnprst" for vowel in "aiu"]


def editions(number: int, across: int) -> list[Reading]:
    dice, west, south = random.Random(number), number % across * DEGREES, number // across * DEGREES
    bounds = west, south, west + DEGREES, south + DEGREES
    placed, labels = given_georeference(bounds, None, (SIDE, SIDE)), ([], [])
    for _ in range(VILLAGES):
        name = "".join(dice.choices(SYLLABLES, k=3)).title()
        x, y = dice.uniform(0, SIDE), dice.uniform(0, SIDE)
        for edition, text in zip(labels, (name, name + "h" * (dice.random() < 0.2)), strict=True):
            anchor = x + dice.uniform(-15, 15), y + dice.uniform(-15, 15)
            word = Word(text, as_outline(box((anchor[0] + 50, anchor[1]), 0, 80, 20)), text)
            edition.append(Label((word,), feature="settlement", anchor=anchor))
    return [
        Reading(tuple(edition), f"{number}-{year}.tif", SIDE, SIDE, placed, year=year)
        for edition, year in zip(labels, (1918, 1955), strict=True)
    ]


def measure(folder: Path, names: int) -> list[object]:
    count = names // (2 * VILLAGES)
    for number in range(count):
        for reading in editions(number, math.isqrt(count) + 1):
            mapglyph.save(reading, folder / "readings" / f"{reading.image}.geojson")
    seconds = []
    with mapglyph.Gazetteer(folder / "places.sqlite", create=True) as gazetteer:
        for _ in range(2):
            started = time.process_time()
            gazetteer.import_files(folder / "readings")
            seconds.append(time.process_time() - started)
        places = gazetteer.info()["places"]
    return [names, places, *(f"{x:.1f}" for x in seconds), round(1e6 * seconds[0] / names)]


if __name__ == "__main__":
    rows = []
    for size in map(int, sys.argv[1:] or (10_000, 30_000, 100_000)):
        with tempfile.TemporaryDirectory() as scratch:
            rows.append(measure(Path(scratch), size))
    print_table(["Names", "Places", "Processor seconds", "Again", "Microseconds a name"], rows)
