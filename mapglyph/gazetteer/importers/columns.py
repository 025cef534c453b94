"""What each column of a user's table, or property of a feature, is for."""

import functools
import re
from collections.abc import Sequence

from mapglyph.gazetteer.importers.name_headers import (
    MORE_NAME_WORDS,
    NAME_WORDS,
    is_name_header,
    stem,
)
from mapglyph.gazetteer.keys import fold

Columns = dict[str, tuple[int, ...]]  # for each field that is there, the columns that hold it

# For each field, its headers from the most to the least telling.
_SPELLINGS = {
    "name": f"{NAME_WORDS} place ort town city locality settlement label title name1 fullname "
    f"geoname townname cityname sitename locationname finaltext {MORE_NAME_WORDS}",
    "lat": "lat latitude latitud latitudine breite breitengrad primlatdec decimallatitude 纬度 "
    "широта 위도 primarylatitude y ycoord ycoordinate pointy coordy geometryy",
    "lon": "lon longitude long lng longitud longitudine lange laenge langengrad primlongdec "
    "decimallongitude 经度 долгота 경도 primarylongitude "
    "x xcoord xcoordinate pointx coordx geometryx",
    "northing": "northing northings north hochwert nordwert utmn utmy utmnorthing n",
    "easting": "easting eastings east rechtswert ostwert utme utmx utmeasting e",
    "position": "geowkt wkt wktgeom geomwkt wktgeometry geometrywkt thegeom geom wkbgeometry "
    "latlon latlong latlng latitudelongitude lonlat longlat lnglat longitudelatitude xy "
    "coordinates coordinate coords coord koordinaten coordonnees coordenadas 坐标 "
    "geopoint geopoint2d geometry gps geolocation geo position location point shape",
    "kind": "kind type featureclass featuretype placetype class category typ art tipo "
    "types featuretypes featurecla localtype fclass fclasses",
    "country": "country countrycode cc iso2 land pays pais ccodes ccode countryiso isocountry "
    "countrycodes isoa2 iso3 isoa3 adm0a3 countryname countries страна 国家",
    "population": "population pop einwohner poblacion popmax",
    "source": "source quelle fuente",
    "alternate_names": "alternatenames alternatename alternativenames alternativename altnames "
    "altname alternates alternate aliases alias variants variant variantnames variantname "
    "othernames othername namealt asciiname nameascii officialname shortname localname locname "
    "intname natname regname varname names toponyms 别名 又名 別称",
    "historical_names": "historicalnames historicalname historicnames historicname historical "
    "formernames formername oldnames oldname 曾用名 旧名 旧称",
    "uid": "uid",
    "attestations": "attestations",
}
# A shapefile cuts its headers to ten characters.
_CUT_SHORT = {"alternate_names": "alternaten alternativ", "historical_names": "historicn formernam"}
_FIELD_OF_MANY = ("country", "alternate_names", "historical_names")
_UNITS = re.compile(
    r"\(.*\)|\[.*\]|(?<=\w)[ _](?:wgs ?84|dd|dec|deg|decimal|degrees)\b", re.IGNORECASE
)
_LONGEST_HEADER = 200  # characters that are looked at; the rows of a title are tried as headers too
_LATITUDE_WITHIN = re.compile("(.*?)lat(?:itude)?(.*)")
_NOT_THE_PLACE = re.compile("min|max|sec|dir|hem|source|bbox")
_SEXAGESIMAL_PARTS = ("min minutes m", "sec seconds s", "dir direction hem hemisphere ns ew")


@functools.lru_cache(256)
def match_columns(headers: tuple[str, ...], name_columns: tuple[str, ...] = ()) -> Columns:
    """`name_columns` are those that the user named. Without one of them there is no "name"."""
    headers = tuple(header[:_LONGEST_HEADER] for header in headers)
    keys = [fold(_UNITS.sub("", header)) for header in headers]
    chosen = _chosen(headers, name_columns)
    columns: Columns = {"name": chosen} if chosen else {}
    taken = set(chosen)
    for field in _SPELLINGS:
        if field == "name" and name_columns:
            continue
        found = [i for key in _keys(field) for i, k in enumerate(keys) if k == key]
        if field.endswith("_names"):  # alt_name_2, old_name:de
            found += [i for i, header in enumerate(headers) if stem(header) in _keys(field)]
        if found := [i for i in dict.fromkeys(found) if i not in taken]:
            columns[field] = tuple(found if field in _FIELD_OF_MANY else found[:1])
            taken.update(columns[field])
    if chosen or not name_columns:
        _match_further_names(columns, headers, keys, taken)
    if "lat" not in columns and "lon" not in columns:
        columns |= _qualified_pair(keys)
    for axis in ("lat", "lon"):
        if axis in columns and "deg" in headers[columns[axis][0]].lower():
            columns[axis] += _minutes_and_seconds(keys[columns[axis][0]], keys)
    return columns


@functools.cache
def _keys(field: str) -> tuple[str, ...]:
    return tuple(map(fold, f"{_SPELLINGS[field]} {_CUT_SHORT.get(field, '')}".split()))


def header_key(header: str) -> str:
    return fold(header[:_LONGEST_HEADER]) or header.strip()


def _chosen(headers: Sequence[str], name_columns: Sequence[str]) -> tuple[int, ...]:
    """Each as it is spelt, or else without regard to case and punctuation."""
    keys = [header_key(header) for header in headers] if name_columns else []
    found = (
        headers.index(name) if name in headers else keys.index(header_key(name))
        for name in name_columns
        if header_key(name) in keys
    )
    return tuple(dict.fromkeys(found))


def _match_further_names(
    columns: Columns, headers: Sequence[str], keys: Sequence[str], taken: set[int]
) -> None:
    """Names in other languages: name_de, Name (Welsh), 英文名称, and NAME2 beside NAME1."""
    main = columns.get("name", ())
    main_key = keys[main[0]] if main else ""
    further = [
        i
        for i, (header, key) in enumerate(zip(headers, keys, strict=True))
        if i not in taken
        and key
        and (
            key == main_key
            or (header.upper() == "NAME2" and main_key == "name1")
            or is_name_header(header, key, main_key)
        )
    ]
    if not main:
        qualified = [i for i, h in enumerate(headers) if h.lower().endswith(("_name", " name"))]
        qualified = [i for i in qualified if i not in taken and len(headers) > 1]
        if further or len(qualified) == 1:
            columns["name"] = ((further or qualified).pop(0),)
    if further:
        columns["alternate_names"] = (*columns.get("alternate_names", ()), *further)


def _qualified_pair(keys: Sequence[str]) -> Columns:
    """reprLat and reprLong, or stop_lat and stop_lon, if there is only one such pair."""
    pairs: list[Columns] = []
    for index, key in enumerate(keys):
        if (match := _LATITUDE_WITHIN.fullmatch(key)) and not _NOT_THE_PLACE.search(key):
            twins = [match[1] + word + match[2] for word in ("lon", "long", "lng", "longitude")]
            pairs += [{"lat": (index,), "lon": (keys.index(k),)} for k in twins if k in keys]
    return pairs[0] if len(pairs) == 1 else {}


def _minutes_and_seconds(axis: str, keys: Sequence[str]) -> tuple[int, ...]:
    """lat_min, lat_sec and lat_dir, beside lat_deg."""
    wanted = [axis + word for part in _SEXAGESIMAL_PARTS for word in part.split()]
    return tuple(keys.index(key) for key in wanted if key in keys)
