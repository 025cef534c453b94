"""GeoPackage: one layer of labels, in a file that may hold the user's own layers too."""

import sqlite3
import warnings
from pathlib import Path

import numpy as np
import shapely

from mapglyph.errors import MapglyphError
from mapglyph.export.features import COLUMNS, PIXEL_CRS, attributes, feature_shape
from mapglyph.export.records import FORMAT_VERSION
from mapglyph.results import Reading
from mapglyph.storage.files import replacing
from mapglyph.storage.literal_names import pyogrio_name
from mapglyph.storage.sqlite_copies import connect, revising

_LAYER = "labels"
_DRAFT = "draft.gpkg"  # GDAL goes by the suffix, and would zip a .gpkg.zip
_MARK = "mapglyph_format_version"
_OWN_TABLES = (_LAYER, f"rtree_{_LAYER}_geom")
_PROBE_BYTES = 2**24  # more than a layer of labels takes, and so than its failure sets free
_TABLES = "SELECT lower(name) FROM sqlite_master WHERE type IN ('table', 'view')"
_COUNTS = f"SELECT count(*), count(geom), (SELECT count(*) FROM {_OWN_TABLES[1]}) FROM {_LAYER}"
_MARKED = """
    SELECT 1 FROM gpkg_metadata JOIN gpkg_metadata_reference ON id = md_file_id
    WHERE table_name = ? AND instr(metadata, ?)
"""


def check_geopackage(path: Path) -> None:
    """Refuse an existing file in which the labels would displace something of the user's."""
    try:
        tables, marked = _contents(path)
    except sqlite3.Error as error:
        raise MapglyphError(f"{path}: cannot add a layer to it ({error})") from error
    if tables and "gpkg_contents" not in tables:
        raise MapglyphError(f"{path}: is a database but no GeoPackage; choose another name")
    if _LAYER in tables and not marked:
        raise MapglyphError(
            f'{path}: has a layer "{_LAYER}" that mapglyph did not write; choose another name'
        )


def write_geopackage(reading: Reading, path: Path) -> None:
    """Add or replace the layer of labels, and leave the rest of the file as it is."""
    from pyogrio.errors import DataLayerError, DataSourceError

    with (revising if _has_content(path) else replacing)(path, _DRAFT) as draft:
        try:
            before, _ = _contents(draft)
            _write_layer(reading, draft)
            # GDAL adds the index and the mark as it closes the file, and reports no failure then.
            after, marked = _contents(draft)
            if not (marked and after >= before | set(_OWN_TABLES) and _is_whole(draft, reading)):
                raise DataLayerError("the layer came out incomplete")
        except (DataSourceError, DataLayerError, sqlite3.Error) as error:
            # GDAL blames whichever statement came next. If room is the cause, this says so.
            draft.with_suffix(".probe").write_bytes(bytes(_PROBE_BYTES))
            cause = " ".join(str(error).split()).rpartition("failed: ")[2]
            raise MapglyphError(f"{path}: cannot write ({cause})") from error


def _write_layer(reading: Reading, path: Path) -> None:
    import pyogrio.raw

    rows = [attributes(label, reading) for label in reading.labels]
    shapes = np.array([feature_shape(label, reading) for label in reading.labels], object)
    columns = [
        np.array([row[name] for row in rows], object if kind is str else float)
        for name, kind in COLUMNS.items()
    ]
    with warnings.catch_warnings(), pyogrio_name(path.parent) as folder:
        warnings.simplefilter("ignore")
        pyogrio.raw.write(
            str(folder / path.name),
            shapely.to_wkb(shapes),
            columns,
            list(COLUMNS),
            layer=_LAYER,
            driver="GPKG",
            geometry_type="MultiPolygon",
            promote_to_multi=True,
            crs="EPSG:4326" if reading.georeference else PIXEL_CRS,
            layer_metadata={_MARK: str(FORMAT_VERSION)},
            dataset_options={"VERSION": "1.2"},  # older QGIS warns about later ones
        )


def _is_whole(path: Path, reading: Reading) -> bool:
    """Whether every label is in the layer, and every outline in its index."""
    with connect(path) as connection:
        labels, outlines, indexed = connection.execute(_COUNTS).fetchone()
    return bool(labels == len(reading.labels) and indexed == outlines)


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _contents(path: Path) -> tuple[set[str], bool]:
    """The names of a file's tables, and whether mapglyph wrote its layer of labels."""
    if not _has_content(path):
        return set(), False
    with connect(path) as connection:
        tables = {name for (name,) in connection.execute(_TABLES)}
        marks = (
            "gpkg_metadata" in tables and connection.execute(_MARKED, (_LAYER, _MARK)).fetchall()
        )
    return tables, bool(marks)
