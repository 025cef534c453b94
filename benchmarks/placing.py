"""How near `--locate` puts real sheets: `python benchmarks/placing.py POINTS.json...`

Each file lies beside its sheets, and gives for each image rows that end in x, y, longitude and
latitude. The error is the median distance at those points, as a share of their extent.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import print_table

import mapglyph
from mapglyph.georeference import metres_between


def errors(points: Path) -> Iterator[tuple[str, str]]:
    for image, rows in json.loads(points.read_text(encoding="utf-8")).items():
        pixels, lonlat = np.hsplit(np.array([row[-4:] for row in rows], float), 2)
        if found := mapglyph.read(points.with_name(image), locate=True).georeference:
            extent = metres_between(lonlat.min(axis=0), lonlat.max(axis=0))
            yield (
                image,
                f"{np.median(metres_between(found.to_lonlat(pixels), lonlat)) / extent:.2%}",
            )
        else:
            yield image, "declined"


if __name__ == "__main__":
    print_table(["Sheet", "Error"], (row for name in sys.argv[1:] for row in errors(Path(name))))
