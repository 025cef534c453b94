"""What each column of a user's table, or property of a feature, is for."""

import functools
import re
from collections.abc import Sequence

from mapglyph.gazetteer.keys import fold

Columns = dict[str, tuple[int, ...]]  # for each field that is there, the columns that hold it

# For each field, its headers from the most to the least telling.
_SPELLINGS = {
    "name": "name placename featurename toponym names placenames nom nombre nome naam nazwa nazev "
    "ortsname название نام 名称 地名 place ort town city locality settlement label title "
    "name1 fullname geoname townname cityname sitename locationname navn namn nimi 名前 지명",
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
    "intname natname regname varname names toponyms",
    "historical_names": "historicalnames historicalname historicnames historicname historical "
    "formernames formername oldnames oldname",
    "uid": "uid",
}
# A shapefile cuts its headers to ten characters.
_CUT_SHORT = {"alternate_names": "alternaten alternativ", "historical_names": "historicn formernam"}
_FIELD_OF_MANY = ("country", "alternate_names", "historical_names")
_UNITS = re.compile(
    r"\(.*\)|\[.*\]|(?<=\w)[ _](?:wgs ?84|dd|dec|deg|decimal|degrees)\b", re.IGNORECASE
)
_IN_A_LANGUAGE = re.compile(r"(.+?)[:_ ]([a-z]{2,3})(?:[-_][a-z]{2,4})?", re.IGNORECASE)
_NOT_LANGUAGES = ("id", "no", "nr")  # as suffixes, these more often mean a number
_LATITUDE_WITHIN = re.compile("(.*?)lat(?:itude)?(.*)")
_NOT_THE_PLACE = re.compile("min|max|sec|dir|hem|source|bbox")
_SEXAGESIMAL_PARTS = ("min minutes m", "sec seconds s", "dir direction hem hemisphere ns ew")


@functools.lru_cache(256)
def match_columns(headers: tuple[str, ...]) -> Columns:
    keys = [fold(_UNITS.sub("", header)) for header in headers]
    columns: Columns = {}
    taken: set[int] = set()
    for field in _SPELLINGS:
        found = [i for key in _keys(field) for i, k in enumerate(keys) if k == key]
        if field.endswith("_names"):  # alt_name_2, old_name:de
            found += [i for i, header in enumerate(headers) if _stem(header) in _keys(field)]
        if found := [i for i in dict.fromkeys(found) if i not in taken]:
            columns[field] = tuple(found if field in _FIELD_OF_MANY else found[:1])
            taken.update(columns[field])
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


def _stem(header: str) -> str:
    """A header without its number or its language."""
    tagged = _IN_A_LANGUAGE.fullmatch(header.strip())
    if tagged and (":" in header or _is_language(tagged[2].lower())):
        return fold(tagged[1])
    return fold(header).rstrip("0123456789")


def _is_language(code: str) -> bool:
    return code not in _NOT_LANGUAGES and code in _languages()


@functools.cache
def _languages() -> frozenset[str]:
    """The codes of the major languages; nearly any three letters are a code of some language."""
    import pycountry

    major = [language for language in pycountry.languages if hasattr(language, "alpha_2")]
    return frozenset(code for language in major for code in (language.alpha_2, language.alpha_3))


def _match_further_names(
    columns: Columns, headers: Sequence[str], keys: Sequence[str], taken: set[int]
) -> None:
    """Names in other languages: name_de, name:zh-Hant, Name (Welsh), and NAME2 beside NAME1."""
    main = columns.get("name", ())
    stems = {"name", *(keys[i] for i in main)}
    further = [
        i
        for i, (header, key) in enumerate(zip(headers, keys, strict=True))
        if i not in taken
        and (
            key in stems
            or (header.upper() == "NAME2" and "name1" in stems)
            or (key.startswith("name") and key.isalpha() and _stem(header) == "name")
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
