"""The pipe-delimited files of the USGS Geographic Names Information System."""

import re
from collections.abc import Iterable, Iterator
from functools import partial

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.columns import match_columns
from mapglyph.gazetteer.importers.coordinates import coordinate
from mapglyph.gazetteer.importers.entries import Entry, OtherName, Row
from mapglyph.gazetteer.importers.source import Source
from mapglyph.gazetteer.places import Place, clean_name

_HISTORICAL = " (historical)"
_POSITIONS = (
    ("prim_lat_dec", "prim_long_dec"),
    ("primary_latitude", "primary_longitude"),  # Federal Codes and Topical Gazetteers
    ("prim_lat_dms", "prim_long_dms"),
    ("primary_lat_dms", "prim_long_dms"),
)
_LONGEST_HEADER = 2000  # characters
_WHOLLY_QUOTED = re.compile(r'"([^"]*)"')  # any other quote mark is part of the name


def is_gnis_header(line: str) -> bool:
    """Not so if the positions are in columns that GNIS never has: that is a user's own table."""
    header = _cells(line[:_LONGEST_HEADER].lower())
    return header[:2] == ["feature_id", "feature_name"] and (
        _has_positions(header) or not {"lat", "position"} & match_columns(tuple(header)).keys()
    )


def gnis_rows(lines: Iterable[str], source: Source) -> Iterator[Row]:
    header: list[str] = []
    for number, line in enumerate(lines, 1):
        cells = _cells(line)
        if cells[0].lower() == "feature_id":
            header = [cell.lower() for cell in cells]
        elif header and any(cells):
            yield f"line {number}", partial(_entry, header, cells)
        elif any(cells):
            source.tally("lines above the header passed over")


def _cells(line: str) -> list[str]:
    cells = [cell.strip() for cell in line.split("|")]
    if '"' in line:
        return [quoted[1] if (quoted := _WHOLLY_QUOTED.fullmatch(c)) else c for c in cells]
    return cells


def _has_positions(header: list[str]) -> bool:
    return any(lat in header for lat, _ in _POSITIONS)


def _entry(header: list[str], cells: list[str]) -> Entry:
    located = _has_positions(header)
    if len(cells) < len(header) or (located and any(cells[len(header) :])):
        raise MapglyphError(f"{len(cells)} fields where the header has {len(header)}")
    row = dict(zip(header, cells, strict=False))
    uid, full_name = f"gnis:{row['feature_id']}", row["feature_name"]
    name = full_name.removesuffix(_HISTORICAL)
    if not (name and row["feature_id"]):
        raise MapglyphError("the name or the feature id is empty")
    if not located and "feature_class" not in row:  # the file of all names
        return OtherName(uid, clean_name(name))
    lat, lon = _position(row)
    kind = row.get("feature_class", "").lower()
    return Place(name, lat, lon, kind, "US", None, "GNIS", (), (full_name,), uid).cleaned()


def _position(row: dict[str, str]) -> tuple[float | None, float | None]:
    for lat_column, lon_column in _POSITIONS:
        if lat_column in row:
            lat = coordinate(row[lat_column], "latitude")
            lon = coordinate(row.get(lon_column, ""), "longitude")
            if lat or lon:  # GNIS writes 0.0 for unknown
                return lat, lon
    return None, None
