"""A collection's catalogue as a table, an index map, or OpenGeoMetadata records."""

import csv
import json
import sqlite3
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from mapglyph.collection.aardvark import aardvark_record
from mapglyph.collection.catalogue import SheetRecord
from mapglyph.errors import MapglyphError
from mapglyph.storage.delimited import as_cell
from mapglyph.storage.files import replacing, write_text
from mapglyph.storage.literal_names import pyogrio_name
from mapglyph.storage.sqlite_copies import connect

COLUMNS: dict[str, type] = {
    **dict.fromkeys(("sheet", "title"), str),
    **dict.fromkeys(("year", "scale"), int),
    **dict.fromkeys(("script", "language"), str),
    **dict.fromkeys(("labels", "checked"), int),
    **dict.fromkeys(("west", "south", "east", "north"), float),
    **dict.fromkeys(("marc_034", "placed_by"), str),
    "control_points": int,
    "error_m": float,
    "needs": str,
}
_LAYER, _MARK = "sheets", "mapglyph_catalogue_version"
_VERSION = 1

Records = Sequence[SheetRecord]


def row_of(record: SheetRecord) -> dict[str, Any]:
    edges = zip(("west", "south", "east", "north"), record.bounds or [None] * 4, strict=True)
    derived = dict(edges) | {"needs": "; ".join(record.needs)}
    return {name: derived[name] if name in derived else getattr(record, name) for name in COLUMNS}


def _shape(record: SheetRecord) -> shapely.Geometry | None:
    return shapely.geometry.shape(record.footprint) if record.footprint else None


def _write_csv(records: Records, path: Path) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*COLUMNS, "WKT"])
        for record in records:
            cells = [as_cell(v) if isinstance(v, str) else v for v in row_of(record).values()]
            writer.writerow([*cells, shapely.to_wkt(_shape(record))])


def _write_geojson(records: Records, path: Path) -> None:
    features = [
        {"type": "Feature", "geometry": record.footprint, "properties": row_of(record)}
        for record in records
    ]
    _write_json({"type": "FeatureCollection", "features": features}, path)


def write_aardvark(records: Records, path: Path, provider: str = "", public: bool = True) -> None:
    _write_json([aardvark_record(record, provider, public) for record in records], path)


def _write_json(content: object, path: Path) -> None:
    write_text(path, json.dumps(content, ensure_ascii=False, indent=1) + "\n")


def _write_geopackage(records: Records, path: Path) -> None:
    import pyogrio.raw

    _refuse_other_layers(path)
    rows = list(map(row_of, records))
    kinds: dict[type, type] = {str: object, int: np.int64, float: float}
    columns: list[np.ndarray] = [
        np.array([row[name] or kind() for row in rows], kinds[kind])
        for name, kind in COLUMNS.items()
    ]
    with (
        replacing(path, "draft.gpkg") as draft,
        pyogrio_name(draft.parent) as folder,
        warnings.catch_warnings(action="ignore"),
    ):
        try:
            pyogrio.raw.write(
                str(folder / draft.name),
                shapely.to_wkb(np.array(list(map(_shape, records)), object)),
                columns,
                list(COLUMNS),
                field_mask=[np.array([row[name] is None for row in rows]) for name in COLUMNS],
                layer=_LAYER,
                driver="GPKG",
                geometry_type="MultiPolygon",
                promote_to_multi=True,
                crs="EPSG:4326",
                layer_metadata={_MARK: str(_VERSION)},
                dataset_options={"VERSION": "1.2"},  # older QGIS warns about later ones
            )
        except RuntimeError as error:  # the root of pyogrio's own
            raise MapglyphError(f"{path}: cannot write it; is the disk full?") from error


def _refuse_other_layers(path: Path) -> None:
    """The file is replaced whole."""
    if not path.is_file() or not path.stat().st_size:
        return
    try:
        with connect(path) as connection:
            layers = connection.execute("SELECT table_name FROM gpkg_contents").fetchall()
            query = "SELECT 1 FROM gpkg_metadata WHERE instr(metadata, ?)"
            is_ours = layers == [(_LAYER,)] and connection.execute(query, (_MARK,)).fetchall()
    except sqlite3.Error:
        is_ours = False
    if not is_ours:
        raise MapglyphError(f"{path}: holds more than an earlier catalogue; choose another name")


@dataclass(frozen=True)
class CatalogueFormat:
    title: str
    suffix: str
    write: Callable[[Records, Path], None]


CATALOGUE_FORMATS = {
    "csv": CatalogueFormat("Table", ".csv", _write_csv),
    "geojson": CatalogueFormat("Index map, GeoJSON", ".geojson", _write_geojson),
    "gpkg": CatalogueFormat("Index map, GeoPackage", ".gpkg", _write_geopackage),
    "aardvark": CatalogueFormat("OpenGeoMetadata Aardvark", ".json", write_aardvark),
}
