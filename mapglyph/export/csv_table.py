"""CSV, with the column types that GIS programs look for beside it."""

import csv
from pathlib import Path

import shapely

from mapglyph.export.features import COLUMNS, attributes, feature_shape
from mapglyph.results import Reading
from mapglyph.storage.delimited import as_cell
from mapglyph.storage.files import replacing, write_text


def write_csv(reading: Reading, path: Path) -> None:
    """The .csvt beside it tells GDAL and QGIS that a label such as 6 is text."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow([*COLUMNS, "WKT"])
        for label in reading.labels:
            cells = [
                as_cell(v) if isinstance(v, str) else v for v in attributes(label, reading).values()
            ]
            writer.writerow([*cells, shapely.to_wkt(feature_shape(label, reading), 8)])
    kinds = ["String" if kind is str else "Real" for kind in COLUMNS.values()]
    write_text(path.with_suffix(".csvt"), ",".join([*kinds, "String"]) + "\n")
