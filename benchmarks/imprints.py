"""Titles, years and scales of real sheets: `python benchmarks/imprints.py CATALOGUE.json`

The file gives each image's accepted `titles`, its accepted years as `year`, and its `scale`. The
images lie in the folders beside it. A title is right if its letters are 85% like an accepted one,
and any value for a sheet that prints none is wrong.
"""

import json
import sys
from collections import Counter
from pathlib import Path

from measure import print_table, read_all
from rapidfuzz import fuzz

from mapglyph.gazetteer.keys import fold
from mapglyph.raster.scans import open_scan

ALIKE = 85
FIELDS = "title", "year", "scale"


def is_right(given: object, accepted: list) -> bool:
    if isinstance(given, str):
        return any(fuzz.ratio(fold(given), fold(title)) >= ALIKE for title in accepted)
    return given in accepted


def largest_scan(folder: Path, name: str) -> Path:
    """A crop of a sheet may have the sheet's name."""
    return max(folder.glob(f"*/{name}"), key=lambda path: open_scan(path).sheet.height)


if __name__ == "__main__":
    file = Path(sys.argv[1])
    truth = json.loads(file.read_text(encoding="utf-8"))
    readings = read_all([largest_scan(file.parent, name) for name in truth])
    counts, misses = Counter[tuple[str, str]](), []
    for (name, printed), reading in zip(truth.items(), readings, strict=True):
        values = printed["titles"], printed["year"], [printed["scale"]] if printed["scale"] else []
        for field, accepted in zip(FIELDS, values, strict=True):
            given = getattr(reading, field)
            verdict = "empty" if not given else "right" if is_right(given, accepted) else "wrong"
            counts.update({(field, verdict): 1, (field, "printed"): len(accepted[:1])})
            if verdict != "right" and (given or accepted):
                misses.append((name, field, given or "", *(accepted[:1] or [""])))
    print_table(["Sheet", "Field", "Given", "Printed"], misses)
    rows = [(f, *(counts[f, x] for x in ("printed", "right", "wrong"))) for f in FIELDS]
    print_table(["Field", "Printed", "Right", "Wrong"], rows)
