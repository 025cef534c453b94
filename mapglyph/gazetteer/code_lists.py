"""The codes and names of countries and languages, as `scripts/extracts.py` writes them."""

import functools
import gzip
import json
from pathlib import Path
from typing import Any, NamedTuple

GEONAMES_COUNTRIES = Path(__file__).with_name("data") / "countries.json.gz"
ISO_CODES = GEONAMES_COUNTRIES.with_name("iso-codes.json.gz")


class CountryCodes(NamedTuple):
    alpha_2: str
    alpha_3: str
    numeric: int
    fips: str
    name: str


class LanguageCodes(NamedTuple):
    alpha_2: str
    alpha_3: str
    bibliographic: str  # as libraries write it: "ger" for "deu"
    name: str


def geonames_countries() -> list[CountryCodes]:
    return [CountryCodes(*row) for row in _table(GEONAMES_COUNTRIES)]


def iso_country_names(translated: bool = False) -> list[tuple[str, str]]:
    """Each name of ISO 3166 with its two-letter code: in English, or else in any language."""
    names = _table(ISO_CODES)["translated_countries" if translated else "countries"]
    return [(name, code) for code, its_names in names.items() for name in its_names]


@functools.cache
def major_languages() -> dict[str, LanguageCodes]:
    """Those with a two-letter code. Nearly any three letters are the code of some language."""
    return {row[0]: LanguageCodes(*row) for row in _table(ISO_CODES)["languages"]}


@functools.cache
def _table(path: Path) -> Any:
    return json.loads(gzip.decompress(path.read_bytes()))
