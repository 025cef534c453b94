"""Telling a file's kind by its first bytes, and opening archives."""

import gzip
import re
import zipfile
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, cast

from mapglyph.gazetteer.importers.entries import Row
from mapglyph.gazetteer.importers.gis_layers import (
    SHAPEFILE_PARTS,
    Opener,
    geopackage_rows,
    shapefile_rows,
)
from mapglyph.gazetteer.importers.source import SAVE_AS, Source
from mapglyph.gazetteer.importers.text_files import text_rows
from mapglyph.gazetteer.importers.workbook import workbook_rows

_START = 512  # bytes, enough for every signature
_ZIP, _GZIP, _SHAPEFILE, _SQLITE = b"PK\3\4", b"\x1f\x8b", b"\0\0\x27\x0a", b"SQLite format 3\0"
_REFUSED = {
    rb"\xd0\xcf\x11\xe0": "an old or locked Office file; save it as .xlsx or CSV",
    rb"%PDF-": f"a PDF; {SAVE_AS}",
    rb"PAR1": f"a Parquet file; {SAVE_AS}",
    rb"fgb\x03": f"a FlatGeobuf file; {SAVE_AS}",
    rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*": "a picture, not a file of places",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|.{257}ustar": "only zip and gzip are read; unpack it",
}
_LAYER_SUFFIXES = (".shp", ".gpkg", ".kml")
_MEMBER_SUFFIXES: tuple[str, ...] = (
    ".txt",
    ".csv",
    ".tsv",
    ".psv",
    ".xlsx",
    ".kmz",
    *_LAYER_SUFFIXES,
)
_MEMBER_SUFFIXES += (".geojson", ".json", ".jsonld", ".geojsonl", ".geojsons", ".ndjson", ".jsonl")
_ABOUT_THE_DATA = re.compile(
    r"(?:.*\W)?(?:read_?me|disclaimer|licen[cs]e|copyright|version|metadata|iso-languagecodes)"
)
_SIDECARS = (*SHAPEFILE_PARTS, ".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".shp.xml", "/")
_DEEPEST_ARCHIVE = 2  # a workbook or a KMZ within a zip


def without_sidecars(paths: list[Path]) -> list[Path]:
    """`import towns.*` names every part of a shapefile, and the .shp stands for them all."""
    shapes = tuple(f"{path.with_suffix('')}." for path in paths if path.suffix.lower() == ".shp")
    return [
        path
        for path in paths
        if not (str(path).startswith(shapes) and path.name.lower().endswith(_SIDECARS))
    ]


def file_rows(source: Source) -> Iterator[Row]:
    path = source.path
    with path.open("rb") as file:
        packed = file.read(len(_GZIP)) == _GZIP
    opener = cast(Opener, partial(gzip.open if packed else open, path, "rb"))
    beside: dict[str, Opener] = {
        suffix: partial(_open, part)
        for suffix in SHAPEFILE_PARTS
        for part in (path.with_suffix(suffix.upper()), path.with_suffix(suffix))
        if part.is_file()
    }
    # A GeoPackage that is open in a GIS has its latest changes in this log.
    if (log := path.with_name(f"{path.name}-wal")).is_file():
        beside[".gpkg-wal"] = partial(_open, log)
    return _rows(opener, beside, source, 0)


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _rows(
    opener: Opener, beside: Mapping[str, Opener], source: Source, depth: int
) -> Iterator[Row]:
    with opener() as stream:
        start = stream.read(_START)
    for signature, cause in _REFUSED.items():
        if re.match(signature, start, re.DOTALL):
            raise source.error(cause)
    if start.startswith(_SHAPEFILE) and source.path.suffix.lower() != ".shx":
        rows = shapefile_rows({**beside, ".shp": opener}, source)
    elif start.startswith(_SQLITE):
        log = {suffix: part for suffix, part in beside.items() if suffix == ".gpkg-wal"}
        rows = geopackage_rows({**log, ".gpkg": opener}, source)
    elif start.startswith(_ZIP):
        with opener() as stream:
            yield from _zip_rows(stream, source, depth + 1)
        return
    elif source.path.suffix.lower() == ".shp" and ".shx" in beside:
        raise source.error("cut short or damaged: it does not start as a shapefile does")
    elif source.path.suffix.lower() in SHAPEFILE_PARTS:
        raise source.error(f"only a part of a shapefile; import the .shp, or {SAVE_AS}")
    else:
        rows = text_rows(opener, start, source)
    yield from _placed_in(source, rows)


def _placed_in(source: Source, rows: Iterator[Row]) -> Iterator[Row]:
    return ((f"{source.path}: {where}", parse) for where, parse in rows)


def _zip_rows(stream: IO[bytes], source: Source, depth: int) -> Iterator[Row]:
    if depth > _DEEPEST_ARCHIVE:
        raise source.error("archives within archives; unpack it")
    with zipfile.ZipFile(stream) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            yield from _placed_in(source, workbook_rows(stream, source))
            return
        if "[Content_Types].xml" in names or "mimetype" in names:
            raise source.error("a spreadsheet or document; save it as .xlsx or CSV")
        members = {member.filename.lower(): member for member in archive.infolist()}
        has_layers = any(name.endswith(_LAYER_SUFFIXES) for name in members)
        for member in sorted(archive.infolist(), key=_names_other_places):
            name, inner = member.filename.lower(), source.member(member.filename)
            if _holds_places(name, has_layers):
                stem = name.rpartition(".")[0]
                beside: dict[str, Opener] = {
                    suffix: partial(archive.open, members[stem + suffix])
                    for suffix in SHAPEFILE_PARTS
                    if stem + suffix in members
                }
                rows = _rows(partial(archive.open, member), beside, inner, depth)
                yield from source.unless_nameless(rows)
            elif not name.endswith(_SIDECARS) and not inner.path.name.lower().startswith(
                (".", "readme")
            ):
                inner.remark("passed over; if it holds places, unpack it and import it")


def _names_other_places(member: zipfile.ZipInfo) -> bool:
    """Files of further names must follow the places that they name."""
    return any(word in member.filename.lower() for word in ("alternate", "allnames"))


def _holds_places(name: str, beside_layers: bool) -> bool:
    base = PurePosixPath(name).name
    if base.startswith("._") or not base.endswith(_MEMBER_SUFFIXES):
        return False
    if base.endswith(".txt") and beside_layers:  # prose, which would pass for a list of names
        return False
    return base.endswith(_LAYER_SUFFIXES) or not _ABOUT_THE_DATA.match(base)
