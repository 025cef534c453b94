"""Sheets read one to a process: `python benchmarks/whole_sheets.py FOLDER [READER...]`

FOLDER holds sheets and their truth.json in ICDAR MapText format. Every reader takes its turn on one
sheet before the next, so that a busy spell slows all alike. Run nothing else meanwhile.
"""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import fmean

from measure import print_table, reading_command, run

import mapglyph
from mapglyph.evaluation import score_sheet
from mapglyph.export import load_truth

ONE_CORE = "one-core"
READERS = ["mapglyph", ONE_CORE, "fast", "best", "words", "rapidocr"]
ICDAR_IOU = 0.5

if __name__ == "__main__":
    folder, readers = Path(sys.argv[1]), sys.argv[2:] or READERS
    mapglyph.Gazetteer().close()  # built now, so that it is not timed
    results, images = defaultdict(list), []
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out.json")
        for truth, unscored in load_truth(folder / "truth.json"):
            images.append(truth.image)
            for reader in readers:
                alone = reader == ONE_CORE
                command = reading_command(
                    "mapglyph" if alone else reader, [folder / truth.image], out
                )
                seconds, megabytes = run(command, cores=1 if alone else None)
                (reading,) = mapglyph.load(out)
                ours = score_sheet(truth, reading, unscored, strict=True)
                tight = score_sheet(truth, reading, unscored, strict=True, least_iou=ICDAR_IOU)
                scores = ours.read_f1, ours.precision, ours.recall, tight.read_f1
                results[reader].append((scores, seconds, megabytes))
    print_table(
        ["Reader", "read_f1", "Precision", "Recall", "At IoU 0.5", "Seconds", "Peak MB"],
        (
            [
                reader,
                *map(fmean, zip(*scores, strict=True)),
                f"{sum(seconds):.0f}",
                round(max(peaks)),
            ]
            for reader, rows in results.items()
            for scores, seconds, peaks in [zip(*rows, strict=True)]
        ),
    )
    print_table(
        ["read_f1 and seconds", *results],
        (
            [image, *(f"{rows[at][0][0]:.2f}, {rows[at][1]:.1f}" for rows in results.values())]
            for at, image in enumerate(images)
        ),
    )
