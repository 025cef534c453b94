"""The table of output formats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.export.alto import write_alto
from mapglyph.export.annotation_page import write_annotation_page
from mapglyph.export.csv_table import write_csv
from mapglyph.export.geojson import to_geojson
from mapglyph.export.geopackage import write_geopackage
from mapglyph.export.maptext import to_icdar, to_maptext
from mapglyph.export.searchable_pdf import write_pdf
from mapglyph.raster.scans import Source
from mapglyph.results import Reading
from mapglyph.storage.files import write_text

# Takes the readings, the scan of each if it is at hand, and the file. May return notes.
Writer = Callable[[Sequence[Reading], Sequence[Source | None], Path], list[str] | None]


@dataclass(frozen=True)
class Format:
    name: str
    title: str
    suffix: str  # for the files that mapglyph names itself
    media_type: str
    write: Writer
    many_sheets: bool = False
    on_earth: bool = False  # whether a georeference takes its geometry from pixels to WGS84


FORMATS = {
    kind.name: kind
    for kind in (
        Format(
            "geojson",
            "GeoJSON",
            ".geojson",
            "application/geo+json",
            lambda readings, _, path: write_text(path, to_geojson(readings[0])),
            on_earth=True,
        ),
        Format(
            "gpkg",
            "GeoPackage",
            ".gpkg",
            "application/geopackage+sqlite3",
            lambda readings, _, path: write_geopackage(readings[0], path),
            on_earth=True,
        ),
        Format(
            "csv",
            "CSV",
            ".csv",
            "text/csv",
            lambda readings, _, path: write_csv(readings[0], path),
            on_earth=True,
        ),
        Format(
            "json",
            "MapText JSON",
            ".json",
            "application/json",
            lambda readings, _, path: write_text(path, to_maptext(readings)),
            many_sheets=True,
        ),
        Format(
            "alto",
            "ALTO XML",
            ".xml",
            "application/xml",
            lambda readings, scans, path: write_alto(readings[0], scans[0], path),
        ),
        Format("pdf", "Searchable PDF", ".pdf", "application/pdf", write_pdf, many_sheets=True),
        Format(
            "iiif",
            "IIIF annotation page",
            ".iiif.json",
            "application/ld+json",
            write_annotation_page,
            many_sheets=True,
        ),
        Format(
            "icdar",
            "ICDAR MapText submission",
            ".icdar.json",
            "application/json",
            lambda readings, _, path: write_text(path, to_icdar(readings)),
            many_sheets=True,
        ),
    )
}
_BY_SUFFIX = {kind.suffix: kind for kind in FORMATS.values() if kind.suffix.count(".") == 1}


def format_named(name: str) -> Format:
    if kind := FORMATS.get(name.strip().lower()):
        return kind
    raise MapglyphError(f"--format {name}: choose from {', '.join(FORMATS)}")


def format_of(path: Path, name: str | None = None) -> Format:
    """The format that is named, or else the one of the path's last suffix."""
    if name is not None:
        return format_named(name)
    if kind := _BY_SUFFIX.get(path.suffix.lower()):
        return kind
    raise MapglyphError(f"{path}: the suffix picks the format; use {', '.join(_BY_SUFFIX)}")
