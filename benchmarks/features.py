"""What labels name, and their symbols: `python benchmarks/features.py SCANS`

On the windows of the series that nothing learnt from. Only labels that were found count.
"""

import math
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import shapely
from held_aside import held_aside_windows, saved
from measure import print_table, read_all

import mapglyph
from mapglyph.geometry import as_shape
from mapglyph.training.real.pages import Page
from mapglyph.training.real.truth import truth_of

LEAST_REACH = 8  # pixels: otherwise an anchor is right within a text height of the true one


def tally(page: Page, labels: Sequence[mapglyph.Label]) -> Counter[str]:
    owners = [label for label in labels for _ in label.words]
    shapes = shapely.STRtree([as_shape(word.outline) for x in labels for word in x.words])
    counts = Counter[str]()
    for true in truth_of(page).labels:
        middle = as_shape(true.words[0].outline).centroid
        near = shapes.query_nearest(middle, true.letter_height / 2)
        if true.feature and len(near):
            label = owners[min(near, key=lambda at: shapes.geometries[at].area)]
            counts.update(found=1, named=bool(label.feature), right=label.feature == true.feature)
            counts.update(drawn=bool(true.anchor), given=bool(true.anchor and label.anchor))
            if true.anchor and label.anchor:
                reach = max(label.letter_height, LEAST_REACH)
                counts["anchored"] += math.dist(true.anchor, label.anchor) <= reach
    return counts


def report(windows: Sequence[Page], readings: Sequence[Sequence[mapglyph.Label]]) -> None:
    totals = defaultdict[str, Counter[str]](Counter)
    for page, labels in zip(windows, readings, strict=True):
        totals[page.series].update(tally(page, labels))
    totals["All"] = sum(totals.values(), Counter())
    shares = ("right", "found"), ("right", "named"), ("anchored", "drawn"), ("anchored", "given")
    print_table(
        ["", "Labels", "With a symbol", "Feature", "Of those given", "Anchored", "Of those given"],
        [
            [name, own["found"], own["drawn"], *(own[a] / max(own[b], 1) for a, b in shares)]
            for name, own in totals.items()
        ],
    )


if __name__ == "__main__":
    windows = held_aside_windows(Path(sys.argv[1]))
    with tempfile.TemporaryDirectory() as scratch:
        report(windows, read_all(saved(windows, Path(scratch))))
