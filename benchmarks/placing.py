"""How near `--locate` puts real sheets: `python benchmarks/placing.py POINTS.json...`

Each file lies beside its sheets, and gives for each image rows that end in x, y, longitude and
latitude. The error is the median distance at those points, as a share of their extent. Points that
were read off a margin are on the sheet's own datum, so it is also given without the datum shift.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyproj
from measure import print_table

import mapglyph
from mapglyph.earth.accuracy import as_distance, expected_error
from mapglyph.earth.coverage import within_neatline
from mapglyph.georeference import metres_between, parse_crs

HEADS = ["Sheet", "Placed by", "Error", "On its own datum", "Worst point", "Expected at a corner"]


def errors(points: Path) -> Iterator[list[str]]:
    for image, rows in json.loads(points.read_text(encoding="utf-8")).items():
        pixels, lonlat = np.hsplit(np.array([row[-4:] for row in rows], float), 2)
        reading = mapglyph.read(points.with_name(image), locate=True)
        if not (found := within_neatline(reading)):
            yield [image, "declined", *[""] * 4]
            continue
        system = parse_crs(found.crs)
        to_degrees = pyproj.Transformer.from_crs(system, system.geodetic_crs, always_xy=True)
        unshifted = np.column_stack(to_degrees.transform(*found.to_system(pixels).T))
        misses = [metres_between(x, lonlat) for x in (found.unmasked_lonlat(pixels), unshifted)]
        extent = metres_between(lonlat.min(axis=0), lonlat.max(axis=0))
        metres = misses[1].max(), expected_error(found, (reading.width, reading.height)) or 0
        shares = (f"{np.median(x) / extent:.2%}" for x in misses)
        yield [image, found.source, *shares, *map(as_distance, metres)]


if __name__ == "__main__":
    print_table(HEADS, (row for name in sys.argv[1:] for row in errors(Path(name))))
