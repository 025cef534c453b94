"""GeoNames' files of places, of alternate names and of postal codes. None quotes its fields."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.importers.columns import match_columns
from mapglyph.gazetteer.importers.coordinates import coordinate
from mapglyph.gazetteer.importers.entries import Entry, OtherName, Row
from mapglyph.gazetteer.importers.fields import FEATURE_CLASSES, published_country, whole_number
from mapglyph.gazetteer.importers.source import Source
from mapglyph.gazetteer.places import Place, clean_name

CODES_LEFT_OUT = "airport codes, postal codes and links left out, as they are not names"

_PLACE_COLUMNS, _POSTAL_COLUMNS = 19, 11  # the twelfth postal column, accuracy, may be missing
_PLACE = re.compile(r"\d+\t(?:[^\t]*\t){5}[AHLPRSTUV]?\t(?:[^\t]*\t){7}")
_OTHER_NAME = re.compile(r"\d+\t\d+\t[\w-]{0,12}\t[^\t]+(?:\t1?){4}(?:\t|$)")
_POSTAL = re.compile(r"[A-Z]{2}\t(?:[^\t]*\t){8}[-\d.,]*\t[-\d.,]*(?:\t\d?)?\t*$")
_CODES_NOT_NAMES = {"link", "post", "iata", "icao", "faac", "tcid", "unlc", "wkdt"}
_REVOLUTIONARY_FRENCH = "fr_1793"
_AIRPORT_CODE = re.compile(r"[A-Z]{3}")
_TOWN_OR_AIRFIELD_CODE = re.compile(r"(?=.*[A-Z])[A-Z0-9]{3,4}")
_SAME_TOWN = 0.2  # degrees, about 20 km, within which namesakes in one district are one town

Parser = Callable[[list[str], Source], Entry | None]


def geonames_parser(head: list[str]) -> Parser | None:
    """The parser for a file that starts with these lines, if it is one of GeoNames'."""
    lines = [line.rstrip("\r\n") for line in head if line.strip()]
    if any(map(_PLACE.match, lines)) and not _has_own_header(lines[0], _PLACE):
        return _place
    if any(map(_OTHER_NAME.match, lines)) and not _has_own_header(lines[0], _OTHER_NAME):
        return _other_name
    if any(map(_POSTAL.match, lines)) and not _has_own_header(lines[0], _POSTAL):
        return _PostalPlaces().place
    return None


def _has_own_header(line: str, row: re.Pattern[str]) -> bool:
    """A user's table may have the same shape by chance."""
    if row.match(line) or _is_header(line):
        return False
    return "name" in match_columns(tuple(line.split("\t")))


def _is_header(line: str) -> bool:
    return line.lower().startswith(("#", "geonameid", "alternatenameid"))


def geonames_rows(parse: Parser, lines: Iterable[str], source: Source) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        if line.strip() and not _is_header(line):
            yield f"line {number}", partial(parse, line.rstrip("\r\n").split("\t"), source)


def _place(cells: list[str], source: Source) -> Place:
    if len(cells) < _PLACE_COLUMNS or any(cells[_PLACE_COLUMNS + 2 :]):
        raise MapglyphError(f"{len(cells)} fields where GeoNames has {_PLACE_COLUMNS}")
    listed = cells[3].split(",")
    names = [name for name in listed if not is_code(name, cells[6], cells[7], cells[8])]
    source.tally(CODES_LEFT_OUT, len(listed) - len(names))
    return Place(
        cells[1],
        coordinate(cells[4], "latitude"),
        coordinate(cells[5], "longitude"),
        FEATURE_CLASSES.get(cells[6], ""),
        cells[8],
        None if cells[14].startswith("-") else whole_number(cells[14], "population"),
        "GeoNames",
        (cells[2], *names),
        uid=f"geonames:{whole_number(cells[0], 'id')}",
    ).cleaned()


def is_code(name: str, feature_class: str, feature_code: str = "", country: str = "") -> bool:
    """IATA, ICAO, FAA and UN/LOCODE codes stand unmarked among a place's other names."""
    if not name.isupper() or feature_class == "A":  # USA and NSW are printed on maps
        return False
    if feature_class == "P" or feature_code.startswith("AIR"):
        return bool(_TOWN_OR_AIRFIELD_CODE.fullmatch(name)) or (
            name[:2] == country and bool(_AIRPORT_CODE.fullmatch(name[2:]))
        )
    return bool(_AIRPORT_CODE.fullmatch(name))


def _other_name(cells: list[str], source: Source) -> OtherName | None:
    if len(cells) < 4:
        raise MapglyphError("too few fields for a GeoNames alternate name")
    if cells[2] in _CODES_NOT_NAMES or not cells[3].strip():
        source.tally(CODES_LEFT_OUT)
        return None
    flagged, used_until = cells[7:8] == ["1"], "".join(cells[9:10]).strip()
    historical = flagged or bool(used_until) or cells[2] == _REVOLUTIONARY_FRENCH
    return OtherName(f"geonames:{cells[1]}", clean_name(cells[3]), historical)


class _PostalPlaces:
    """A town has a row for each postal code. As namesakes, they would keep a label from linking."""

    def __init__(self) -> None:
        self._country = ""
        self._towns = defaultdict[tuple[str, ...], list[tuple[float, float, str]]](list)

    def place(self, cells: list[str], source: Source) -> Place:
        if len(cells) < _POSTAL_COLUMNS or any(cells[_POSTAL_COLUMNS + 1 :]):
            raise MapglyphError(f"{len(cells)} fields where a GeoNames postal file has 12")
        lat, lon = coordinate(cells[9], "latitude"), coordinate(cells[10], "longitude")
        country = published_country(cells[0], source)
        place = Place(cells[2], lat, lon, "town", country, None, "GeoNames").cleaned()
        if lat is None or lon is None:
            return place
        if cells[0] != self._country:  # the world's file runs country by country
            self._country = cells[0]
            self._towns.clear()
        namesakes = self._towns[place.name, *cells[3:9]]
        for other_lat, other_lon, uid in namesakes:
            east = (lon - other_lon) * math.cos(math.radians(lat))
            if math.hypot(lat - other_lat, east) < _SAME_TOWN:
                return replace(place, uid=uid)
        namesakes.append((lat, lon, place.uid))
        return place
