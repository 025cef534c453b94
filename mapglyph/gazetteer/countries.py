"""From a country's names and codes to its two-letter code of ISO 3166."""

import functools
import re
from collections import defaultdict

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.code_lists import geonames_countries, iso_country_names
from mapglyph.gazetteer.keys import fold

# In everyday use or on older maps, but in neither GeoNames' list nor ISO's.
_OTHER_NAMES = {
    "AE": "UAE",
    "BA": "Bosnia",
    "CD": "DRC|DR Congo|Congo-Kinshasa|Zaire",
    "CG": "Congo-Brazzaville",
    "CN": "PRC",
    "CV": "Cape Verde",
    "GB": "UK|Great Britain|Britain|England|Scotland|Wales|Northern Ireland",
    "IE": "Republic of Ireland",
    "IR": "Persia",
    "KR": "Republic of Korea",
    "LK": "Ceylon",
    "MK": "Macedonia",
    "MM": "Burma",
    "MO": "Macau",
    "NL": "Holland",
    "PS": "Palestine",
    "SZ": "Swaziland",
    "TH": "Siam",
    "TL": "East Timor",
    "VA": "Vatican City|Holy See",
    "XK": "XKS",
}
_SMALL_WORDS = re.compile(r"\b(?:the|and)\b", re.IGNORECASE)
_SAINT = re.compile(r"\bst\b", re.IGNORECASE)
_SEPARATORS = re.compile("[,;|/]")
_PRIVATE_USE = re.compile("AA|Q[M-Z]|X[A-Z]|ZZ")  # the codes that ISO 3166 leaves to its users


@functools.lru_cache(4096)
def country_codes(text: str) -> tuple[str, ...]:
    """The codes of the country, or list of countries, in `text`; none if any is unknown."""
    if code := _code(text):
        return (code,)
    codes = [_code(part) for part in _SEPARATORS.split(text) if part.strip()]
    return tuple(dict.fromkeys(codes)) if all(codes) else ()


def stored_country(text: str, private_use: bool = False) -> str:
    """A country as it is stored: "PL", or "PL,DE" for a place in both."""
    if not text.strip() or (private_use and _PRIVATE_USE.fullmatch(text)):
        return text.strip()
    if codes := country_codes(text):
        return ",".join(codes)
    raise unknown_country(text)


def unknown_country(text: str) -> MapglyphError:
    return MapglyphError(
        f"unknown country {text[:60]!r}; give a name or a code, such as France, FR or FRA"
    )


@functools.lru_cache(4096)
def comparable_countries(stored: str) -> frozenset[str]:
    """Older gazetteers hold countries as they were written: "Poland", "UK", "Prussia"."""
    return frozenset(country_codes(stored) or (stored.upper(),))


@functools.cache
def codes_by_fips() -> dict[str, str]:
    """FIPS 10-4 codes look like ISO's but differ: its GM is Germany, not Gambia."""
    return {country.fips: country.alpha_2 for country in geonames_countries() if country.fips}


def _code(text: str) -> str:
    key = _key(text)
    if not key or key in _common_spellings():
        return _common_spellings().get(key, "")
    if key.isascii() and len(key) <= 3:  # a code, whatever it may spell in some language
        return ""
    return _iso_names().get(key) or _iso_names(translated=True).get(key, "")


def _key(text: str) -> str:
    return fold(_SAINT.sub("saint", _SMALL_WORDS.sub("", text))) or fold(text)  # AND is Andorra


@functools.cache
def _common_spellings() -> dict[str, str]:
    spellings: dict[str, str] = {}
    for code, alpha_3, numeric, _, name in geonames_countries():
        names = [alpha_3, name, *_OTHER_NAMES.get(code, "").split("|")]
        spellings |= {_key(name): code for name in names if name}
        spellings[code.lower()] = code
        if numeric:
            spellings[f"{numeric:03}"] = code
    return spellings | {_key("ST"): "ST"}


@functools.cache
def _iso_names(translated: bool = False) -> dict[str, str]:
    """Those that only one country has."""
    codes = defaultdict(set)
    for name, code in iso_country_names(translated):
        codes[_key(name)].add(code)
    return {key: found.pop() for key, found in codes.items() if len(found) == 1}
