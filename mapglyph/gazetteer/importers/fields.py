"""From a row of a user's table, or the properties of a feature, to a place."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.countries import country_codes, unknown_country
from mapglyph.gazetteer.importers.columns import header_key
from mapglyph.gazetteer.importers.coordinates import NO_VALUE
from mapglyph.gazetteer.importers.position_columns import row_position
from mapglyph.gazetteer.importers.source import Source
from mapglyph.gazetteer.importers.systems import Point
from mapglyph.gazetteer.places import Attestation, Place
from mapglyph.storage.delimited import parse_number

# The feature classes of GeoNames, which NGA's GNS and Linked Places share.
FEATURE_CLASSES = {"P": "town", "A": "area", "H": "water", "T": "relief", "L": "area"}
FEATURE_CLASSES |= {"V": "vegetation", "R": "road", "S": "site", "U": "undersea"}

_GROUPED_DIGITS = re.compile(r"\d{1,3}(?:[,.' \u00a0\u202f]\d{3})+")
_LANGUAGE_TAG = re.compile(r"(?<=\S)@[a-z]{2,3}(?:-[A-Za-z0-9]{1,8})*\s*(?=[;|]|$)")
_NO_COUNTRY = (NO_VALUE | {"nan", "-99"}) - {"na"}  # NA is Namibia
_MAY_NOT_BE_COUNTRIES = ("land", "cc")  # a German Land is as often a state
_ROW_NUMBERS = ("id", "fid", "objectid", "ogc_fid", "gid", "uid")


def place_from(
    headers: tuple[str, ...], values: Sequence[Any], source: Source, point: Point | None = None
) -> Place:
    """`point` is the position of the row's own geometry. Columns left unused are accounted for.

    `values` may stop after the last column that has a meaning.
    """
    columns = source.columns(headers)
    cells = [_text(value) for value in values]

    def text(field: str) -> str:
        return cells[columns[field][0]] if field in columns else ""

    named = columns.get("name", ())  # several only by the user's choice; the first filled leads
    if source.name_columns:
        source.account.name_columns_found.update(header_key(headers[i]) for i in named)
    named = tuple(i for i in named if cells[i].strip())
    if named and isinstance(values[named[0]], dict | list):
        raise MapglyphError("the name is not a single value")
    used = {i for field in ("name", "kind", "population", "source") for i in columns.get(field, ())}
    if point is None:
        point, position_columns = row_position(headers, cells, columns, source)
        used.update(position_columns)
    # Another program's "uid" may be a row number, which other files would share.
    uid = text("uid") if ":" in text("uid") else ""
    separators = ";" if "title_source" in headers else ";,"  # that header marks Linked Places
    alternate, historical = (
        tuple(name for i in indexes for name in _names(values[i], uid, separators))
        for indexes in (
            (*named[1:], *columns.get("alternate_names", ())),
            columns.get("historical_names", ()),
        )
    )
    used.update(columns.get("alternate_names", ()), columns.get("historical_names", ()))
    kind = text("kind")
    if kind and headers[columns["kind"][0]] == "fclasses":
        kind = FEATURE_CLASSES.get(kind[0], kind)
    countries = {i: cells[i] for i in columns.get("country", ())}
    lon, lat = point or (None, None)
    place = Place(
        cells[named[0]] if named else "",
        lat,
        lon,
        kind,
        text("country"),  # as it is written, so that the uid stays what it has always been
        whole_number(text("population"), "population"),
        text("source") or ("" if uid else source.file_name),
        alternate,
        historical,
        uid,
    ).cleaned()
    if uid and text("attestations"):  # as a gazetteer exports them
        place = replace(place, attestations=_attestations(text("attestations")))
        used.update(columns["attestations"])
    country = _country(headers, countries, exported=bool(uid))
    used.update(countries if country else ())
    for index, (header, cell) in enumerate(zip(headers, cells, strict=False)):
        if cell and index not in used and header.lower() not in _ROW_NUMBERS:
            source.account.unused_columns[header or f"column {index + 1}"] = None
    return place if country == place.country else replace(place, country=country)


def _attestations(text: str) -> tuple[Attestation, ...]:
    try:
        return tuple(Attestation(**record).checked() for record in json.loads(text))
    except (TypeError, ValueError) as error:
        raise MapglyphError("its attestations are not as a gazetteer exports them") from error


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ";".join(value)
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else str(value)


def _country(headers: Sequence[str], cells: dict[int, str], exported: bool) -> str:
    """Codes are trusted before names, and both before numbers, which may be dialling codes."""
    given = {
        i: cell.strip() for i, cell in cells.items() if cell.strip().lower() not in _NO_COUNTRY
    }
    for text in sorted(given.values(), key=lambda text: (text.isdigit(), len(text) > 3)):
        if codes := country_codes(text):
            return ",".join(codes)
    for index, text in given.items():
        if exported:  # what a gazetteer held must import again
            return text
        if headers[index].lower() not in _MAY_NOT_BE_COUNTRIES:
            raise unknown_country(text)
    return ""


def _names(value: Any, uid: str, separators: str) -> Iterator[str]:
    if isinstance(value, str) and value.startswith('["') and not uid:
        with suppress(ValueError, RecursionError):
            value = json.loads(value)
    if not isinstance(value, str):
        yield from _nested_names(value)
        return
    tags = 0
    if not uid:
        value, tags = _LANGUAGE_TAG.subn("", value)
    if uid or "|" in value:
        yield from (re.sub(r"\\(.)", r"\1", name) for name in re.findall(r"(?:\\.|[^|])+", value))
    elif value.strip() not in ("NA", "N/A", "NULL", "\\N", "-"):
        yield from value.split(";" if ";" in value or tags else separators[-1])


def _nested_names(value: Any) -> Iterator[str]:
    """The names in a list, in a record of one name, or in a mapping from languages."""
    if isinstance(value, dict):
        value = value.get("toponym") or value.get("name") or list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _nested_names(item)
    elif value is not None and not isinstance(value, bool):
        yield str(value)


def whole_number(text: str, label: str) -> int | None:
    text = text.strip()
    if text.lower() in NO_VALUE or text.lower() in ("nan", "-99"):  # Natural Earth's "unknown"
        return None
    try:
        if text.isdecimal() or _GROUPED_DIGITS.fullmatch(text):
            return int(re.sub(r"\D", "", text))
        return round(parse_number(text))
    except ValueError:
        raise MapglyphError(f"{label} {text[:40]!r} is not a number") from None


def published_country(text: str, source: Source) -> str:
    """The country in a file that the user did not write, where seas and disputes have codes too."""
    codes = [code for part in text.split(",") for code in country_codes(part)]
    if text.strip() and not codes:
        source.tally("rows stored without a country, as their code is not one of ISO 3166")
    return ",".join(dict.fromkeys(codes))
