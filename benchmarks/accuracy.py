"""Real maps against committed floors: `python benchmarks/accuracy.py MAPS SCANS`

MAPS holds the folders world, outlined and sheets, and SCANS the corpus's scans. It fails if any
figure is under its floor in floors.toml.
"""

import json
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import held_aside
import world
from measure import print_table, read_all

from mapglyph.evaluation import score_sheet
from mapglyph.export import load_truth


def of_held_aside(scans: Path) -> Iterator[tuple[str, float]]:
    for name, in_squares in (("held_aside", False), ("held_aside_squares", True)):
        windows = held_aside.held_aside_windows(scans, in_squares)
        with tempfile.TemporaryDirectory() as scratch:
            readings = read_all(held_aside.saved(windows, Path(scratch)))
        totals = held_aside.by_series(windows, readings)
        yield f"{name}.read_f1", fmean(map(held_aside.read_f1, totals.values()))


def of_world(folder: Path) -> Iterator[tuple[str, float]]:
    crops = json.loads((folder / "spots.json").read_text(encoding="utf-8"))
    for name, unspaced in (("world", False), ("chinese_and_japanese", True)):
        own = [crop for crop in crops if (crop["script"] in world.UNSPACED) == unspaced]
        counted = list(map(world.outcomes, own, read_all([folder / c["image"] for c in own])))
        yield f"{name}.read_f1", fmean(map(world.read_f1, own, counted))
        if not unspaced:
            words = [word for crop in counted for word in crop]
            sure = [right for right, confidence in words if confidence >= world.SURE]
            yield "world.right_when_sure", fmean(sure)
            yield "world.sure_when_right", sum(sure) / sum(right for right, _ in words)


def of_outlines(folder: Path, strict: bool) -> Iterator[tuple[str, float]]:
    truth = load_truth(folder / "truth.json")
    readings = read_all([folder / sheet.image for sheet, _ in truth])
    scores = [score_sheet(t, r, skip, strict) for (t, skip), r in zip(truth, readings, strict=True)]
    yield f"{folder.name}.read_f1", fmean(score.read_f1 for score in scores)
    if not strict:  # the whole sheets' truth has no links
        yield f"{folder.name}.link_f1", fmean(score.link_f1 for score in scores)


if __name__ == "__main__":
    maps, scans = map(Path, sys.argv[1:])
    sets = tomllib.loads(Path(__file__).with_name("floors.toml").read_text(encoding="utf-8"))
    expected = sets.pop("expected_failures", {})
    floors = {f"{name}.{figure}": low for name, own in sets.items() for figure, low in own.items()}
    figures = dict(
        [
            *of_held_aside(scans),
            *of_world(maps / "world"),
            *of_outlines(maps / "outlined", strict=False),
            *of_outlines(maps / "sheets", strict=True),
        ]
    )
    print_table(["Figure", "Measured", "Floor"], [(k, figures[k], v) for k, v in floors.items()])
    if mended := [name for name in expected if figures[name] >= floors[name]]:
        sys.exit(f"no longer an expected failure: {', '.join(mended)}")
    for name in expected:
        print(f"expected failure: {name} is under its floor")
    if short := [name for name, floor in (floors | expected).items() if figures[name] < floor]:
        sys.exit(f"under its floor: {', '.join(short)}")
