"""Shapefiles and GeoPackages, through GDAL.

GDAL chooses a driver by a file's name and first bytes, and some drivers open other files or the
network. So it is shown only a copy, under a name of ours, of a file whose first bytes were checked.
"""

import io
import sqlite3
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import IO, Any

import numpy as np

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.entries import Row
from mapglyph.gazetteer.importers.fields import place_from
from mapglyph.gazetteer.importers.gns import gns_rows, is_gns_header
from mapglyph.gazetteer.importers.labels import are_labels, label_row
from mapglyph.gazetteer.importers.positions import position_of
from mapglyph.gazetteer.importers.source import SAVE_AS, NoNames, Source
from mapglyph.gazetteer.importers.systems import System
from mapglyph.gazetteer.importers.text_files import encoding_of
from mapglyph.gazetteer.places import Place
from mapglyph.storage.draft_folders import scratch_folder
from mapglyph.storage.literal_names import pyogrio_name

Opener = Callable[[], IO[bytes]]

SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")
_LIMIT = 2 * 2**30  # bytes, of each part; a layer is read into memory whole
_LANGUAGE_DRIVER = 29  # the byte of a .dbf that names its code page
_VAGUE_DRIVERS = (b"\0", b"\x57")  # none, and "the code page of this computer"
_SHAPE_HEADER, _RECORD_HEADER = 100, 8  # bytes
_REPEAT_LABELS = ("points", "baselines")  # layers of a reading
_BYTES_AS_TEXT = "ISO-8859-1"


def shapefile_rows(parts: Mapping[str, Opener], source: Source) -> Iterator[Row]:
    """`parts` are the files, by their suffixes."""
    if missing := [suffix for suffix in (".dbf", ".shx") if suffix not in parts]:
        raise source.error(f"a shapefile needs its {' and '.join(missing)} beside it; or {SAVE_AS}")
    with parts[".dbf"]() as table:
        driver = table.read(_LANGUAGE_DRIVER + 1)[_LANGUAGE_DRIVER:]
    declared = not source.encoding and (".cpg" in parts or driver not in _VAGUE_DRIVERS)
    with _copied(parts, source) as stem:
        _check_shapes(stem, source)
        layer = _read(stem.with_suffix(".shp"), None, None if declared else _BYTES_AS_TEXT, source)
    crs, headers, geometries, columns = layer
    if not declared:
        headers, *columns = _recoded([headers, *columns], source)
    yield from _layer_rows("", (crs, headers, geometries, columns), source)


