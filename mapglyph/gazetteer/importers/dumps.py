"""GeoNames dumps and USGS GNIS files. Neither quotes its fields, so a quote mark is plain text."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.entries import Entry, OtherName, Row
from mapglyph.gazetteer.importers.fields import coordinate, whole_number
from mapglyph.gazetteer.places import Place, clean_name

_GEONAMES_COLUMNS = 19
_GEONAMES_PLACE = re.compile(r"\d+\t(?:[^\t]*\t){5}[AHLPRSTUV]?\t(?:[^\t]*\t){7}")
_GEONAMES_OTHER_NAME = re.compile(r"\d+\t\d+\t[\w-]{0,12}\t[^\t]+(?:\t1?){4}(?:\t|$)")
_CODES_NOT_NAMES = {"link", "post", "iata", "icao", "faac", "tcid", "unlc", "wkdt"}
_KINDS = {"P": "town", "A": "area", "H": "water", "T": "relief", "L": "area", "V": "vegetation"}
_KINDS |= {"R": "road", "S": "site", "U": "undersea"}
_HISTORICAL = " (historical)"

Reader = Callable[[Iterable[str], Path], Iterator[Row]]


def reader_for(head: list[str]) -> Reader | None:
    """The reader for a file that starts with these lines, if it is a dump."""
    if any(map(_GEONAMES_PLACE.match, head)):
        return partial(_geonames_rows, _geonames_place)
    if any(_GEONAMES_OTHER_NAME.match(line.rstrip("\r\n")) for line in head):
        return partial(_geonames_rows, _geonames_other_name)
    return _gnis_rows if any(map(_is_gnis_header, head)) else None


def _geonames_rows(
    parse: Callable[[list[str]], Entry | None], lines: Iterable[str], _: Path
) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        if line.strip() and not line.lower().startswith(("#", "geonameid", "alternatenameid")):
            yield f"line {number}", partial(parse, line.rstrip("\r\n").split("\t"))


def _geonames_place(cells: list[str]) -> Place:
    if len(cells) < _GEONAMES_COLUMNS:
        raise MapglyphError(f"{len(cells)} fields where GeoNames has {_GEONAMES_COLUMNS}")
    return Place(
        cells[1],
        coordinate(cells[4], "latitude"),
        coordinate(cells[5], "longitude"),
        _KINDS.get(cells[6], ""),
        cells[8],
        None if cells[14].startswith("-") else whole_number(cells[14], "population"),
        "GeoNames",
        (cells[2], *cells[3].split(",")),
        uid=f"geonames:{whole_number(cells[0], 'id')}",
    ).cleaned()


def _geonames_other_name(cells: list[str]) -> OtherName | None:
    if len(cells) < 4:
        raise MapglyphError("too few fields for a GeoNames alternate name")
    if cells[2] in _CODES_NOT_NAMES or not cells[3].strip():
        return None
    return OtherName(f"geonames:{cells[1]}", clean_name(cells[3]), cells[7:8] == ["1"])


def _is_gnis_header(line: str) -> bool:
    return line.lower().replace(" ", "").startswith("feature_id|feature_name|")


def _gnis_rows(lines: Iterable[str], _: Path) -> Iterator[Row]:
    header: list[str] = []
    for number, line in enumerate(lines, 1):
        cells = [cell.strip() for cell in line.split("|")]
        if _is_gnis_header(line):
            header = [cell.lower() for cell in cells]
        elif header and any(cells):
            yield f"line {number}", partial(_gnis_entry, header, cells)


def _gnis_entry(header: list[str], cells: list[str]) -> Entry:
    if len(cells) < len(header):
        raise MapglyphError(f"{len(cells)} fields where the header has {len(header)}")
    row = dict(zip(header, cells, strict=False))
    uid, full_name = f"gnis:{row['feature_id']}", row["feature_name"]
    name = full_name.removesuffix(_HISTORICAL)
    if "prim_lat_dec" not in row:  # the file of all names
        return OtherName(uid, clean_name(name))
    lat = coordinate(row["prim_lat_dec"], "latitude")
    lon = coordinate(row.get("prim_long_dec", ""), "longitude")
    if not lat and not lon:  # GNIS writes 0.0 for unknown
        lat = lon = None
    kind = row.get("feature_class", "").lower()
    return Place(name, lat, lon, kind, "US", None, "GNIS", (), (full_name,), uid).cleaned()
