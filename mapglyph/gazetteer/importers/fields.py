"""From a user's column names and cells to a place."""

import re
from collections.abc import Iterable
from typing import Any

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.places import Place
from mapglyph.storage.delimited import parse_number

# For each field, its headers from the most to the least telling.
_HEADERS = {
    "name": "name placename featurename toponym names placenames nom nombre nome naam nazwa nazev "
    "ortsname название نام 名称 地名 place ort town city locality settlement label title",
    "lat": "lat latitude latitud latitudine breite breitengrad primlatdec "
    "decimallatitude 纬度 y ycoord",
    "lon": "lon longitude long lng longitud longitudine lange laenge langengrad primlongdec "
    "decimallongitude 经度 x xcoord",
    "kind": "kind type featureclass featuretype placetype class category typ art tipo",
    "country": "country countrycode cc iso2 land pays pais",
    "population": "population pop einwohner poblacion",
    "source": "source quelle fuente",
    "alternate_names": "alternatenames alternatename alternativenames alternativename altnames "
    "altname alternates alternate aliases alias variants variantnames othernames",
    "historical_names": "historicalnames historicalname historicnames historicname historical "
    "formernames formername oldnames oldname",
    "uid": "uid",
}
_UNITS = re.compile(
    r"\(.*\)|\[.*\]|(?<=\w)[ _](?:wgs ?84|dd|dec|deg|decimal|degrees)\b", re.IGNORECASE
)
_DEGREES = re.compile(
    r"([NSEW])?\s*([-\u2212]?)([\d.,]+)\s*°?\s*(?:([\d.,]+)\s*['′’]\s*)?(?:([\d.,]+)\s*(?:[\"″”]|'')\s*)?([NSEW])?"
)
_GROUPED_DIGITS = re.compile(r"\d{1,3}(?:[,.' \u00a0\u202f]\d{3})+")
_NO_VALUE = {"", "na", "n/a", "null", "none", "nan", "-", "?"}


def match_headers(headers: Iterable[str]) -> dict[str, str]:
    """For each field that the headers hold, the header that holds it."""
    plain = {fold(_UNITS.sub("", header)): header for header in reversed(list(headers))}
    found = {}
    for field, spellings in _HEADERS.items():
        if match := next((s for s in map(fold, spellings.split()) if s in plain), None):
            found[field] = plain[match]
    return found


def place_from(values: dict[str, Any], source: str) -> Place:
    def text(field: str) -> str:
        value = values.get(field)
        if isinstance(value, dict | list):
            raise MapglyphError(f"the {field} is not a single value")
        return "" if value is None else str(value)

    exported = bool(text("uid"))
    return Place(
        text("name"),
        coordinate(text("lat"), "latitude"),
        coordinate(text("lon"), "longitude"),
        text("kind"),
        text("country"),
        whole_number(text("population"), "population"),
        text("source") if exported else text("source") or source,
        _names(values.get("alternate_names"), exported),
        _names(values.get("historical_names"), exported),
        # Another program's "uid" may be a row number, which other files would share.
        text("uid") if ":" in text("uid") else "",
    ).cleaned()


def _names(value: Any, exported: bool) -> tuple[str, ...]:
    if not isinstance(value, str):
        return tuple(map(str, value)) if isinstance(value, list) else ()
    if exported or "|" in value:
        return tuple(re.sub(r"\\(.)", r"\1", name) for name in re.findall(r"(?:\\.|[^|])+", value))
    return tuple(value.split(";" if ";" in value else ","))


def coordinate(text: str, label: str) -> float | None:
    """Decimal degrees, or degrees, minutes and seconds with a compass letter."""
    try:
        return parse_number(text)
    except ValueError:
        if text.strip().lower() in _NO_VALUE:
            return None
    try:
        if not (match := _DEGREES.fullmatch(text.strip())):
            raise ValueError(text)
        side = match[1] or match[6] or ""
        degrees, minutes, seconds = (parse_number(part or "0") for part in match.group(3, 4, 5))
        if max(minutes, seconds) >= 60 or side not in ("NS" if label == "latitude" else "EW"):
            raise ValueError(text)
    except ValueError:
        raise MapglyphError(f"{label} {text[:40]!r} is not a number of degrees") from None
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if match[2] or side in ("S", "W") else 1)


def whole_number(text: str, label: str) -> int | None:
    text = text.strip()
    if text.lower() in _NO_VALUE:
        return None
    try:
        if text.isdecimal() or _GROUPED_DIGITS.fullmatch(text):
            return int(re.sub(r"\D", "", text))
        return round(parse_number(text))
    except ValueError:
        raise MapglyphError(f"{label} {text[:40]!r} is not a number") from None
