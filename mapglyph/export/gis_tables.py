"""GeoPackage and CSV."""

import csv
import warnings
from pathlib import Path

import numpy as np
import shapely

from mapglyph.errors import MapglyphError
from mapglyph.export.features import COLUMNS, PIXEL_CRS, attributes, feature_shape
from mapglyph.export.records import FORMAT_VERSION
from mapglyph.results import Reading
from mapglyph.storage.delimited import as_cell
from mapglyph.storage.files import replacing, write_text


def write_geopackage(reading: Reading, path: Path) -> None:
    import pyogrio.errors
    import pyogrio.raw

    rows = [attributes(label, reading) for label in reading.labels]
    shapes = np.array([feature_shape(label, reading) for label in reading.labels], object)
    columns = [
        np.array([row[name] for row in rows], object if kind is str else float)
        for name, kind in COLUMNS.items()
    ]
    with replacing(path) as draft, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            pyogrio.raw.write(
                str(draft.resolve()),
                shapely.to_wkb(shapes),
                columns,
                list(COLUMNS),
                layer="labels",
                driver="GPKG",
                geometry_type="MultiPolygon",
                promote_to_multi=True,
                crs="EPSG:4326" if reading.georeference else PIXEL_CRS,
                layer_metadata={"mapglyph_format_version": str(FORMAT_VERSION)},
                dataset_options={"VERSION": "1.2"},  # older QGIS warns about later ones
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise MapglyphError(f"{path}: cannot write ({error})") from error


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
