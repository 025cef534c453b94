"""Rebuild mapglyph/gazetteer/data/confusions.txt from the shipped word reader's mistakes.

Run it after retraining, with the fonts that `make fonts` gathers.
"""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.similarity import NOTHING
from mapglyph.pipeline.networks import Networks
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.scripts import Material
from mapglyph.training.synth.strips import backdrops, render_strip

TARGET = Path(__file__).parent.parent / "mapglyph/gazetteer/data/confusions.txt"
HEADER = "# printed:read:cost, where an unlisted edit costs 1. Made by scripts/confusions.py.\n"
STRIPS, LEAST_COUNT = 10_000, 4
RARE = 3e-4  # a mistake this rare costs 1


def mistakes(printed: str, read: str) -> Iterator[tuple[str, str]]:
    start = (0, 0)
    for block in Levenshtein.opcodes(printed, read).as_matching_blocks():
        was, became = printed[start[0] : block.a], read[start[1] : block.b]
        if (len(was), len(became)) in ((1, 1), (1, 0), (0, 1), (1, 2), (2, 1)):
            yield was or NOTHING, became or NOTHING
        start = block.a + block.size, block.b + block.size


def main() -> None:
    (writer,) = Material(
        fonts=(Path("fonts/latin"), Path("fonts/latin-validation"))
    ).all_font_writers()
    dice, reader = Dice("confusions"), Networks().reader
    grounds, seen, wrong = backdrops(dice, 64), Counter(), Counter()
    for strip in (render_strip(dice, writer, grounds) for _ in range(STRIPS)):
        printed, read = (
            fold(strip.text),
            fold("".join(w.text for w in reader.read([strip.pixels])[0].best_path())),
        )
        if Levenshtein.distance(printed, read) <= len(printed) / 3:
            seen.update(
                [
                    *printed,
                    *map("".join, zip(printed, printed[1:], strict=False)),
                    *NOTHING * len(printed),
                ]
            )
            wrong.update(mistakes(printed, read))
    costs = {
        pair: math.log(n / seen[pair[0]]) / math.log(RARE)
        for pair, n in wrong.items()
        if n >= LEAST_COUNT
    }
    entries = [
        f"{was}:{became}:{cost:.2f}" for (was, became), cost in sorted(costs.items()) if cost < 0.9
    ]
    lines = [" ".join(entries[start : start + 10]) for start in range(0, len(entries), 10)]
    TARGET.write_text(HEADER + "\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
