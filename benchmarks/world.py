"""Crops in many languages: `python benchmarks/world.py FOLDER [READER...]`

FOLDER holds the crops and spots.json. That gives for each its `image`, `size` and `script`, its
`words` as [text, x, y], and in `skip` the boxes [left, top, right, bottom] that were not labelled.
"""

import json
import sys
from pathlib import Path
from statistics import fmean
from typing import Any

import shapely
from measure import print_table, read_all

import mapglyph
from mapglyph.evaluation import same_text
from mapglyph.geometry import as_shape

READERS = ["mapglyph", "fast", "best", "second-opinion", "rapidocr"]
# Pixels from a word's point: to a right reading, and to a wrong one that is taken as meant for it.
RIGHT_REACH, WRONG_REACH = 25, 8
SKIP_SLACK, EDGE = 4, 3  # pixels
SURE = 0.9
UNSPACED = ("chinese", "japanese")  # scored by whole labels


def outcomes(crop: dict[str, Any], reading: mapglyph.Reading) -> list[tuple[bool, float]]:
    """Whether each reading that counts is right, with its confidence."""
    unspaced = crop["script"] in UNSPACED
    labels = reading.labels if unspaced else [mapglyph.Label((word,)) for word in reading.words]
    labels = [label for label in labels if any(map(str.isalnum, label.text))]
    shapes = [shapely.union_all([as_shape(w.outline) for w in label.words]) for label in labels]
    offers = [
        (not right, away, word, at)
        for word, (text, *point) in enumerate(crop["words"])
        for at, away in enumerate(shapely.distance(shapes, shapely.Point(point)))
        for right in [away <= RIGHT_REACH and same_text(text, labels[at].text)]
        if right or away <= WRONG_REACH
    ]
    verdicts, answered = dict[int, bool](), set[int]()
    for wrong, _, word, at in sorted(offers):
        if word not in answered and at not in verdicts:
            answered.add(word)
            verdicts[at] = not wrong
    unlabelled = shapely.union_all([shapely.box(*box).buffer(SKIP_SLACK) for box in crop["skip"]])
    clear_of_edge = shapely.box(0, 0, *crop["size"]).buffer(-EDGE)
    return [
        (verdicts.get(at, False), label.confidence)
        for at, (label, shape) in enumerate(zip(labels, shapes, strict=True))
        if verdicts.get(at)
        or (at in verdicts or clear_of_edge.contains(shape))
        and not unlabelled.contains(shape.centroid)
    ]


def read_f1(crop: dict[str, Any], counted: list[tuple[bool, float]]) -> float:
    return 2 * sum(right for right, _ in counted) / (len(counted) + len(crop["words"]))


if __name__ == "__main__":
    folder, readers = Path(sys.argv[1]), sys.argv[2:] or READERS
    crops = json.loads((folder / "spots.json").read_text(encoding="utf-8"))
    crops.sort(key=lambda crop: crop["script"] in UNSPACED)
    alphabetic = sum(crop["script"] not in UNSPACED for crop in crops)
    maps = [folder / crop["image"] for crop in crops]
    results = {reader: list(map(outcomes, crops, read_all(maps, reader))) for reader in readers}
    scores = [list(map(read_f1, crops, counted)) for counted in results.values()]
    rows = [[crop["image"], *row] for crop, *row in zip(crops, *scores, strict=True)]
    rows.insert(alphabetic, ["Mean of those above", *(fmean(s[:alphabetic]) for s in scores)])
    print_table(["read_f1", *readers], rows)
    words = [word for counted in results[readers[0]] for word in counted]
    sure = [right for right, confidence in words if confidence >= SURE]
    print(
        f"\nOf {len(sure)} words at confidence {SURE} or more, {fmean(sure):.3f} are "
        f"right. They are {sum(sure) / sum(right for right, _ in words):.3f} of the right words."
    )
