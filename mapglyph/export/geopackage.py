"""GeoPackage: outlines, points and baselines, in a file that may hold the user's layers too."""

import sqlite3
import warnings
from pathlib import Path

import numpy as np
import shapely

from mapglyph.errors import MapglyphError
from mapglyph.export.features import (
    COLUMNS,
    PIXEL_CRS,
    attribute_rows,
    feature_baseline,
    feature_points,
    feature_shape,
)
from mapglyph.export.records import FORMAT_VERSION
from mapglyph.results import Reading
from mapglyph.storage.files import replacing
from mapglyph.storage.literal_names import pyogrio_name
from mapglyph.storage.sqlite_copies import connect, revising

_LABELS = "labels"
_GEOMETRY_TYPES = {_LABELS: "MultiPolygon", "points": "Point", "baselines": "MultiLineString"}
_DRAFT = "draft.gpkg"  # GDAL goes by the suffix, and would zip a .gpkg.zip
_MARK = "mapglyph_format_version"
_PROBE_BYTES = 2**24  # more than the layers take, and so than their failure sets free
_TABLES = "SELECT lower(name) FROM sqlite_master WHERE type IN ('table', 'view')"
_COUNTS = "SELECT count(*), count(geom), (SELECT count(*) FROM rtree_{0}_geom) FROM {0}"
_MARKED = """
    SELECT table_name FROM gpkg_metadata JOIN gpkg_metadata_reference ON id = md_file_id
    WHERE instr(metadata, ?)
"""


def check_geopackage(path: Path) -> None:
    """Refuse an existing file in which the labels would displace something of the user's."""
    try:
        tables, marked = _contents(path)
    except sqlite3.Error as error:
        raise MapglyphError(f"{path}: cannot add a layer to it ({error})") from error
    if tables and "gpkg_contents" not in tables:
        raise MapglyphError(f"{path}: is a database but no GeoPackage; choose another name")
    if _LABELS in tables - marked:
        raise MapglyphError(
            f'{path}: has a layer "{_LABELS}" that mapglyph did not write; choose another name'
        )


def write_geopackage(reading: Reading, path: Path) -> list[str]:
    """Add or replace mapglyph's layers, and leave the rest of the file as it is."""
    from pyogrio.errors import DataLayerError, DataSourceError

    with (revising if _has_content(path) else replacing)(path, _DRAFT) as draft:
        try:
            before, marked = _contents(draft)
            layers = [layer for layer in _GEOMETRY_TYPES if layer not in before - marked]
            _write_layers(reading, layers, draft)
            # GDAL adds the index and the mark as it closes the file, and reports no failure then.
            after, marked = _contents(draft)
            indexes = {f"rtree_{layer}_geom" for layer in layers}
            if not (
                marked >= {*layers}
                and after >= before | indexes
                and _is_whole(draft, layers, reading)
            ):
                raise DataLayerError("a layer came out incomplete")
        except (DataSourceError, DataLayerError, sqlite3.Error) as error:
            # GDAL blames whichever statement came next. If room is the cause, this says so.
            draft.with_suffix(".probe").write_bytes(bytes(_PROBE_BYTES))
            cause = " ".join(str(error).split()).rpartition("failed: ")[2]
            raise MapglyphError(f"{path}: cannot write ({cause})") from error
    return [
        f'its layer "{layer}" is not mapglyph\'s, so it was kept and no {layer} were written'
        for layer in _GEOMETRY_TYPES
        if layer not in layers
    ]


def _write_layers(reading: Reading, layers: list[str], path: Path) -> None:
    import pyogrio.raw

    rows = attribute_rows(reading)
    columns = [
        np.array([row[name] for row in rows], object if kind is str else float)
        for name, kind in COLUMNS.items()
    ]
    shapes = {
        _LABELS: [feature_shape(label, reading) for label in reading],
        "points": feature_points(reading),
        "baselines": [feature_baseline(label, reading) for label in reading],
    }
    with warnings.catch_warnings(), pyogrio_name(path.parent) as folder:
        warnings.simplefilter("ignore")
        for layer in layers:
            pyogrio.raw.write(
                str(folder / path.name),
                shapely.to_wkb(np.array(shapes[layer], object)),
                columns,
                list(COLUMNS),
                layer=layer,
                driver="GPKG",
                geometry_type=_GEOMETRY_TYPES[layer],
                promote_to_multi=layer != "points",
                crs="EPSG:4326" if reading.georeference else PIXEL_CRS,
                layer_metadata={_MARK: str(FORMAT_VERSION)},
                dataset_options={"VERSION": "1.2"},  # older QGIS warns about later ones
            )


def _is_whole(path: Path, layers: list[str], reading: Reading) -> bool:
    """Whether every label is in each layer, and every geometry in its index."""
    with connect(path) as connection:
        counts = [connection.execute(_COUNTS.format(layer)).fetchone() for layer in layers]
    return all(rows == len(reading) and indexed == shapes for rows, shapes, indexed in counts)


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _contents(path: Path) -> tuple[set[str], set[str]]:
    """The names of a file's tables, and of those that mapglyph wrote."""
    if not _has_content(path):
        return set(), set()
    with connect(path) as connection:
        tables = {name for (name,) in connection.execute(_TABLES)}
        marks = connection.execute(_MARKED, (_MARK,)) if "gpkg_metadata" in tables else ()
        return tables, {name for (name,) in marks}