def _check_shapes(stem: Path, source: Source) -> None:
    """GDAL takes a shape that is cut off, or that a download left as zeros, for an empty one."""
    index = stem.with_suffix(".shx").read_bytes()[_SHAPE_HEADER:]
    words = np.frombuffer(index, ">u4", len(index) // _RECORD_HEADER * 2)
    starts, lengths = 2 * words.reshape(-1, 2).astype(np.int64).T  # counted in 16-bit words
    starts, lengths = starts[starts > 0], lengths[starts > 0]
    with (
        stem.with_suffix(".shp").open("rb") as file,
        mmap(file.fileno(), 0, access=ACCESS_READ) as shapes,
    ):
        lost = sum(
            end > len(shapes) or not any(shapes[start : start + _RECORD_HEADER])
            for start, end in zip(starts, starts + _RECORD_HEADER + lengths, strict=True)
        )
    if lost:
        raise source.error(f"cut short or damaged: {lost} of its {len(starts)} shapes are missing")


def geopackage_rows(parts: Mapping[str, Opener], source: Source) -> Iterator[Row]:
    with _copied(parts, source) as stem:
        path = stem.with_suffix(".gpkg")
        names = list(_stored_layers(path, source))
        for name in names:
            layer = _read(path, name, None, source)
            if "labels" in names and name in _REPEAT_LABELS and are_labels(tuple(layer[1])):
                continue
            yield from source.unless_nameless(_layer_rows(f"layer {name}: ", layer, source))


@contextmanager
def _copied(parts: Mapping[str, Opener], source: Source) -> Iterator[Path]:
    with scratch_folder() as scratch, pyogrio_name(scratch) as folder:
        for suffix, opener in parts.items():
            with opener() as stream, Path(folder, f"layers{suffix}").open("wb") as copy:
                while block := stream.read(2**20):
                    copy.write(block)
                    if copy.tell() > _LIMIT:
                        raise source.error(f"larger than {_LIMIT // 2**30} GB; save it as CSV")
        yield Path(folder, "layers")


def _stored_layers(path: Path, source: Source) -> Iterator[str]:
    """Views and virtual tables run SQL of the file's choosing, which may name other files."""
    query = (
        "SELECT table_name, data_type, rootpage FROM gpkg_contents LEFT JOIN sqlite_master "
        "ON lower(name) = lower(table_name) AND type = 'table' ORDER BY gpkg_contents.rowid"
    )
    try:
        with closing(sqlite3.connect(path)) as connection:
            contents = connection.execute(query).fetchall()
    except sqlite3.Error as error:
        raise source.error(f"not a sound GeoPackage ({error}); {SAVE_AS}") from error
    for name, data_type, root_page in contents:
        if root_page and data_type in ("features", "attributes", "aspatial"):
            yield name
        else:
            source.remark(f"passed over layer {name}, which is not a stored table of features")


Layer = tuple[str | None, Sequence[str], Sequence[bytes | None] | None, list[list[Any]]]


def _read(path: Path, name: str | None, encoding: str | None, source: Source) -> Layer:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            stated = pyogrio.read_info(path, name, encoding)["features"]
            about, ids, geometries, arrays = pyogrio.raw.read(
                path, name, encoding, force_2d=True, return_fids=True, datetime_as_string=True
            )
    except UnicodeError:
        raise
    except (DataLayerError, DataSourceError, ValueError) as error:
        cause = " ".join(str(error).replace(str(path.with_suffix("")), source.path.stem).split())
        raise source.error(f"cannot be read ({cause[:200]})") from error
    for warning in caught:
        if warning.category is RuntimeWarning:
            source.remark(str(warning.message).replace(str(path), source.path.name)[:200])
    source.tally("features that are marked deleted or cannot be read", max(stated - len(ids), 0))
    # GDAL gives NaN for a number that is null.
    columns = [[None if value != value else value for value in a.tolist()] for a in arrays]
    return about["crs"], list(about["fields"]), geometries, columns


def _recoded(columns: list[Any], source: Source) -> list[list[Any]]:
    """Text that was read byte for byte, in the encoding that it is really in."""
    texts = (value for column in columns for value in column if isinstance(value, str))
    sample = "\n".join(text for text in texts if not text.isascii()).encode(_BYTES_AS_TEXT)
    encoding = encoding_of(io.BytesIO(sample), source)
    return [
        [v.encode(_BYTES_AS_TEXT).decode(encoding) if isinstance(v, str) else v for v in column]
        for column in columns
    ]


def _layer_rows(label: str, layer: Layer, source: Source) -> Iterator[Row]:
    crs, fields, geometries, columns = layer
    headers = tuple(fields)
    rows = ((f"{label}feature {n}", row) for n, row in enumerate(zip(*columns, strict=True), 1))
    if is_gns_header(headers):
        texts = ((where, ["" if v is None else str(v) for v in row]) for where, row in rows)
        yield from gns_rows(headers, texts, source)
        return
    if source.holds_labels(headers):
        for where, values in rows:
            yield where, partial(label_row, source.path, dict(zip(headers, values, strict=True)))
        return
    if "name" not in source.columns(headers):
        raise NoNames(f"{source.path}: {label}no column is {source.lacks_names(headers)}")
    system = _system(crs, source)
    for index, (where, values) in enumerate(rows):
        geometry = None if geometries is None else geometries[index]
        yield where, partial(_place, headers, values, geometry, system, source)


def _system(crs: str | None, source: Source) -> System | None:
    if not crs or "undefined" in crs[:40].lower():  # a GeoPackage's way to state none
        return source.system
    try:
        return System(crs, source.path)
    except MapglyphError:
        if source.system:
            return source.system
        raise


def _place(
    headers: tuple[str, ...],
    values: Sequence[Any],
    geometry: bytes | None,
    system: System | None,
    source: Source,
) -> Place:
    return place_from(headers, values, source, position_of(geometry, system, source))
